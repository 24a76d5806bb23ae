"""A series of snapshots as the removals, departures and additions that lead from each to the next."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import Array, concat, pair_keys
from growctl.model.log import EMPTY, Log, Rows, chain


def as_changes(log: Log, before: Log | None = None) -> Log:
    """Before each snapshot's rows, remove the links that it lacks, then the nodes. `before` adds what is there.

    They go in the order of their ids, so that the history does not depend on which snapshots are ingested together.
    """
    if log.snapshots is None or not len(times := log.snapshots.times):
        return log
    held = 0 if before is None else len(before)
    both = (log if before is None else chain([before, log])).compact()
    rows, by_id = both.rows, pc.sort_indices(both.ids).to_numpy().astype(np.int32)
    rank = np.append(np.argsort(by_id), EMPTY)
    source, target, turn = rank[rows.source], rank[rows.target], np.searchsorted(times, rows.time)
    turn[:held] = -1
    is_link, nodes = np.minimum(source, target) != EMPTY, np.concatenate([source, target])
    pairs, link_turns = _lacking(pair_keys(source, target)[is_link], turn[is_link], len(times))
    leavers, node_turns = _lacking(nodes[nodes != EMPTY], np.tile(turn, 2)[nodes != EMPTY], len(times))
    removals = Rows.of(by_id[pairs >> 32], by_id[pairs & 0xFFFFFFFF], times[link_turns])
    departures = Rows.of(by_id[leavers], np.full(len(leavers), EMPTY), times[node_turns])
    gone = concat([removals, departures])
    gone.remove[:], gone.place[:] = True, 0
    own = both.take(slice(held, None))
    cells = {name: pa.concat_arrays([pa.nulls(len(gone.time), one.type), one]) for name, one in own.link_cells.items()}
    whole = replace(own, rows=concat([gone, own.rows]), link_cells=cells, node_values=log.node_values, updates=None)
    return replace(whole.sorted(), snapshots=log.snapshots)


def _lacking(keys: Array, turn: Array, turns: int) -> tuple[Array, Array]:
    """Return, in order of key, each key and turn where the turn before has the key and this one has not."""
    order = np.lexsort((turn, keys))
    keys, turn = keys[order], turn[order]
    goes_on = np.zeros(len(keys), bool)
    goes_on[:-1] = (keys[1:] == keys[:-1]) & (turn[1:] <= turn[:-1] + 1)
    ends = ~goes_on & (turn + 1 < turns)
    return keys[ends], turn[ends] + 1
