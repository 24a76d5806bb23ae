"""Rows of cells as a table of nodes. The network's ids show where its header is."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.cells import SPACES, Grid, comment_as_rows
from growctl.logs.columns.evidence import (
    FEW,
    NO_VALUE,
    TOTALS,
    cells_at,
    every,
    is_number,
    is_stamp,
    is_time,
    mostly,
    titled_categories,
)
from growctl.logs.columns.header import DEEPEST_HEADER
from growctl.logs.columns.layout import SAMPLE_ROWS
from growctl.logs.columns.names import id_columns, plain
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, NodeTable, matches

_MORE_HEADERS = 2  # rows; pandas and survey tools write three in all
_UNKNOWN = (*NO_VALUE, "unknown", "missing", "?", "-", ".")


def node_table(name: str, grid: Grid, options: ReadOptions, known: pa.Array, delimiter: str = "") -> NodeTable:
    """`delimiter` is given for text, where the comment above the rows may name the columns."""
    comment = [row for _, text in grid.comments_above()[-1:] for row in comment_as_rows(text, delimiter)]
    grid, notes = _without_trimmings(grid, known)
    sample: list[list[str]] = grid.cells[:SAMPLE_ROWS].to_pylist()
    if not sample:
        return NodeTable(name, [], [], grid.line, faults=grid.faults)
    cells = pa.array([cell for row in sample for cell in row], TEXT)
    ids = set(cells.filter(pc.is_in(cells, known)).to_pylist())
    top, warnings = _top_row(sample, options, ids), []
    first, below = sample[top], sample[top + 1 :]
    last_row = len(grid.line) - top - (known.index("0").as_py() >= 0)
    needs_every_row = options.row_ids and known.index(str(last_row)).as_py() >= 0
    if options.header or (options.header is None and not needs_every_row and _is_header(first, below, options, ids)):
        is_short = below and all(len(row) == len(first) + 1 for row in below) and any(row[-1] for row in below)
        names = ["", *first] if is_short else first  # R leaves out the title of the rows' names
        for _ in range(_MORE_HEADERS):
            if len(below) > 2 and _continues_header(below[0], below[1:], options, ids):
                lower, top = [*below.pop(0), *[""] * len(names)], top + 1
                joined = [f"{upper} {lower[at]}".strip() for at, upper in enumerate(names)]
                names = [one if one and names.count(one) == 1 else joined[at] for at, one in enumerate(names)]
                warnings.append(f"has more titles in line {grid.line[top]}, which is not read as a node.")
        if _may_be_titles(below, ids):
            why = f"has {quoted(below[0][0])} in line {grid.line[top + 1]}, which is unlike all later rows."
            warnings.append(f"{why}\nIt was read as a node. If that row has more titles, delete it.")
        body = grid.keep(grid.line > grid.line[top])
        body = body.keep(~body.repeats(enumerate(first)))
    else:
        body, width = grid.keep(grid.line >= grid.line[top]), max(map(len, sample[top:]))
        names = next((row for row in comment if len(row) == width), [""] * width)
    # Between spaces, a missing cell would shift the others.
    lengths, width = body.lengths, len(names)
    odd = np.flatnonzero(body.filled_from(width) | ((delimiter == SPACES) & (lengths > 1) & (lengths < width)))
    body.faults.add(body.line[odd], lambda row: f"it has {lengths[row]} cells where {width} are expected", odd)
    notes += ["there is no header, so the columns are called by their places"] * (not any(names))
    columns = list(map(body.column, range(len(names))))
    return NodeTable(name, names, columns, body.line, faults=body.faults, notes=notes, warnings=warnings)


def _without_trimmings(grid: Grid, known: pa.Array) -> tuple[Grid, list[str]]:
    """Leave out Markdown's fences, and a last row of totals."""
    grid = grid.keep(~matches(grid.column(0), "^```"))
    last = grid.cells[-1].as_py()[0] if len(grid.line) > 2 else ""
    if last.rstrip(":") in TOTALS and known.index(last).as_py() < 0:
        return grid.keep(grid.line < grid.line[-1]), ["its last row has totals, and is left out"]
    return grid, []


def _titles_ids(row: Sequence[str], options: ReadOptions) -> bool:
    wanted = plain(str(options.id or ""))
    return bool(id_columns(row) or (not wanted.isdecimal() and wanted and wanted in map(plain, row)))


def _top_row(sample: list[list[str]], options: ReadOptions, ids: set[str]) -> int:
    """Return the first row that is no title."""
    filled = [1 + sum(map(bool, row[1:])) for row in sample]  # the ids' own title may be missing
    first_data = next((at for at, row in enumerate(sample) if row[0] in ids), len(sample) - 1)
    rows = range(min(first_data + 1, DEEPEST_HEADER))
    wide = [at for at in rows if filled[at] >= max(2, max(filled) - 1)]
    titled = [at for at in rows if filled[at] > 1 and _titles_ids(sample[at], options)]
    return next(iter([at for at in wide if at in titled] or wide or titled), 0)


def _is_header(first: list[str], below: list[list[str]], options: ReadOptions, ids: set[str]) -> bool:
    columns = [cells_at(below, place) for place in range(len(first))]
    place = max(range(len(first)), key=lambda place: len(ids & {first[place], *columns[place]}))
    if _titles_ids(first, options) and not (first[place] in ids and not id_columns([first[place]])):
        return True
    if first[place] in ids or (is_number(first[place]) and mostly(is_number, columns[place])):
        return False
    if any(is_stamp(cell) and mostly(is_time, cells) for cell, cells in zip(first, columns, strict=True)):
        return False
    return first in below or not any(cell in cells for cell, cells in zip(first, columns, strict=True))


def _continues_header(row: list[str], below: list[list[str]], options: ReadOptions, ids: set[str]) -> bool:
    """Tell a row of units or of further titles: it names no node, and has words wherever numbers or dates follow."""
    if ids.intersection(row) or not (ids or options.row_ids):
        return False
    above = [cell for place, cell in enumerate(row) if every(is_time, cells_at(below[1:], place))]
    has_units = any(cell.lower() not in _UNKNOWN for cell in above) and not any(map(is_time, above))
    has_titles = _titles_ids(row[:1], options) or (not row[0] and below[-1][0] in ids)
    return has_units or (has_titles and not options.row_ids)


def _may_be_titles(rows: list[list[str]], ids: set[str]) -> bool:
    """Tell whether the first row names no node, while most do, and has words of its own above categories."""
    others_are_nodes = len(rows) > FEW and 2 * sum(not ids.isdisjoint(row) for row in rows) > len(rows)
    return others_are_nodes and ids.isdisjoint(rows[0]) and titled_categories(rows[0], rows[1:]) > 0
