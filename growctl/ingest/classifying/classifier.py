"""What each row of an input is, given what the network has been fed."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.ingest.classifying import repeats
from growctl.ingest.classifying.late_rows import StoredPast, find_late
from growctl.model.arrays import Array, row_keys
from growctl.model.log import Log, chain
from growctl.model.record import Head
from growctl.store.ledger import Ledger


class Kind(IntEnum):
    NEW = 0
    REPEATED = 1
    LATE = 2
    HELD = 3  # its kind depends on rows that have not come yet


class InputState(NamedTuple):
    """What the classifier must remember of an input between two calls."""

    is_recognising: bool = True  # it may still turn out to repeat the stored last moment
    began_earlier: bool = False  # it has repeated rows from before that moment
    files: int = 0  # a hash of its paths


class MomentRows(NamedTuple):
    """The rows that would make the stored steps of the last moment."""

    log: Log
    is_certain: Array  # the input must have had this row; it may not have for an expiry, an arrival or a leaver's link


class OldRows(NamedTuple):
    """The rows from before the horizon (see `horizon_of`), and what the store knows about them."""

    log: Log  # with no unused ids
    node_of: Array  # each id's node, or -1
    past: StoredPast
    is_contact: Array  # the row is stored as a contact, and so is a repeat


class Classified(NamedTuple):
    kind: Array
    to_note: Array  # old removals that change nothing, and that nothing stored shows yet
    is_filed: Array  # repeats that are stored at another time
    input: InputState


def horizon_of(log: Log, head: Head, ledger: Ledger) -> float | None:
    """Return the time before which a row is old, and so is either a repeat or late.

    That is the time of the last step. Later rows that changed nothing count as well where there are removals or a
    window, since they might have changed something in another order.
    """
    order_matters = ledger.removals or log.clock.window is not None
    if ledger.seen is not None and (order_matters or (log.rows.time[log.rows.remove] < ledger.seen).any()):
        return ledger.reached(head)
    return head.time


def classify_rows(
    log: Log, ledger: Ledger, old: OldRows | None, moment_rows: Callable[[], MomentRows], input: InputState, final: bool
) -> Classified:
    """Classify rows that are in order of time. `old` has those that lie before the horizon, if there are any."""
    kind, to_note, is_filed = np.full(len(log), Kind.NEW, np.int8), np.zeros(len(log), bool), np.zeros(len(log), bool)
    cut = len(old.log) if old else 0
    if old:
        may_go_on = not final and cut == len(log) and input.is_recognising
        kind[:cut], to_note[:cut], is_filed[:cut] = _classify_old(ledger, old, may_go_on)
        input = input._replace(began_earlier=input.began_earlier or bool((kind == Kind.REPEATED).any()))
    moment = repeats.last_moment(log, ledger)
    moment = slice(max(moment.start, cut), max(moment.stop, cut))
    if input.is_recognising and moment.start < len(log):
        ends = moment.stop == len(log)
        kind[moment] = _classify_last_moment(log.take(moment), ledger, moment_rows, input, ends, ends and not final)
        input = input._replace(is_recognising=bool((kind[moment] == Kind.HELD).any()))
    return Classified(kind, to_note, is_filed, input)


def _classify_old(ledger: Ledger, old: OldRows, may_go_on: bool) -> tuple[Array, Array, Array]:
    """Return the old rows' kinds, `to_note` and `is_filed`. With `may_go_on`, more of their last time may come."""
    is_repeat, log, rows = old.is_contact.copy(), old.log, old.log.rows
    if ledger.filed.rows and repeats.begins_with(repeats.row_hashes(log), ledger.filed):
        is_repeat[: ledger.filed.rows] = True
    is_late, is_known, is_filed = find_late(log, old.node_of, old.past, is_repeat)
    # A removal that looks late is no change if its moment goes on to add the same again.
    is_open = is_late & (rows.time == rows.time[-1]) & may_go_on
    waits = is_open & np.logical_or.accumulate(is_open & rows.remove)
    kind = np.select([waits, is_late], [Kind.HELD, Kind.LATE], Kind.REPEATED)
    return kind, rows.remove & ~(is_late | is_known), is_filed


def _classify_last_moment(
    log: Log,
    ledger: Ledger,
    moment_rows: Callable[[], MomentRows],
    input: InputState,
    ends_input: bool,
    may_go_on: bool,
) -> Array | Kind:
    """Tell which rows of the network's last moment have been fed before, and which are new.

    They are known by their fingerprint if they repeat a whole run of that moment's rows. A part of such a run, and any
    rows after a rewind, are compared with the moment's steps.
    """
    if not len(log):
        return Kind.NEW
    hashes = repeats.row_hashes(log)
    runs = repeats.runs(ledger, int(hashes[0]), input.files)
    is_short = any(len(log) < run.rows for run in runs)
    if ledger.removals and may_go_on and is_short:
        return Kind.HELD
    again = next((run.rows for run in runs if run.leads(hashes)), 0)
    is_part = is_short and input.began_earlier and ends_input  # the first part of a file that was fed
    may_be_recalled = ledger.is_recalled and not again and (log.clock.timed or hashes[0] == ledger.moment.first)
    if not (ledger.removals and (is_part or may_be_recalled)):
        return np.where(np.arange(len(log)) < again, Kind.REPEATED, Kind.NEW)
    is_named, through = _against_steps(log, moment_rows())
    if through is None and may_go_on and (input.began_earlier or not log.clock.timed):
        return Kind.HELD
    if is_part or (through is None and input.began_earlier and ends_input):
        through = len(log)
    return np.where(is_named & (np.arange(len(log)) < (through or 0)), Kind.REPEATED, Kind.NEW)


def _against_steps(log: Log, moment: MomentRows) -> tuple[Array, int | None]:
    """Compare rows with the moment's steps.

    Return which rows name a link or node that the steps changed, and how many of the first rows it takes to make all
    those changes, or None if the rows do not make them all.
    """
    rows, count = chain([log, moment.log]).rows, len(log)
    table = pd.DataFrame({"key": row_keys(rows.source, rows.target), "remove": rows.remove})
    given, done = table[:count], table[count:]
    given, done, certain = (
        pd.MultiIndex.from_frame(part.assign(turn=part.groupby(["key", "remove"]).cumcount()))
        for part in (given, done, done[moment.is_certain])
    )
    is_named = np.isin(table["key"][:count], table["key"][count:])
    may_be_needed = given.isin(done) & rows.remove[:count] & (log.clock.window is not None)
    needed = np.flatnonzero(given.isin(certain) | may_be_needed)
    return is_named, int(needed.max(initial=-1)) + 1 if certain.isin(given).all() else None
