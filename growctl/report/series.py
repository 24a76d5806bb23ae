"""A history as the rows of its charts. `t` is the axis of all: milliseconds, plain time, or steps.

A row is the state at the end of a moment. The steps within one are no state that the network was ever seen in.
"""

import math
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis import periods
from growctl.analysis.measures import control_profile
from growctl.model.arrays import Array
from growctl.model.clock import plain_number
from growctl.model.durations import MICROS
from growctl.model.history import NEVER
from growctl.model.lookup import Lookup
from growctl.model.record import Record, Timeline, true_steps
from growctl.model.totals import CAUSES

CAUSE_NAMES = dict(zip(CAUSES, ("arrivals", "new links", "removals", "departures"), strict=True))
ARRIVAL_KINDS = {"raised": (1, 1), "level": (0, 0), "missed": (1, 0), "lowered": (-1, -1)}  # predicted and exact
_BUCKETS = 160  # by step, and as many by time
_MOST_ROWS = 3000  # beside the extremes
_MOST_DAYS = 15_000  # a day is what readers look up, so its close is kept for up to 41 years
_MOST_PERIODS = 130
_BARS = 60
_LENGTHS = MICROS | {"mo": 31 * MICROS["d"], "y": 366 * MICROS["d"]}
_PERIODS = {  # by --every: a bar's label, and a sentence's words
    "1s": ("%Y-%m-%d %H:%M:%S", "in the second from {time:%H:%M:%S} on {day}"),
    "1m": ("%Y-%m-%d %H:%M", "in the minute from {time:%H:%M:%S} on {day}"),
    "1h": ("%Y-%m-%d %H:00 to %H:59", "in the hour from {time:%H:%M:%S} on {day}"),
    "1d": ("%Y-%m-%d", "on {day}"),
    "1w": ("the week of %Y-%m-%d", "in the week of {day}"),
    "1mo": ("%Y-%m", "in {time:%B} {time.year}"),
    "1y": ("%Y", "in {time.year}"),
}


class _Unit(NamedTuple):
    name: str
    every: str


_UNITS = {  # by NumPy's names
    "s": _Unit("second", "1s"),
    "m": _Unit("minute", "1m"),
    "h": _Unit("hour", "1h"),
    "D": _Unit("day", "1d"),
    "M": _Unit("month", "1mo"),
    "Y": _Unit("year", "1y"),
}


class Series(NamedTuple):
    rows: pd.DataFrame  # with the sums of what happened since the row before
    closes: str | None  # on an axis of dates, the shortest unit of which every period's last row is there


def axis_of(record: Record) -> tuple[Array, bool]:
    """Return `t` by step from 1, and whether it is a time."""
    head, time = record.head, Timeline.of(record).time
    if head.clock.timed and time[0] < time[-1]:
        return time / 1000 if head.clock.kind == "datetime" else time, True
    return np.arange(1, head.steps + 1), False


def moment_ends(record: Record, axis: Array) -> Array:
    return true_steps(record) if record.head.of_snapshots else _last_of_each(axis) + 1


def day_in_words(time: datetime) -> str:
    return f"{time.day} {time:%B} {time.year}"


def series_of(record: Record, history: Lookup, axis: Array, is_date: bool) -> Series:
    step = moment_ends(record, axis)
    columns, t = _counts(record, step, "nodes", "n_d", "critical", "intermittent", "redundant"), axis[step - 1]
    sinks = np.cumsum(_sink_changes(record))[step]
    _, columns["external"], columns["internal"] = control_profile(columns["n_d"], columns["critical"], sinks)
    unit, closes = _closes_of_the_calendar(t) if is_date else (None, _closes_of_equal_parts(t))
    kept = np.union1d(closes, extremes([columns["n_d"] / columns["nodes"].clip(1), *columns.values()], [step, t]))
    states = {"t": t[kept], "step": step[kept]} | {name: column[kept] for name, column in columns.items()}
    return Series(pd.DataFrame(states | _sums(history, step[kept])), unit)


def growth_series(record: Record) -> pd.DataFrame:
    """Return N_D against N, thinned."""
    axis = axis_of(record)[0]
    step = moment_ends(record, axis)
    nodes, n_d = _counts(record, step, "nodes", "n_d").values()
    rows = extremes([n_d, n_d / nodes.clip(1), nodes], [step if record.head.departures else nodes])
    if not record.head.departures:  # a size is read at its end, so that must be there
        rows = np.union1d(rows, np.searchsorted(nodes, nodes[rows], "right") - 1)
    table = pd.DataFrame({"step": step[rows], "nodes": nodes[rows], "n_d": n_d[rows], "t": axis[step[rows] - 1]})
    return table.assign(closes=np.isin(rows, _last_of_each(nodes)))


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


