"""The steps of a stored network, a page at a time, with all that an event tells of them."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array
from growctl.model.copies import minus_of, plus_of
from growctl.model.history import Flips
from growctl.model.record import Head
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.paging import Column

_OF_A_MOVE = {"out_links": Column("n.out_links"), "in_links": Column("n.in_links"), "reason": Column("n.reason", str)}


class Identity(NamedTuple):
    birth: str | None  # differs between two networks of one name; None if an earlier release made it
    serial: int  # of its latest excerpt


def identity(transaction: Transaction, name: str) -> Identity:
    cypher = "OPTIONAL MATCH (f:GrowFeed {network: $network}) RETURN f.birth, coalesce(f.serial, 0)"
    return Identity(*transaction.run(cypher, network=name).single(True))


def states(transaction: Transaction, head: Head, after: int, until: int) -> list[dict[str, Any]]:
    """Return the GrowSteps. One that is no arrival or departure has an empty node, and only an arrival has a reason."""
    columns = {name: Column(f"n.{name}") for name in ("step", "delta_nd", "n_d")} | _OF_A_MOVE
    columns |= {"node": Column("n.node", str), "time": paging.time_column(head, "n.time")}
    rows = pa.table(paging.read_steps(transaction, head, columns, after + 1, until)).to_pylist()
    # Format 1 has the rest of an arrival only on its node.
    columns, span = {"step": Column("n.step"), **_OF_A_MOVE}, np.array([[after + 1, until]])
    firsts = pa.table(paging.read_spans(transaction, head, "GrowNode", span, columns)).to_pylist()
    by_step = {first["step"]: first for first in firsts}
    return [row | by_step.get(row["step"], {}) for row in rows]


def all_flips(transaction: Transaction, head: Head) -> Flips:
    columns = {name: Column(f"n.{name}", list) for name in ("label_t_flips", "label_flips")}
    plus, minus = paging.read_nodes(transaction, head, columns).values()

    def flat(lists: pa.Array) -> tuple[Array, Array]:
        return lists.value_parent_indices().to_numpy(), lists.flatten().to_numpy()

    (of_plus, plus_steps), (of_minus, minus_steps) = flat(plus), flat(minus)
    return Flips(np.append(plus_of(of_plus), minus_of(of_minus)), np.append(plus_steps, minus_steps))
