"""Adjacency matrices. The cell in row u and column v that is neither zero nor empty is the link u→v."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.cells import Grid
from growctl.logs.columns.dialects import prefixed
from growctl.logs.columns.evidence import count_up, overlap
from growctl.logs.columns.numbers import Undecided, read_numbers
from growctl.logs.formats.dataframes import known_columns
from growctl.logs.formats.matrix_shapes import LINK_MARKS, NO_LINK, Shape
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, RawTable, cell_text, is_among, mask
from growctl.model.arrays import Array

_SUMS = ("total", "totals", "sum", "grand total", "all")


def read_matrix(
    name: str, grid: Grid, shape: Shape, options: ReadOptions, decimal_comma: bool = False
) -> list[RawTable]:
    grid.check(name)
    grid = Grid(pc.list_slice(grid.cells, shape.left), grid.line) if shape.left else grid
    body, skip = grid.keep(np.arange(len(grid.line)) >= shape.top + shape.has_column_labels), int(shape.has_row_labels)
    width, corner = int(body.lengths.max(initial=skip)), ""
    labels = grid.cells[shape.top].as_py() if shape.has_column_labels else None
    if labels is not None:
        if len(body.line) > 1 and body.cells[-1].as_py() == labels:  # a large one may have its labels on all four sides
            body = body.keep(body.line < body.line[-1])
        if skip and len(labels) >= width:
            corner, *labels = labels
        while labels and not labels[-1]:
            labels.pop()
        width = len(labels) + skip
    elif width > len(body.line) + skip and not body.filled_from(len(body.line) + skip).any():
        width = len(body.line) + skip  # each row ends in a delimiter
    too_wide = body.filled_from(width) & ~(mask(pc.equal(body.column(width), body.column(0))) & bool(skip))
    for row in np.flatnonzero((body.lengths < width) | too_wide)[:1]:
        raise InputError(
            f"{name}, line {body.line[row]}: this row of the matrix has {body.lengths[row]:,} cells, not "
            f"{width:,}. Fix the row."
        )
    cells = pc.list_slice(body.cells, skip, width).flatten()
    filled = np.flatnonzero(~is_among(cells, (*NO_LINK, "0")))
    cells = cells.take(filled)
    numbers = pc.if_else(is_among(cells, LINK_MARKS), pa.scalar("1", TEXT), cells)
    try:
        weight, valid = read_numbers(numbers, decimal_comma)
    except Undecided as undecided:
        weight, valid = np.zeros(0), np.arange(len(cells)) != undecided.row
    row, column = np.divmod(filled, max(width - skip, 1))
    for place in np.flatnonzero(~valid)[:1]:
        cell = f"{quoted(cells[place].as_py())} (column {column[place] + skip + 1})"
        raise InputError(
            f"{name}, line {body.line[row[place]]}: cannot read {cell} as a number of the matrix. Fix the cell."
        )
    row_labels = body.column(0).to_pylist() if skip else None
    size = len(body.line), width - skip
    if not re.search(r"(?i)\bcol(umn)?s?\W+(regulator|source|tf|pre)", corner):
        return from_entries(name, size, (row, column, weight), options, (row_labels, labels))
    tables = from_entries(name, size[::-1], (column, row, weight), options, (labels, row_labels))
    tables[0].notes.insert(0, f"its corner says {quoted(corner)}, so it is transposed first")
    return tables


def from_labelled(frame: pd.DataFrame, options: ReadOptions) -> list[RawTable]:
    labels = [[cell_text(label) or "" for label in axis] for axis in (frame.index, frame.columns)]
    return from_dense("the DataFrame", frame.to_numpy(float, na_value=0), options, (labels[0], labels[1]))


Labels = tuple[Sequence[str] | None, Sequence[str] | None]


def from_dense(name: str, cells: Array, options: ReadOptions, labels: Labels = (None, None)) -> list[RawTable]:
    row, column = np.nonzero(cells)
    return from_entries(name, cells.shape, (row, column, cells[row, column]), options, labels)


def from_entries(
    name: str,
    size: Sequence[int],
    entries: tuple[Array, Array, Array],
    options: ReadOptions,
    labels: Labels = (None, None),
    first: int = 0,
) -> list[RawTable]:
    """Return the links, and then all the nodes. Rows and columns with no label are numbered from `first`."""
    row, column, weight = entries
    weight = np.abs(weight) if weight.dtype.kind == "c" else weight.astype(np.int8) if weight.dtype == bool else weight
    sources, targets, how = _ids(name, size, labels, first)
    is_sum = [is_among(ids, _SUMS) & (np.arange(len(ids)) == len(ids) - 1) for ids in (sources, targets)]
    if any(sums.any() for sums in is_sum):
        how += "; its totals are left out"
    kept = np.flatnonzero((weight != 0) & (weight == weight) & ~is_sum[0][row] & ~is_sum[1][column])
    note = f"it is a {size[0]:,} × {size[1]:,} matrix, whose rows link to its columns (--reverse turns that round){how}"
    ends = {"source": sources.take(row[kept]), "target": targets.take(column[kept])}
    links = known_columns(name, ends | {"weight": pa.array(weight[kept])}, np.arange(1, len(kept) + 1), options, note)
    links.counts_in = "entry"
    nodes = pa.concat_arrays([sources.filter(~is_sum[0]), targets.filter(~is_sum[1])])
    return [links, RawTable.of_nodes(name, nodes.unique())]


def _ids(name: str, size: Sequence[int], labels: Labels, first: int) -> tuple[pa.Array, pa.Array, str]:
    for given in filter(None, labels):
        if len(set(given)) < len(given) or "" in given:
            odd = "" if "" in given else pd.Index(given)[pd.Index(given).duplicated()][0]
            raise InputError(
                f"{name}: each row and column of a matrix needs a label of its own, and {quoted(odd)} is "
                "none. Fix the labels."
            )
    rows, columns = labels
    square = size[0] == size[1]
    if square and rows and columns:
        # R spells a column's name with X before a digit and a dot for a space, and calls unnamed ones V1, V2, ….
        are_unnamed = count_up(columns) or list(columns) == [f"V{number + 1}" for number in range(size[0])]
        if list(columns) == list(map(_as_in_r, rows)) or (are_unnamed and not overlap(rows, columns)):
            columns = None
        elif count_up(rows) and not overlap(rows, columns):
            rows = None
    if square:
        rows, columns = rows or columns, columns or rows
    sources, targets = (
        pa.array(given, TEXT) if given else pa.array(np.arange(count) + first).cast(TEXT)
        for given, count in zip((rows, columns), size, strict=True)
    )
    if not square and not (rows and columns):
        how = '; it is not square, so ids get "left:" or "right:" in front'
        return prefixed("left", sources), prefixed("right", targets), how
    return sources, targets, "" if rows else f"; nodes are numbered from {first}"


def _as_in_r(label: str) -> str:
    return "X" * (not label[0].isalpha()) + "".join(mark if mark.isalnum() or mark == "_" else "." for mark in label)
