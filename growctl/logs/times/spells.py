"""Spells: the stretches of time in which a link is there. It is live while any of its spells lasts."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.raw_table import AFTER_TIME, AFTER_UNTIL, FROM_BEGINNING, TEXT, RawTable, as_text
from growctl.model.arrays import Array, pair_keys, take
from growctl.model.log import Rows

_BRACKETS = re.compile(r"([\[(])([^\[\]()]*)([\])])")
_ENDLESS = re.compile(r"(?i)[+-]?inf(inity)?|")


class Spell(NamedTuple):
    start: str | None = None
    end: str | None = None  # the first time at which it is over
    flags: int = FROM_BEGINNING

    @classmethod
    def between(
        cls, start: str | None, end: str | None, open_start: bool, open_end: bool, whole: bool = False
    ) -> "Spell":
        """An end that is not open is part of the spell: all that day for a date, all that unit for `whole` times."""
        start, end = (None if _ENDLESS.fullmatch(text := (one or "").strip()) else text for one in (start, end))
        flags = FROM_BEGINNING if start is None else 0
        if start is not None and open_start:
            start, flags = _after(start, whole, AFTER_TIME)
        if end is not None and not open_end:
            end, flag = _after(end, whole, AFTER_UNTIL)
            flags |= flag
        return cls(start, end, flags)


def _after(time: str, whole: bool, flag: int) -> tuple[str, int]:
    if whole and re.fullmatch(r"-?\d{1,18}", time):
        return str(int(time) + 1), 0
    if re.fullmatch(r"\d{4}-\d\d-\d\d", time):
        with suppress(ValueError, OverflowError):
            return str(date.fromisoformat(time) + timedelta(1)), 0
    return time, flag


def cannot_end(name: str) -> InputError:
    fix = "Leave --until-column out, or name one with --time."
    return InputError(f"{name} has no times at which links begin, so they cannot end. {fix}")


def gephi_spells(text: str, intervals: bool, whole: bool = False) -> list[Spell]:
    """Read "<[1, 2]; [5, 9]>", or as timestamps "<[1, 2, 5]>", each of which adds the link. Raises ValueError."""
    groups = _BRACKETS.findall(text)
    if not re.fullmatch(r"[<>\s;,]*(empty>)?", _BRACKETS.sub("", text).strip()):
        raise ValueError
    spells = []
    for opening, inside, closing in groups:
        times = [time.strip() for time in inside.split(",") if time.strip()]
        if intervals:
            start, end = times
            spells.append(Spell.between(start, end, opening == "(", closing == ")", whole))
        else:
            spells += [Spell(time, None, 0) for time in times]
    return spells or [Spell()]


def with_spells(table: RawTable, keeps_ends: bool) -> RawTable:
    """Turn Gephi's column of spells into a row for each."""
    if "spells" not in table.columns:
        return table
    cells = as_text(table.columns["spells"]).fill_null("").to_pylist()
    intervals = all(inside.count(",") == 1 for cell in cells for _, inside, _ in _BRACKETS.findall(cell))
    lists, bad = [], np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        try:
            lists.append(gephi_spells(cell, intervals))
        except ValueError:
            lists.append([Spell()])
            bad[row] = True
    table.reject(bad, lambda row: table.unreadable("spells", row, "Gephi's times"))
    if intervals and keeps_ends:
        table.notes.append("its times are intervals, and a link ends after each (--until-column none keeps them)")
    spells = [spell for listed in lists for spell in listed]
    table.titles |= dict.fromkeys(("time", "until"), table.titles["spells"])
    rows = table.take(np.repeat(np.arange(len(cells)), list(map(len, lists))))
    rows.flags = rows.flags | np.array([spell.flags for spell in spells], np.uint8)
    starts, ends = (pa.array([spell[place] for spell in spells], TEXT) for place in (0, 1))
    return rows.with_columns(spells=None, time=starts, until=ends if keeps_ends else None)


def with_removals(rows: Rows, until: Array, has_end: Array) -> tuple[Rows, Array]:
    """Add a removal wherever the last of a link's or a node's overlapping or touching spells ends.

    Also returns which of the given rows each came from.
    """
    lone = rows.source < 0
    pairs = pair_keys(np.where(lone, rows.target, rows.source), np.where(lone, 0, rows.target + 1))
    spells = np.flatnonzero(np.isin(pairs, pairs[has_end]) & ~rows.remove)
    spells = spells[np.lexsort((rows.time[spells], pairs[spells]))]
    never = np.inf if until.dtype.kind == "f" else np.iinfo(np.int64).max
    pair, start = pairs[spells], rows.time[spells]
    reach = pd.Series(np.where(has_end, until, never)[spells]).groupby(pair).cummax().to_numpy()
    closes = reach != never
    closes[:-1] &= (pair[1:] != pair[:-1]) | (start[1:] > reach[:-1])
    copies = np.ones(len(pairs), np.int64)
    copies[spells[closes]] = 2
    removals = (np.cumsum(copies) - 1)[spells[closes]]
    rows = take(rows, origin := np.repeat(np.arange(len(pairs)), copies))
    rows.time[removals], rows.remove[removals] = reach[closes], True
    return rows, origin
