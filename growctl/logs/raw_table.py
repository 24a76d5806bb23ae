"""What every file format is brought to: the chosen columns, not yet understood, and the rows found bad so far."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.faults import Alert, Doubt, Faults, Fix, Unclear
from growctl.model.arrays import Array

TEXT = pa.large_string()


# Bits of `RawTable.flags`.
UNDIRECTED = 1
AFTER_TIME, AFTER_UNTIL = 2, 4  # the row begins, or ends, at the first instant after its cell's
FROM_BEGINNING = 8  # with no time of its own, it is there as soon as it can be
IF_UNLINKED = 16  # it only lists a node, and is left out if a link names that node
UNTESTED = 32  # --where does not apply to it
UPDATE = 64  # its values replace those of its link

KEPT = "attribute "  # before a column's name, it is the role of a column that is kept as an attribute
ZEROS, OTHER_TIME, OTHER_OP = "zeros", "other time", "other op"  # roles that are not read, but watched for a warning
UNREAD = (KEPT, ZEROS, OTHER_TIME, OTHER_OP)  # whatever these hold makes no row bad


@dataclass
class NodeTable:
    """A table of nodes with all its columns, not yet understood. A column with no name has an empty one."""

    name: str
    names: list[str]
    columns: list[pa.Array]
    line: Array
    counts_in: str = "line"
    faults: Faults = field(default_factory=Faults)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ids: pa.Array | None = None  # once it is known that they are in the column `id_place`
    id_place: int = 0
    has_index: bool = False  # its last column is a DataFrame's nameless index, which is the ids or nothing
    decimal_comma: bool = False
    keeps_text: bool = False  # its columns have their kinds already
    came_along: bool = False  # with a log, which a fault in it must not stop
    must_meet: pa.Array | None = None  # the ids of a log that it was given for

    @classmethod
    def beside_a_log(cls, name: str, ids: pa.Array, columns: Mapping[str, pa.Array], line: Array) -> "NodeTable":
        return cls(name, ["", *columns], [ids, *columns.values()], line, ids=ids, came_along=True)

    def reject(self, bad: Array, why: str | Callable[[int], str]) -> None:
        rows = np.flatnonzero(bad)
        self.faults.add(self.line[rows], why, rows)


class Shape(NamedTuple):
    """Where the columns of rows of cells were found."""

    has_header: bool
    width: int
    places: dict[str, int]  # of the source, the target and the time, from 1


@dataclass
class RawTable:
    name: str
    line: Array  # each row's number, which never falls
    columns: dict[str, pa.Array]  # by role; `columns.roles` lists them
    titles: dict[str, str]  # what messages call those columns
    counts_in: str = "line"
    faults: Faults = field(default_factory=Faults)
    notes: list[str] = field(default_factory=list)  # what was assumed
    warnings: list[str | Doubt] = field(default_factory=list)  # what may be wrong; each goes on from the file's name
    alerts: list[Alert] = field(default_factory=list)
    flags: Array | int = 0  # by row, or one for all
    is_graph: bool = False  # a node needs no time of its own, nor does a link between two dated nodes
    needs_dating: bool = False  # its links take their times from a file of nodes
    decimal_comma: bool = False
    may_have_header: bool = False  # its first row is read as a link, and could be one
    is_slice: bool = False  # it says itself that it is the whole network at one time
    shape: Shape | None = None
    in_doubt: bool = False  # its columns may have other roles, so leaving rows out is no cure
    locate: Callable[[int], str] | None = None  # for a source whose rows have no numbers that a user could look up
    text_of: Callable[[int], str] | None = None  # gives a row as it was typed, where that is kept for --rejects
    read_again: Callable[[Any], Any] | None = None  # reads a sample of the same source with other options
    node_table: NodeTable | None = None  # the attributes that its file gives its nodes
    part: object = None  # the same for the tables of one file or object, and None for a table of --nodes
    sheets: dict[str, str] = field(default_factory=dict)  # its file's networks by name, as --sheet would ask for them

    @classmethod
    def of_nodes(cls, name: str, ids: pa.Array) -> "RawTable":
        """Return rows that make sure of these nodes, whether or not a link names them."""
        line, columns = np.arange(1, len(ids) + 1), {"source": ids, "target": pa.nulls(len(ids), ids.type)}
        return cls(name, line, columns, {"source": "its id"}, "node", flags=IF_UNLINKED, is_graph=True)

    @property
    def origin(self) -> str:
        return f"{self.name}, {self.counts_in}"

    def where(self, line: int) -> str:
        return self.locate(line) if self.locate else f"{self.origin} {line}"

    def reject(self, bad: Array, why: str | Callable[[int], str], fixes: Sequence[Fix] = ()) -> None:
        rows = np.flatnonzero(bad)
        self.faults.add(self.line[rows], why, rows, fixes)

    def cell(self, role: str, row: int) -> Any:
        value = self.columns[role][row].as_py()
        return "" if value is None else value

    def shown(self, role: str, row: int) -> str:
        """Return a cell and its column, for a message."""
        return f"{quoted(self.cell(role, row))} ({self.titles.get(role, role)})"

    def unreadable(self, role: str, row: int, wanted: str) -> str:
        return f"cannot read {quoted(self.cell(role, row))} as {wanted} ({self.titles[role]})"

    def alert(self, kind: str, row: int, role: str, why: str) -> None:
        """Warn of one cell. `why` goes on from its value."""
        self.alerts.append(Alert(kind, int(self.line[row]), f"{self.shown(role, row)} {why}"))

    def take(self, rows: Array) -> "RawTable":
        """Return the rows at these places, which may repeat."""
        columns = {role: cells.take(rows) for role, cells in self.columns.items()}
        flags = self.flags if isinstance(self.flags, int) else self.flags[rows]
        return replace(self, line=self.line[rows], columns=columns, flags=flags)

    def with_columns(self, **changed: pa.Array | None) -> "RawTable":
        """Return a copy with these columns, and without those that are None. Faults still describe the old cells."""
        columns = {role: cells for role, cells in (self.columns | changed).items() if cells is not None}
        return replace(self, columns=columns)

    def with_target_lists(self, listing: Array, lists: Sequence[Sequence[str | None]]) -> "RawTable":
        """Make each of the `listing` rows one row for each target in its list. An empty list leaves a lone node."""
        counts = np.ones(len(self.line), np.int64)
        counts[listing] = [len(names) or 1 for names in lists]
        table = self.take(rows := np.repeat(np.arange(len(counts)), counts))
        targets = pa.array([name for names in lists for name in names or [None]], TEXT)
        spread = pc.replace_with_mask(table.columns["target"].cast(TEXT), pa.array(listing[rows]), targets)
        return table.with_columns(target=spread)

    def flagged(self, bit: int, rows: Array) -> "RawTable":
        return replace(self, flags=self.flags | rows.astype(np.uint8) * bit)


def with_retrial(read: Callable[[], Iterable[RawTable | None]], again: Callable[[Any], Any]) -> list[RawTable]:
    """Read tables. They, or a refusal, get the means to try advice: `again` reads a sample with other options."""
    try:
        tables = list(filter(None, read()))
    except Unclear as error:
        error.read_again = again
        raise
    for table in tables:
        table.read_again = again
    return tables


def give_back_memory(rows: int) -> None:
    """Arrow keeps freed memory for a while, where NumPy cannot use it. That matters only for a large log."""
    if rows > 2_000_000:
        pa.default_memory_pool().release_unused()


def mask(flags: pa.Array) -> Array:
    """Return an Arrow mask as a NumPy one, with false for null."""
    filled: Array = flags.fill_null(False).to_numpy(zero_copy_only=False)
    return filled


def emptied(cells: pa.Array, rows: Array) -> pa.Array:
    return pc.if_else(rows, pa.scalar(None, cells.type), cells)


def matches(texts: pa.Array, pattern: str) -> Array:
    return mask(pc.match_substring_regex(texts, pattern))


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def is_blank(column: pa.Array) -> Array:
    if is_text(column):
        return ~mask(pc.not_equal(pc.utf8_trim_whitespace(column), ""))
    return mask(column.is_null(nan_is_null=True))


def cell_text(value: Any) -> str | None:
    """Return a spreadsheet's or a program's value as it would be typed: 7.0 is 7."""
    if value is None or isinstance(value, str):
        return value
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float | np.floating):
        return None if value != value else str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, Decimal):
        text = f"{value:f}"
        return None if value.is_nan() else text.rstrip("0").removesuffix(".") if "." in text else text
    return str(value.isoformat()) if hasattr(value, "isoformat") else str(value)


def trimmed_text(value: Any) -> str:
    return (cell_text(value) or "").strip()


def as_text(column: pa.Array) -> pa.Array:
    if is_text(column) or pa.types.is_integer(column.type) or pa.types.is_null(column.type):
        return column.cast(TEXT)
    encoded = column.dictionary_encode()
    return pa.array([cell_text(value) for value in encoded.dictionary.to_pylist()], TEXT).take(encoded.indices)


def is_among(column: pa.Array, words: Sequence[str]) -> Array:
    """Return which cells hold one of these words, in any case. An absent cell holds the empty one."""
    encoded = as_text(column).fill_null("").dictionary_encode()
    known = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(encoded.dictionary)), pa.array(words, TEXT))
    return np.asarray(mask(known)[encoded.indices.to_numpy()])
