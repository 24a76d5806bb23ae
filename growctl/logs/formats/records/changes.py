"""A table's change events as rows that add and remove links."""

import re
import shlex
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.attributes.kinds import spelt
from growctl.logs.faults import Alert, Faults, Fix
from growctl.logs.formats.records import paths
from growctl.logs.formats.records.debezium import Event
from growctl.logs.formats.records.objects import ENDS, ObjectReader, key_of, no_rows, rows_that_match
from growctl.logs.formats.records.table_rows import Ends, TableRows, key_among
from growctl.logs.formats.records.values import Record
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import TEXT, UNTESTED, RawTable, as_text, matches
from growctl.model.arrays import Array

_EVENT_TIME = re.compile(r"(payload\.|__)?(source[._])?ts_ms")
_ROW = re.compile(r"^(payload\.)?((after|before)\.)?")
_MOST_MARKS = 1000
_OF_SOURCE = re.compile(r"(payload\.)?source\.|__")
_SOFT_DELETE = re.compile(r"(?i)delet|remov|activ|status|state|valid|ended|archiv")
_NOT_SENT = (None, "", "0")  # for a column that may not be null, PostgreSQL's connector makes up "" or 0
_MADE_UP = "this delete has 0 for an end, which may be made up, and then its link stays."
_HELD_TWICE = (
    "another row has the same ends, and the link is removed all the same.\n"
    "Give the table a UNIQUE constraint on its ends, or read the events from a file."
)


class _Side(NamedTuple):
    """A row of the table, before or after an event."""

    event: int
    removes: bool
    row: Record
    is_soft: bool = False  # it is the row after an update, and removes since --where no longer holds


