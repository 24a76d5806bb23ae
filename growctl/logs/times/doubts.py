"""Warnings about times that only a whole column shows. They are for a network's first log."""

import re
import shlex

import numpy as np

from growctl.logs.columns.names import bare_title
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import OTHER_TIME, TEXT
from growctl.logs.stacked import Stacked
from growctl.logs.times.time_column import UNIX_RANGE, may_be_serial
from growctl.model.arrays import Array

_CENTURY, _YYMMDD = 100, 10_000  # the latter is what a year counts for in a date such as 991231
_SHORT_DATE = r"\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_SURELY_UNIX = 10**9  # 2001; smaller numbers are as likely a count of seconds from 0
_IF_NOT = "if not, --time-unit number silences this."


def doubt_times(rows: Stacked, time: Array, valid: Array, options: ReadOptions) -> None:
    if not len(times := time if valid.all() else time[valid]):
        return
    first = int(valid.argmax())
    table = rows.locate(first)[0]
    title = table.titles.get("time", "").lower()
    if OTHER_TIME in table.columns and times.min() == times.max() and len(rows.column(OTHER_TIME).unique()) > 1:
        other = table.titles[OTHER_TIME]
        fix = f"If that is the time, pass --time {shlex.quote(bare_title(other))}."
        rows.alert("one time", first, "time", f"is the time of every row, while {other} varies. {fix}")
    if time.dtype.kind != "f" or options.time_unit:
        return
    if re.search(r'dat[eu]|day|when|(ed|sent)[ _]?(at|on)?"', title) and may_be_serial(times):
        day = np.datetime64("1899-12-30") + int(times[0])
        fix = f"If it is a spreadsheet's number for {day}, pass --time-unit serial; {_IF_NOT}"
        rows.alert("serial", first, "time", f"was read as a plain number.\n{fix}")
    for scale in (1, 1000):
        is_unix = (time >= UNIX_RANGE[0] * scale) & (time <= UNIX_RANGE[1] * scale)
        if 2 * is_unix.sum() >= len(times) and np.median(time[is_unix]) >= _SURELY_UNIX * scale:
            why = "is unlike the Unix times of most rows, so all were read as plain numbers."
            fix = "Mend it; if that is right, --time-unit number silences this."
            rows.alert("not Unix", int((valid & ~is_unix).argmax()), "time", f"{why}\n{fix}")
    are_dates = all(re.fullmatch(_SHORT_DATE, f"{one:06.0f}") for one in times[:: len(times) // 50 + 1])
    if 0 <= times.min() < times.max() < _CENTURY * (_YYMMDD if are_dates else 1) and (times % 1 == 0).all():
        years = np.unique(times // _YYMMDD if are_dates else times)
        earliest = rows.column("time")[int(np.where(valid, time, np.inf).argmin())].cast(TEXT).as_py()
        # Years of two centuries lie closer together round the turn than they do between 0 and 99.
        wraps = np.diff(years).max(initial=0) > _CENTURY - years[-1] + years[0]
        if wraps and (are_dates or re.search("year|yr|its name", title) or re.fullmatch(r"0\d", earliest)):
            fix = f"If those are years of two centuries, write them with four digits; {_IF_NOT}"
            rows.alert("century", int(np.where(valid, time, 0).argmax()), "time", f"was put after {earliest}.\n{fix}")
