"""A table's change events as rows that add and remove links."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.attributes.kinds import spelt
from growctl.logs.faults import Alert, Faults, Fix
from growctl.logs.formats.records import paths
from growctl.logs.formats.records.debezium import Event
from growctl.logs.formats.records.effects import Effects, Side, blind_removal, table_of
from growctl.logs.formats.records.objects import ENDS, ObjectReader, key_of, no_rows, rows_that_match
from growctl.logs.formats.records.values import Record
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import TEXT, UNTESTED, UPDATE, RawTable, as_text, matches
from growctl.logs.times.change_times import EVENT_TIMES
from growctl.model.arrays import Array

_EVENT_TIME = re.compile(r"(payload\.|__)?(source[._])?ts_ms")
_ROW = re.compile(r"^(payload\.)?((after|before)\.)?")
_MOST_MARKS = 1000
_OF_SOURCE = re.compile(r"(payload\.)?source\.|__")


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
        self._name, self._is_timed = name, on_topic
        self._tests = [test for test in options.where if not _OF_SOURCE.match(test.column)]
        self.effects = Effects(self._tests, on_topic)
        self._asked = _EVENT_TIME.fullmatch(str(options.time))
        self._options = replace(options, op="none", until="none", time="none" if self._asked else options.time)
        self._objects = ObjectReader(name, self._options, of_events=True)
        self._named = list(paths.named_columns(self._options))
        self._keys: set[str] = set()
        self._tables: set[str] = set()
        self._marks = np.zeros((0, 2), np.int64)  # earlier events' times, as `Event.times` gives them

    def table(self, events: list[Event], line: Array, is_whole: bool, more_to_come: bool) -> RawTable:
        """Only a file that `is_whole` can be sorted by the table's own times."""
        changed, bad, alerts = self._in_order(events), dict[int, str](), list[Alert]()
        sides: list[Side] = []
        for at in self._chosen(events):
            sides += self._sides(at, events[at], bad)
            if events[at].table not in self._tables and events[at].table:
                self._tables.add(events[at].table)
                if len(self._tables) == 2:
                    alerts.append(Alert("tables", int(line[at]), _several_tables(self._tables)))
        table = no_rows(self._name)
        if sides and (found := self._read(sides, events, more_to_come, bad)):
            keys = [key_of(found, end, self._keys) or end for end in ENDS]
            matching = set(rows_that_match(found, self._options).tolist())
            kept = self.effects.kept(sides, events, changed[:, 0].tolist(), keys, matching)
            bad |= self.effects.bad
            doubts = {one.kind: (sides[one.line].event, one.why) for one in found.alerts if one.kind == "base64"}
            alerts += [Alert(kind, int(line[at]), why) for kind, (at, why) in (self.effects.doubts | doubts).items()]
            table = _as_rows(found, sides, events, kept, line, bad)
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

    def _sides(self, at: int, event: Event, bad: dict[int, str]) -> list[Side]:
        if event.op == "t":
            bad[at] = (
                f"{table_of(event)} was truncated, and the event does not say which links it held, so they would stay "
                "(ingest the later events into a new network)"
            )
        elif event.op not in ("c", "r", "u", "d"):
            bad[at] = f"a change event's op is c, r, u or d, not {quoted(event.op)}"
        elif event.op == "d" and not event.before:
            bad[at] = blind_removal(event)
        elif event.op != "d" and not event.after:
            bad[at] = 'the event has no row in "after" (for MongoDB, set capture.mode to change_streams_update_full)'
        else:
            rows = [(True, event.before if event.op in "ud" else None), (False, event.op != "d" and event.after)]
            return [Side(at, removes, self._with_named(row, event)) for removes, row in rows if row]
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

    def _read(self, sides: list[Side], events: list[Event], more_to_come: bool, bad: dict[int, str]) -> RawTable | None:
        """Return a table whose lines are places in `sides`."""
        rows = [side.row for side in sides]
        try:
            table = self._objects.table(rows, np.arange(len(rows)), more_to_come)
        except InputError:
            if self._keys or not all(side.removes for side in sides):
                raise
            bad |= {side.event: blind_removal(events[side.event]) for side in sides}  # they have only the key
            return None
        if self._options.time is None and "time" not in table.columns and table.warnings:  # it needs no time column
            timeless = ObjectReader(self._name, replace(self._options, time="none"))
            table.warnings = [] if self._keys else timeless.table(rows, np.arange(len(rows)), more_to_come).warnings
        self._keys.update(*rows, self._named)
        return table

    def _add_times(
        self, table: RawTable, sides: list[Side], events: list[Event], changed: Array, is_whole: bool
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
        for role, column in zip(EVENT_TIMES, when.T, strict=True):
            table.columns[role] = pa.array(column * 1000, mask=column == 0)
        own, role = table.columns.pop("time", None), "time" if is_whole or self._options.time else "created"
        if own is not None and not self._options.time and matches(as_text(own.drop_null()), r"^-?\d{1,5}$").all():
            if own.null_count < len(own):
                table.notes.append(f"{table.titles['time']} has no dates without the converter's schemas.enable")
            own = None  # a DATE comes as a count of days
        if own is None or role != "time":
            table.titles["time"] = "the event's"
        if own is not None:
            is_new = pa.array([events[side.event].op in "cr" for side in sides], pa.bool_())
            table.columns[role] = pc.if_else(is_new, own, pa.scalar(None, own.type))


def _as_rows(
    read: RawTable, sides: list[Side], events: list[Event], kept: list[int], line: Array, bad: dict[int, str]
) -> RawTable:
    """Return the kept sides under their events' lines, with their ops."""
    read.faults.forgive(np.setdiff1d(np.arange(len(sides)), kept))
    for at in read.faults.all().tolist():
        bad.setdefault(sides[at].event, read.faults.first().why)
    places = np.searchsorted(read.line, kept)
    chosen = pa.array(places, pa.int64(), mask=~np.isin(kept, read.line))  # a row with nothing in it was left out
    columns = {role: cells.take(chosen) for role, cells in read.columns.items()}
    columns["op"] = pa.array(["remove" if sides[at].removes else "add" for at in kept], TEXT)
    updates = [events[sides[at].event].op == "u" or events[sides[at].event].hides_updates for at in kept]
    flags = np.array([UNTESTED * sides[at].is_soft for at in kept], np.uint8) | np.array(updates, np.uint8) * UPDATE
    titles, lines = read.titles | {"op": "the event's"}, line[[sides[at].event for at in kept]]
    return replace(read, line=lines, columns=columns, titles=titles, flags=flags, faults=Faults())


def _several_tables(tables: set[str]) -> str:
    first, second = sorted(tables)
    return (
        f"the events are of several tables, among them {quoted(first)} and {quoted(second)}, and all are read.\n"
        f"--where chooses one, as in --where {shlex.quote(f'source.table = {first}')}."
    )
