"""Formats whose cells have types: DataFrames, Parquet, and records such as JSON's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.columns import Array
from growctl.errors import InputError, quoted
from growctl.logs import naming
from growctl.logs.files import check_size, size_limit
from growctl.logs.layout import find_layout
from growctl.logs.options import ReadOptions
from growctl.logs.sheet import TEXT, Sheet, cell_text, is_blank
from growctl.logs.splitting import Grid

_SAMPLE = 20
_NESTED = (list, dict, set, np.ndarray)
_PLAIN_NAMES = ("source", "target", "time", "op")


def named_columns(
    name: str, names: list[str], column: Callable[[int], Any], line: Array, options: ReadOptions, of_nodes: bool
) -> Sheet:
    """Make a sheet of a table with named columns, fetching only those that are used."""
    if set(names) <= set(_PLAIN_NAMES) and {"source", "target"} <= set(names) and options == ReadOptions():
        roles, notes = {role: place for place, role in enumerate(names)}, list[str]()
    else:
        heads = [[cell_text(value) or "" for value in _listed(column(place)[:_SAMPLE])] for place in range(len(names))]
        sample = list(zip(*heads, strict=True))
        roles = naming.choose(name, names, sample, options, of_nodes)
        notes = naming.unread_removals(names, sample, roles, options)
    titles = naming.titles(roles, names)
    columns = {role: _arrow(column(place), f"{name}, {titles[role]}") for role, place in roles.items()}
    sheet = Sheet(name, line, columns, titles, counts_in="row", notes=notes)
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
        names = ["node", "time"][: len(names)] if of_nodes else naming.implied_names(len(names))
    if not names and not len(frame):
        frame, names = pd.DataFrame({"source": [], "target": []}), ["source", "target"]
    columns = [series.array for _, series in frame.items()]
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and not naming.time_columns(names):
        names, columns = [*names, "time"], [*columns, frame.index.array]
    line = np.arange(1, len(frame) + 1)
    sheet = named_columns("the DataFrame", names, columns.__getitem__, line, options, of_nodes)
    _reject_nested(sheet, names, lambda place: columns[place] if columns[place].dtype.name == "object" else (), line)
    return sheet


def from_records(
    name: str, records: Sequence[Mapping[str, Any]], line: Array, options: ReadOptions, of_nodes: bool
) -> Sheet:
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        spellings.setdefault(key.strip().casefold(), []).append(key)
    keys = list(spellings.values()) or [["source"], ["target"]]

    def column(place: int) -> list[Any]:
        first, *others = keys[place]
        cells = [record.get(first) for record in records]
        for key in others:
            cells = [record.get(key) if cell is None else cell for record, cell in zip(records, cells, strict=True)]
        return cells

    names = [spelt[0].strip() for spelt in keys]
    sheet = named_columns(name, names, column, line, options, of_nodes)
    _reject_nested(sheet, names, column, line)
    return sheet


def _reject_nested(sheet: Sheet, names: list[str], column: Callable[[int], Any], line: Array) -> None:
    nested: dict[int, str] = {}
    for place, title in enumerate(names):
        if f"column {quoted(title)}" in sheet.titles.values():
            nested |= {int(line[i]): title for i, cell in enumerate(column(place)) if isinstance(cell, _NESTED)}
    lines = np.array(sorted(nested), np.int64)
    sheet.faults.add(lines, lambda: f"column {quoted(nested[lines[0]])} holds a list or an object, not one value")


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


def _listed(cells: Any) -> list[Any]:
    if isinstance(cells, pa.Array | pa.ChunkedArray):
        cells = cells.to_pandas()
    return [None if cell is pd.NA or cell is pd.NaT else cell for cell in cells]


def _arrow(cells: Any, what: str) -> pa.Array:
    """Return one Arrow array of numbers, times or text."""
    try:
        if isinstance(cells, list) or getattr(getattr(cells, "dtype", None), "name", "") == "object":
            return pa.array([cell_text(cell) for cell in _listed(cells)], TEXT)
        if isinstance(cells, pd.arrays.PeriodArray):
            cells = cells.to_timestamp()
        if isinstance(cells, pd.arrays.NumpyExtensionArray):
            cells = np.asarray(cells)
        column = cells if isinstance(cells, pa.Array | pa.ChunkedArray) else pa.array(cells, from_pandas=True)
        if isinstance(column, pa.ChunkedArray):
            column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if pa.types.is_duration(column.type):
            column = pa.array(column.to_pandas().dt.total_seconds(), from_pandas=True)
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp, pa.types.is_date)
        return column if any(is_kind(column.type) for is_kind in kinds) else column.cast(TEXT)
    except (pa.ArrowException, UnicodeError, TypeError) as error:
        raise InputError(f"{what} holds values that are no text, number or time ({error}).") from None
