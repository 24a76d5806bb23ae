"""Spreadsheets: which sheet holds the log, and its cells."""

import io
import posixpath
import string
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from defusedxml import ElementTree

from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs.cells import Grid
from growctl.logs.columns.header import header_row
from growctl.logs.columns.layout import SAMPLE_ROWS
from growctl.logs.columns.names import names_ends
from growctl.logs.faults import Unclear, some_of
from growctl.logs.formats import matrices, matrix_shapes
from growctl.logs.formats.dataframes import from_grid
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, UNREAD, RawTable, mask
from growctl.logs.sources.files import Blob

BEGINS = rb"PK\x03\x04|\xd0\xcf\x11\xe0"


def read_workbook(blob: Blob, options: ReadOptions) -> list[RawTable]:
    name, data, options = *blob[:2], replace(options, log_format=None) if options.log_format == "xlsx" else options
    sheets, count = sheets_of(name, data, options.sheet)
    positional = any(str(given).isdecimal() for given in (options.source, options.target, options.time, options.op))

    def cells_of(rows: list[list[Any]]) -> Grid:
        indents = (next(i for i, cell in enumerate(row) if cell != "") for row in rows if set(row) - {""})
        margin = 0 if positional else min(indents, default=0)
        return Grid.of([row[margin:] for row in rows])

    def shape_of(grid: Grid, count: int) -> matrix_shapes.Shape | None:
        return matrix_shapes.shape_of(name, grid.cells[: matrix_shapes.SAMPLE_ROWS].to_pylist(), lambda: count, options)

    def fitness(title: str) -> tuple[bool, bool, bool]:
        """Rank a sheet: its header names the ends; it is a matrix; it holds anything."""
        grid = cells_of(sheets[title][:SAMPLE_ROWS])
        sample = grid.cells.to_pylist()
        header = header_row(sample, options)
        with suppress(Unclear):
            shape = shape_of(grid, sum(bool(set(row) - {""}) for row in sheets[title]))
            return header is not None and names_ends(sample[header], options), bool(shape and shape.sure), bool(sample)
        return False, False, True

    ranks = {title: fitness(title) for title in sheets}
    title = max(ranks, key=ranks.__getitem__, default="")
    rows = [row[:] for row in sheets.get(title, [])]
    errors = _restore_errors(name, data, title, rows)
    grid = cells_of(rows)
    if (shape := shape_of(grid, len(grid.line))) and shape.sure:
        tables = matrices.read_matrix(name, grid, shape, options)
    else:
        tables = [from_grid(name, grid, options)]
        tables[0].warnings[:0] = [matrix_shapes.IN_DOUBT] * bool(shape)
        for role in (role for role in tables[0].columns if not role.startswith(UNREAD)):  # there, #N/A is no value
            _reject_errors(tables[0], role, errors)
    tables[0].sheets = {other: other for other, rank in ranks.items() if rank == ranks[title] and rank[2]}
    others = [other for other, rank in ranks.items() if other != title and rank[2]]
    if rivals := [other for other in others if ranks[other] == ranks[title] or not ranks[title][0]]:
        told = some_of(map(quoted, rivals), 10)
        tables[0].warnings.append(
            f"has several sheets, and only {quoted(title)} is read.\n--sheet names it, or one of {told}. "
            "If each holds the whole network at one time, pass --snapshots."
        )
    elif count > 1 and options.sheet is None:
        tables[0].notes.insert(0, f"only the sheet {quoted(title)} is read (--sheet names another)")
    return tables


def sheets_of(name: str, data: bytes, wanted: str | None) -> tuple[dict[str, list[list[Any]]], int]:
    """Return the rows of the sheet that is wanted, or else of the visible ones; and how many sheets there are."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if wanted is not None and wanted not in titles:
            raise InputError(
                f"{name} has no sheet {quoted(wanted)}, only "
                f"{', '.join(map(quoted, titles))}.{did_you_mean(wanted, titles)}"
            )
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        chosen = (visible or titles) if wanted is None else [wanted]
        return {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in chosen}, len(titles)
    except CalamineError as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, error: Exception) -> InputError:
    return InputError(f"{name} cannot be read as a workbook ({error}). Save it again, or as CSV.")


def _restore_errors(name: str, data: bytes, title: str, rows: list[list[Any]]) -> set[str]:
    """calamine leaves a failed formula's cell empty. Put #N/A and its kin back, and return those that there are."""
    try:
        failed = list(_failed_formulas(data, title))
    except (KeyError, ValueError, SyntaxError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise _unreadable(name, error) from None
    for row_number, place, formula_error in failed:
        rows += [[] for _ in range(row_number - len(rows))]
        row = rows[row_number - 1]
        row += [""] * (place + 1 - len(row))
        row[place] = formula_error
    return {error for *_, error in failed}


def _failed_formulas(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row from 1, the column from 0 and the error of each failed cell of an xlsx."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        target = next(one.get("Target") for one in links if one.get("Id") == link)
        cells = archive.read(posixpath.join("/xl", target).lstrip("/"))
    if b' t="e"' not in cells:
        return
    number = 0
    for row in ElementTree.fromstring(cells).iterfind(".//{*}row"):
        number, place = int(row.get("r", number + 1)), -1
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip(string.digits)  # a writer may leave a cell's address out
            column = reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters, 0)
            place = column - 1 if letters else place + 1
            if cell.get("t") == "e":
                yield number, place, cell.findtext("{*}v") or "#N/A"


def _reject_errors(table: RawTable, role: str, errors: set[str]) -> None:
    failed = mask(pc.is_in(table.columns[role], pa.array(errors, TEXT)))
    table.reject(failed, lambda row: f"a formula has failed with {table.cell(role, row)} ({table.titles[role]})")
