"""A cell that lists several targets is several links."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import RawTable, is_text, mask, matches

_ADDRESS = re.compile(r"[^\s@,;<>\"]+@[^\s@,;<>\"]+")
_PIECE = re.compile(r'(?:"[^"]*"|<[^<>]*>|[^,;|\n])+[,;|\n]?')
_PYTHON_LIST = r"^(frozenset\()?[\[{]'[^']*@"
_LIST_OF_ONE = r"^(?:frozenset\()?[\[{]'([^']*@[^']*)'[\]}]\)?$"


def with_split_targets(table: RawTable, options: ReadOptions) -> RawTable:
    cells, separator = table.columns.get("target"), options.split_targets
    has_whole_ids = is_none(separator) or "marks" in table.columns or (table.is_graph and not separator)
    if cells is None or not is_text(cells) or has_whole_ids:
        return table
    split: Callable[[str], list[str]]
    if separator:
        listing, split = mask(pc.match_substring(cells, separator)), lambda cell: cell.split(separator)
    elif (data := cells.buffers()[2]) and (np.frombuffer(data, np.uint8) == ord("@")).any():
        listing, split = matches(cells, rf"(?s)@.*[\s,;|].*@|{_PYTHON_LIST}"), addresses_in
        table = _with_bare_senders(table)
    else:
        return table
    lists = [[name for name in map(str.strip, split(cell)) if name] for cell in cells.filter(listing).to_pylist()]
    if not separator and any(len(names) > 1 for names in lists):
        table.notes.append(
            "a cell with several e-mail addresses is a link to each (--split-targets none keeps it whole)"
        )
    return table.with_target_lists(listing, lists) if lists else table


def _with_bare_senders(table: RawTable) -> RawTable:
    """Where the targets are Python's lists or sets of addresses, the sender is often a list of one."""
    if not is_text(source := table.columns["source"]):
        return table
    return table.with_columns(source=pc.replace_substring_regex(source, _LIST_OF_ONE, r"\1"))


def addresses_in(cell: str) -> list[str]:
    """Split a list of addresses. Each stays as it is typed, with its name, even one like: Lee, Ann <ann@example.org>"""
    if re.match(_PYTHON_LIST, cell):
        return re.findall(r"'([^']*)'", cell)
    found, name = list[str](), ""
    for piece in _PIECE.findall(cell):
        name += piece
        if "@" in re.sub(r'"[^"]*"(?=\s*<)', "", piece):
            words = name.strip().rstrip(",;|").split()
            found += words if all(map(_ADDRESS.fullmatch, words)) else [name.strip().rstrip(",;|")]
            name = ""
    return [*found, name]
