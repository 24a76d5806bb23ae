"""A time column to numbers on a clock: decides between dates, Unix times and plain numbers."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.columns.numbers import NUMBER, Undecided, read_numbers
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, as_text, cell_text, emptied, is_text, matches
from growctl.logs.times import date_formats
from growctl.logs.times.date_formats import YEAR_1, YEAR_10000, Dates
from growctl.model.arrays import Array
from growctl.model.clock import Clock

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
UNIX_RANGE = 10**8, 4 * 10**9
_SERIAL_OF_1970, _SERIAL_RANGE = 25_569, (20_000, 60_000)
_MICROS = 10**6
_YEAR = r"^([12]\d\d\d)$"


@dataclass
class Times:
    values: Array
    valid: Array
    clock: Clock
    note: str
    excuses: list[tuple[Array, str]] = field(default_factory=list)  # why certain rows are not valid
    doubt: tuple[int, str] | None = None  # a row that may be misread, and what goes on from its cell in a warning

    def excuse(self, row: int) -> str:
        return next((f": {why}" for rows, why in self.excuses if rows[row]), "")


def read_times(column: pa.Array, known: Clock, options: ReadOptions, decimal_comma: bool = False) -> Times:
    """Read a column as the options say, else as the network's earlier logs were read, else as the column shows."""
    clock = replace(known, timezone=options.timezone or known.timezone)
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _from_dates(date_formats.of_stamps(column), clock, "times are dates")
    if options.time_format or not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
        column = pc.utf8_trim_whitespace(column.cast(TEXT))
    if pattern := options.time_format or (None if options.time_unit else known.format):
        read = date_formats.read_formatted(column, pattern)
        if options.time_format or read.valid.any():
            order = re.search(r"%d.*%m|%m.*%d", pattern) if not pattern.startswith("%Y") else None
            clock = replace(clock, format=pattern, day_first=order[0].startswith("%d") if order else clock.day_first)
            times = _from_dates(read, clock, f"times are dates like {pattern}")
            times.excuses.append((~read.valid, f"it does not fit {pattern}"))
            return times
    if not options.time_unit and known.kind != "number":
        column = with_years_as_dates(column, among_dates=known.kind == "datetime" and known.unit is None)
    numbers, valid = read_numbers(column, decimal_comma)
    if is_text(column) and not valid.all() and not options.time_unit:
        read, day_first = date_formats.read_dates(emptied(column, valid), clock.day_first)
        if read.valid.sum() > valid.sum() or (known.kind != "number" and not valid.any()):
            order_note = {None: "", True: ", day first", False: ", month first"}[day_first]
            times = _from_dates(read, replace(clock, day_first=day_first), f"times are dates{order_note}")
            last = int(np.where(times.valid, times.values, 0).argmax()) if len(column) else 0
            year = np.datetime64(int(times.values[last]), "us").astype("M8[Y]") if times.valid.any() else None
            if year is not None and year > np.datetime64("today", "Y") + 1 and str(year) not in column[last].as_py():
                times.doubt = last, f"was read as of the year {year}. If that is wrong, write years with four digits."
            return times
    unit = options.time_unit or clock.unit or ("number" if known.kind == "number" else _unit_of(numbers, valid))
    if unit == "serial":
        return _serial(numbers, valid, clock)
    times = _plain(numbers, valid, clock) if unit == "number" else _unix(numbers, valid, unit, clock)
    if known.kind is None and not options.time_unit and (compact := _compact_pattern(numbers, valid)):
        advice = f"looks like a date: if it is, pass --time-format {compact}"
        times.note += f", but look like dates: if they are, pass --time-format {compact}"
        times.excuses.insert(0, (valid & ~times.valid, f"it {advice}"))
        times.doubt = None if unit == "number" else (int(valid.argmax()), f"was read as a Unix time, but {advice}.")
    return times


def with_years_as_dates(column: pa.Array, among_dates: bool) -> pa.Array:
    """Among dates, 2018 means its first instant, as 2018-08 does."""
    # The lengths are quick to see, and most long columns are Unix times.
    if not among_dates and not (is_text(column) and pc.equal(pc.binary_length(column), 4).true_count):
        return column
    years = matches(texts := as_text(column), _YEAR)
    others = texts.filter(~years).drop_null()[:20].to_pylist()
    if years.any() and (among_dates or any(map(date_formats.looks_like_date, others))):
        return pc.replace_substring_regex(texts, _YEAR, r"\1-01-01")
    return column


