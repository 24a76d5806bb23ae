"""The live network: owns the arrays that the matching kernels work on, and keeps them large enough."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from growctl.engine.kernels import matching
from growctl.engine.kernels.alternating_trees import neighbours
from growctl.engine.kernels.alternating_trees.graph import ABSENT, DEAD, FREE, NO_TREE, TALLY, Graph
from growctl.errors import GrowctlError
from growctl.model.arrays import Array, Saved, distinct, enlarged, pair_keys, with_spare
from growctl.model.copies import MINUS, PLUS, minus_of, node_of, on_side, plus_of, side_of
from growctl.model.history import REMOVAL, Counts, Outcomes, movers_of, roles

_KEPT_BY_COPY = ("start", "degree", "list_capacity", "mate", "flags", "parent", "tree")
_BY_COPY = (*_KEPT_BY_COPY, "frontier", "queue", "stack")
_UNSIGNED = ("start", "pool", "tables", "frontier", "queue", "stack")
_TYPES = {"flags": np.uint8, "is_rematched": np.bool_, "table_credit": np.int64} | dict.fromkeys(_UNSIGNED, np.uint32)
_FLIP_PAGE = 1 << 18
ANY_WORK = np.iinfo(np.int64).max


class NodeState(NamedTuple):
    """The present state of some nodes."""

    is_absent: Array
    matched_from: Array
    role: Array
    is_nrt: Array


class Touched(NamedTuple):
    """The nodes whose matching, role or label_t may have changed, each in order."""

    matching: Array
    role: Array
    label_t: Array


class Matcher:
    def __init__(self) -> None:
        self.graph = _zeros(0)
        self._reserve(nodes=4, pool=0)
        self._moved: list[Array] | None = None  # the nodes that came or went, once `touched` has been asked for
        self._relabelled: list[Array] = []  # copies

    def saved(self) -> Saved:
        """Return the arrays that `from_saved` needs. `tidy` must have emptied the queues, which are not among them."""
        g = self.graph
        kept = {name: getattr(g, name) for name in (*_KEPT_BY_COPY, "pool")}
        return kept | {
            "root": g.root[: 2 * g.tally.trees.max() + 2],
            "tally": np.array([g.tally], TALLY).view(np.int64),
        }

    @classmethod
    def from_saved(cls, saved: Saved) -> "Matcher":
        self, copies = cls(), len(saved["mate"])
        made = _roots_and_flips(saved["root"], copies) | {"tally": saved["tally"].view(TALLY)[0]}
        self.graph, self._moved = _without_tables(_zeros(copies)._replace(**saved | made)), []
        return self

    def tidy(self) -> None:
        """Regrow the trees and leave each array a little spare, so that the next steps need no pass over all nodes."""
        self.touched()
        self._compact()
        for side in (PLUS, MINUS):
            matching.rebuild(self.graph, side)
        g = self.graph
        by_copy = {name: with_spare(getattr(g, name), 2 * self.nodes) for name in _BY_COPY}
        self.graph = _without_tables(g._replace(pool=with_spare(g.pool, int(g.tally.pool_used)), **by_copy))

    @classmethod
    def solve(cls, nodes: int, source: Array, target: Array, matched_from: Array | None = None) -> "Matcher":
        """Solve a snapshot of distinct links. A given matching is kept as far as it uses these links."""
        self = cls()
        source, target = np.array(source, np.int32), np.array(target, np.int32)
        g = self._lay_out(nodes, source, target)
        g.tally.nodes = g.tally.numbered = g.tally.critical = nodes
        neighbours.fill(g, source, target)
        g.mate[:] = FREE
        if matched_from is not None:
            kept = matched_from[target] == source
            tails, first = np.unique(source[kept], return_index=True)
            plus, minus = plus_of(tails), minus_of(target[kept][first])
            g.mate[plus], g.mate[minus] = minus, plus
            g.tally.matched = len(plus)
        while matching.rebuild(g, MINUS):
            pass
        matching.rebuild(g, PLUS)
        return self

    @property
    def nodes(self) -> int:
        """How many nodes have a number: the absent ones too."""
        return int(self.graph.tally.numbered)

    @property
    def work(self) -> int:
        """What its searches have done so far, in units of reading one neighbour."""
        return int(self.graph.tally.work)

    def counts(self) -> Counts:
        nodes, links, matched, critical, *_ = self.graph.tally.item()
        nr, nrt = map(self.graph.tally["marked"].item, (MINUS, PLUS))
        return Counts(nodes, links, nodes - matched, critical, nr - critical, nodes - nr, nodes - nrt)

    def matched_from(self) -> Array:
        """Return, for each node, the node whose link matches it, or -1 for a driver or an absent node."""
        return np.asarray(node_of(self.graph.mate[on_side(MINUS, self.nodes)]))

    def touched(self) -> Touched:
        """Return the nodes that steps have touched since the last call. Only a matcher that is asked keeps track."""
        g, nothing = self.graph, np.zeros(0, np.int32)
        rematched, copies = g.rematched[: g.tally.rematched], np.concatenate([nothing, *self._relabelled])
        lists = [rematched, *(node_of(copies[side_of(copies) == side]) for side in (MINUS, PLUS))]
        touched = Touched(*(distinct(np.concatenate([nodes, *(self._moved or [])])) for nodes in lists))
        g.is_rematched[rematched], g.tally.rematched, g.tally.flips = False, 0, 0
        self._moved, self._relabelled = [], []
        return touched

    def state_of(self, nodes: Array) -> NodeState:
        g, minus = self.graph, minus_of(nodes)
        mate, is_nrt = g.mate[minus], g.flags[plus_of(nodes)] > 0
        return NodeState(mate == ABSENT, node_of(mate), roles(g.flags[minus] > 0, g.degree[minus] > 0), is_nrt)

    def links_of(self, nodes: Array) -> tuple[Array, Array]:
        """Return the sources and targets of these nodes' links. One between two of them comes twice."""
        known = nodes[nodes < self.nodes]
        copies = np.concatenate([plus_of(known), minus_of(known)])
        own, other = np.repeat(copies, self.graph.degree[copies]), self._neighbours(copies).astype(np.int32)
        is_out = side_of(own) == PLUS
        return node_of(np.where(is_out, own, other)), node_of(np.where(is_out, other, own))

    def live_among(self, source: Array, target: Array) -> tuple[Array, Array]:
        """Return, once each, the live links among these pairs of any numbers."""
        if not self.graph.tally.links:
            return source[:0], target[:0]
        known = (np.minimum(source, target) >= 0) & (np.maximum(source, target) < self.nodes)
        keys = distinct(pair_keys(source[known], target[known]))
        source, target, found = (keys >> 32).astype(np.int32), keys.astype(np.int32), np.zeros(len(keys), bool)
        neighbours.find_links(self.graph, source, target, found)
        return source[found], target[found]

    def are_live(self, source: Array, target: Array) -> Array:
        """Tell which of these pairs of any numbers are live links."""
        return np.isin(pair_keys(source, target), pair_keys(*self.live_among(source, target)))

    def is_nr(self) -> Array:
        return self.graph.flags[on_side(MINUS, self.nodes)].astype(bool)

    def is_nrt(self) -> Array:
        return self.graph.flags[on_side(PLUS, self.nodes)].astype(bool)

    def roles(self) -> Array:
        return roles(self.is_nr(), self.graph.degree[on_side(MINUS, self.nodes)] > 0)

    def run(
        self, node: Array, offset: Array, source: Array, target: Array, most_work: int = ANY_WORK
    ) -> Iterator[tuple[Outcomes, Array]]:
        """Apply steps; step i has the links offset[i]:offset[i+1]. Yields their outcomes and flips, page by page.

        It gives up once `work` has passed `most_work`, and is of no further use then.
        """
        nodes = max(self.nodes, int(node.max(initial=0)) + 1)
        self._compact_if_wasteful()
        if self.graph.tally.pool_used:
            adds = np.repeat(node > REMOVAL, np.diff(offset)) if node.min(initial=0) <= REMOVAL else slice(None)
            self._reserve_for_links(nodes, source[adds], target[adds])
        else:
            self._lay_out(nodes, source, target)
        g, done = self.graph, 0
        if self._moved is not None:
            movers, heads = movers_of(node), distinct(minus_of(target))
            self._moved.append(movers[movers >= 0])
            was_critical = g.degree[heads] == 0
        while True:
            g.tally.flips = 0
            page = np.empty((len(Outcomes._fields), min(len(node) - done, _FLIP_PAGE)), np.int32)
            steps, rows = matching.run_steps(
                g, node[done : done + _FLIP_PAGE], offset[done:], source, target, Outcomes(*page), most_work
            )
            out = Outcomes(*(page[:, :rows] if 4 * rows > len(page[0]) else page[:, :rows].copy()))
            out.position[:] += done
            flipped, done = g.flips[: g.tally.flips].copy(), done + steps
            if self._moved is not None:
                turned = heads[(g.degree[heads] == 0) != was_critical] if done == len(node) else heads[:0]
                self._relabelled = [distinct(np.concatenate([*self._relabelled, flipped, turned]))]
            yield out, flipped
            if done == len(node) or self.work > most_work:
                return

    def reserve_for(self, nodes: int, more_links: int) -> None:
        """Enlarge the arrays for so many nodes in all, and for so many more links at any nodes."""
        # A list that doubles as it fills takes up less than four times its final length, and a link is in two lists.
        self._compact_if_wasteful()
        links = int(self.graph.tally.links) + more_links
        self._reserve(nodes, pool=int(self.graph.tally.pool_used) + 8 * links + 8 * nodes)

    def _reserve_for_links(self, nodes: int, source: Array, target: Array) -> None:
        """Do as `reserve_for` does. Where the links are few, allow only for the lists of their own ends to move."""
        if 16 * len(source) > self.graph.tally.links:
            self.reserve_for(nodes, len(source))
            return
        self._reserve(nodes, pool=0)
        g = self.graph
        copies, added = np.unique(np.concatenate([plus_of(source), minus_of(target)]), return_counts=True)
        length = g.degree[copies] + added
        self._reserve(nodes, int(g.tally.pool_used + (4 * length[length > g.list_capacity[copies]] + 4).sum()))

    def remove_isolated(self, nodes: Array) -> None:
        """Make nodes with no links absent."""
        g = self.graph
        for copies in (plus_of(nodes), minus_of(nodes)):
            g.mate[copies], g.flags[copies] = ABSENT, 0
        g.tally.nodes -= len(nodes)
        g.tally.critical -= len(nodes)
        g.tally.marked -= len(nodes)

    def forget(self, count: int) -> None:
        """Take back the numbers of the last so many nodes, which are absent."""
        self.graph.tally.numbered -= count

    def _neighbours(self, copies: Array) -> Array:
        g = self.graph
        degree = g.degree[copies]
        return np.asarray(
            g.pool[np.repeat(g.start[copies] - np.cumsum(degree) + degree, degree) + np.arange(degree.sum())]
        )

    def _compact_if_wasteful(self) -> None:
        """Give back the space of links that have gone, once it is more than growth alone could have left unused."""
        tally = self.graph.tally
        if tally.pool_used > 10 * tally.links + 8 * tally.nodes + tally.numbered:
            self._compact()

    def _compact(self) -> None:
        """Move all lists together. Long ones keep spare places, since they are the likeliest to grow."""
        g = self.graph
        g.list_capacity[:] = g.degree + g.degree // 8
        self.graph = _without_tables(g._replace(pool=np.zeros(g.list_capacity.sum(), g.pool.dtype)))
        neighbours.compact(self.graph, g.pool)

    def _lay_out(self, nodes: int, source: Array, target: Array) -> Graph:
        """Give the empty lists just the capacity that these links need, which keeps them close together."""
        self._reserve(nodes, pool=2 * len(source))
        g = self.graph
        neighbours.lay_out(g, source, target)
        return g

    def _reserve(self, nodes: int, pool: int) -> None:
        g = self.graph
        if pool >= 2**32 or nodes >= 2**29:
            raise GrowctlError("the network has outgrown the engine's 32-bit numbering. Track a part of it.")
        if 2 * nodes >= len(g.mate):
            copies = max(2 * nodes + 2, 2 * len(g.mate))
            g = g._replace(
                **{name: enlarged(getattr(g, name), copies) for name in _BY_COPY},
                **{name: enlarged(getattr(g, name), copies // 2) for name in ("rematched", "is_rematched")},
                **_roots_and_flips(g.root, copies),
            )
        if pool > len(g.pool):
            g = g._replace(pool=enlarged(g.pool, max(pool, 2 * len(g.pool)), used=int(g.tally.pool_used)))
        if g is not self.graph:
            self.graph = _without_tables(g)


def _zeros(copies: int) -> Graph:
    arrays = Graph(*(np.zeros(copies, _TYPES.get(name, np.int32)) for name in Graph._fields))
    return arrays._replace(tally=np.zeros(1, TALLY)[0])


def _without_tables(g: Graph) -> Graph:
    """Return the graph with empty hash tables that fit its pool. Their pages cost no memory until a list uses them."""
    return g._replace(tables=np.zeros(2 * len(g.pool), np.uint32), table_credit=np.zeros(len(g.mate), np.int64))


def _roots_and_flips(root: Array, copies: int) -> dict[str, Array]:
    root = enlarged(root, 4 * copies + 16)
    root[NO_TREE] = DEAD
    return {"root": root, "flips": np.empty(4 * copies + _FLIP_PAGE, np.int32)}
