"""Which change events add or remove a link, judged against the rows that came before them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from growctl.errors import quoted
from growctl.logs.formats.records.debezium import Event
from growctl.logs.formats.records.table_rows import Ends, TableRows, key_among
from growctl.logs.formats.records.values import Record
from growctl.logs.options import Condition

_SOFT_DELETE = re.compile(r"(?i)delet|remov|activ|status|state|valid|ended|archiv")
_NOT_SENT = (None, "", "0")  # for a column that may not be null, PostgreSQL's connector makes up "" or 0
_MADE_UP = "this delete has 0 for an end, which may be made up, and then its link stays."
_HELD_TWICE = (
    "another row has the same ends, and the link is removed all the same.\n"
    "Give the table a UNIQUE constraint on its ends, or read the events from a file."
)


class Side(NamedTuple):
    """A row of the table, before or after an event."""

    event: int
    removes: bool
    row: Record
    is_soft: bool = False  # it is the row after an update, and removes since --where no longer holds


class Effects:
    """Judges one source's events. `bad` and `doubts` hold what the last call found wrong."""

    def __init__(self, tests: Sequence[Condition], on_topic: bool) -> None:
        self._has_tests, self._on_topic, self._has_zero_loop = bool(tests), on_topic, False
        # Other tests, as of a kind of link, may tell rows with the same ends apart.
        self._deletes_softly = bool(tests) and all(not test.value or _SOFT_DELETE.search(test.column) for test in tests)
        self.rows: dict[str, TableRows] = {}  # by table
        self.bad: dict[int, str] = {}
        self.doubts: dict[str, tuple[int, str]] = {}

    def kept(
        self, sides: list[Side], events: list[Event], times: list[int], keys: list[str], matching: set[int]
    ) -> list[int]:
        """Return the sides that make rows. `keys` name the ends, and `matching` has the sides that meet --where."""
        self.bad, self.doubts = {}, {}
        kept, has_before = [], set()
        for at in sorted(range(len(sides)), key=lambda at: times[sides[at].event]):
            number, removes, row, _ = side = sides[at]
            event, ends = events[number], tuple(row.get(key) for key in keys)
            if any(isinstance(end, list | dict) for end in ends):
                self.bad[number] = "a row of a table is one link, and an end of this one holds a list or an object"
                continue
            rows = self.rows.get(event.table) or self.rows.setdefault(event.table, TableRows(key_among(row, keys)))
            is_link = not any(end in (None, "") for end in ends)
            if removes:
                is_sent = self._is_sent(side, event, ends, rows, is_link)
                if event.op == "u" and is_sent and all(key in row for key in keys):
                    has_before.add(number)
                    rows.sends_old_rows = True
                rows.drop(row, ends)
                stays = event.op == "u" and at + 1 in matching and ends == tuple(map(sides[at + 1].row.get, keys))
                if is_sent and is_link and not stays and self._ends_link(rows, ends, number, times[number]):
                    kept.append(at)
                continue
            self._has_zero_loop |= ends == ("0", "0")
            is_blind = number not in has_before and (event.op == "u" or event.hides_updates)
            if is_blind and (self._has_tests or (rows.key if event.hides_updates else rows.ends_of(row) != ends)):
                self.doubts.setdefault("updates", (number, _blind_update(event)))
            rows.put(row, ends, is_link and at in matching, times[number], is_new=event.op != "u")
            if is_blind and is_link and at not in matching and self._deletes_softly and not rows.holders(ends):
                sides[at] = Side(number, True, row, is_soft=True)
            kept.append(at)
        return sorted(kept)

    def _is_sent(self, side: Side, event: Event, ends: Ends, rows: TableRows, is_link: bool) -> bool:
        """Tell whether an old row has its real ends. A delete without them is bad."""
        was = rows.ends_of(side.row)
        is_real_loop = ends == ("0", "0") and self._has_zero_loop
        is_sent = was == ends or is_real_loop or not all(end in _NOT_SENT for end in ends)
        if event.op == "d" and not (was == ends if was else (is_sent and is_link) or rows.sends_old_rows):
            self.bad[side.event] = blind_removal(event)
        elif event.op == "d" and "0" in ends and not (rows.holders(ends) or rows.sends_old_rows):
            self.doubts.setdefault("made up", (side.event, f"{_MADE_UP}\nIf so, {_old_rows(event)}."))
        return is_sent

    def _ends_link(self, rows: TableRows, ends: Ends, number: int, now: int) -> bool:
        """Another row keeps the link. On a topic, whose partitions come in any order, only one of this instant."""
        if any(since == now or not self._on_topic for since in rows.holders(ends)):
            return False
        if rows.holders(ends):
            self.doubts.setdefault("twice", (number, _HELD_TWICE))
        return True


def table_of(event: Event) -> str:
    return f"the table {quoted(event.table)}" if event.table else "the table"


def _old_rows(event: Event) -> str:
    """Return how to have the database send whole rows as they were."""
    connector = event.origin.get("connector")
    if connector == "mongodb":
        return "turn on changeStreamPreAndPostImages, MongoDB's replica identity, and a capture.mode with pre-images"
    if connector in ("mysql", "mariadb"):
        return "set binlog_row_image, MySQL's replica identity, to FULL"
    table = ".".join(str(part) for part in (event.origin.get("schema"), event.table or "…") if part)
    return f"set the table's replica identity, in PostgreSQL with ALTER TABLE {table} REPLICA IDENTITY FULL"


def blind_removal(event: Event) -> str:
    return f"a row of {table_of(event)} was deleted, and the event lacks its ends; {_old_rows(event)}"


def _blind_update(event: Event) -> str:
    way_on = f"read the events unflattened, and {_old_rows(event)}" if event.is_flat else _old_rows(event)
    what = "this update does not say what the row was"
    if event.hides_updates:
        what = "without __op (see add.fields), an update passes for a new row"
    return f"{what}, so if it ended a link, that link stays.\nIf updates can end links, {way_on}."
