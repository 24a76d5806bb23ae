"""Advice in errors and warnings. An option is named only if a sample of the file reads cleanly with it."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from growctl.errors import InputError
from growctl.logs.assembly import Assembled, assemble
from growctl.logs.faults import SKIP_IT, Doubt, Fix, Unclear
from growctl.logs.options import ReadOptions, option_of
from growctl.logs.raw_table import RawTable
from growctl.model.clock import Clock

Reader = Callable[[ReadOptions], Any]

_STRAY_ROWS, _STRAY_SHARE = 3, 0.05
_MOST_FIXES, _MOST_READINGS = 2, 6
_TRIED_ROWS = 100_000


def explained(error: Unclear, options: ReadOptions) -> InputError:
    advice = _working(error.fixes, error.read_again, options)
    sentences = [f"{error.why}.", *(f"{fix[0].upper()}{fix[1:]}." for fix in advice), error.otherwise]
    return InputError(" ".join(filter(None, sentences)))


def worded(doubt: str | Doubt, table: RawTable, options: ReadOptions) -> str:
    """Return a warning about a table, with the options for each reading that fits it."""
    if isinstance(doubt, str):
        return f"{table.name} {doubt}"
    # A stray row that is bad in the reading taken is not held against the others.
    taken = _tried(doubt.taken, table.read_again, options)
    fits = taken is not None and _are_strays(taken.log.skipped, len(taken.log))
    forgiven = taken.log.skipped if taken and fits else 0
    parts = _working(doubt.others[:_MOST_READINGS], table.read_again, options, _MOST_READINGS, forgiven)
    parts += [f"if {doubt.taken.when}, {_spelt(doubt.taken.options)} silences this"] * fits
    advice, gap = "; ".join(parts), " " if "\n" in doubt.why else "\n"
    return f"{table.name} {doubt.why}" + (f"{gap}I{advice[1:]}." if advice else "")


def bad_rows(assembled: Assembled, options: ReadOptions, stored: str, in_stream: bool = False) -> InputError:
    """Return the error for a log with bad rows. `stored` is the sentence that says what became of the good ones."""
    assert assembled.first_fault
    table, bad, good = assembled.first_fault.table, assembled.log.skipped, len(assembled.log)
    fixes = _working(assembled.first_fault.fault.fixes, table.read_again, options)
    others = f" Other bad rows: {bad - 1:,}." if bad > 1 else ""
    stray = _are_strays(bad, good, in_stream) and not table.in_doubt
    if options.skip_bad:
        way_on = "Without its bad rows, nothing of the log is left."
    elif stray or (table.needs_dating and good > bad):  # links to undated nodes are often many
        way_on = SKIP_IT
    else:
        way_on = "" if fixes else "Fix the file, or check with --dry-run how its columns are read."
    return InputError(f"{'; '.join([str(assembled.first_fault), *fixes])}.{others}\n{stored} {way_on}".strip())


def _are_strays(bad: int, good: int, more_to_come: bool = False) -> bool:
    return bad <= max(_STRAY_ROWS, _STRAY_SHARE * good) and (bad <= good or more_to_come)


def _working(
    fixes: Sequence[Fix], read_again: Reader | None, options: ReadOptions, most: int = _MOST_FIXES, forgiven: int = 0
) -> list[str]:
    trials = ((fix, _tried(fix, read_again, options)) for fix in fixes)
    working = (fix for fix, trial in trials if trial and len(trial.log) and trial.log.skipped <= forgiven)
    return [f"if {fix.when}, pass {_spelt(fix.options)}" for fix in islice(working, most)]


def _tried(fix: Fix, read_again: Reader | None, options: ReadOptions) -> Assembled | None:
    if read_again is None:
        return None
    try:
        changed = replace(options, **fix.options)
        heads = [table.take(np.arange(min(len(table.line), _TRIED_ROWS))) for table in read_again(changed)]
        return assemble(heads, changed, Clock())
    except InputError:
        return None


def _spelt(options: dict[str, Any]) -> str:
    pairs = ((option_of(name), value) for name, value in options.items())
    return " ".join(option if value is True else f"{option} {shlex.quote(str(value))}" for option, value in pairs)
