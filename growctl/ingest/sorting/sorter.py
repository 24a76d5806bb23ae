"""What each row of an input is, given what the network has been fed."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.ingest.sorting import repeats
from growctl.ingest.sorting.late_rows import StoredPast, find_late
from growctl.model.arrays import Array, row_keys
from growctl.model.log import Log, chain
from growctl.model.record import Head
from growctl.store.ledger import Ledger


class Kind(IntEnum):
    NEW = 0
    REPEATED = 1
    LATE = 2
    HELD = 3  # only later rows can tell


class Input(NamedTuple):
    """How far an input has come."""

    is_recognising: bool = True  # until it is clear whether it brings the stored last moment again
    began_earlier: bool = False  # it has repeated rows from before that moment
    files: int = 0  # a hash of its paths


class MomentRows(NamedTuple):
    """What the last moment's steps did, as rows."""

    log: Log
    is_certain: Array  # it was a row of the input, and no expiry, arrival, or link that left with its node


class OldRows(NamedTuple):
    """The rows before the horizon, and what is stored about them."""

    log: Log  # those rows, compact
    node_of: Array  # by its ids
    past: StoredPast
    is_contact: Array  # a stored one


class Sorted(NamedTuple):
    kind: Array
    to_note: Array  # old removals that change nothing, and that nothing stored shows yet
    is_filed: Array  # repeats that are stored at another time
    input: Input


def horizon_of(log: Log, head: Head, ledger: Ledger) -> float | None:
    """Return the time before which a row is old.

    Rows after the last step changed nothing and are gone. Only a removal or a window makes them matter after all.
    """
    is_ordered = ledger.removals or log.clock.window is not None
    if ledger.seen is not None and (is_ordered or (log.rows.time[log.rows.remove] < ledger.seen).any()):
        return ledger.reached(head)
    return head.time


def sort_rows(
    log: Log, ledger: Ledger, old: OldRows | None, moment_rows: Callable[[], MomentRows], input: Input, final: bool
) -> Sorted:
    """Sort rows that are in order of time. `old` has the first of them, if any lie before the horizon."""
    kind, to_note, is_filed = np.full(len(log), Kind.NEW, np.int8), np.zeros(len(log), bool), np.zeros(len(log), bool)
    cut = len(old.log) if old else 0
    if old:
        may_go_on = not final and cut == len(log) and input.is_recognising
        kind[:cut], to_note[:cut], is_filed[:cut] = _sort_old(ledger, old, may_go_on)
        input = input._replace(began_earlier=input.began_earlier or bool((kind == Kind.REPEATED).any()))
    moment = repeats.last_moment(log, ledger)
    moment = slice(max(moment.start, cut), max(moment.stop, cut))
    if input.is_recognising and moment.start < len(log):
        ends = moment.stop == len(log)
        kind[moment] = _sort_last_moment(log.take(moment), ledger, moment_rows, input, ends, ends and not final)
        input = input._replace(is_recognising=bool((kind[moment] == Kind.HELD).any()))
    return Sorted(kind, to_note, is_filed, input)


def _sort_old(ledger: Ledger, old: OldRows, may_go_on: bool) -> tuple[Array, Array, Array]:
    is_repeat, log, rows = old.is_contact.copy(), old.log, old.log.rows
    if ledger.filed.rows and repeats.begins_with(repeats.row_hashes(log), ledger.filed):
        is_repeat[: ledger.filed.rows] = True
    is_late, is_known, is_filed = find_late(log, old.node_of, old.past, is_repeat)
    # A removal that looks late is no change if its moment goes on to add the same again.
    is_open = is_late & (rows.time == rows.time[-1]) & may_go_on
    waits = is_open & np.logical_or.accumulate(is_open & rows.remove)
    kind = np.select([waits, is_late], [Kind.HELD, Kind.LATE], Kind.REPEATED)
    return kind, rows.remove & ~(is_late | is_known), is_filed


def _sort_last_moment(
    log: Log, ledger: Ledger, moment_rows: Callable[[], MomentRows], input: Input, ends_input: bool, may_go_on: bool
) -> Array | Kind:
    """Fed twice, additions change nothing, but an addition and its removal would make two more steps."""
    if not len(log):
        return Kind.NEW
    hashes = repeats.row_hashes(log)
    shares = repeats.shares(ledger, int(hashes[0]), input.files)
    is_short = any(len(log) < share.rows for share in shares)
    if ledger.removals and may_go_on and is_short:
        return Kind.HELD
    again = next((share.rows for share in shares if share.leads(hashes)), 0)
    is_part = is_short and input.began_earlier and ends_input  # of a file, which ends within the moment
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
    """Return which rows name what the moment's steps did, and how many it takes to do all that, if they ever do."""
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
