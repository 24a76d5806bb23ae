"""When each row begins and ends. All files' times are judged together."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError, quoted
from growctl.logs.columns.evidence import has_digit
from growctl.logs.columns.numbers import Undecided
from growctl.logs.faults import Fix
from growctl.logs.ids.spellings import near_misses
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import (
    AFTER_TIME,
    AFTER_UNTIL,
    FROM_BEGINNING,
    IF_UNLINKED,
    TEXT,
    RawTable,
    is_among,
    is_blank,
)
from growctl.logs.stacked import Stacked
from growctl.logs.times.doubts import doubt_times
from growctl.logs.times.spells import cannot_end
from growctl.logs.times.stamps import read_stamps, why_unread
from growctl.logs.times.time_column import Times, holds_numbers, just_after, read_mixed, read_times, with_years_as_dates
from growctl.model.arrays import Array
from growctl.model.clock import Clock
from growctl.model.log import EMPTY

_KINDS = {"datetime": "dates", "number": "plain numbers for times", "none": "no times"}
_RARE_PATTERNS = ("%b-%y", "%m/%Y", "%Y%m%d %H%M%S", "%Y%m%d %H:%M:%S", "%Y-%m-%d %Hh%M", "%Y_%m_%d")


class RowTimes(NamedTuple):
    time: Array
    clock: Clock
    note: str | None = None
    until: Array | None = None
    has_end: Array | None = None


def row_times(rows: Stacked, ends: tuple[pa.Array, Array, Array], options: ReadOptions, known: Clock) -> RowTimes:
    """`ends` is the ids, and the rows' sources and targets as codes. Rows whose time is bad are rejected."""
    if rows.has("stamp") and rows.count:
        return _with_stamps(rows, options, known)
    filled = [table for table in rows.tables if len(table.line)]
    timed = [table for table in filled if "time" in table.columns]
    if not filled:
        return RowTimes(np.zeros(0, known.dtype), known)
    for table in filled:
        if "time" not in table.columns and "until" in table.columns and not table.needs_dating:
            raise cannot_end(table.name)
        if timed and "time" not in table.columns and not table.needs_dating and not np.all(table.flags & IF_UNLINKED):
            raise InputError(f"{timed[0].name} has times and {table.name} has none. Pass --time none, or add them.")
    if not timed:
        return RowTimes(np.zeros(rows.count, np.int64), _agreed(filled[0], replace(known, kind="none"), known))
    roles = ("time", "until") if rows.has("until") else ("time",)
    column = rows.column(*roles)
    times, count = _read(rows, roles, column, options, known), rows.count
    time, wrong = times.values[:count], ~times.valid
    implied, always = np.zeros(count, bool), rows.flagged(FROM_BEGINNING)
    if known.kind is None:
        doubt_times(rows, time, times.valid[:count], options)
    if wrong.any():
        blank, since_ever = is_blank(column), is_among(column[:count], ("-inf", "-infinity"))
        needs_none = rows.by_row(lambda table: table.is_graph or table.needs_dating) | rows.flagged(IF_UNLINKED)
        implied, always = ((needs_none | always) & blank[:count]) | since_ever, always | since_ever
        _reject_unread(rows, "time", wrong[:count] & ~implied, times, 0)
        if len(roles) > 1:
            _reject_unread(rows, "until", (wrong & ~blank)[count:], times, count)
    if (later := rows.flagged(AFTER_TIME)).any():
        time = np.where(later, just_after(time, times.clock), time)
    if implied.any():
        dates = _NodeDates(*ends, time, times.valid[:count], times.values[times.valid])
        listed = (rows.by_row(lambda table: table.is_graph) | rows.flagged(IF_UNLINKED)) & (ends[2] < 0)
        time, undated = dates.imply(implied, always=listed | always)
        rows.reject(undated, lambda _, __, overall: dates.why_undated(overall))
    if not times.valid.any():
        if implied.all() and not any(table.faults for table in filled):
            return RowTimes(np.zeros(count, np.int64), _agreed(filled[0], replace(known, kind="none"), known))
        return RowTimes(np.zeros(count, known.dtype), known)
    clock = _agreed(filled[0], times.clock, known)
    if len(roles) == 1:
        return RowTimes(time, clock, times.note)
    until, has_end = times.values[count:], times.valid[count:]
    until = np.where(rows.flagged(AFTER_UNTIL), just_after(until, clock), until)

    def describe(table: RawTable, row: int, _: int) -> str:
        return f"it ends at {quoted(table.cell('until', row))} before it begins ({table.titles['until']})"

    rows.reject(has_end & (until < time), describe, [Fix("that is not when links end", {"until": "none"})])
    if has_end.any() and options.until is None and (until == time)[has_end].all():
        why = "equals its start, like all ends, so the links never last.\nTo keep them, pass --until-column none."
        rows.alert("no length", int(has_end.argmax()), "until", why)
    return RowTimes(time, clock, times.note, until, has_end)


