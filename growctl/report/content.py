"""What a report tells of a network, as small tables. `t` is the axis of all: milliseconds, plain time, or steps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis import periods
from growctl.analysis.arrival_sizes import ArrivalSizes
from growctl.analysis.augmentation import best_drivers, spare_arrivals
from growctl.analysis.measures import control_profile
from growctl.analysis.snapshot import Snapshot
from growctl.errors import counted
from growctl.model.arrays import Array, take
from growctl.model.durations import MICROS
from growctl.model.history import BOTH, DEPARTURE, EXACT_DELTA, NEVER, PREDICTED_DELTA, States
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Head, Record, Timeline, true_steps
from growctl.model.totals import CAUSES
from growctl.report.animation import Animation, animate
from growctl.report.groups import Groups, gather_groups
from growctl.report.key_nodes import KeyNodes, key_nodes

CAUSE_NAMES = dict(zip(CAUSES, ("arrivals", "new links", "removals", "departures"), strict=True))
_BUCKETS = 160  # by step, and as many by time
_ARRIVAL_BUCKETS = 1500
_LISTED = 10
_MOST_PERIODS = 130
_BARS = 60
_LENGTHS = MICROS | {"mo": 30 * MICROS["d"], "y": 365 * MICROS["d"]}
_PERIOD_NAMES = {"1s": "second", "1m": "minute", "1h": "hour", "1d": "day", "1w": "week", "1mo": "month", "1y": "year"}


@dataclass(frozen=True)
class Content:
    head: Head
    times: Array  # by step, from step 1
    follows_time: bool  # else `t` is the step
    series: pd.DataFrame  # thinned, with every series' extremes
    arrivals: pd.DataFrame  # counts by t, predicted and exact
    periods: pd.DataFrame  # first, last, start, delta_nd
    period_name: str | None  # None where periods are counted in steps
    causes: pd.DataFrame  # t, t_end, and the change in N_D between them by each kind of step
    key_nodes: KeyNodes
    turning_points: pd.DataFrame
    lowering: pd.DataFrame  # the latest arrivals that lowered N_D
    n_a: int
    best_n_a: int
    animation: Animation
    advice: str | None
    groups: Groups | None


def axis_of(record: Record) -> tuple[Array, bool]:
    """Return `t` by step from 1, and whether it is a time."""
    head, time = record.head, Timeline.of(record).time
    if head.clock.timed and time[0] < time[-1]:
        return time / 1000 if head.clock.kind == "datetime" else time, True
    return np.arange(1, head.steps + 1), False


def gather(record: Record, by: tuple[str, pa.Array] | None = None) -> Content:
    """The record has at least one step. `by` is an attribute's name, and its value for each of the record's ids."""
    head, timeline = record.head, Timeline.of(record)
    axis, follows_time = axis_of(record)
    now = Snapshot(record, head.steps)
    groups = gather_groups(record, now, *by, axis if follows_time else None) if by else None
    every = _fitting_period(record, timeline)
    history = WholeRecord(record)
    cut = periods.cut(every, history, 1, head.steps)
    if head.of_snapshots and every not in _PERIOD_NAMES:
        last = true_steps(record)
        cut = periods.Periods(timeline.time[last - 1], np.append(1, last[:-1] + 1), last)
    by_period = pd.DataFrame(cut._asdict() | {"delta_nd": periods.summed(cut, history)[0].delta_nd})
    return Content(
        head=head,
        times=timeline.time,
        follows_time=follows_time,
        series=_series(record, timeline, axis),
        arrivals=_arrivals(record, axis),
        periods=by_period,
        period_name=_PERIOD_NAMES.get(every),
        causes=_causes(history, cut, every, axis),
        key_nodes=key_nodes(now, record.contacts, groups.values.take(now.arrivals.node) if groups else None),
        turning_points=_turning_snapshots(record) if head.of_snapshots else _turning_points(record),
        lowering=_lowering(record),
        n_a=spare_arrivals(now.digraph, now.solved.matched_from() < 0),
        best_n_a=spare_arrivals(now.digraph, best_drivers(now.digraph)),
        animation=animate(record),
        advice=ArrivalSizes.of(record.arrivals).advice(head.clock),
        groups=groups,
    )


def growth_series(record: Record) -> pd.DataFrame:
    """Return N_D against N, thinned, for comparing networks."""
    states = record.states
    if record.head.of_snapshots:
        states = _states_after(record, true_steps(record))
    rows = extremes(
        [states.n_d, states.n_d / states.nodes.clip(1), states.nodes],
        [states.step if record.head.departures else states.nodes],
    )
    return pd.DataFrame({"step": states.step[rows], "nodes": states.nodes[rows], "n_d": states.n_d[rows]})


def extremes(series: list[Array], axes: list[Array]) -> Array:
    """Return which rows to keep so that no peak or dip is lost: each bucket's last, least and greatest."""
    count = len(axes[0])
    if count <= 10 * _BUCKETS:
        return np.arange(count)
    kept = [0]
    for axis in axes:
        ends = np.unique(np.searchsorted(axis, np.linspace(axis[0], axis[-1], _BUCKETS + 1)[1:], side="right"))
        for start, end in zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True):
            kept += [
                end - 1,
                *(start + int(pick(values[start:end])) for values in series for pick in (np.argmin, np.argmax)),
            ]
    return np.unique([*kept, count - 1])


