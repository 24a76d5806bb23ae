"""Rows from before the last stored time: repeats of what is stored, or late."""

import shlex
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.model.arrays import Array, are_among, pair_keys, row_keys
from growctl.model.clock import Clock
from growctl.model.history import NEVER, Links, Renewals
from growctl.model.log import EMPTY, Log, Rows
from growctl.progress import notices

_CLOCKS_DIFFER = timedelta(days=1)  # a true time may seem that far ahead, if it is of another zone
_NOTHING_STORED = "Nothing was stored."
_CHOICES = (
    "Pass --late replay to rewind and put late rows in their place, or --late now to file them at the latest time. "
    "For a stream, --lateness 5m waits for them."
)
NO_REPLAY = (
    "--late replay cannot be exact where links are removed or expire, or nodes leave, since the order of rows that "
    "made no step is not stored. Pass --late now, or drop the network and ingest all rows again. For a stream, "
    "--lateness 5m waits for late rows."
)


class LateRow(InputError):
    """A row is earlier than the network's last time, and no repeat."""

    @classmethod
    def first_of(cls, late: Log, latest: float, choices: str = _CHOICES) -> "LateRow":
        row = int(late.rows.place.argmin())
        ends = " → ".join(
            quoted(late.name(code)) for code in (late.rows.source[row], late.rows.target[row]) if code != EMPTY
        )
        more = f" Other late rows: {len(late) - 1:,}." if len(late) > 1 else ""
        error = cls(
            f"{late.where(row)}: {ends} at {late.clock.text(late.rows.time[row])} is late: the network has reached "
            f"{late.clock.text(latest)}.{more}\n{_NOTHING_STORED} {choices} "
            "If the network's time is a mistake, growctl rewind takes it back."
        )
        error.place = int(late.rows.place[row])
        return error

    place = 0

    def in_stream(self, stored: str = "The rows before it are stored.") -> "LateRow":
        return LateRow(str(self).replace(_NOTHING_STORED, stored))


def warn_of_the_future(log: Log, network: str) -> bool:
    """Warn of the first row of a sorted log that lies ahead, and tell whether there is one."""
    limit = Clock.micros(datetime.now(UTC) + _CLOCKS_DIFFER)
    if log.clock.kind != "datetime" or (row := int(np.searchsorted(log.rows.time, limit, "right"))) == len(log):
        return False
    before = f"--at {log.clock.text(log.rows.time[row - 1])}" if row else "--ingest K (growctl ingests lists them)"
    notices.warning(
        f"{log.where(row)}: {log.clock.text(log.rows.time[row])} is in the future, and rows before that may now be "
        f"refused as late.\nIf it is a mistake, take it back with: growctl rewind {shlex.quote(network)} {before}"
    )
    return True


class StoredPast(NamedTuple):
    """What the store knows that bears on some old rows."""

    stays: Links  # of at least the nodes that a row names alone
    links: Links  # at least those out of the rows' sources
    renewals: Renewals | None  # with a window
    noted: Log  # the filed rows and the removals that found nothing, at least around the rows' times
    is_own: Array  # which of those this run has noted


class Old(NamedTuple):
    is_late: Array
    is_known: Array  # the store has a note of the row, or the step that it made
    is_filed: Array  # it came late before, and was stored at another time


def find_late(old: Log, node_of: Array, past: StoredPast, is_repeat: Array) -> Old:
    """Tell which of these sorted rows would have changed something at their time, and have not been fed before.

    `is_repeat` marks those that are known in another way to have been.
    """
    rows, node_of, is_link = old.rows, np.append(node_of, -1), old.names_link()
    alone = np.maximum(rows.source, rows.target)
    source, target = np.where(is_link, rows.source, alone), np.where(is_link, rows.target, alone)
    asked = pd.DataFrame({"pair": pair_keys(node_of[source], node_of[target]), "time": rows.time})
    # A removal may have come before its moment's addition, unless no later row of that time names the same.
    pairs = pd.Series(row_keys(rows.source, rows.target))
    is_last = ~pd.DataFrame({"pair": pairs, "time": rows.time}).duplicated(keep="last").to_numpy()
    leaves = rows.remove & ~is_link
    if leaves.any():
        is_last[leaves] = ~_named_again(rows, leaves)
    late, is_shown = np.zeros(len(old), bool), np.zeros(len(old), bool)
    for kind, lifetimes, of_nodes in ((is_link, past.links, False), (~is_link, past.stays, True)):
        renewed = None if past.renewals is None else _renewed(past.renewals, of_nodes)
        late[kind], is_shown[kind] = _would_change(asked[kind], rows.remove[kind], is_last[kind], lifetimes, renewed)
    noted = _in_codes_of(old, past.noted)
    own, theirs = ((row_keys(log.rows.source, log.rows.target), log.own_time, log.rows.remove) for log in (old, noted))
    was_filed = noted.own_time != noted.rows.time
    is_filed, is_known = are_among(own, [column[was_filed] for column in theirs]), is_shown | are_among(own, theirs)
    # The history at a row's time lacks what was filed after it. A repeated addition leaves no trace, so it can be told
    # from a new one only where this run has filed the removal before it.
    late |= rows.remove & _come_between(old, noted.take(was_filed & ~noted.rows.remove))
    late |= ~rows.remove & _come_between(old, noted.take(was_filed & noted.rows.remove & past.is_own))
    late &= ~(is_known | is_repeat)
    if late.any():
        # After a late row, what is stored no longer tells what that pair's rows, or its nodes' departures, would do.
        if leaves.any():
            late |= leaves & _follows(late, source, target, len(node_of))
            late |= _follows(late & leaves, source, target, len(node_of))
        late = np.asarray(pd.Series(late).groupby(pairs).cummax(), bool) & ~is_repeat
    return Old(late, is_known, is_filed)


