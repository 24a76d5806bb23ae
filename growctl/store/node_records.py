"""Single nodes of a stored network, with their labels and links at any step, found through the indexes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, take
from growctl.model.copies import MINUS, PLUS
from growctl.model.history import REASONS, Arrivals, Changes, Counts, Departures
from growctl.model.lookup import Labels, Life, Unsettled
from growctl.model.record import Head
from growctl.model.totals import Totals
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.packed import packs
from growctl.store.paging import Column, time_column
from growctl.store.schema import Damaged
from growctl.store.tables import StoredTables

_NEIGHBOURS_SEEN = 100
_LINK = {PLUS: "-[l:LINK]->", MINUS: "<-[l:LINK]-"}
_LABEL = {PLUS: "label_t", MINUS: "label"}
_OTHER = {PLUS: MINUS, MINUS: PLUS}
_LIVE = "l.step <= $step AND (l.until_step IS NULL OR l.until_step > $step)"


def _node(name: str, id: str) -> str:
    return f"MATCH ({name}:GrowNode {{network: $network, id: {id}}}) USING INDEX SEEK {name}:GrowNode(network, id)"


def _is_unflipped(flips: str) -> str:
    return f"size([flip IN coalesce({flips}, []) WHERE flip <= $step]) % 2 = 0"


class StoredNodes:
    """The `NodeRecords` of one committed state."""

    def __init__(self, transaction: Transaction, head: Head, totals: Callable[[Array], Totals]) -> None:
        self._transaction, self._head, self._totals = transaction, head, totals

    def labels(self, ids: pa.Array, step: int) -> Labels:
        columns = {"ids": Column("n.id", str)}
        columns["is_nr"], columns["is_nrt"] = (Column(self._is_nr("n", side, step), bool) for side in (MINUS, PLUS))
        cypher = f"UNWIND $ids AS id {_node('n', 'id')} WHERE n.step <= $step AND {_is_unflipped('n.presence_flips')}"
        return Labels(**self._read(cypher, columns, ids=ids.to_pylist(), step=step))

    def are_linked(self, sources: pa.Array, targets: pa.Array, step: int) -> Array:
        """Tell which pairs are linked. With both ends bound, Neo4j searches the links of the one that has fewer."""
        cypher = f"""UNWIND range(0, size($sources) - 1) AS i {_node("a", "$sources[i]")} {_node("b", "$targets[i]")}
        WITH i, EXISTS {{ (a)-[l:LINK]->(b) WHERE {_LIVE} }} AS linked ORDER BY i"""
        ends = {"sources": sources.to_pylist(), "targets": targets.to_pylist()}
        return np.asarray(self._read(cypher, {"linked": Column("linked", bool)}, step=step, **ends)["linked"])

    def neighbours(self, ids: pa.Array, side: int, step: int) -> tuple[Array, Array]:
        cypher = f"""UNWIND range(0, size($ids) - 1) AS i {_node("n", "$ids[i]")}
        CALL (n) {{
          MATCH (n){_LINK[side]}(m) WHERE {_LIVE} WITH m LIMIT {_NEIGHBOURS_SEEN}
          RETURN collect({self._is_nr("m", _OTHER[side], step)}) AS labels
        }}
        WITH i, labels ORDER BY i"""
        columns = {"one": Column("size(labels) = 1", bool), "to_nr": Column("true IN labels", bool)}
        read = self._read(cypher, columns, ids=ids.to_pylist(), step=step)
        return read["one"], read["to_nr"]

    def life(self, node: str, step: int) -> Life | None:
        """Read a node's life. Of the in-links that are still there, only the first can have changed its role."""
        cypher = f"""{_node("n", "$id")} WHERE n.step <= $step
        CALL (n) {{
          MATCH (n)<-[l:LINK]-()
          RETURN min(CASE WHEN l.until_step IS NULL THEN l.step END) AS first, collect(l.until_step) AS lost,
                 collect(CASE WHEN l.until_step IS NOT NULL THEN l.step END) AS gained
        }}
        RETURN [move IN [n.step] + coalesce(n.presence_flips, []) WHERE move <= $step], n.reason, n.out_links,
               n.in_links, gained + coalesce(first, []), lost, coalesce(n.label_flips, [])"""
        found = self._transaction.run(cypher, network=self._head.name, id=node, step=step).single()
        if found is None:
            return None
        moves, reason, out_links, in_links, *changes = found
        columns = {name: Column(f"n.{name}") for name in ("n_d", "delta_nd", "out_links", "in_links")}
        read = self._steps(np.array(moves), columns | {"reason": Column("n.reason", str)})
        read["out_links"][0], read["in_links"][0] = out_links, in_links  # format 1 has these only on the node
        reasons = [reason, *read["reason"].to_pylist()[2::2]]
        if not set(reasons) <= set(REASONS):
            raise Damaged(self._head.name, "its nodes are not those that were stored")
        each = Departures(np.zeros(len(moves), np.int32), *(read[name] for name in Departures._fields[1:]))
        came, went = slice(0, None, 2), slice(1, None, 2)
        return Life(
            Arrivals._make([*take(each, came), np.array([REASONS.index(name) for name in reasons])]),
            take(each, went),
            read["delta_nd"][went],
            int(read["n_d"][came][-1]),
            *(np.array(steps, np.int64) for steps in changes),
        )

    def bare_ends(self, node: str, side: int, arrival: int) -> list[str]:
        """Find the ends that had no link on that side. Only NR ends are checked, which leaves out most hubs."""
        may_be = self._is_nr("m", _OTHER[side], arrival - 1) if self._has_labels(arrival - 1) else "true"
        has_link = f"EXISTS {{ (m){_LINK[_OTHER[side]]}() WHERE {_LIVE} }}"
        cypher = f"""{_node("n", "$id")} MATCH (n){_LINK[side]}(m) WHERE l.step = $step + 1 AND m <> n WITH m
        WITH m, CASE WHEN {may_be} THEN NOT {has_link} ELSE false END AS is_bare ORDER BY m.step"""
        columns = {"id": Column("m.id", str), "is_bare": Column("is_bare", bool)}
        ids, is_bare = self._read(cypher, columns, id=node, step=arrival - 1).values()
        places = self._order_of_links(side, arrival, len(ids)) if is_bare.sum() > 1 else range(len(ids))
        return [ids[place].as_py() for place in places if is_bare[place]]

    def up_to(self, step: int) -> StoredTables:
        then = self._totals(np.array([step]))
        counts, left = Counts(int(then.nodes[0]), int(then.links[0])), int(then.arrivals[0] - then.nodes[0])
        head = Head(self._head.name, self._head.clock, step, counts=counts, departures=left)
        return StoredTables.of_the_past(self._transaction, head)

    def times(self, steps: Array) -> Array:
        return np.asarray(self._steps(steps, {})["time"])

    def _order_of_links(self, side: int, arrival: int, count: int) -> Array:
        """Return, for each of an arrival's `count` links to others on one side, the rank of its end by age.

        Only the packs keep the order of a step's links. They number the nodes by age.
        """

        def ends(links: Changes) -> Array:
            near, far = (links.source, links.target) if side == PLUS else (links.target, links.source)
            nodes, counts = np.unique(np.concatenate([near, far, [-1]]), return_counts=True)
            newcomer = nodes[counts.argmax()]
            return np.asarray(far[(near == newcomer) & (far != newcomer)])

        links = packs.changes_between(
            self._transaction, self._head, arrival, arrival, lambda some: len(ends(some)) >= count
        )
        return np.argsort(np.argsort(ends(links)))

    def _is_nr(self, node: str, side: int, step: int) -> str:
        """Return the Cypher that tells whether a node that is present at `step` is NR on one side."""
        if step == self._head.steps:
            return f"{node}.{_LABEL[side]} = 'NR'"
        if not self._has_labels(step):
            raise Unsettled
        return _is_unflipped(f"{node}.{_LABEL[side]}_flips")

    def _has_labels(self, step: int) -> bool:
        return self._head.labels_until is None or step <= self._head.labels_until

    def _steps(self, steps: Array, columns: dict[str, Column]) -> dict[str, Any]:
        columns = columns | {"step": Column("n.step"), "time": time_column(self._head, "n.time")}
        read = paging.read_spans(self._transaction, self._head, "GrowStep", np.column_stack([steps, steps]), columns)
        if len(read["step"]) != len(steps):
            raise Damaged(self._head.name, "its GrowSteps and its nodes disagree")
        return read

    def _read(self, match: str, columns: dict[str, Column], **parameters: Any) -> dict[str, Any]:
        return paging.read_once(self._transaction, self._head, match, columns, **parameters)
