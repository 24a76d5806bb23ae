"""What the API's arguments mean: which state, which span of time, which nodes."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np

from growctl.analysis.periods import moment_ends
from growctl.analysis.snapshot import Snapshot
from growctl.errors import InputError, quoted
from growctl.logs.formats.detection import format_called
from growctl.logs.ids.identities import read_aliases, read_exclusions
from growctl.logs.options import ReadOptions
from growctl.model.clock import Clock
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Record
from growctl.progress import notices

Instant = str | datetime | date | np.datetime64 | int | float


Id = str | int


Ids = Iterable[Id] | Id


def listed(ids: Any) -> list[Any]:
    """Return one id or many as a list."""
    return list(ids) if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]


def reading_options(
    alias: Any = None, exclude: Any = None, log_format: str | None = None, **options: Any
) -> ReadOptions:
    """Return the reading options that keywords give, with the files of `alias` and `exclude` read."""
    return replace(
        ReadOptions.of(**options),
        log_format=None if log_format is None else format_called(log_format),
        alias=None if alias is None else read_aliases(alias),
        exclude=None if exclude is None else read_exclusions(exclude),
    )


def chosen_step(record: Record, at: Instant | None, step: int | None) -> int:
    last = looked_up_step(history := WholeRecord(record), at, step)
    warn_if_half_done(history, step)
    return last


def chosen_state(record: Record, at: Instant | None, step: int | None) -> Snapshot:
    last, time = chosen_step(record, at, step), None
    if at is not None:
        from growctl.logs.times.time_column import read_instant

        time = read_instant(at, record.head.clock)
    elif step is not None:
        time = WholeRecord(record).times(np.array([last]))[0].item()
    return Snapshot(record, last, time)


def looked_up_step(history: Lookup, at: Instant | None, step: int | None) -> int:
    head = history.head
    if at is not None and step is not None:
        raise InputError("--at and --step each choose a state. Give one of them.")
    if at is None and step is None:
        return head.steps
    if not head.steps:
        raise InputError("the network has no steps yet, so there is no state to choose.")
    if step is not None:
        if isinstance(step, str):
            raise InputError(f"a step is a number, not the text {quoted(step)}.")
        if not 1 <= step <= head.steps or step != int(step):
            raise InputError(f"there is no step {step}. Choose one from 1 to {head.steps}.")
        return int(step)
    from growctl.logs.times.time_column import read_instant

    instant = read_instant(at, head.clock)
    step = int(history.steps_before(np.array([instant]), "right")[0])
    if not step:
        when, times = head.clock.text, history.times(np.array([1]))
        raise InputError(f"{when(instant)} is before the first step. Choose a time from {when(times[0])} on.")
    return step


def warn_if_half_done(history: Lookup, step: int | None) -> None:
    """Warn of a chosen step that lies on the way from one snapshot to the next."""
    if step and history.head.of_snapshots and (end := moment_ends(history, steps := np.array([int(step)]))[0]) > step:
        notices.warning(
            f"Step {step:,} is only part of the snapshot of {history.head.clock.text(history.times(steps)[0])}, so the "
            f"network was never like this. That snapshot is whole at step {end:,}."
        )


def steps_between(history: Lookup, since: Instant | None, until: Instant | None) -> tuple[int, int]:
    """Return the first and the last step from `since` to `until`, which in a network with no time are steps."""
    head = history.head
    if since is None and until is None:
        return 1, head.steps
    from growctl.logs.times.time_column import read_instant

    clock = head.clock if head.clock.timed else Clock("number")
    low = -np.inf if since is None else read_instant(since, clock, "--since")
    high = np.inf if until is None else read_instant(until, clock, "--until")
    if low > high:
        raise InputError("--since is later than --until. Swap them.")
    if not head.clock.timed:
        return int(np.clip(np.ceil(low), 1, head.steps + 1)), int(np.clip(np.floor(high), 0, head.steps))
    before = 0 if since is None else history.steps_before(np.array([low]), "left")[0]
    return int(before) + 1, head.steps if until is None else int(history.steps_before(np.array([high]), "right")[0])
