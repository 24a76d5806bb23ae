"""When a database's changes take effect: at their events' times, or at those that the table gives its rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.columns.numbers import Undecided
from growctl.logs.faults import Alert
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import is_blank
from growctl.logs.stacked import Stacked
from growctl.logs.times.row_times import RowTimes, row_times
from growctl.logs.times.time_column import Times, read_times
from growctl.model.arrays import Array, pair_keys
from growctl.model.attributes import Held
from growctl.model.clock import Clock

# The decisions' names, which are stored. A mark is a change's time and when the connector saw it: the latest, and those
# that held a later event back. A span is a file's last event, and the time that the network had reached before it: a
# row that was dated back further would be late.
_MARKS, _SPANS = "marks of changes", "dated by the table"
_MOST_MARKS = 1000  # they are stored with every commit
_EARLIEST, _LATEST = -(2**62), 2**62
EVENT_TIMES = ("changed", "stamped", "noticed")  # roles: in order of changes, by the database, and by the connector

_BY_EVENT = "each change takes the time of its event"
_BY_TABLE = "a new row takes the table's time, and any other change that of its event (--time source.ts_ms for all)"
_DATED_BACK = (
    "--time puts this row before its event. Such a row can be late, and is lost if its link was removed in between.\n"
    "Without --time, each change takes the time of its event."
)


def change_times(
    rows: Stacked, ends: tuple[pa.Array, Array, Array], options: ReadOptions, known: Clock, held: Held
) -> tuple[RowTimes, dict[str, Any]]:
    """Return the rows' times, and the decisions by which the same events get the same times when they come again.

    The column "changed" has the events' times. For rows that may be dated back, the table's own are in "time", or
    in "created" if they come from a stream.
    """
    name = rows.tables[0].name
    if any("changed" not in table.columns and len(table.line) for table in rows.tables):
        raise InputError("change events cannot be merged with other logs. Ingest them one after the other.")
    if not rows.count:
        return RowTimes(np.zeros(0, known.dtype), known), {}
    if known.kind not in (None, "datetime"):
        fix = "Pass --time none, or use" if known.kind == "none" else "Use"
        raise InputError(f"{name} has change events, whose times are dates, unlike the network's. {fix} another one.")
    event, marks = _after_earlier_changes(rows, held.decisions.get(_MARKS, []))
    blank, decisions = is_blank(rows.column("changed")), {_MARKS: marks}
    if blank.any() and rows.has("stamp"):
        stamped = Stacked([table.with_columns(time=None) for table in rows.tables])
        event = np.where(blank, row_times(stamped, ends, options, known).time, event)
    else:
        rows.reject(blank, "the event has no time")
    spans, role = held.decisions.get(_SPANS, []), "time" if rows.has("time") else "created"
    may_date_back = options.time is not None or spans or (known.kind is None and role == "time")
    if not (rows.has(role) and may_date_back and (own := _own_times(rows, role, options, known))):
        return RowTimes(event, replace(known, kind="datetime"), _BY_EVENT), decisions
    order = np.argsort(event, kind="stable")
    has_changed = np.zeros(rows.count, bool)
    has_changed[order] = pd.Series(~own.valid[order]).groupby(pair_keys(ends[1] + 1, ends[2] + 1)[order]).cummax()
    time = np.where(has_changed, event, np.minimum(own.values, event))
    if options.time is None:
        if role == "time" and (not spans or event.max() > spans[-1][0]):
            decisions[_SPANS] = spans = [*spans, [int(event.max()), _EARLIEST if held.latest is None else held.latest]]
        last_event, earliest = np.array([*spans, [_LATEST, _LATEST]], np.int64).T
        time = np.where(time < earliest[np.searchsorted(last_event, event)], event, time)
    elif known.kind and (time < event).any():
        table, row = rows.locate(int((time < event).argmax()))
        table.alerts.append(Alert("dated back", int(table.line[row]), _DATED_BACK))
    is_by_table = role == "time" or (time < event).any()
    return RowTimes(time, own.clock, f"{own.note}; {_BY_TABLE}" if is_by_table else _BY_EVENT), decisions


def rewound(decisions: Mapping[str, Any], time: float | None) -> dict[str, Any]:
    """Return the decisions without what is known of changes after a time, which would hold later ones back."""
    if _MARKS not in decisions:
        return dict(decisions)
    return {**decisions, _MARKS: [mark for mark in decisions[_MARKS] if time is not None and mark[0] <= time]}


def _after_earlier_changes(rows: Stacked, marks: list[list[int]]) -> tuple[Array, list[list[int]]]:
    """Return the events' times, none before that of a change that the connector saw earlier, and the new marks."""
    changed, stamped, noticed = (rows.column(role).fill_null(0).to_numpy() for role in EVENT_TIMES)
    time, seen = np.array([[0, 0], *marks], np.int64).T
    # A log that holds a mark's own change has put the changes of that millisecond in order itself.
    is_here = np.isin(noticed, seen)
    here = set(zip(changed[is_here].tolist(), noticed[is_here].tolist(), strict=True))
    from_seen = seen + np.array([False, *(tuple(mark) in here for mark in marks)])
    latest = np.searchsorted(np.maximum.accumulate(from_seen), noticed, "right") - 1
    event = np.maximum(changed, time[latest])
    newest = [int(max(event.max(), time[-1])), int(max(noticed.max(), seen[-1]))]
    if newest == [time[-1], seen[-1]]:
        return event, marks
    has_held_back = (stamped < time[-1])[latest == len(marks)].any()
    return event, [*(marks if has_held_back else marks[:-1]), newest][-_MOST_MARKS:]


def _own_times(rows: Stacked, role: str, options: ReadOptions, known: Clock) -> Times | None:
    """A column that was only guessed need not hold dates."""
    column, is_named = rows.column(role), options.time is not None
    try:
        own = read_times(column, known, options)
    except Undecided as undecided:
        if role == "created":
            return None
        table, row = rows.locate(undecided.row)
        raise undecided.error(table, "time", row) from None
    own.valid = own.valid & (own.clock.kind == "datetime")
    bad, fix = ~own.valid & ~is_blank(column) & is_named, "without --time, it takes the time of its event"
    rows.reject(bad, lambda table, row, _: f"{table.unreadable('time', row, 'a date')}; {fix}")
    return own if own.valid.any() else None