def _in_codes_of(log: Log, other: Log) -> Log:
    """Return the other's rows with the log's codes. Ids that the log lacks get one that it does not use."""
    return other.recoded(log.ids, pc.index_in(other.ids, log.ids).fill_null(len(log.ids)).to_numpy())


def _come_between(old: Log, filed: Log) -> Array:
    """Return which rows lie between a late row's own time and its filing, and name the same link or node."""
    found = np.zeros(len(old), bool)
    if not len(filed):
        return found

    def named(log: Log) -> Iterator[tuple[Array, Array]]:
        """Yield the rows' own keys, and then those of each end as a node."""
        source, target = log.rows[:2]
        yield row_keys(source, target), np.ones(len(log), bool)
        yield from ((~end.astype(np.int64), log.names_link()) for end in (source, target))

    (own, *own_ends), (theirs, *their_ends) = named(old), named(filed)
    pairings = [(own, theirs)]
    pairings += [((own[0], old.rows.remove), end) for end in their_ends]
    pairings += [(end, (theirs[0], filed.rows.remove)) for end in own_ends]
    for (keys, asks), (their_keys, counts) in pairings:
        spans = pd.DataFrame({"key": their_keys, "time": filed.own_time, "until": filed.rows.time})[counts]
        spans = spans.sort_values("time", ignore_index=True)
        asked = pd.DataFrame({"key": keys, "time": old.rows.time})
        span = pd.merge_asof(asked, spans[["key", "time"]].assign(span=spans.index), on="time", by="key")["span"]
        until = np.append(spans.groupby("key")["until"].cummax(), 0)[span.fillna(-1).to_numpy(np.int64)]
        found |= asks & span.notna().to_numpy() & (old.rows.time < until)
    return found


def _would_change(
    asked: pd.DataFrame, remove: Array, is_last: Array, links: Links, renewed: pd.DataFrame | None
) -> tuple[Array, Array]:
    """Return which rows would have changed something at their time, and which are removals that are stored."""
    order, keys, time = (
        np.argsort(links.step, kind="stable"),
        pair_keys(links.source, links.target),
        asked["time"].to_numpy(),
    )
    stored = pd.DataFrame({"pair": keys[order], "time": links.time[order], "link": order})
    # For each row, the pair's last lifetime that began by the row's time.
    link = pd.merge_asof(asked, stored, on="time", by="pair")["link"].fillna(-1).to_numpy(np.int64)
    found = link >= 0
    since, until, until_step = (np.append(column, 0)[link] for column in (links.time, links.until, links.until_step))
    was_live = found & ((until_step == NEVER) | (until >= time))
    stayed_live = found & ((until_step == NEVER) | (until > time))
    if renewed is not None:  # an addition puts the expiry off, unless a stored row as late or later did so anyway
        following = pd.merge_asof(asked, renewed, on="time", by="pair", direction="forward")["row"]
        then = np.append(renewed["time"], 0)[following.fillna(-1).to_numpy(np.int64)]
        covered = following.notna().to_numpy() & ((then == time) | (until_step == NEVER) | (until > then))
        was_live &= covered | (since == time)
    ended = (links.until_step != NEVER) & remove.any()
    is_shown = remove & are_among((asked["pair"].to_numpy(), time), (keys[ended], links.until[ended]))
    return np.where(remove, stayed_live & (is_last | (since < time)), ~was_live), is_shown


def _renewed(renewals: Renewals, of_nodes: bool) -> pd.DataFrame:
    source, target, time = renewals
    if of_nodes:
        source, time = np.concatenate([source, target]), np.tile(time, 2)
        target = source
    table = pd.DataFrame({"pair": pair_keys(source, target), "time": time})[np.minimum(source, target) >= 0]
    return table.sort_values("time").assign(row=np.arange(len(table)))


def _named_again(rows: Rows, leaves: Array) -> Array:
    """Return, for each departure, whether a later addition of the same time names its node."""
    added = np.flatnonzero(~rows.remove)
    names = pd.DataFrame({"node": np.append(rows.source[added], rows.target[added]), "row": np.tile(added, 2)})
    latest = names.groupby(["node", np.tile(rows.time[added], 2)])["row"].max()
    asked = pd.MultiIndex.from_arrays([np.maximum(rows.source, rows.target)[leaves], rows.time[leaves]])
    return np.asarray(latest.reindex(asked).to_numpy() > np.flatnonzero(leaves))


def _follows(chosen: Array, source: Array, target: Array, codes: int) -> Array:
    """Return which rows come after a chosen row with which they share a node."""
    first = np.full(codes, len(chosen))
    for end in (source, target):
        np.minimum.at(first, end[chosen], np.flatnonzero(chosen))
    return np.asarray(np.minimum(first[source], first[target]) < np.arange(len(chosen)))
