"""Cytoscape's SIF. It has neither comments nor quoting, but people and R write both, so plain cases are honoured."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.cells import SPACES, Grid, Splitter
from growctl.logs.columns.evidence import Sample, cells_at, is_op_word, names_relations
from growctl.logs.columns.names import names_ends
from growctl.logs.formats.link_lists import listed
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, matches
from growctl.logs.sources.encodings import Told

_TAG = re.compile(r"[#%][^\s#%=*-]")


class Lines(NamedTuple):
    grid: Grid
    told: Told


def looks_like_sif(sample: Sample) -> bool:
    """Rows that are all of one width above three are a table, whose other columns are no targets."""
    widths = {sum(map(bool, row)) for row in sample}
    if 2 in widths or (len(widths) == 1 and widths != {3}):
        return False
    sources, later = cells_at(sample, 0), [cell for row in sample for cell in row[2:] if cell]
    return names_relations(sources, cells_at(sample, 1), later) and not any(
        is_op_word(cell) for row in sample for cell in row[3:]
    )


def split_sif(name: str, data: bytes, delimiter: str) -> Lines:
    told, has_quotes = Told([], []), _quotes_whole_cells(data, delimiter)
    if has_quotes:
        told.notes.append("quotes around a name are taken off")
    grid = Splitter(name, delimiter, has_comments=False, has_quotes=False).split(data, final=True)
    comments = _comments(grid, delimiter, told)
    if has_quotes:
        uncommented = (b"" if line in comments else text for line, text in enumerate(data.split(b"\n"), 1))
        return Lines(Splitter(name, delimiter, has_comments=False).split(b"\n".join(uncommented), final=True), told)
    return Lines(grid.keep(~np.isin(grid.line, list(comments))), told)


def _quotes_whole_cells(data: bytes, delimiter: str) -> bool:
    """Tell whether there are quoted cells, and each quote that opens a cell closes it on the same line."""
    if b'"' not in data:
        return False
    gap, pad = (r" \t", "") if delimiter == SPACES else (re.escape(delimiter), " *")
    opening = rf'(?m)^ *[#%].*|(?:^|(?<=[{gap}])){pad}(")((?:[^"\n]|"")*+"{pad}(?=[{gap}]|$))?'
    closed = [bool(rest) for quote, rest in re.findall(opening.encode(), data) if quote]
    return bool(closed) and all(closed)


def _comments(grid: Grid, delimiter: str, told: Told) -> set[int]:
    """Return the lines that start with # or % and are prose. The others start with an id, such as a hashtag."""
    marked = matches(grid.column(0), "^[#%]")
    if not marked.any():
        return set()
    rows = dict(zip(grid.line[marked].tolist(), grid.cells.filter(marked).to_pylist(), strict=True))
    plain = grid.keep(~marked)
    kinds = set(plain.column(1).unique().to_pylist())
    ids = {*plain.column(0).unique().to_pylist(), *pc.list_slice(plain.cells, 2).flatten().unique().to_pylist()}
    tagged = {line: row for line, row in rows.items() if _TAG.match(row[0])}
    titles = {line for line, row in tagged.items() if names_ends([row[0][1:], *row[1:]], ReadOptions())}

    def is_link(row: list[str]) -> bool:
        known = row[1] in kinds or row[0] in ids or any(cell in ids or _TAG.match(cell) for cell in row[2:3])
        return known or delimiter != SPACES or names_relations(row[:1], row[1:2], row[2:])

    kept = {line for line, row in tagged.items() if len(row) > 2 and line not in titles and is_link(row)}
    if kept or any(map(_TAG.match, ids)):
        kept |= {line for line, row in tagged.items() if not any(row[1:]) and " " not in row[0]}
    if doubtful := tagged.keys() - kept - titles:
        told.warnings.append(
            f"has lines that were taken for comments, the first being line {min(doubtful)}. "
            f"If {quoted(rows[min(doubtful)][0])} is an id, give it a link, with tabs between the names."
        )
    elif rows.keys() - kept:
        told.notes.append(f"line {min(rows.keys() - kept)} and any like it are comments")
    if twins := [line for line in kept if rows[line][0][1:] in ids and rows[line][0] not in ids]:
        told.warnings.append(
            f"is SIF, which has no comments, so {quoted(rows[min(twins)][0])} in line {min(twins)} is a node. "
            "To leave the line out, delete it."
        )
    return rows.keys() - kept


def read_sif(name: str, lines: Lines, options: ReadOptions) -> RawTable:
    grid, direction = lines.grid, "Links go the way that they are written (--undirected counts both)"
    table = listed(name, grid, 2, options, f"it is SIF: a source, a kind of interaction, and targets. {direction}")
    table.may_have_header = options.header is None and options.log_format is None and not name.lower().endswith(".sif")
    table.notes += lines.told.notes
    table.warnings += lines.told.warnings
    short = np.flatnonzero(grid.filled_from(1) & ~grid.filled_from(2))
    why = "has a kind of interaction and no target"
    table.faults.add(grid.line[short], lambda row: f"{quoted(' '.join(grid.cells[row].as_py()))} {why}", short)
    return table
