"""--window and --resolution: fitting them to a log's kind of time and to its network, and rounding times down."""

from dataclasses import replace

import numpy as np

from growctl.errors import InputError
from growctl.logs.options import ReadOptions
from growctl.model.arrays import Array
from growctl.model.clock import Clock, Length, plain_number
from growctl.model.durations import A_MONDAY, MICROS, MONTHS, in_clock_numbers, read_duration

_LONGEST = 10**18  # microseconds: added to any date, it still fits 64 bits


def with_lengths(clock: Clock, options: ReadOptions, known: Clock) -> Clock:
    """Return a log's clock with its window and resolution: the network's, or for a new network the options'."""
    for name in ("window", "resolution"):
        given, stored = getattr(options, name), getattr(known, name)
        if given is None and stored is None:
            continue
        length = _fitted(stored if given is None else given, name, clock.kind)
        if (stored is not None or known.kind is not None) and (stored is None or _size(stored) != _size(length)):
            has = f"no {name}" if stored is None else f"the {name} {stored}"
            raise InputError(
                f"the network has {has}, and --{name} {given} would change its whole history. Nothing was stored. "
                f"Leave --{name} out, or ingest all rows under another name."
            )
        clock = replace(clock, **{name: length if stored is None else stored})  # type: ignore[arg-type]
    return clock


def check_window(times: Array, clock: Clock) -> None:
    if clock.kind == "number" and clock.window is not None:
        for time in times[times + clock.window == times][:1]:
            raise InputError(
                f"--window {clock.window} is too short to tell apart from the time {time:g}. Give a longer one."
            )


def rounded_down(times: Array, resolution: Length | None) -> Array:
    """Return the start of each time's period. Periods are those of --every."""
    if resolution is None:
        return times
    if not isinstance(resolution, str):
        count = np.floor(times / resolution)
        if isinstance(resolution, int):
            return np.asarray(count * resolution)
        start, following = ((count * resolution).round(9), ((count + 1) * resolution).round(9))
        return np.where(following <= times, following, start)  # 0.3 / 0.1 is just under 3
    amount, unit = read_duration(resolution, "--resolution")
    if unit in MONTHS:
        months = times.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
        months -= (months + 1970 * 12) % (int(amount) * MONTHS[unit])
        return np.maximum(months, -1969 * 12).astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)
    return np.asarray(times - (times - (A_MONDAY if unit == "w" else 0)) % in_clock_numbers(resolution))


def _fitted(value: Length, name: str, kind: str | None) -> Length:
    option = f"--{name} {value}"
    amount, unit = (value, "") if isinstance(value, float) else read_duration(value, f"--{name}")
    if kind == "none":
        raise InputError(
            f"{option} needs times, and this log has none. Name their column with --time, or leave it out."
        )
    if kind == "number" and unit not in ("", "t"):
        raise InputError(
            f"{option} does not fit this log, whose times are plain numbers. Give a plain number, or if they are Unix "
            "times pass --time-unit."
        )
    if kind == "datetime" and unit in ("", "t"):
        raise InputError(f"{option} does not fit this log, whose times are dates. Give a unit, as in 12h, 30d or 2w.")
    if unit in MONTHS and name == "window":
        days = round(amount * MONTHS[unit] * 365 / 12)
        raise InputError(f"{option} has no fixed length, since months and years differ. Give it in days: {days}d.")
    size = amount * MICROS.get(unit, 1)
    is_too_short = not (size >= 1 if unit in MICROS else size > 0)
    if is_too_short or size > _LONGEST or (unit in MONTHS and (size % 1 or size > 9999)):
        raise InputError(f"--{name} takes a length above 0 and within reason, with months whole, not {value}.")
    return plain_number(float(amount)) if unit in ("", "t") else f"{np.format_float_positional(amount, trim='-')}{unit}"


def _size(length: Length) -> tuple[str, float]:
    """Return what is equal for two spellings of one length, such as 1d and 24h."""
    if not isinstance(length, str):
        return "", length
    amount, unit = read_duration(length, "a length")
    return ("months", amount * MONTHS[unit]) if unit in MONTHS else ("micros", in_clock_numbers(length))