def _series(record: Record, timeline: Timeline, axis: Array) -> pd.DataFrame:
    states, last = record.states, record.head.steps
    sinks = np.cumsum(_sink_changes(record))[1:-1]
    changes = np.zeros(last, bool)
    changes[states.step - 1] = changes[1:][np.diff(sinks) != 0] = changes[-1] = True
    step = true_steps(record) if record.head.of_snapshots else np.flatnonzero(changes) + 1
    row = np.searchsorted(states.step, step, side="right") - 1
    columns = {name: getattr(states, name)[row] for name in ("nodes", "n_d", "critical", "intermittent", "redundant")}
    _, columns["external"], columns["internal"] = control_profile(columns["n_d"], columns["critical"], sinks[step - 1])
    kept = extremes([columns["n_d"] / columns["nodes"].clip(1), *columns.values()], [step, axis[step - 1]])
    step = step[kept]
    return pd.DataFrame({"t": axis[step - 1], "step": step} | {name: column[kept] for name, column in columns.items()})


def _sink_changes(record: Record) -> Array:
    """Return, by step, the change in the number of nodes with no out-link."""
    links, size = record.links, record.head.steps + 2
    ended = np.flatnonzero(links.until_step != NEVER)
    # Only a node that ever loses a link needs more than the step of its first.
    fickle = np.isin(links.source, links.source[ended])
    first = np.full(len(record.ids), size - 1)
    np.minimum.at(first, links.source[~fickle], links.step[~fickle])
    step = np.concatenate([links.step[fickle], np.minimum(links.until_step[fickle], size - 1)])
    order = np.lexsort((step, np.tile(links.source[fickle], 2)))
    sign = np.repeat([1, -1], fickle.sum())[order]
    degree = np.cumsum(sign)  # each node's ends at 0
    turned = np.bincount(step[order], np.where(sign > 0, -1 * (degree == 1), degree == 0), size).astype(np.int64)
    moved = np.bincount(record.arrivals.step, minlength=size) - np.bincount(record.departures.step, minlength=size)
    return moved - np.bincount(first, minlength=size) + turned


def _arrivals(record: Record, axis: Array) -> pd.DataFrame:
    t, reason = axis[record.arrivals.step - 1], record.arrivals.reason
    if len(t) > _ARRIVAL_BUCKETS:
        bucket = np.searchsorted(np.linspace(axis[0], axis[-1], _ARRIVAL_BUCKETS + 1)[1:-1], t, side="right")
        t = t[np.searchsorted(bucket, bucket)]
    table = pd.DataFrame({"t": t, "predicted": PREDICTED_DELTA[reason], "exact": EXACT_DELTA[reason]})
    return table.groupby(list(table), as_index=False).size().rename(columns={"size": "count"})


