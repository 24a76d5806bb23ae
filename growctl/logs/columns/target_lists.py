"""A cell that lists several targets is several links."""

import json
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import RawTable, as_text, is_text, mask, matches

_ADDRESS = re.compile(r"[^\s@,;<>\"]+@[^\s@,;<>\"]+")
_PIECE = re.compile(r'(?:"[^"]*"|<[^<>]*>|[^,;|\n])+[,;|\n]?')
_PYTHON_LIST = r"^(frozenset\()?[\[{]'[^']*@"
_LIST_OF_ONE = r"^(?:frozenset\()?[\[{]'([^']*@[^']*)'[\]}]\)?$"
_ITEM = r"""(?:"([^"]*)"|'([^']*)'|(-?\d+))"""
_LIST = rf"^\[\s*({_ITEM}(\s*,\s*{_ITEM})*)?\s*\]$"  # as JSON or Python writes one


def with_split_targets(table: RawTable, options: ReadOptions) -> RawTable:
    cells, separator = table.columns.get("target"), options.split_targets
    has_whole_ids = is_none(separator) or "marks" in table.columns or (table.is_graph and not separator)
    if cells is None or not is_text(cells) or has_whole_ids:
        return table
    split: Callable[[str], list[str]]
    if separator:
        listing, split = mask(pc.match_substring(cells, separator)), lambda cell: cell.split(separator)
    elif _may_hold(cells, "@"):
        listing, split = matches(cells, rf"(?s)@.*[\s,;|].*@|{_PYTHON_LIST}|{_LIST}"), addresses_in
        table, what = _with_bare_senders(table), "several e-mail addresses"
    elif _may_hold(cells, "[") and not matches(as_text(table.columns["source"]), _LIST).any():  # or such are the ids
        listing, split, what = matches(cells, _LIST), _items_in, "a list in brackets"
    else:
        return table
    lists = [[name for name in map(str.strip, split(cell)) if name] for cell in cells.filter(listing).to_pylist()]
    if not separator and any(len(names) > 1 or split is _items_in for names in lists):
        table.notes.append(f"a cell with {what} is a link to each (--split-targets none keeps it whole)")
    return table.with_target_lists(listing, lists) if lists else table


def _may_hold(cells: pa.Array, mark: str) -> bool:
    """A look at the bytes, which is many times quicker than a pattern."""
    return bool((data := cells.buffers()[2]) and (np.frombuffer(data, np.uint8) == ord(mark)).any())


def _items_in(cell: str) -> list[str]:
    with suppress(ValueError):
        return list(map(str, json.loads(cell)))
    return list(map("".join, re.findall(_ITEM, cell)))


def _with_bare_senders(table: RawTable) -> RawTable:
    """Where the targets are Python's lists or sets of addresses, the sender is often a list of one."""
    if not is_text(source := table.columns["source"]):
        return table
    return table.with_columns(source=pc.replace_substring_regex(source, _LIST_OF_ONE, r"\1"))


def addresses_in(cell: str) -> list[str]:
    """Split a list of addresses. Each stays as it is typed, with its name, even one like: Lee, Ann <ann@example.org>"""
    if re.match(_LIST, cell):
        return _items_in(cell)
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
