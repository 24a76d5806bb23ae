"""Lines of a node and all its targets: adjacency lists, and what Cytoscape's SIF shares with them."""

import re

import numpy as np
import pyarrow.compute as pc

from growctl.logs.cells import SPACES, Grid, Splitter
from growctl.logs.columns.evidence import Sample, cells_at
from growctl.logs.formats.dataframes import known_columns
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, mask
from growctl.logs.sources.files import Blob

NETWORKX_COMMENTS = rb"#[^\n]*\n# GMT "


def read_named_adjacency_list(blob: Blob, options: ReadOptions) -> list[RawTable]:
    grid = Splitter(blob.name, delimiter_of(blob.data, options, commas_too=True)).split(blob.data, final=True)
    return [read_adjacency_list(blob.name, grid, options)]


def delimiter_of(data: bytes, options: ReadOptions, commas_too: bool = False) -> str:
    """If there is a tab, spaces are part of the names."""
    if options.delimiter or b"\t" in data:
        return options.delimiter or "\t"
    rows = re.sub(rb"(?m)^ *[#%].*", b"", data[: 1 << 16])
    marks = ";," if commas_too and not re.search(rb"\w \w+ \w", rows) else ""
    return next((mark for mark in marks if mark.encode() in rows), SPACES)


def may_be_adjacency_list(sample: Sample) -> bool:
    firsts = cells_at(sample, 0)
    return len({sum(map(bool, row)) for row in sample}) > 1 and len(set(firsts)) == len(sample) > 2


def is_adjacency_list(grid: Grid) -> bool:
    """Each node has one line, which may list nobody."""
    firsts, cells = grid.column(0), grid.cells.flatten()
    has_own_lines = len(firsts.unique()) == len(firsts) and not pc.equal(firsts, "").true_count
    are_all_listed = (mask(pc.is_in(cells, firsts)) | mask(pc.equal(cells, ""))).all()
    return bool(has_own_lines and are_all_listed and (grid.filled_from(2).any() or not grid.filled_from(1).all()))


def read_adjacency_list(name: str, grid: Grid, options: ReadOptions) -> RawTable:
    note = "it is an adjacency list: a node, and then its targets (if the network is undirected, pass --undirected)"
    return listed(name, grid, 1, options, note)


def listed(name: str, grid: Grid, first_target: int, options: ReadOptions, note: str) -> RawTable:
    cells, row = grid.cells.flatten(), pc.list_parent_indices(grid.cells).to_numpy()
    place = np.arange(len(cells)) - (np.cumsum(grid.lengths) - grid.lengths)[row]
    is_target = (place >= first_target) & mask(pc.not_equal(cells, ""))
    chosen = np.flatnonzero(is_target | ((place == 0) & ~grid.filled_from(first_target)[row]))
    columns = {"source": grid.column(0).take(row[chosen]), "target": pc.if_else(is_target, cells, None).take(chosen)}
    if first_target > 1:
        columns["interaction"] = grid.column(1).take(row[chosen])
    table = known_columns(name, columns, grid.line[row[chosen]], options, note)
    table.faults.extend(grid.faults)
    return table
