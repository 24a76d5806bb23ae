"""Files of what-if questions."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError, quoted
from growctl.logs.columns import names as column_names
from growctl.logs.node_lists import one_blob, read_values
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, trimmed_text
from growctl.logs.reading import open_tables, read_log
from growctl.model.arrays import Array
from growctl.model.attributes import without_spellings
from growctl.model.clock import Clock
from growctl.model.log import Log
from growctl.output_files import Pathlike

_NAME_TITLES = ("candidate", "node", "name", "id")


class Newcomers(NamedTuple):
    names: pa.Array
    to: tuple[Array, Any]  # for each out-link: its newcomer's place, and its target's id
    from_: tuple[Array, Any]
    self_loop: Array

    @classmethod
    def one(cls, to: Sequence[Any], from_: Sequence[Any]) -> "Newcomers":
        ends = [(np.zeros(len(ids), np.int64), ids) for ids in (to, from_)]
        return cls(pa.array([""], TEXT), ends[0], ends[1], np.zeros(1, bool))


class NewcomerRows(NamedTuple):
    """Newcomers as a table has them. How a cell splits into ids depends on which ids the network has."""

    names: pa.Array
    to: list[Any]
    from_: list[Any]

    def possible_ids(self) -> pa.Array:
        return pa.array({name for cell in self.to + self.from_ for name in _possible_ids(cell)}, TEXT)

    def among(self, known: pa.Array) -> Newcomers:
        grouped, ids, ends = self.names.dictionary_encode(), set(known.to_pylist()), []
        for cells in (self.to, self.from_):
            lists = [_ids_in(cell, ids) for cell in cells]
            owner = np.repeat(grouped.indices.to_numpy(), [len(listed) for listed in lists])
            ends.append((owner, pa.array([name for listed in lists for name in listed], TEXT)))
        return Newcomers(grouped.dictionary, ends[0], ends[1], np.zeros(len(grouped.dictionary), bool))


def read_candidates(source: Pathlike | pd.DataFrame) -> NewcomerRows | Log:
    """Read a table with the columns `to` and `from`, a newcomer a row; anything else is read as a log."""
    if isinstance(source, pd.DataFrame):
        table, as_log = {column_names.plain(str(title)): column.tolist() for title, column in source.items()}, source
    else:
        blob = one_blob(source)
        table, as_log = _columns(read_values(blob, ",\t;")), io.BytesIO(blob.data)
        as_log.name = blob.name
    if not table.keys() & {"to", "from"} or table.keys() >= {"source", "target"}:
        return _read_links(as_log, ReadOptions(time="none"))
    count = len(next(iter(table.values())))
    given = next((table[title] for title in _NAME_TITLES if title in table), range(1, count + 1))
    names = pa.array([trimmed_text(name) for name in given], TEXT)
    if names.index("").as_py() >= 0:
        raise InputError(f"candidate {names.index('').as_py() + 1} has no name. Name all candidates, or none.")
    return NewcomerRows(names, table.get("to", [None] * count), table.get("from", [None] * count))


def read_priced_links(source: Any, cost: str | None) -> tuple[Log, Array]:
    """Read links that could be added, each with its cost: that in a column, or else 1."""
    options = ReadOptions(time="none", until="none", link_attributes=() if cost is None else (cost,))
    log = _read_links(source, options).compact()
    for row in np.flatnonzero(log.rows.remove | ~log.names_link())[:1].tolist():
        raise InputError(f"{log.where(row)}: a candidate is a link to add, with a source and a target. Mend the row.")
    if cost is None or not len(log):
        return log, np.ones(len(log), np.int64)
    [cells] = without_spellings(log.link_cells).values() or [pa.nulls(len(log))]
    costs = pd.to_numeric(pd.Series(cells.cast(TEXT).to_pylist(), dtype=object), errors="coerce").to_numpy()
    for row in np.flatnonzero(~((costs >= 0) & np.isfinite(costs)))[:1].tolist():
        has = "missing" if cells[row].as_py() is None else quoted(cells[row].as_py())
        raise InputError(f"{log.where(row)}: the cost is {has}. Give each candidate a number from 0 up.")
    return log, costs


def _read_links(source: Any, options: ReadOptions) -> Log:
    """A first row whose ids come only once is usual here. If it is a header, its ids are refused as unknown."""
    tables = open_tables(source, options)
    for table in tables:
        table.may_have_header = False
    return read_log(tables, options, Clock())


def _columns(rows: Any) -> dict[str, list[Any]]:
    rows = rows if isinstance(rows, list) else [rows]
    if rows and all(isinstance(row, dict) for row in rows):
        keys = dict.fromkeys(key for row in rows for key in row)
        return {column_names.plain(key): [row.get(key) for row in rows] for key in keys}
    if not rows or not all(isinstance(row, list) for row in rows):
        return {}
    titles = [column_names.plain(str(title)) for title in rows[0]]
    for place, row in enumerate(rows if {"to", "from"} & set(titles) else []):
        if len(row) > len(titles) and any(row[len(titles) :]):
            raise InputError(f"candidate {place} has more cells than the header. Separate the ids in a cell with |.")
    return {title: [row[i] if i < len(row) else None for row in rows[1:]] for i, title in enumerate(titles)}


def _ids_in(cell: Any, known: set[str]) -> Sequence[str]:
    """A cell holds a list, one id, or several ids with marks or spaces between them."""
    if isinstance(cell, list | tuple | np.ndarray):
        return [trimmed_text(item) for item in cell]
    text = cell if cell in known else trimmed_text(cell)
    if text in known:
        return (text,)
    return [name for part in _parts(text) for name in ([part] if part in known else part.split())]


def _possible_ids(cell: Any) -> list[str]:
    """Return all that `_ids_in` looks for or finds."""
    found = list(_ids_in(cell, set()))
    if isinstance(cell, list | tuple | np.ndarray):
        return found
    return [*found, text := trimmed_text(cell), *_parts(text), cell if isinstance(cell, str) else text]


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split("[|;,]", text)]
