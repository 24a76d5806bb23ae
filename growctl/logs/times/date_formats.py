"""Dates as people spell them, to microseconds since 1970. A whole column is read at once, and decides as one."""

import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.columns.numbers import Undecided
from growctl.logs.raw_table import TEXT, mask
from growctl.model.arrays import Array

_MONTHS = "january|february|march|april|may|june|july|august|september|october|november|december"
_MONTH_NUMBERS = {name[:size]: i for i, name in enumerate(_MONTHS.split("|"), 1) for size in (3, 9)} | {"sept": 9}
_MONTH = rf"(?P<name>{'|'.join(_MONTH_NUMBERS)})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?(?: ?(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r"(?: ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?(?: \([a-z]+\))?)?)"
_THEN = rf"(?:(?:t|:|,? +|,? at ){_CLOCK}{_ZONE})?"
_SPELLINGS = tuple(
    f"(?i)^{spelling}$"
    for spelling in (
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d{{1,2}})[-/.]{_DAY}{_THEN}",
        rf"{_WEEKDAY}(?P<one>\d{{1,2}})[-/.] ?(?P<two>\d{{1,2}})[-/.] ?{_YEAR}{_THEN}",
        rf"{_WEEKDAY}{_DAY}[-/ ]?{_MONTH}[-/, ]*{_YEAR}{_THEN}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]+{_DAY}[-/, ]+{_YEAR}{_THEN}",
        rf"{_WEEKDAY}{_MONTH} +{_DAY} {_CLOCK}{_ZONE} (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}{_THEN}",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?" + _ZONE,
        r"(?P<year>\d{4})-(?P<month>\d\d)",
        rf"{_MONTH},? (?P<year>\d{{4}})",
    )
)
_NARROW_SPACES = "[\u00a0\u202f]"
_SECOND = 1_000_000
YEAR_1, YEAR_10000 = -62_135_596_800, 253_402_300_800  # in seconds


class Dates(NamedTuple):
    micros: Array
    valid: Array
    zoned: Array  # false where the text gave a wall-clock time in no stated zone


@cache
def _any_spelling() -> re.Pattern[str]:
    return re.compile(re.sub(r"\?P<\w+>", "?:", "|".join(_SPELLINGS).replace("(?i)", "")), re.IGNORECASE)


def looks_like_date(cell: str) -> bool:
    return len(cell) < 64 and bool(_any_spelling().match(re.sub(_NARROW_SPACES, " ", cell)))


def read_dates(texts: pa.Array, day_first: bool | None) -> tuple[Dates, bool | None]:
    """Read trimmed text. Also returns the order of day and month, if it was given or the column has decided it."""
    count = len(texts)
    for zone in ("UTC", None):
        with suppress(pa.ArrowInvalid):
            return of_stamps(texts.cast(pa.timestamp("us", zone))), day_first
    dates = Dates(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count, bool))
    given, rows, texts = texts, np.arange(count), pc.replace_substring_regex(texts, _NARROW_SPACES, " ")
    for spelling in _SPELLINGS:
        if not len(rows):
            break
        found = pc.extract_regex(texts, spelling)
        hit = mask(found.is_valid())
        if hit.any():
            parts = {field.name: part for field, part in zip(found.type, found.filter(hit).flatten(), strict=True)}
            if "one" in parts:
                day_first = _order(parts, rows[hit], given) if day_first is None else day_first
                parts["day"], parts["month"] = (parts[key] for key in (("one", "two") if day_first else ("two", "one")))
            dates.micros[rows[hit]], dates.valid[rows[hit]], dates.zoned[rows[hit]] = _compose(parts)
            rows, texts = rows[~hit], texts.filter(~hit)
    return dates, day_first