def _compact_pattern(numbers: Array, valid: Array) -> str | None:
    """Return the pattern by which numbers such as 20240131 or 202401311200 are dates, judging by a spread of them."""
    spread = slice(None, None, len(numbers) // 50 + 1)
    texts = [cell_text(number) or "" for number in numbers[spread][valid[spread]].tolist()]
    day = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
    if texts and all(re.fullmatch(day + r"(([01]\d|2[0-3])([0-5]\d([0-5]\d(\d{3})?)?)?)?", text) for text in texts):
        return "%Y%m%d%H%M%S%f"[: len(texts[0]) - 2]
    return None


def holds_numbers(column: pa.Array) -> bool:
    return bool(len(column)) and bool(matches(column[:100].cast(TEXT), NUMBER).mean() > 0.5)


def read_mixed(column: pa.Array, in_numbers: Array, known: Clock, options: ReadOptions, decimal_comma: bool) -> Times:
    """Read a text column in which these rows are Unix times, and the others dates."""
    numbers = read_times(emptied(column, ~in_numbers), known, replace(options, time_format=None), decimal_comma)
    dated = read_times(emptied(column, in_numbers), known, replace(options, time_unit=None))
    if numbers.clock.kind != dated.clock.kind:
        raise InputError(
            "some files have dates for times and others plain numbers. If those are Unix times, pass --time-unit."
        )
    values, valid = np.where(in_numbers, numbers.values, dated.values), numbers.valid | dated.valid
    clock = replace(dated.clock, unit=numbers.clock.unit)
    return Times(values, valid, clock, f"{numbers.note}; in other files, {dated.note}", numbers.excuses + dated.excuses)


def read_instant(value: Any, clock: Clock, option: str = "--at") -> float:
    """Read one time that a user gives, on a network's clock. With no zone, it is UTC."""
    if not clock.timed:
        raise InputError(f"{option} needs times, and this network has none. Choose a state with --step.")
    text = cell_text(value) or ""
    if clock.kind == "datetime" and re.fullmatch(r"\d{4}", text):
        text += "-01-01"
    with suppress(Undecided):
        times = read_times(pa.array([text], TEXT), Clock(clock.kind), ReadOptions())
        if times.valid[0] and times.clock.kind == clock.kind:
            instant: float = times.values[0].item()
            return instant
    wanted = "a date such as 2004-06-01 or 2004-06-01T12:00:00Z" if clock.kind == "datetime" else "a number"
    raise InputError(f"cannot read {option} {quoted(text)} as a time of this network. Give {wanted}.")


def _from_dates(read: Dates, clock: Clock, note: str) -> Times:
    micros, unclear = date_formats.localized(read, clock.timezone)
    valid = read.valid & ~unclear & date_formats.within_years(micros)
    if (read.valid & ~read.zoned).any():
        note += f", in {clock.timezone or 'UTC (--timezone overrides)'}"
    why = f"the clocks of {clock.timezone} skip it or show it twice, so it needs an offset"
    return Times(micros, valid, replace(clock, kind="datetime"), note, [(unclear, why)])


def looks_like_unix(numbers: Array) -> bool:
    return _unit_of(numbers, np.ones(len(numbers), bool)) != "number"


def just_after(times: Array, clock: Clock) -> Array:
    """Return the first instant that the clock can tell from each of these."""
    return np.asarray(np.nextafter(times, np.inf) if clock.kind == "number" else times + 1)


def _unit_of(numbers: Array, valid: Array) -> str:
    present = numbers if valid.all() else numbers[valid]
    if len(present):
        least, most = present.min().item(), present.max().item()
        for unit, scale in _PER_SECOND.items():
            if UNIX_RANGE[0] * scale <= least and most <= UNIX_RANGE[1] * scale:
                return unit
    return "number"


def may_be_serial(numbers: Array) -> bool:
    return bool(len(numbers)) and _SERIAL_RANGE[0] < numbers.min() <= numbers.max() < _SERIAL_RANGE[1]


def _plain(numbers: Array, valid: Array, clock: Clock) -> Times:
    rounded = (numbers > 2**53) | (numbers < -(2**53))
    why = "a plain number must stay within 2^53; if it is a Unix time, pass --time-unit"
    note = "times are plain numbers (--time-unit overrides)"
    if clock.kind is None and may_be_serial(numbers[valid]):
        note = "times are plain numbers (if they are a spreadsheet's dates, pass --time-unit serial)"
    return Times(numbers + 0.0, valid & ~rounded, replace(clock, kind="number"), note, [(rounded, why)])


def _serial(days: Array, valid: Array, clock: Clock) -> Times:
    """Read days since 30 December 1899, which spreadsheets keep to the millisecond."""
    valid = valid & (np.abs(days) < 10**7)
    micros = np.rint((np.where(valid, days, 0) - _SERIAL_OF_1970) * 86_400_000).astype(np.int64) * 1000
    read = Dates(micros, valid, np.zeros(len(days), bool))
    return _from_dates(read, replace(clock, unit="serial"), "times are a spreadsheet's serial dates")


def _unix(numbers: Array, valid: Array, unit: str, clock: Clock) -> Times:
    scale = _PER_SECOND[unit]
    outside = (numbers < YEAR_1 * scale) | (numbers >= YEAR_10000 * scale)
    valid = valid & ~outside
    if not valid.all():
        numbers = np.where(valid, numbers, 0)
    if unit == "ns":
        micros = (numbers // 1000).astype(np.int64)
    elif numbers.dtype == np.int64:
        micros = numbers * (_MICROS // scale)
    else:
        whole = np.floor(numbers)
        fraction = np.rint((numbers - whole) * (_MICROS // scale)).astype(np.int64)
        micros = whole.astype(np.int64) * (_MICROS // scale) + fraction
    why = f"as Unix {_UNIT_NAMES[unit]} it is outside the years 1 to 9999, so check --time-unit"
    note = f"times are Unix {_UNIT_NAMES[unit]} (--time-unit overrides)"
    return Times(micros, valid, replace(clock, kind="datetime", unit=unit), note, [(outside, why)])
