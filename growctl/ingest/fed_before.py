"""Reads from the store what the classifier must know of some rows."""

import numpy as np

from growctl.ingest.classifying.classifier import MomentRows, OldRows
from growctl.ingest.classifying.late_rows import StoredPast
from growctl.ingest.stored_network import StoredNetwork
from growctl.model.arrays import Array
from growctl.model.history import DEPARTURE, REMOVAL, movers_of
from growctl.model.log import EMPTY, Log, Rows
from growctl.store.connection import Transaction
from growctl.store.packed import noted, renewals
from growctl.store.read import links_out_of, stays_of
from growctl.store.writing.stored_steps import steps_since


def about_old(stored: StoredNetwork, old: Log, is_contact: Array) -> OldRows:
    """Read what is stored about old rows, which are in order of time and have no unused ids."""
    head, first_step, rows = stored.head, stored.engine.planner.first_step, old.rows
    node_of, is_link = stored.engine.node_index.find(old.ids), old.names_link()
    lone = node_of[np.unique(np.maximum(rows.source, rows.target)[~is_link])]
    sources = node_of[np.unique(rows.source[is_link & ~is_contact])]
    first, last = rows.time[[0, -1]].tolist()

    def pull(transaction: Transaction) -> StoredPast:
        notes = noted.read(transaction, head, first, last)
        return StoredPast(
            stays_of(transaction, head, first_step, lone[lone >= 0]),
            links_out_of(transaction, head, first_step, first_step[sources[sources >= 0]]),
            None if head.clock.window is None else renewals.read(transaction, head, first),
            notes.log,
            notes.ingest == stored.ingest,
        )

    return OldRows(old, node_of, stored.read(pull), is_contact)


def last_moment(stored: StoredNetwork) -> MomentRows:
    head, index = stored.head, stored.engine.node_index
    steps = stored.read(lambda transaction: steps_since(transaction, head, index, stored.ledger.seen or 0))
    node, moves = np.repeat(steps.node, np.diff(steps.offset)), movers_of(steps.node) >= 0
    movers = movers_of(steps.node)[moves]
    ends = (np.append(steps.source, movers), np.append(steps.target, np.full(len(movers), EMPTY)))
    rows = Rows.of(*ends, np.zeros(len(ends[0]), head.clock.dtype))
    rows.remove[:] = np.append(node, steps.node[moves]) <= REMOVAL
    is_certain = np.append(node > DEPARTURE, steps.node[moves] <= DEPARTURE)
    return MomentRows(
        Log(index.ids, rows, head.clock).compact(), is_certain & ~(rows.remove & (head.clock.window is not None))
    )