def _fitting_period(record: Record, timeline: Timeline) -> str:
    span = timeline.time[-1] - timeline.time[0]
    if record.head.clock.kind == "datetime" and span:
        return next((every for every in _PERIOD_NAMES if span < _MOST_PERIODS * _LENGTHS[every[1:]]), "1y")
    return str(10 ** max(0, len(str(record.head.steps // 3)) - 2))


def _causes(history: Lookup, cut: periods.Periods, every: str, axis: Array) -> pd.DataFrame:
    """Periods of the calendar serve as they are. Any other axis is cut into equal parts."""
    if every in _PERIOD_NAMES:
        edges = np.append(cut.start, cut.start[-1] + _LENGTHS[every[1:]]) / 1000
    else:
        span = float(axis[-1]) - float(axis[0])
        width = -(-(span + 1) // _BARS) if (axis % 1 == 0).all() else span / _BARS
        edges = axis[0] + width * np.arange(min(span // width + 1, _BARS) + 1)
        before = np.append(np.searchsorted(axis, edges[:-1]), len(axis))
        cut = periods.Periods(edges[:-1], before[:-1] + 1, before[1:])
    return pd.DataFrame({"t": edges[:-1], "t_end": edges[1:]} | periods.summed(cut, history)[1])


def _turning_points(record: Record) -> pd.DataFrame:
    states, links, ids = record.states, record.links, record.ids
    rows = np.argsort(-states.label_changes, kind="stable")[:_LISTED]
    top, events = take(states, rows[states.label_changes[rows] > 0]), []
    for step, node in zip(top.step.tolist(), top.node.tolist(), strict=True):
        if node >= 0:
            events.append(f"{ids[node]} arrives")
        elif node <= DEPARTURE:
            events.append(f"{ids[DEPARTURE - node]} leaves")
        else:
            link = int(np.argmax((links.step == step) | (links.until_step == step)))
            what = "is added" if links.step[link] == step else "is removed"
            events.append(f"{ids[links.source[link]]} → {ids[links.target[link]]} {what}")
    return pd.DataFrame(
        {"step": top.step, "event": events, "changes": top.label_changes, "delta_nd": top.delta_nd, "n_d": top.n_d}
    )


def _turning_snapshots(record: Record) -> pd.DataFrame:
    """A label that flips there and back on the way to a snapshot has not changed."""
    steps, earlier = true_steps(record), np.zeros(len(record.ids), np.int8)
    rows = []
    for before, step in pairwise([0, *steps.tolist()]):
        state, labels = Snapshot(record, step), np.zeros(len(record.ids), np.int8)
        labels[state.arrivals.node] = 4 + state.solved.is_nr() + 2 * state.solved.is_nrt()
        changed, earlier = (labels ^ earlier)[(labels & earlier) >= 4], labels
        came, went = (
            int(((moves > before) & (moves <= step)).sum()) for moves in (record.links.step, record.links.until_step)
        )
        event = f"a snapshot gains {counted(came, 'link')} and loses {went:,}"
        rows.append(
            (step, event, int(np.count_nonzero(changed & 1) + np.count_nonzero(changed & 2)), state.solved.counts().n_d)
        )
    table = pd.DataFrame(rows, columns=["step", "event", "changes", "n_d"])
    table["delta_nd"] = np.diff(table["n_d"], prepend=0)
    return table[table["changes"] > 0].nlargest(_LISTED, "changes")


def _states_after(record: Record, steps: Array) -> States:
    return take(record.states, np.searchsorted(record.states.step, steps, "right") - 1)._replace(step=steps)


def _lowering(record: Record) -> pd.DataFrame:
    latest = take(record.arrivals, np.flatnonzero(record.arrivals.reason == BOTH)[-_LISTED:])
    n_d = _states_after(
        record, Timeline.of(record).moment_ends()[latest.step] if record.head.of_snapshots else latest.step
    ).n_d
    columns = {"out_links": latest.out_links, "in_links": latest.in_links, "n_d": n_d}
    return pd.DataFrame({"step": latest.step, "node": record.ids.take(latest.node).to_pylist()} | columns)
