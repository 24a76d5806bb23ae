"""Where a rewind goes: the last step and the last row that stay."""

from typing import Any, NamedTuple

import numpy as np

from growctl.errors import InputError, quoted
from growctl.logs.times.time_column import read_instant
from growctl.model.arrays import Array
from growctl.model.durations import in_clock_numbers
from growctl.store import ingests
from growctl.store.connection import Transaction
from growctl.store.lookup import StoredLookup
from growctl.store.packed import contacts, noted, renewals, revised
from growctl.store.read import Standing


class Destination(NamedTuple):
    """The last step and row that a rewind keeps. It is stored as JSON while the rewind is under way."""

    step: int
    n_d: int
    time: float | None  # of that step
    seen: float | None  # of the latest row that stays
    undone: list[int]  # the ingests of which nothing stays
    ingest: int | None = None  # the first of them, if the rewind goes to just before that one

    def changes_anything(self, now: Standing) -> bool:
        return bool(self.undone) or (self.step, self.seen) != (now.head.steps, now.ledger.seen)


def destination(
    transaction: Transaction, now: Standing, at: Any = None, step: int | None = None, ingest: int | None = None
) -> Destination:
    if [at, step, ingest].count(None) != 2:
        raise InputError("say where to go back to, with one of --at TIME, --step K and --ingest K.")
    head, history = now.head, StoredLookup(transaction, now.head)
    records = [one for one in ingests.read(transaction, head, now.ledger) if one["state"] != ingests.UNDONE]
    seen = now.ledger.seen
    if ingest is not None:
        _check_number("ingest", ingest, 1, max(now.ledger.ingests, head.steps > 0))
        records = [one for one in records if one["ingest"] >= ingest]
        _check_rewrites(history, records)
        step, seen = (records[0]["steps_before"], ingests.before(records[0])[0].seen) if records else (head.steps, seen)
        ingest = records[0]["ingest"] if records else None
    else:
        if step is not None:
            _check_number("step", step, 0, head.steps)
        if head.steps and (head.clock.timed or step is None):
            time = read_instant(at, head.clock) if step is None else _end_of_moment(history, step)
            last, seen = _last_row(transaction, now, history, time)
            step = last if step is None else step
        step = int(step or 0)
        records = [one for one in records if _lies_beyond(one, step, seen)]
    totals = history.totals(np.array([step]))
    reached = totals.time[0].item() if step and head.clock.timed else None
    return Destination(step, int(totals.n_d[0]), reached, seen, [one["ingest"] for one in records], ingest)


def _check_number(what: str, number: Any, least: int, most: int) -> None:
    if not isinstance(number, int | np.integer) or not least <= number <= most:
        choose = f"Choose one from {least} to {most}." if most else "The network has none."
        raise InputError(f"there is no {what} {number if isinstance(number, int) else quoted(number)}. {choose}")


def _check_rewrites(history: StoredLookup, records: list[ingests.IngestRecord]) -> None:
    """Refuse to undo by number a run that changed earlier steps, by reopening a moment or by a replay."""
    earliest = min((one for one in records if one.get("first_step")), key=lambda one: one["first_step"], default=None)
    if earliest is None or earliest["first_step"] > records[0]["steps_before"]:
        return
    clock, time = history.head.clock, history.times(np.array([earliest["first_step"]]))
    before = history.steps_before(time, "left")
    option = f"--at {clock.text(_just_before(history, before, time[0].item()))}" if before[0] else "--step 0"
    raise InputError(
        f"ingest {earliest['ingest']} rewrote earlier steps, from {clock.text(time[0])} on, so ingest "
        f"{records[0]['ingest']} cannot be undone by its number. Nothing was changed.\n"
        f"Rewind with {option}, and ingest the good rows after that again. --out FILE keeps the rows that go."
    )


def _just_before(history: StoredLookup, steps: Array, time: float) -> float:
    """Return a time that keeps these steps, and not the next one, which has `time`."""
    if history.head.clock.kind == "datetime":
        return time - 1
    return float(history.times(steps)[0])


def _end_of_moment(history: StoredLookup, step: int) -> float:
    """Return the time of a step that ends a moment."""
    if not step:
        return -np.inf
    time = history.times(np.array([step]))
    before, last = (int(history.steps_before(time, side)[0]) for side in ("left", "right"))
    if last != step:
        raise InputError(
            f"step {step} is within the moment of {history.head.clock.text(time[0])}, whose rows go or stay together. "
            f"Choose step {before} or {last}."
        )
    return float(time[0]) if history.head.clock.kind == "number" else int(time[0])


def _last_row(transaction: Transaction, now: Standing, history: StoredLookup, time: float) -> tuple[int, float | None]:
    """Return the last step that the rows up to a time have made, and the time of the last such row that is known."""
    head, ledger = now.head, now.ledger
    if time == -np.inf:
        return 0, None
    if (reached := ledger.reached(head)) is None or reached <= time:
        return head.steps, ledger.seen
    step = history.steps_before(np.array([time]), "right")
    if not step[0]:
        return 0, None
    since = history.times(step)[0].item()
    times = [np.array([since])]
    if head.clock.window is not None:
        since -= 2 * in_clock_numbers(head.clock.window)
        # Only a row makes things expire. An earlier release noted no removals, so there any step may be one.
        if not ledger.removals or ledger.removals_from is not None:
            times = []
        times.append(renewals.read(transaction, head, since).time)
    elif "contacts" in ledger.memory:
        times.append(contacts.read_rows(transaction, head, since, time).rows.time)
    times.append(noted.read(transaction, head, since, time).log.rows.time)
    times.append(revised.read(transaction, head, since).rows.time)  # a snapshot may change nothing but values
    known = np.concatenate(times)
    seen = known[known <= time].max(keepdims=True) if (known <= time).any() else history.times(step)
    return int(history.steps_before(seen, "right")[0]), seen[0].item()


def _lies_beyond(record: ingests.IngestRecord, step: int, seen: float | None) -> bool:
    if record.get("first_step"):
        return bool(record["first_step"] > step) and not _has_earlier_rows(record, seen)
    return bool(record["steps_before"] > step) or not (_has_earlier_rows(record, seen) or record.get("seen") == seen)


def _has_earlier_rows(record: ingests.IngestRecord, seen: float | None) -> bool:
    """Tell whether a run fed rows up to the time `seen`, even if they made no step."""
    before = ingests.before(record)[0].seen
    return seen is not None and (before is None or before < seen)
