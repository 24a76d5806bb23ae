"""A network's steps and periods as the tables that users get."""

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis import periods
from growctl.analysis.targets import target_history
from growctl.api.arguments import Instant, looked_up_step, steps_between, warn_if_half_done
from growctl.api.node_lists import NodeList, find_nodes, mask_of
from growctl.api.status import Status
from growctl.model.arrays import Array, take
from growctl.model.dataframes import frame, words
from growctl.model.history import EVENTS, Counts, States, events_of
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Head, Record
from growctl.model.source import Source


def status(history: Lookup, at: Instant | None, step: int | None) -> Status:
    head, totals = history.head, history.totals(np.array([looked_up_step(history, at, step)]))
    warn_if_half_done(history, step)
    then = {name: column.item() for name, column in totals._asdict().items()}
    counts = Counts(*(then[name] for name in Counts._fields))
    return Status._of(Head(head.name, head.clock, then["step"], then["time"], counts, then["rule_misses"]))


def checked_steps(history: Lookup, steps: list[int], whole: bool) -> list[int]:
    steps = [looked_up_step(history, None, step) for step in steps]
    if not (whole and history.head.of_snapshots and steps):
        return steps
    return list(periods.moment_ends(history, np.array(steps)).tolist())


def table(
    source: Source,
    every: str | int | None,
    since: Instant | None,
    until: Instant | None,
    targets: NodeList | None,
    skip_unknown: bool,
) -> pd.DataFrame:
    if targets is not None:
        record = source.outline()
        wanted = mask_of(find_nodes(targets, record.ids, skip_unknown), len(record.ids))
        return of_targets(record, wanted, every, since, until)
    if every is None:
        return source.look(lambda history: by_step(history, since, until))
    return source.look(lambda history: by_period(history, every, since, until))


def by_step(history: Lookup, since: Instant | None, until: Instant | None) -> pd.DataFrame:
    return _state_table(history.head, *history.states(*steps_between(history, since, until)))


def by_period(history: Lookup, every: str | int, since: Instant | None, until: Instant | None) -> pd.DataFrame:
    cut = periods.cut(every, history, *steps_between(history, since, until))
    states, causes = periods.summed(cut, history)
    table = _state_table(history.head, states, pa.nulls(len(cut.last), pa.large_string()))
    table["event"] = table["event"].where(np.zeros(len(table), bool))  # a period is no one event
    table.insert(len(table.columns) - 1, "period", period_starts(history.head, cut, every))
    return table.assign(**causes)


def of_targets(
    record: Record, targets: Array, every: str | int | None, since: Instant | None, until: Instant | None
) -> pd.DataFrame:
    rows, history, more = target_history(record, targets), WholeRecord(record), {}
    first, last = steps_between(history, since, until)
    if every is None:
        step, *counts = take(rows, (rows.step >= first) & (rows.step <= last))
    else:
        cut = periods.cut(every, history, first, last)
        step, more = cut.last, {"period": period_starts(record.head, cut, every)}
        counts = [np.append(0, column)[np.searchsorted(rows.step, step, side="right")] for column in rows[1:]]
    time = record.head.clock.column(history.times(step))
    return frame(step=step, time=time, targets=counts[0], target_n_d=counts[1], **more)


def period_starts(head: Head, cut: periods.Periods, every: str | int) -> object:
    return cut.start if periods.counts_steps(every) else head.clock.column(cut.start)


def _state_table(head: Head, states: States, movers: pa.Array) -> pd.DataFrame:
    columns = states._asdict() | {
        "time": head.clock.column(states.time),
        "node": movers,
        "event": words(EVENTS, events_of(states.node)),
    }
    return frame(network=words([head.name], np.zeros(len(states.step), np.int8)), **columns)
