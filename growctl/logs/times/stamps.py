"""Kafka's timestamps. They are meant to be milliseconds, but a producer can put any number there."""

from typing import NamedTuple

import numpy as np

from growctl.logs.times.date_formats import YEAR_10000
from growctl.logs.times.time_column import UNIX_RANGE
from growctl.model.arrays import Array

_FIRST, _LAST = UNIX_RANGE  # in seconds: 1973 and 2096
_LIKELY_SECONDS = 10**9  # 2001. Smaller stamps are as likely a simulation's, which counts milliseconds from 0.
_IN_1970 = "9 digits are read as milliseconds, in January 1970 (if they are seconds, pass --time-unit s)"


class Stamps(NamedTuple):
    micros: Array
    valid: Array
    in_seconds: bool
    notes: list[str]


def read_stamps(stamps: Array, unit: str | None) -> Stamps:
    """Judge each by its own size, since a topic has many producers. `unit` settles only those that are in doubt."""

    def within(scale: int) -> Array:
        return (stamps >= _FIRST * scale) & (stamps <= _LAST * scale)

    small, micro, nano = within(1), within(10**6), within(10**9)
    seconds = small & (unit == "s")
    as_meant = stamps < YEAR_10000 * 1000 if unit == "ms" else (stamps <= _LAST * 1000) & ~_like_seconds(stamps)
    micros = np.select([micro, nano, seconds, as_meant], [stamps, stamps // 1000, stamps * 10**6, stamps * 1000])
    notes = {
        "9 or 10 digits are read as seconds": seconds,
        "15 or 16 digits are read as microseconds": micro,
        "18 or 19 digits are read as nanoseconds": nano,
        _IN_1970: small & as_meant & (unit not in ("s", "ms")),
    }
    told = [f"Kafka's timestamps of {note}" for note, which in notes.items() if which.any()]
    return Stamps(micros, micro | nano | seconds | as_meant, bool(seconds.any()), told)


def why_unread(stamp: int) -> str:
    begins = f"it has no time, and Kafka's timestamp {stamp}"
    if _like_seconds(np.array(stamp)):
        seconds, millis = (np.datetime_as_string(np.array(stamp, f"M8[{unit}]"), "D") for unit in ("s", "ms"))
        return f"{begins} looks like seconds. Pass --time-unit s if it is on {seconds}, or --time-unit ms for {millis}"
    if stamp < YEAR_10000 * 1000:
        return f"{begins} is in the year {np.datetime64(stamp, 'ms').astype('M8[Y]')}. If so, pass --time-unit ms"
    return f"{begins} is no likely time in any unit"


def _like_seconds(stamps: Array) -> Array:
    return (stamps >= _LIKELY_SECONDS) & (stamps <= _LAST)
