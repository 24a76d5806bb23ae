"""A history cut into periods, with the exact state at the end of each."""

from typing import NamedTuple

import numpy as np

from growctl.errors import InputError
from growctl.model.arrays import Array, take
from growctl.model.clock import Clock
from growctl.model.durations import A_MONDAY, MICROS, MONTHS, Duration, read_duration
from growctl.model.history import LINK, Counts, States
from growctl.model.lookup import Lookup
from growctl.model.totals import CAUSES

_MOST_PERIODS = 20_000_000


class Periods(NamedTuple):
    start: Array  # a time, or a step where periods are counted in steps
    first: Array  # an empty period has first = last + 1
    last: Array


def counts_steps(every: str | int) -> bool:
    return read_duration(every, "--every").unit == ""


def moment_ends(history: Lookup, steps: Array) -> Array:
    """Return for each step the last one that has its time."""
    distinct, place = np.unique(steps, return_inverse=True)
    return np.asarray(history.steps_before(history.times(distinct), "right")[place])


def cut(every: str | int, history: Lookup, first: int, last: int) -> Periods:
    """Return the periods that hold the steps `first` to `last`. Those of the calendar begin at midnight UTC.

    One that is counted in steps goes on to the end of its last snapshot, since half of one is no state.
    """
    length, clock = _fitting_length(every, history.head.clock), history.head.clock
    if first > last:
        return Periods(np.zeros(0, clock.dtype if length.unit else np.int64), *np.zeros((2, 0), np.int64))
    if length.unit:
        bounds = _bounds(length, *history.times(np.array([first, last])))
        before = history.steps_before(bounds, "left")
    else:
        before = _multiples(int(length.amount), first - 1, last - 1)
        if history.head.of_snapshots:
            before = np.unique(np.append(before[0], moment_ends(history, before[1:].clip(max=last))))
        bounds = before + 1
    before = before.clip(first - 1, last)
    return Periods(bounds[:-1], before[:-1] + 1, before[1:])


def cut_in_time(every: str | int, history: Lookup, last: int, earliest: float, latest: float) -> tuple[Periods, Array]:
    """Return the periods from one time to another, whether or not they hold steps, and each one's last instant.

    Periods that are counted in steps end with the whole moment of their last step.
    """
    length = _fitting_length(every, history.head.clock)
    if length.unit:
        bounds = _bounds(length, earliest, latest)
        start, ends = bounds[:-1], np.nextafter(bounds[1:], -np.inf) if length.unit == "t" else bounds[1:] - 1
    else:
        by_step = cut(every, history, min(int(history.steps_before(np.array([earliest]), "left")[0]) + 1, last), last)
        start, ends = by_step.start, history.times(by_step.last)
    ends = np.append(ends[:-1], latest)
    steps = history.steps_before(ends, "right")
    return Periods(start, np.append(1, steps[:-1] + 1), steps), ends


def summed(periods: Periods, history: Lookup) -> tuple[States, dict[str, Array]]:
    """Return the state after each period, with sums for `delta_nd` and `label_changes`, and N_D's change by cause."""
    totals = history.totals(np.append(periods.first[:1] - 1, periods.last))
    after = take(totals, slice(1, None))
    states = States(
        **{name: getattr(after, name) for name in ("step", "time", *Counts._fields)},
        node=np.full(len(after.step), LINK),
        delta_nd=np.diff(totals.n_d),
        label_changes=np.diff(totals.label_changes),
    )
    return states, {name: np.diff(getattr(totals, name)) for name in CAUSES}


def _fitting_length(every: str | int, clock: Clock) -> Duration:
    length = read_duration(every, "--every")
    kind = {"": clock.kind, "t": "number"}.get(length.unit, "datetime")
    whole = length.unit in ("", *MONTHS)
    if not 0 < length.amount < 10**12 or (whole and not length.amount.is_integer()):
        raise InputError(f"--every takes a length above 0, in whole steps or months, not {every}.")
    if kind != clock.kind:
        fits = {"datetime": ", or a length such as 1d or 1mo", "number": ", or of its units of time, as in 100t"}
        raise InputError(
            f"--every {every} does not fit this network. Give a number of steps{fits.get(str(clock.kind), '')}."
        )
    return length


def _bounds(length: Duration, earliest: float, latest: float) -> Array:
    if length.unit in MONTHS:
        months = np.array([earliest, latest], "datetime64[us]").astype("datetime64[M]").astype(np.int64) + 1970 * 12
        starts = _multiples(min(int(length.amount) * MONTHS[length.unit], 120_000), *months) - 1970 * 12
        return starts.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)
    if length.unit == "t":
        bounds = _multiples(length.amount, earliest - length.amount, latest + length.amount).round(9)
        return bounds[np.searchsorted(bounds, earliest, "right") - 1 : np.searchsorted(bounds, latest, "right") + 1]
    origin = A_MONDAY if length.unit == "w" else 0
    size = min(max(round(length.amount * MICROS[length.unit]), 1), 10**18)
    return _multiples(size, earliest - origin, latest - origin) + origin


def _multiples(size: float, low: float, high: float) -> Array:
    """Return the multiples of `size` from the last at or below `low` to the first above `high`."""
    first, last = int(low // size), int(high // size) + 1
    if last - first > _MOST_PERIODS:
        raise InputError(f"--every would make {last - first:,} periods. Choose a longer one.")
    return np.arange(first, last + 1) * size
