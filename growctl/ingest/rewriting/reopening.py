"""Rows that give links to a moment's early arrivals, when it has more steps than one transaction can write again."""

from typing import TYPE_CHECKING

import numpy as np

from growctl.engine.engine import Engine
from growctl.ingest.rewriting.replay import replay
from growctl.model.arrays import Array, pair_keys
from growctl.model.log import Log
from growctl.store.packed import contacts
from growctl.store.writing.migration import first_departure

if TYPE_CHECKING:
    from growctl.ingest.pipeline import Advancing, Pipeline

MOST_REOPENED = 30_000  # steps


def without_far_reopening(pipeline: "Pipeline", log: Log, advancing: "Advancing") -> Log:
    """Store such rows as a replay, and return the rest."""
    head, engine = pipeline.head, pipeline.engine
    if head.time is None or engine.planner.open_steps <= MOST_REOPENED:
        return log
    moment = log.take(slice(int(np.searchsorted(log.rows.time, head.time, "right")))).compact()
    node = np.append(engine.node_index.find(moment.ids), -1)
    moment = moment.take(slice(_first_removal(engine, moment, node)))  # it closes the moment's arrivals
    added = moment.take(~moment.rows.remove)
    first = engine.planner.first_reopened(node[added.rows.source], node[added.rows.target])
    if head.steps - first < MOST_REOPENED:
        return log
    new_contacts = contacts.save(moment.take(pipeline.contacts.are_new(moment)))
    added = pipeline.attributes.fitted(added)  # which may commit, so the ledger must not have moved yet
    pipeline.ledger = advancing(pipeline.ledger, moment)
    pipeline.idle_rows += len(moment) - len(added)
    replay(pipeline, added, new_contacts, after=first - 1)
    return log.take(slice(len(moment), None))


def _first_removal(engine: Engine, log: Log, node: Array) -> int | None:
    """Return the first row that removes a link or a node that is there. `node` has the number of each of its ids."""
    rows, is_present = log.rows, node[:-1] >= 0
    if not rows.remove.any():
        return None
    is_present[is_present] = ~engine.matcher.standing(node[:-1][is_present]).is_absent
    source, target = node[rows.source], node[rows.target]
    is_live = np.isin(pair_keys(source, target), pair_keys(*engine.matcher.live_among(source, target)))
    pairs, pair = np.unique(pair_keys(rows.source, rows.target), return_inverse=True)
    added_at, place = np.full(len(pairs), len(log)), np.arange(len(log))
    np.minimum.at(added_at, pair[~rows.remove], place[~rows.remove])
    ending = place[rows.remove & log.names_link() & (is_live | (added_at[pair] < place))]
    return min(
        (row for row in (*ending[:1].tolist(), first_departure(log, is_present)) if row is not None), default=None
    )
