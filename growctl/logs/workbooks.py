"""Spreadsheets: which sheet holds the log, and its cells."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs import naming
from growctl.logs.layout import SAMPLE_ROWS, header_row
from growctl.logs.options import ReadOptions
from growctl.logs.sheet import TEXT, Sheet, cell_text, mask
from growctl.logs.tables import from_rows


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
    errors = _restore_errors(data, title, rows)
    margin = min((next(i for i, cell in enumerate(row) if cell != "") for row in rows if set(row) - {""}), default=0)
    positional = any(str(given).isdecimal() for given in (options.source, options.target, options.time, options.op))
    sheet = from_rows(
        name, [row[0 if positional else margin :] for row in rows], np.arange(1, len(rows) + 1), options, of_nodes
    )
    for role in sheet.columns:
        _reject_errors(sheet, role, errors)
    if len(sheets) > 1:
        sheet.notes.insert(0, f"only the sheet {quoted(title)} is read (--sheet names another)")
    return sheet


def _restore_errors(data: bytes, title: str, rows: list[list[Any]]) -> set[str]:
    """calamine leaves a failed formula's cell empty. Put #N/A and its kin back, and return those that there are."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (part for part in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part))
        if not any(b' t="e"' in archive.read(part) for part in parts):
            return set()
    import openpyxl  # many times slower, so only now

    errors = set()
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[title]
    sheet.reset_dimensions()
    for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "e"):
        rows += [[] for _ in range(cell.row - len(rows))]
        row = rows[cell.row - 1]
        row += [""] * (cell.column - len(row))
        row[cell.column - 1] = cell.value
        errors.add(cell.value)
    return errors


def _reject_errors(sheet: Sheet, role: str, errors: set[str]) -> None:
    failed = mask(pc.is_in(sheet.columns[role], pa.array(errors, TEXT)))
    sheet.reject(failed, lambda row: f"a formula has failed with {sheet.cell(role, row)} ({sheet.titles[role]})")