class ChangeReader:
    """Reads one source's events as they come."""

    def __init__(self, name: str, options: ReadOptions, on_topic: bool) -> None:
        if options.until is not None and not is_none(options.until):
            test = shlex.quote(f"{options.until} =")
            raise InputError(
                f"{name} has change events, which say when links end. To end a link once {quoted(options.until)} is "
                f"set, pass --where {test} in place of --until-column."
            )
        if options.op not in (None, "op", "payload.op", "__op", "__deleted"):
            raise InputError(f"{name} has change events, which say whether they add or remove. Leave --op out.")
        if options.undirected_where:
            raise InputError(f"{name} has change events, which do not go with --undirected-where. Leave it out.")
        self._name, self._is_timed, self._on_topic = name, on_topic, on_topic
        self.rows: dict[str, TableRows] = {}  # by table
        self._tests = [test for test in options.where if not _OF_SOURCE.match(test.column)]
        # Other tests, as of a kind of link, may tell rows with the same ends apart.
        self._deletes_softly = bool(self._tests) and all(
            not test.value or _SOFT_DELETE.search(test.column) for test in self._tests
        )
        self._asked = _EVENT_TIME.fullmatch(str(options.time))
        self._options = replace(options, op="none", until="none", time="none" if self._asked else options.time)
        self._objects = ObjectReader(name, self._options, of_events=True)
        self._named = list(paths.named_columns(self._options))
        self._keys: set[str] = set()
        self._tables: set[str] = set()
        self._has_zero_loop = False
        self._marks = np.zeros((0, 2), np.int64)  # earlier events' times, as `Event.times` gives them

    def table(self, events: list[Event], line: Array, is_whole: bool, more_to_come: bool) -> RawTable:
        """Only a file that `is_whole` can be sorted by the table's own times."""
        changed, bad, alerts = self._in_order(events), dict[int, str](), list[Alert]()
        sides: list[_Side] = []
        for at in self._chosen(events):
            sides += self._sides(at, events[at], bad)
            if events[at].table not in self._tables and events[at].table:
                self._tables.add(events[at].table)
                if len(self._tables) == 2:
                    alerts.append(Alert("tables", int(line[at]), _several_tables(self._tables)))
        table = no_rows(self._name)
        if sides and (found := self._read(sides, events, more_to_come, bad)):
            kept, doubts = self._effective(found, sides, events, changed[:, 0], bad)
            alerts += [Alert(kind, int(line[at]), why) for kind, (at, why) in doubts.items()]
            alerts += [
                alert._replace(line=int(line[sides[alert.line].event]))
                for alert in found.alerts
                if alert.kind == "base64"
            ]
            table = _as_rows(found, sides, kept, line, bad)
            self._add_times(table, [sides[at] for at in kept], events, changed, is_whole)
        table.faults.add(line[sorted(bad)], bad.__getitem__, np.array(sorted(bad)))
        table.alerts = alerts
        table.notes.insert(0, "it holds Debezium's change events")
        return table

    def forget_times(self) -> None:
        """Let no event so far hold a later one back. They were read only for their layout, and may have been undone."""
        self._marks = self._marks[:0]

    def _in_order(self, events: list[Event]) -> Array:
        """Return when each change was made, but never before one that the connector saw earlier.

        Two more columns have the event's own stamp, and when the connector saw it.

        A database's own times can fall: MySQL's are whole seconds, and a snapshot may be stamped after the first
        changes that follow it. A removal would then come before its addition, and be lost.
        """
        times = np.concatenate([self._marks, np.array([event.times() for event in events], np.int64)])
        if self._asked and not self._asked[2]:
            times[:, 0] = times[:, 1]
        order, first = np.argsort(times[:, 1], kind="stable"), len(self._marks)
        own = times[first:].copy()
        times[order, 0] = np.maximum.accumulate(times[order, 0])
        self._marks = np.concatenate([self._marks, times[order[order >= first][[0, -1]]]])[-_MOST_MARKS:]
        return np.column_stack([times[first:, 0], own])

    def _chosen(self, events: list[Event]) -> list[int]:
        """Apply first the conditions on the events' source, since other tables have other columns."""
        tests = tuple(test for test in self._options.where if test not in self._tests)
        options, columns = replace(self._options, where=tests), {}
        for role, test in options.conditions.items():
            values = [paths.value_at(event.about, test.column.removeprefix("payload.")) for event in events]
            if all(value is paths.ABSENT for value in values):
                return list(range(len(events)))
            columns[role] = spelt([None if value is paths.ABSENT else value for value in values])
        columns["target"] = pa.nulls(len(events), TEXT)
        table = RawTable(self._name, np.arange(len(events)), columns, {role: role for role in columns})
        return list(rows_that_match(table, options).tolist())

    def _sides(self, at: int, event: Event, bad: dict[int, str]) -> list[_Side]:
        if event.op == "t":
            bad[at] = (
                f"{_called(event)} was truncated, and the event does not say which links it held, so they would stay "
                "(ingest the later events into a new network)"
            )
        elif event.op not in ("c", "r", "u", "d"):
            bad[at] = f"a change event's op is c, r, u or d, not {quoted(event.op)}"
        elif event.op == "d" and not event.before:
            bad[at] = _blind_removal(event)
        elif event.op != "d" and not event.after:
            bad[at] = 'the event has no row in "after" (for MongoDB, set capture.mode to change_streams_update_full)'
        else:
            rows = [(True, event.before if event.op in "ud" else None), (False, event.op != "d" and event.after)]
            return [_Side(at, removes, self._with_named(row, event)) for removes, row in rows if row]
        return []

    def _with_named(self, row: Record, event: Event) -> Record:
        """An option may name a column as after.id, and also a field of the event, as source.table."""
        for name in self._named:
            if name not in row and paths.value_at(row, name) is paths.ABSENT:
                for part, path in ((row, _ROW.sub("", name)), (event.about, name.removeprefix("payload."))):
                    if (value := paths.value_at(part, path)) is not paths.ABSENT and not isinstance(value, dict):
                        row = row | {name: value}
                        break
        return row

    def _read(
        self, sides: list[_Side], events: list[Event], more_to_come: bool, bad: dict[int, str]
    ) -> RawTable | None:
        """Return a table whose lines are places in `sides`."""
        rows = [side.row for side in sides]
        try:
            table = self._objects.table(rows, np.arange(len(rows)), more_to_come)
        except InputError:
            if self._keys or not all(side.removes for side in sides):
                raise
            bad |= {side.event: _blind_removal(events[side.event]) for side in sides}  # they have only the key
            return None
        if self._options.time is None and "time" not in table.columns and table.warnings:  # it needs no time column
            timeless = ObjectReader(self._name, replace(self._options, time="none"))
            table.warnings = [] if self._keys else timeless.table(rows, np.arange(len(rows)), more_to_come).warnings
        self._keys.update(*rows, self._named)
        return table

    def _effective(
        self, table: RawTable, sides: list[_Side], events: list[Event], time: Array, bad: dict[int, str]
    ) -> tuple[list[int], dict[str, tuple[int, str]]]:
        """Return the sides that make rows, and the first warning of each kind with its event."""
        keys = [key_of(table, end, self._keys) or end for end in ENDS]
        matching = set(rows_that_match(table, self._options).tolist())
        kept, doubts, has_before = [], dict[str, tuple[int, str]](), set()
        for at in np.argsort(time[[side.event for side in sides]], kind="stable").tolist():
            number, removes, row, _ = sides[at]
            event, ends, now = events[number], tuple(row.get(key) for key in keys), int(time[number])
            if any(isinstance(end, list | dict) for end in ends):
                bad[number] = "a row of a table is one link, and an end of this one holds a list or an object"
                continue
            if (rows := self.rows.get(event.table)) is None:
                rows = self.rows[event.table] = TableRows(key_among(row, keys))
            was, is_link = rows.ends_of(row), not any(end in (None, "") for end in ends)
            if not removes:
                self._has_zero_loop |= ends == ("0", "0")
                is_blind = number not in has_before and (event.op == "u" or event.hides_updates)
                if is_blind and (
                    bool(rows.key or self._tests) if event.hides_updates else was != ends or bool(self._tests)
                ):
                    doubts.setdefault("updates", (number, _blind_update(event)))
                rows.put(row, ends, is_link and at in matching, now, is_new=event.op != "u")
                if is_blind and is_link and at not in matching and self._deletes_softly and not rows.holders(ends):
                    sides[at] = _Side(number, True, row, is_soft=True)
                kept.append(at)
                continue
            is_sent = (
                was == ends or not all(end in _NOT_SENT for end in ends) or (ends == ("0", "0") and self._has_zero_loop)
            )
            if event.op == "u" and is_sent and all(key in row for key in keys):
                has_before.add(number)
                rows.sends_old_rows = True
            if event.op == "d" and not (was == ends if was else (is_sent and is_link) or rows.sends_old_rows):
                bad[number] = _blind_removal(event)
            elif event.op == "d" and "0" in ends and not (rows.holders(ends) or rows.sends_old_rows):
                doubts.setdefault(
                    "made up",
                    (
                        number,
                        f"{_MADE_UP}\nIf so, {_old_rows(event)}.",
                    ),
                )
            rows.drop(row, ends)
            stays = event.op == "u" and at + 1 in matching and ends == tuple(sides[at + 1].row.get(key) for key in keys)
            if is_sent and is_link and not stays and not self._is_held(rows, ends, now):
                kept.append(at)
                if rows.holders(ends):
                    doubts.setdefault("twice", (number, _HELD_TWICE))
        return sorted(kept), doubts

    def _is_held(self, rows: TableRows, ends: Ends, now: int) -> bool:
        """Tell whether another row makes the link. A topic's partitions come in any order, so there it must be new."""
        return any(since == now or not self._on_topic for since in rows.holders(ends))

    def _add_times(
        self, table: RawTable, sides: list[_Side], events: list[Event], changed: Array, is_whole: bool
    ) -> None:
        if is_none(self._options.time) and not self._asked:
            return
        self._is_timed |= bool(changed[:, 0].any())
        if not self._is_timed:
            if "time" in table.columns:
                why = "the removal has no time of its own (add source.ts_ms to the transformation's add.fields)"
                fix = Fix("only the order matters", {"time": "none"})
                table.reject(np.array([side.removes for side in sides], bool), why, [fix])
            return
        when = changed[[side.event for side in sides]]
        for role, column in zip(("changed", "stamped", "noticed"), when.T, strict=True):
            table.columns[role] = pa.array(column * 1000, mask=column == 0)
        own, role = table.columns.pop("time", None), "time" if is_whole or self._options.time else "created"
        if own is not None and not self._options.time and matches(as_text(own.drop_null()), r"^-?\d{1,5}$").all():
            table.notes += [f"{table.titles['time']} has no dates without the converter's schemas.enable"] * (
                own.null_count < len(own)
            )
            own = None  # a DATE comes as a count of days
        if own is None or role != "time":
            table.titles["time"] = "the event's"
        if own is not None:
            is_new = pa.array([events[side.event].op in "cr" for side in sides], pa.bool_())
            table.columns[role] = pc.if_else(is_new, own, pa.scalar(None, own.type))


