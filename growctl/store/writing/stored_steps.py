"""Some of a network's latest steps, read back as the engine planned them, at a cost that grows with them alone."""

import numpy as np

from growctl.engine.node_index import NodeIndex
from growctl.engine.planner import Plan
from growctl.model.arrays import Array
from growctl.model.history import DEPARTURE, LINK, REMOVAL
from growctl.model.record import Head
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.lookup import StoredLookup
from growctl.store.packed import packs
from growctl.store.paging import Column, time_column
from growctl.store.schema import Damaged


def steps_from(transaction: Transaction, head: Head, index: NodeIndex, first: int) -> Plan:
    """The packs tell the links, and the GrowSteps who came or went. No link of the plan is fresh."""
    changes = packs.changes_from(transaction, head, first)
    columns = {"step": Column("n.step"), "time": time_column(head, "n.time"), "id": Column("n.node", str)}
    columns["leaves"] = Column("toInteger(coalesce(n.event = 'departure', false))", bool)
    read = paging.read_steps(transaction, head, columns, first, head.steps)
    ids = read["id"].dictionary_encode()
    mover = index.find(ids.dictionary)[ids.indices.to_numpy()]
    count, moves = head.steps + 1 - first, mover >= 0
    time: Array = np.zeros(count, head.clock.dtype)
    node, is_told = np.zeros(count, np.int32), np.zeros(count, bool)
    for step, when, code in (
        (changes.step, changes.time, np.where(changes.remove, REMOVAL, LINK)),
        (read["step"][moves], read["time"][moves], np.where(read["leaves"], DEPARTURE - mover, mover)[moves]),
    ):
        time[step - first], node[step - first], is_told[step - first] = when, code, True
    if not is_told.all():
        raise Damaged(head.name, "its GrowSteps and GrowPacks disagree")
    links = (changes.step, changes.source, changes.target, np.zeros(len(changes.step), bool))
    return Plan.of(first, (time, node, np.full(count, -1, np.int32)), links)


def steps_since(transaction: Transaction, head: Head, index: NodeIndex, time: float) -> Plan:
    """In a network with no time, these are all its steps."""
    before = StoredLookup(transaction, head).steps_before(np.array([time]), "left")[0] if head.clock.timed else 0
    return steps_from(transaction, head, index, int(before) + 1)