def _with_stamps(rows: Stacked, options: ReadOptions, known: Clock) -> RowTimes:
    """A message with no time of its own takes Kafka's."""
    if rows.has("until"):
        raise InputError(
            f"{rows.tables[0].name} says when links end, which takes the whole log to put in order. Give each end a "
            "message whose op is remove, or pass --until-column none."
        )
    stamp, own = rows.column("stamp"), RowTimes(np.zeros(rows.count, known.dtype), known)
    blank = is_blank(column := rows.column("time")) if rows.has("time") else np.ones(rows.count, bool)
    if not blank.all():
        times = _read(rows, ("time",), column, options, known)
        _reject_unread(rows, "time", ~times.valid & ~blank, times, 0)
        if times.valid.any():
            own = RowTimes(times.values, _agreed(rows.tables[0], times.clock, known), times.note)
    if own.clock.kind == "number":
        rows.reject(blank, "it has no time, and Kafka's timestamp is no plain number as the network's times are")
        return own
    if not blank.any():
        return own
    rows.reject(blank & is_blank(stamp), "it has no time, and no timestamp")
    numbers = np.where(blank, stamp.fill_null(0).to_numpy(), 0)
    stamps = read_stamps(numbers, options.time_unit or ("s" if own.clock.unit == "s" else None))
    rows.reject(~stamps.valid, lambda _, __, overall: why_unread(int(numbers[overall])))
    rows.tables[0].notes.extend(stamps.notes)  # the list is shared with the table that was read
    clock = replace(own.clock, kind="datetime", unit="s" if stamps.in_seconds else own.clock.unit)
    return RowTimes(np.where(blank, stamps.micros, own.time), _agreed(rows.tables[0], clock, known), own.note)


def _read(rows: Stacked, roles: tuple[str, ...], column: pa.Array, options: ReadOptions, known: Clock) -> Times:
    """Files of Unix times and files of dates may be merged, and each sort is judged by itself."""
    if rows.marked("number").any():
        options = replace(options, time_unit=options.time_unit or "number")
    decimal_comma = any(table.decimal_comma for table in rows.tables)
    in_numbers = np.zeros(len(column), bool)
    if len({table.name for table in rows.tables}) > 1:
        by_table = rows.by_row(lambda one: "time" in one.columns and holds_numbers(one.columns["time"]))
        in_numbers = np.tile(by_table, len(roles))
    is_mixed = in_numbers.any() and (~in_numbers & ~is_blank(column)).any()
    try:
        if is_mixed and (options.time_unit or with_years_as_dates(column, False) is column):
            return read_mixed(column, in_numbers, known, options, decimal_comma)
        times = read_times(column, known, options, decimal_comma)
    except Undecided as undecided:
        table, row = rows.locate(undecided.row % rows.count)
        raise undecided.error(table, roles[undecided.row // rows.count], row) from None
    if times.doubt:
        rows.alert("misread time", times.doubt[0] % rows.count, roles[times.doubt[0] // rows.count], times.doubt[1])
    return times


def _reject_unread(rows: Stacked, role: str, wrong: Array, times: Times, offset: int) -> None:
    if not wrong.any():
        return
    first = int(wrong.argmax())
    table, row = rows.locate(first)
    many = 10 * wrong.sum() > max(len(wrong), 10) or wrong.all()
    fixes = [Fix("this line names the columns", {"header": True})] if row == 0 and role == "time" else []
    if many:
        fixes += [Fix("it is a date", {"time_format": one}) for one in _patterns_for(str(table.cell(role, row)))]
    if many or table.in_doubt:
        fixes.append(Fix("the column holds no times", {role: "none"}))

    def describe(table: RawTable, row: int, overall: int) -> str:
        cell, title = table.cell(role, row), table.titles[role]
        spelling = "; --time-format gives the spelling of a date" * (not times.valid.any() and has_digit(str(cell)))
        why = f"cannot read {quoted(cell)} as a time ({title}){times.excuse(offset + overall) or spelling}"
        return why if str(cell).strip() else f"the time is empty ({title})"

    rows.reject(wrong, describe, fixes)


def _patterns_for(cell: str) -> list[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            guess = pd.tseries.api.guess_datetime_format(cell[:60])
    except (ValueError, OverflowError):
        guess = None
    return list(dict.fromkeys(filter(None, [guess, *_RARE_PATTERNS])))


def _agreed(table: RawTable, clock: Clock, known: Clock) -> Clock:
    if known.kind is not None and clock.kind != known.kind:
        fix = {"none": "Pass --time none", "number": "Use numbers", "datetime": "Check --time and --time-unit"}
        raise InputError(
            f"{table.name} has {_KINDS[str(clock.kind)]}, and the network has {_KINDS[known.kind]}. "
            f"{fix[known.kind]}, or use another network."
        )
    return clock


class _NodeDates:
    """Dates links by their ends. A node's date is the earliest of the timed rows that mention it alone."""

    def __init__(self, ids: pa.Array, source: Array, target: Array, time: Array, timed: Array, known: Array) -> None:
        """`known` is every time in the log."""
        self._ids, self._source, self._target, self._time = ids, source, target, time
        listed = timed & (target == EMPTY) & (source != EMPTY)
        known = known if len(known) else np.zeros(1, time.dtype)
        earliest, latest = known.min(), known.max()
        self._date = np.full(len(ids) + 1, latest, time.dtype)
        np.minimum.at(self._date, source[listed], time[listed])
        self._dated = np.zeros(len(ids) + 1, bool)
        self._dated[source[listed]] = True
        self._date[~self._dated], self._dated[EMPTY] = earliest, True

    def imply(self, rows: Array, always: Array) -> tuple[Array, Array]:
        """Date these rows by the later of their ends. Returns all times, and the rows with an undated end.

        For the rows that are `always` there, an end with no date has been there from the start.
        """
        source, target = self._source, self._target
        undated = rows & ~(self._dated[source] & self._dated[target])
        time = np.where(rows, np.maximum(self._date[source], self._date[target]), self._time)
        return time, undated & ~always

    def why_undated(self, row: int) -> str:
        code = self._target[row] if self._dated[self._source[row]] else self._source[row]
        ids, is_dated = self._ids.cast(TEXT), self._dated[:-1]
        hint = near_misses(ids.filter(is_dated), ids.filter(~is_dated)).partition(". Ids match")[0].strip()
        return f"the node {quoted(ids[code].as_py())} has no date, so this link has no time" + f" ({hint})" * bool(hint)