def _as_rows(read: RawTable, sides: list[_Side], kept: list[int], line: Array, bad: dict[int, str]) -> RawTable:
    """Return the kept sides under their events' lines, with their ops."""
    read.faults.forgive(np.setdiff1d(np.arange(len(sides)), kept))
    for at in read.faults.all().tolist():
        bad.setdefault(sides[at].event, read.faults.first().why)
    places = np.searchsorted(read.line, kept)
    chosen = pa.array(places, pa.int64(), mask=~np.isin(kept, read.line))  # a row with nothing in it was left out
    columns = {role: cells.take(chosen) for role, cells in read.columns.items()}
    columns["op"] = pa.array(["remove" if sides[at].removes else "add" for at in kept], TEXT)
    flags = np.array([UNTESTED * sides[at].is_soft for at in kept], np.uint8)
    titles, lines = read.titles | {"op": "the event's"}, line[[sides[at].event for at in kept]]
    return replace(read, line=lines, columns=columns, titles=titles, flags=flags, faults=Faults())


def _called(event: Event) -> str:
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


def _blind_removal(event: Event) -> str:
    return f"a row of {_called(event)} was deleted, and the event lacks its ends; {_old_rows(event)}"


def _blind_update(event: Event) -> str:
    way_on = f"read the events unflattened, and {_old_rows(event)}" if event.is_flat else _old_rows(event)
    what = (
        "without __op (see add.fields), an update passes for a new row"
        if event.hides_updates
        else "this update does not say what the row was"
    )
    return f"{what}, so if it ended a link, that link stays.\nIf updates can end links, {way_on}."


def _several_tables(tables: set[str]) -> str:
    first, second = sorted(tables)
    return (
        f"the events are of several tables, among them {quoted(first)} and {quoted(second)}, and all are read.\n"
        f"--where chooses one, as in --where {shlex.quote(f'source.table = {first}')}."
    )
