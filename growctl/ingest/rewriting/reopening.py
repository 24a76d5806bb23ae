"""Rows that give links to a moment's early arrivals, when it has more steps than one transaction can write again."""

from typing import NamedTuple

import numpy as np

from growctl.engine.engine import Engine
from growctl.model.arrays import Array, pair_keys
from growctl.model.log import Log
from growctl.model.record import Head
from growctl.store.writing.migration import first_departure

MOST_REOPENED = 30_000  # steps


class FarReopening(NamedTuple):
    rows: int  # so many of a log's first rows must be stored as a replay
    after: int  # the last step that stays


def far_reopening(head: Head, engine: Engine, log: Log) -> FarReopening | None:
    if head.time is None or engine.planner.open_steps <= MOST_REOPENED:
        return None
    moment = log.take(slice(int(np.searchsorted(log.rows.time, head.time, "right")))).compact()
    node = np.append(engine.node_index.find(moment.ids), -1)
    moment = moment.take(slice(_first_removal(engine, moment, node)))  # later links join no earlier arrival
    added = moment.take(~moment.rows.remove)
    first = engine.planner.first_reopened(node[added.rows.source], node[added.rows.target])
    return None if head.steps - first < MOST_REOPENED else FarReopening(len(moment), first - 1)


def _first_removal(engine: Engine, log: Log, node: Array) -> int | None:
    """Return the first row that removes a link or a node that is there. `node` has the number of each of its ids."""
    rows, is_present = log.rows, node[:-1] >= 0
    if not rows.remove.any():
        return None
    is_present[is_present] = ~engine.matcher.state_of(node[:-1][is_present]).is_absent
    is_live = engine.matcher.are_live(node[rows.source], node[rows.target])
    pairs, pair = np.unique(pair_keys(rows.source, rows.target), return_inverse=True)
    added_at, place = np.full(len(pairs), len(log)), np.arange(len(log))
    np.minimum.at(added_at, pair[~rows.remove], place[~rows.remove])
    ending = place[rows.remove & log.names_link() & (is_live | (added_at[pair] < place))]
    return min(
        (row for row in (*ending[:1].tolist(), first_departure(log, is_present)) if row is not None), default=None
    )
