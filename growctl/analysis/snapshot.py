"""The network as it stood after one step."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.graphs.cheapest import cheapest_drivers
from growctl.analysis.graphs.digraph import Digraph
from growctl.errors import UnknownName, did_you_mean, quoted
from growctl.model.arrays import Array, take
from growctl.model.attributes import PREFIX, Attributes, link_keys
from growctl.model.dataframes import frame, words
from growctl.model.history import EXACT_DELTA, PREDICTED_DELTA, REASONS, ROLES, Links
from growctl.model.record import Record, Timeline, current_arrivals
from growctl.model.revisions import values_at
from growctl.progress import notices

if TYPE_CHECKING:
    import networkx as nx

    from growctl.engine.matcher import Matcher

_MOST_NAMES_COMPARED = 50_000
_LACKS_VALUES = (
    "The network lacks this snapshot's own values, so a link shows those of an earlier one. Earlier releases kept only "
    "the first.\nTo mend that, ingest all its snapshots into it again, with --as-before."
)


def as_ids(ids: Any) -> pa.Array:
    from growctl.logs.raw_table import cell_text

    if isinstance(ids, pa.Array):
        return ids
    return pa.array([(cell_text(name) or "").strip() for name in ids], pa.large_string())


def near_ids(name: str, ids: pa.Array) -> str:
    """Return a sentence that suggests the nearest ids, or nothing."""
    if len(ids) > _MOST_NAMES_COMPARED:
        ids = ids.filter(pc.starts_with(ids, name[:2], ignore_case=True))[:_MOST_NAMES_COMPARED]
    return did_you_mean(name, ids.to_pylist())


def _filled(owners: Iterable[Any], cells: pa.Array) -> dict[Any, Any]:
    return {owner: cell for owner, cell in zip(owners, cells.to_pylist(), strict=True) if cell is not None}


class Snapshot:
    """The nodes and live links after a step, with a maximum matching. Only `step` and `to_networkx` are public."""

    def __init__(self, record: Record, step: int, chosen_at: float | None = None) -> None:
        """Its nodes are numbered afresh, in the order of their latest arrivals.

        `chosen_at` is the time asked for, if a user chose this state with --at or --step.
        """
        self.step, self.clock, self._record, self._chosen_at = step, record.head.clock, record, chosen_at
        self.arrivals = take(record.arrivals, current_arrivals(record, step))
        self.size, self._all_ids = len(self.arrivals.step), record.ids
        links = take(record.links, (record.links.step <= step) & (record.links.until_step > step))
        if record.head.departures:
            self.ids, number = record.ids.take(self.arrivals.node), self.renumbering()
            links = links._replace(source=number[links.source], target=number[links.target])
        else:
            self.ids = record.ids[: self.size]
        # One order for memory and store alike, so that both find the same matching and draw the same samples.
        self.links: Links = take(links, np.argsort(link_keys(links.source, links.target, links.step), kind="stable"))
        self.digraph = Digraph(self.size, self.links.source, self.links.target)
        self._has_departures = bool(record.head.departures)
        self._latest = record if step == record.head.steps and chosen_at is None else None

    def __repr__(self) -> str:
        return f"<growctl snapshot after step {self.step:,}: N={self.size:,}, L={len(self.links.step):,}>"

    def renumbering(self) -> Array:
        """Return each of the history's nodes' number here, or -1. One more place at the end maps -1 to itself."""
        number = np.full(len(self._all_ids) + 1, -1, np.int32)
        number[self.arrivals.node] = np.arange(self.size)
        return number

    def link_keys(self) -> pa.Array:
        """Return the keys of the links' attributes."""
        node = self.arrivals.node
        return pa.array(link_keys(node[self.links.source], node[self.links.target], self.links.step))

    @cached_property
    def solved(self) -> "Matcher":
        """The last state keeps the record's own matching, so that its drivers are those in Neo4j."""
        kept = (
            None if self._latest is None else self.renumbering()[self._latest.matched_from[self.arrivals.node].clip(-1)]
        )
        return self.digraph.solve(kept)

    @cached_property
    def attributes(self) -> Attributes:
        """The nodes' values, and those that the links had in this state."""
        record, time = self._record, np.inf if self._chosen_at is None else self._chosen_at
        if record.head.of_snapshots and record.attributes.links and len(self.links.step):
            revisions, reached = record.attributes.revisions, Timeline.of(record).time[self.step - 1]
            if standing := getattr(record, "standing", None):  # the latest snapshot may have made no step
                latest = standing.ledger.reached(record.head)
                reached = latest if latest <= time else reached
            has_own = revisions is not None and ((revisions.time >= reached) & (revisions.time <= time)).any()
            if not has_own and self.links.time.min() < reached:
                notices.warning(_LACKS_VALUES)
        return Attributes(record.attributes.nodes, values_at(record.attributes, record.links, time))

    @cached_property
    def matched_from(self) -> Array:
        """The matching that is shown. In a chosen state, its drivers are the earliest arrivals that can be."""
        if self._chosen_at is None:
            return self.solved.matched_from()
        return cheapest_drivers(self.digraph, self.solved, np.arange(self.size))

    def matched(self) -> Array:
        """Return which links are in the matching that is shown."""
        return np.asarray(self.matched_from[self.links.target] == self.links.source)

    def numbers(self, ids: Any, among: pa.Array | None = None) -> Array:
        """Return the nodes with these ids, or their places `among` others. Refuse the first that is unknown."""
        wanted = as_ids(ids)
        found = pc.index_in(wanted, self.ids if among is None else among)
        if found.null_count:
            name = wanted.filter(found.is_null())[0].as_py()
            raise UnknownName(f"there is no node {quoted(name)} at step {self.step:,}.{self._suggest(name)}")
        return np.array(found.to_numpy(), np.int32)

    def names(self, nodes: Array) -> list[str]:
        names: list[str] = self.ids.take(nodes).to_pylist()
        return names

    def node_table(self) -> pd.DataFrame:
        solved = self.solved
        return frame(
            node=self.ids,
            step=self.arrivals.step,
            time=self.clock.column(self.arrivals.time),
            role=words(ROLES, solved.roles()),
            label=words(("R", "NR"), solved.is_nr()),
            label_t=words(("R", "NR"), solved.is_nrt()),
            driver=self.matched_from < 0,
        )

    def mask(self, of_all_ids: Array) -> Array:
        """Return a mask of the history's nodes as one of those that are present."""
        return np.asarray(of_all_ids[self.arrivals.node])

    def to_networkx(self) -> "nx.DiGraph":
        """Return a DiGraph whose nodes and links carry the properties that they have in Neo4j.

        Roles and labels are unique. `driver` and `matched` show one maximum matching of possibly many.

        >>> import growctl, pandas as pd
        >>> run = growctl.track(pd.DataFrame({"source": ["a"], "target": ["b"]}))
        >>> run.snapshot().to_networkx().nodes["b"]["role"]
        'redundant'
        """
        import networkx as nx

        reason, links = self.arrivals.reason, self.links
        nodes = self.node_table().assign(
            predicted_delta_nd=PREDICTED_DELTA[reason], delta_nd=EXACT_DELTA[reason], reason=words(REASONS, reason)
        )
        edges = frame(step=links.step, time=self.clock.column(links.time), matched=self.matched())
        untimed = [] if self.clock.timed else ["time"]
        graph = nx.DiGraph()
        graph.add_nodes_from(zip(nodes["node"], nodes.drop(columns=["node", *untimed]).to_dict("records"), strict=True))
        ends = self.names(links.source), self.names(links.target)
        graph.add_edges_from(zip(*ends, edges.drop(columns=untimed).to_dict("records"), strict=True))
        for name, values in self.attributes.nodes.items():
            nx.set_node_attributes(graph, _filled(nodes["node"], values.of(self.ids)), PREFIX + name)
        for name, values in self.attributes.links.items():
            nx.set_edge_attributes(graph, _filled(zip(*ends, strict=True), values.of(self.link_keys())), PREFIX + name)
        return graph

    def _suggest(self, name: str) -> str:
        if self._has_departures and pc.index(self._all_ids, name).as_py() >= 0:
            return " It is absent then. For its stays, run: growctl explain"
        return near_ids(name, self.ids) or " List them with: growctl nodes"