def periods_of(record: Record, history: Lookup, axis: Array, follows_time: bool) -> pd.DataFrame:
    """Return the sums for each bar, from `t` to `t_end`. `period` is its label, and `words` names it in a sentence."""
    if follows_time and record.head.clock.kind == "datetime":
        span, lengths = 1000 * (axis[-1] - axis[0]), list(_PERIODS)
        lengths = lengths[lengths.index(_UNITS[_grain(axis)].every) :]
        every = next((every for every in lengths if span < _MOST_PERIODS * _LENGTHS[every[1:]]), "1y")
        cut, (label, phrase) = periods.cut(every, history, 1, record.head.steps), _PERIODS[every]
        edges, last = np.append(cut.start, cut.start[-1] + _LENGTHS[every[1:]]) / 1000, cut.last
        starts: list[Any] = [record.head.clock.value(start) for start in cut.start.tolist()]
        labels = [time.strftime(label) for time in starts]
        words = [phrase.format(time=time, day=day_in_words(time)) for time in starts]
    else:
        is_whole = bool((axis % 1 == 0).all())
        edges = (_whole_edges if is_whole else _round_edges)(float(axis[0]), float(axis[-1]))
        last = np.append(np.searchsorted(axis, edges[1:-1]), len(axis))
        ends = np.column_stack([edges[:-1], edges[1:] - is_whole]).clip(axis[0], axis[-1]).tolist()
        labels = [_range("time" if follows_time else "step", *pair) for pair in ends]
        words = [f"{'from' if ' to ' in label else 'at'} {label}" for label in labels]
    return pd.DataFrame({"t": edges[:-1], "t_end": edges[1:], "period": labels, "words": words} | _sums(history, last))


def _whole_edges(first: float, last: float) -> Array:
    width = -(-(last - first + 1) // _BARS)
    return first + width * np.arange(min(int((last - first) // width) + 1, _BARS) + 1)


def _round_edges(first: float, last: float) -> Array:
    """Return multiples of 1, 2 or 5 times a power of ten, so that a bar's ends are short numbers."""
    least = (last - first) / _BARS
    power = math.floor(math.log10(least))
    width = next(digit * 10.0**power for digit in (1, 2, 5, 10) if digit * 10.0**power >= least)
    multiples = range(math.floor(first / width), math.floor(last / width) + 2)
    return np.array([round(multiple * width, -power) for multiple in multiples])


def _range(what: str, *ends: float) -> str:
    texts = (format(plain_number(end), "," if what == "step" else "") for end in ends)
    return f"{what} {' to '.join(dict.fromkeys(texts))}"


def _counts(record: Record, steps: Array, *names: str) -> dict[str, Array]:
    row = np.searchsorted(record.states.step, steps, side="right") - 1
    return {name: getattr(record.states, name)[row] for name in names}


def _last_of_each(values: Array) -> Array:
    return np.flatnonzero(np.append(values[1:] != values[:-1], True))


def _instants(t: Array) -> Array:
    return np.floor(t).astype(np.int64).astype("datetime64[ms]")


def _grain(t: Array) -> str:
    """Return the longest unit at whose starts all these dates are. A log of days has nothing to tell of hours."""
    grain, instants = "s", _instants(t[_last_of_each(t)])
    for unit in _UNITS:
        if (instants.astype(f"datetime64[{unit}]") != instants).any():
            break
        grain = unit
    return grain


def _closes_of_the_calendar(t: Array) -> tuple[str, Array]:
    closes, instants, units = np.arange(len(t)), _instants(t), list(_UNITS)
    units = units[units.index(_grain(t)) :]
    if len(t) <= _MOST_ROWS:
        return _UNITS[units[0]].name, closes
    for unit in units:
        closes = closes[_last_of_each(instants[closes].astype(f"datetime64[{unit}]"))]
        if len(closes) <= (_MOST_DAYS if unit == "D" else _MOST_ROWS):
            break
    return _UNITS[unit].name, closes


def _closes_of_equal_parts(t: Array) -> Array:
    if len(t) <= _MOST_ROWS:
        return np.arange(len(t))
    return np.searchsorted(t, np.linspace(t[0], t[-1], _MOST_ROWS)[1:], "right") - 1


def _sums(history: Lookup, last: Array) -> dict[str, Array]:
    """Return, for the steps up to each of these, N_D's change by cause and the arrivals by kind."""
    totals = history.totals(np.append(0, last))
    causes = {name: np.diff(getattr(totals, name)) for name in CAUSES}
    arrivals, lowered, missed = np.diff([totals.arrivals, totals.lowerings, totals.rule_misses])
    raised = causes["by_arrivals"] + lowered
    counts = raised, arrivals - raised - missed - lowered, missed, lowered
    return causes | dict(zip(ARRIVAL_KINDS, counts, strict=True))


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