def read_formatted(texts: pa.Array, time_format: str) -> Dates:
    zoned = "%z" in time_format or "%Z" in time_format
    try:
        stamps = pd.to_datetime(texts.to_pandas(), format=time_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(f"--time-format {quoted(time_format)} is no pattern like %d/%m/%Y: {error}.") from None
    valid = stamps.notna().to_numpy(copy=True)
    micros = stamps.dt.as_unit("us").dt.tz_localize(None).to_numpy().view(np.int64)
    return Dates(np.where(valid, micros, 0), valid, np.full(len(texts), zoned))


def of_stamps(column: pa.Array) -> Dates:
    zone = getattr(column.type, "tz", None)
    if getattr(column.type, "unit", None) == "ns":
        micros = column.cast(pa.int64()).fill_null(0).to_numpy() // 1000
    else:
        micros = column.cast(pa.timestamp("us", zone), safe=False).cast(pa.int64()).fill_null(0).to_numpy()
    return Dates(micros, mask(column.is_valid()), np.full(len(column), zone is not None))


def within_years(micros: Array) -> Array:
    return np.asarray((micros >= YEAR_1 * _SECOND) & (micros < YEAR_10000 * _SECOND))


def localized(dates: Dates, timezone: str | None) -> tuple[Array, Array]:
    """Return UTC times, and which wall-clock times the zone skips or has twice."""
    local = np.flatnonzero(dates.valid & ~dates.zoned)
    unclear = np.zeros(len(dates.micros), bool)
    if timezone is None or not len(local):
        return dates.micros, unclear
    wall = pd.DatetimeIndex(dates.micros[local].view("datetime64[us]"))
    stamps = wall.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    micros = dates.micros.copy()
    micros[local], unclear[local] = stamps.as_unit("us").asi8, stamps.isna()
    return micros, unclear


def _numbers(texts: pa.Array) -> Array:
    numbers: Array = pc.utf8_lpad(texts, 1, "0").cast(pa.int64()).to_numpy()
    return numbers


def _order(parts: dict[str, pa.Array], rows: Array, texts: pa.Array) -> bool | None:
    one, two = _numbers(parts["one"]), _numbers(parts["two"])
    day_first, month_first = (int(((a > 12) & (a <= 31) & (b <= 12)).sum()) for a, b in ((one, two), (two, one)))
    if day_first or month_first:
        return day_first >= month_first  # dates in the other order are then bad rows
    differ = (one != two) & (np.maximum(one, two) <= 12) & (np.minimum(one, two) > 0)
    for row in rows[differ][:1].tolist():
        raise Undecided(row, _order_advice(texts[row].as_py()))
    return None


def _compose(parts: dict[str, pa.Array]) -> Dates:
    count = len(parts["year"])

    def text(key: str) -> pa.Array:
        return pc.utf8_lower(parts[key]) if key in parts else pa.repeat(pa.scalar("", TEXT), count)

    def number(key: str, default: int = 0) -> Array:
        return _numbers(parts[key]) if key in parts else np.full(count, default)

    year, month, day = number("year"), number("month"), number("day", 1)
    short = pc.binary_length(parts["year"]).to_numpy() == 2
    year = year + short * np.where(year < 69, 2000, 1900)  # as strptime has it
    if "name" in parts:
        place = pc.index_in(text("name"), pa.array(list(_MONTH_NUMBERS), TEXT)).fill_null(len(_MONTH_NUMBERS))
        month = np.array([*_MONTH_NUMBERS.values(), 0])[place.to_numpy()]
    hour, minute, second = number("hour"), number("minute"), number("second")
    halved = mask(pc.not_equal(text("half"), ""))
    valid = np.where(halved, hour <= 12, (hour < 24) | (hour * 3600 + minute * 60 + second == 86400))
    hour = np.where(halved, hour % 12 + 12 * mask(pc.equal(text("half"), "p")), hour)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid &= (year > 0) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    valid &= (minute < 60) & (second <= 60) & (number("zone_hour") < 24) & (number("zone_minute") < 60)
    offset = (number("zone_hour") * 60 + number("zone_minute")) * np.where(mask(pc.equal(text("sign"), "-")), -1, 1)
    seconds = days.astype(np.int64) * 86400 + hour * 3600 + (minute - offset) * 60 + second
    fraction = _numbers(pc.utf8_rpad(pc.utf8_slice_codeunits(text("fraction"), 0, 6), 6, "0"))
    zoned = mask(pc.not_equal(text("utc"), "")) | mask(pc.not_equal(text("sign"), ""))
    return Dates(seconds * _SECOND + fraction, valid, zoned)


def _order_advice(example: str) -> str:
    def pattern(first: str, second: str) -> str:
        found = re.search(r"\d+(\D+)\d+(\D+)(\d+)(\D+\d+:\d+(:\d+)?( ?[AP]M)?)?", example, re.IGNORECASE)
        assert found
        year = "%Y" if len(found[3]) == 4 else "%y"
        hour, half = ("%I", found[6][:-2] + "%p") if found[6] else ("%H", "")
        clock = re.sub(r"\d.*", "", found[4]) + f"{hour}:%M{':%S' if found[5] else ''}{half}" if found[4] else ""
        return f"{first}{found[1]}{second}{found[2]}{year}{clock}"

    return (
        "could have the day or the month first, and no other date decides. "
        f'Pass --time-format "{pattern("%d", "%m")}" or "{pattern("%m", "%d")}"'
    )
