"""Formats whose cells have types: DataFrames, Parquet, workbooks, and records such as JSON's."""

import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.columns import Array
from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs import naming
from growctl.logs.files import check_size, size_limit
from growctl.logs.layout import SAMPLE_ROWS, find_layout, header_row
from growctl.logs.options import ReadOptions
from growctl.logs.sheet import TEXT, Sheet, cell_text, is_blank
from growctl.logs.splitting import Grid

_SAMPLE = 20
_PLAIN_NAMES = ("source", "target", "time", "op")


def named_columns(
    name: str, names: list[str], column: Callable[[int], Any], line: Array, options: ReadOptions, of_nodes: bool
) -> Sheet:
    """Make a sheet of a table with named columns, fetching only those that are used."""
    if set(names) <= set(_PLAIN_NAMES) and {"source", "target"} <= set(names) and options == ReadOptions():
        roles = {role: place for place, role in enumerate(names)}
    else:
        heads = [[cell_text(value) or "" for value in _listed(column(place)[:_SAMPLE])] for place in range(len(names))]
        roles = naming.choose(name, names, list(zip(*heads, strict=True)), options, of_nodes)
    titles = naming.titles(roles, names)
    columns = {role: _arrow(column(place), f"{name}, {titles[role]}") for role, place in roles.items()}
    sheet = Sheet(name, line, columns, titles, counts_in="row")
    if "time" in columns and columns["time"].null_count == len(line) > 0:
        del columns["time"], titles["time"]  # as an export of a network with no time has it
    if all(cells.null_count or pa.types.is_large_string(cells.type) for cells in columns.values()):
        filled = ~np.logical_and.reduce([is_blank(cells) for cells in columns.values()])
        if not filled.all():
            sheet.line, sheet.columns = line[filled], {role: cells.filter(filled) for role, cells in columns.items()}
    return sheet


def from_frame(frame: pd.DataFrame, options: ReadOptions, of_nodes: bool) -> Sheet:
    names = [str(name).strip() for name in frame.columns]
    if all(isinstance(name, int) for name in frame.columns):  # no header
        roles = ("node", "time") if of_nodes else _PLAIN_NAMES[:2] + ("",) * (len(names) - 3) + ("time",)
        names = list(roles[: len(names)])
    if not names and not len(frame):
        frame, names = pd.DataFrame({"source": [], "target": []}), ["source", "target"]
    columns = [series.array for _, series in frame.items()]
    return named_columns("the DataFrame", names, columns.__getitem__, np.arange(1, len(frame) + 1), options, of_nodes)


def from_records(
    name: str, records: Sequence[Mapping[str, Any]], line: Array, options: ReadOptions, of_nodes: bool
) -> Sheet:
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        spellings.setdefault(key.strip().casefold(), []).append(key)
    keys = list(spellings.values()) or [["source"], ["target"]]
    nested: dict[int, str] = {}

    def column(place: int) -> list[Any]:
        first, *others = keys[place]
        cells = [record.get(first) for record in records]
        for key in others:
            cells = [record.get(key) if cell is None else cell for record, cell in zip(records, cells, strict=True)]
        return cells

    names = [spelt[0].strip() for spelt in keys]
    sheet = named_columns(name, names, column, line, options, of_nodes)
    for place, title in enumerate(names):
        if f"column {quoted(title)}" in sheet.titles.values():
            nested |= {int(line[i]): title for i, cell in enumerate(column(place)) if isinstance(cell, list | dict)}
    lines = np.array(sorted(nested), np.int64)
    sheet.faults.add(lines, lambda: f"column {quoted(nested[lines[0]])} holds a list or an object, not one value")
    return sheet


def from_rows(name: str, rows: Sequence[Sequence[Any]], line: Array, options: ReadOptions, of_nodes: bool) -> Sheet:
    grid = Grid.of([[(cell_text(cell) or "").strip() for cell in row] for row in rows], line)
    layout = find_layout(name, grid, options, of_nodes)
    sheet = layout.sheet(name, grid)
    sheet.notes, sheet.counts_in = layout.notes + sheet.notes, "row"
    return sheet


def read_parquet(name: str, data: bytes, options: ReadOptions, of_nodes: bool) -> Sheet:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_size(name, 16 * file.metadata.num_rows, size_limit())
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name} is cut short or damaged as Parquet ({error}). Write it again.") from None
    names = [title.strip() for title in table.column_names]
    return named_columns(name, names, table.column, np.arange(1, len(table) + 1), options, of_nodes)


def read_workbook(name: str, data: bytes, options: ReadOptions, of_nodes: bool) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if options.sheet is not None and options.sheet not in titles:
            hint = did_you_mean(options.sheet, titles)
            raise InputError(
                f"{name} has no sheet {quoted(options.sheet)}, only {', '.join(map(quoted, titles))}.{hint}"
            )
        wanted = titles if options.sheet is None else [options.sheet]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in wanted}
    except CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None

    def fitness(title: str) -> tuple[bool, bool]:
        sample = [[(cell_text(cell) or "").strip() for cell in row] for row in sheets[title][:SAMPLE_ROWS]]
        sample = [row for row in sample if any(row)]
        header = header_row(sample, options, of_nodes)
        return header is not None and naming.names_ends(sample[header], options), bool(sample)

    title = max(sheets, key=fitness, default="")
    rows = [row[:] for row in sheets.get(title, [])]
    margin = min((next(i for i, cell in enumerate(row) if cell != "") for row in rows if set(row) - {""}), default=0)
    positional = any(str(given).isdecimal() for given in (options.source, options.target, options.time, options.op))
    sheet = from_rows(
        name, [row[0 if positional else margin :] for row in rows], np.arange(1, len(rows) + 1), options, of_nodes
    )
    if len(sheets) > 1:
        sheet.notes.insert(0, f"only the sheet {quoted(title)} is read (--sheet names another)")
    return sheet


def _listed(cells: Any) -> list[Any]:
    if isinstance(cells, pa.Array | pa.ChunkedArray):
        cells = cells.to_pandas()
    return [None if cell is pd.NA or cell is pd.NaT else cell for cell in cells]


def _arrow(cells: Any, what: str) -> pa.Array:
    """Return one Arrow array of numbers, times or text."""
    try:
        if isinstance(cells, list) or getattr(getattr(cells, "dtype", None), "name", "") == "object":
            return pa.array([cell_text(cell) for cell in _listed(cells)], TEXT)
        if isinstance(cells, pd.arrays.NumpyExtensionArray):
            cells = np.asarray(cells)
        column = cells if isinstance(cells, pa.Array | pa.ChunkedArray) else pa.array(cells, from_pandas=True)
        if isinstance(column, pa.ChunkedArray):
            column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp, pa.types.is_date)
        return column if any(is_kind(column.type) for is_kind in kinds) else column.cast(TEXT)
    except (pa.ArrowException, UnicodeError, TypeError) as error:
        raise InputError(f"{what} holds values that are no text, number or time ({error}).") from None
