"""Snapshots onto a stored network. The first new one is compared with the network as it stands.

So a snapshot that comes again changes nothing, and one that was cut short goes on from where it stopped.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from growctl.engine.engine import Engine
from growctl.errors import InputError
from growctl.ingest.stored_network import StoredNetwork
from growctl.logs.snapshots.differences import as_changes
from growctl.model.arrays import Array, pair_keys
from growctl.model.history import NEVER, Links, stays
from growctl.model.log import EMPTY, Log, Rows, Snapshots


def new_changes(stored: StoredNetwork, log: Log, snapshots: Snapshots) -> tuple[Log, int]:
    """Return the rows that take the network through the new snapshots, and how many rows were of stored ones."""
    head, times = stored.head, snapshots.times
    if head.clock.window is not None:
        raise InputError("the network has a window, which does not go with --snapshots. Use another network.")
    reached = -np.inf if (latest := stored.ledger.reached(head)) is None else latest
    old = int(np.searchsorted(log.rows.time, reached))
    if (times < reached).any():
        _check_stored(stored, log.take(slice(old)), times[times < reached], reached)
    new = replace(log.take(slice(old, None)), snapshots=snapshots._replace(times=times[times >= reached]))
    return as_changes(new, _standing(stored.engine, log) if head.steps else None), old


def _standing(engine: Engine, like: Log) -> Log:
    """Return rows that add the live links and the nodes that are present."""
    nodes = np.flatnonzero(~engine.matcher.state_of(np.arange(engine.matcher.nodes)).is_absent)
    source, target = engine.matcher.links_of(nodes)
    source, target = np.append(source, nodes), np.append(target, np.full(len(nodes), EMPTY))
    return Log(engine.node_index.ids, Rows.of(source, target, np.zeros(len(source), like.clock.dtype)), like.clock)


def _check_stored(stored: StoredNetwork, old: Log, times: Array, reached: float) -> None:
    record, rows = stored.record(), old.rows
    node = np.append(stored.engine.node_index.find(old.ids), -1)
    node[:-1][node[:-1] < 0] = len(record.ids)  # a stranger, who was never there
    source, target = node[rows.source], node[rows.target]
    is_link, ends = np.minimum(source, target) >= 0, np.append(source, target)
    differs = _differs(record.links, pair_keys(source, target)[is_link], rows.time[is_link], times)
    present = stays(record.arrivals, record.departures)
    differs |= _differs(present, pair_keys(ends, ends)[ends >= 0], np.tile(rows.time, 2)[ends >= 0], times)
    for time in times[differs][:1]:
        raise InputError(
            f"the snapshot of {old.clock.text(time)} is not the network as it was then, and the network has reached "
            f"{old.clock.text(reached)}.\n"
            "Nothing was stored. Leave it out, or drop the network and ingest all snapshots again."
        )


def _differs(lives: Links, keys: Array, at: Array, times: Array) -> Array:
    """Return for each time whether the keys that are given at it are other than those that were live."""
    given = pd.DataFrame({"key": keys, "time": at}).drop_duplicates().sort_values("time")
    until = np.where(lives.until_step == NEVER, times[-1] + 1, lives.until)
    stored = pd.DataFrame(
        {"key": pair_keys(lives.source, lives.target), "time": lives.time, "life": np.arange(len(until))}
    )
    life = pd.merge_asof(given, stored.iloc[np.argsort(lives.step, kind="stable")], on="time", by="key")["life"]
    was_live = life.notna() & (np.append(until, 0)[life.fillna(-1).to_numpy(np.int64)] > given["time"].to_numpy())
    turn = np.searchsorted(times, given["time"])
    live = np.searchsorted(np.sort(lives.time), times, "right") - np.searchsorted(np.sort(until), times, "right")
    found, wrong = (np.bincount(turn[which], minlength=len(times)) for which in (was_live, ~was_live))
    return np.asarray((found != live) | (wrong > 0))
