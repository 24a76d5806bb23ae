"""The live network: owns the arrays that the matching kernels work on, and keeps them large enough."""

from collections.abc import Iterator

import numpy as np

from growctl.columns import Array, enlarged
from growctl.engine import matching
from growctl.engine.tables import REMOVAL, Counts, Outcomes, roles
from growctl.engine.trees import CRITICAL, FLIPS, FREE, LINKS, MATCHED, NODES, NR, POOL_USED, TALLY_SIZE, Graph
from growctl.engine.warmup import compile_once
from growctl.errors import GrowctlError

_BY_COPY = ("start", "degree", "room", "mate", "flags", "parent", "tree", "queue", "stack")
_TYPES = {"flags": np.uint8, "tally": np.int64} | dict.fromkeys(("start", "pool", "queue", "stack"), np.uint32)
_FLIP_PAGE = 1 << 18


class Matcher:
    def __init__(self) -> None:
        empty = Graph(*(np.zeros(0, _TYPES.get(name, np.int32)) for name in Graph._fields))
        self.graph = empty._replace(tally=np.zeros(TALLY_SIZE, np.int64))
        self._reserve(nodes=4, pool=0)
        compile_once(self.graph)

    @classmethod
    def solve(cls, nodes: int, source: Array, target: Array, matched_from: Array | None = None) -> "Matcher":
        """Solve a snapshot of distinct links. A given matching is kept as far as it uses these links."""
        self = cls()
        source, target = np.array(source, np.int32), np.array(target, np.int32)
        g = self._lay_out(nodes, source, target)
        g.tally[[NODES, CRITICAL]] = nodes
        matching.fill(g, source, target)
        g.mate[:] = FREE
        if matched_from is not None:
            kept = matched_from[target] == source
            tails, first = np.unique(source[kept], return_index=True)
            plus, minus = 2 * tails, 2 * target[kept][first] + 1
            g.mate[plus], g.mate[minus] = minus, plus
            g.tally[MATCHED] = len(plus)
        while matching.rebuild(g, 1):
            pass
        matching.rebuild(g, 0)
        return self

    @property
    def nodes(self) -> int:
        return int(self.graph.tally[NODES])

    def counts(self) -> Counts:
        tally = self.graph.tally.tolist()
        nodes, critical, nr = tally[NODES], tally[CRITICAL], tally[NR + 1]
        n_d = nodes - tally[MATCHED]
        return Counts(nodes, tally[LINKS], n_d, critical, nr - critical, nodes - nr, nodes - tally[NR])

    def matched_from(self) -> Array:
        """Return, for each node, the node whose link matches it, or -1 for a driver."""
        return self.graph.mate[1 : 2 * self.nodes : 2] >> 1

    def is_nr(self) -> Array:
        return self.graph.flags[1 : 2 * self.nodes : 2].astype(bool)

    def is_nrt(self) -> Array:
        return self.graph.flags[0 : 2 * self.nodes : 2].astype(bool)

    def roles(self) -> Array:
        return roles(self.is_nr(), self.graph.degree[1 : 2 * self.nodes : 2] > 0)

    def run(self, node: Array, offset: Array, source: Array, target: Array) -> Iterator[tuple[Outcomes, Array]]:
        """Apply steps; step i has the links offset[i]:offset[i+1]. Yields their outcomes and flips, page by page."""
        nodes = max(self.nodes, int(node.max(initial=0)) + 1)
        if not self.graph.tally[POOL_USED]:
            self._lay_out(nodes, source, target)
        else:  # a list that doubles as it fills moves through less than four times its final length
            links = int(self.graph.tally[LINKS]) + len(source)
            self._reserve(nodes, pool=int(self.graph.tally[POOL_USED]) + 8 * links + 8 * nodes)
        g, done = self.graph, 0
        while True:
            g.tally[FLIPS] = 0
            out = np.empty((len(Outcomes._fields), min(len(node) - done, _FLIP_PAGE)), np.int32)
            steps, rows = matching.run_steps(g, node[done : done + _FLIP_PAGE], offset[done:], source, target, out)
            out = out[:, :rows].copy()
            out[0] += done
            yield Outcomes(*out), g.flips[: g.tally[FLIPS]].copy()
            done += steps
            if done == len(node):
                return

    def undo(self, nodes: int, source: Array, target: Array) -> Iterator[tuple[Outcomes, Array]]:
        """Take these links out in the order given, then all but the first `nodes` nodes, which they leave isolated."""
        offset = np.arange(len(source) + 1)
        yield from self.run(np.full(len(source), REMOVAL, np.int32), offset, source.copy(), target.copy())
        self.graph.tally[[NODES, CRITICAL, NR, NR + 1]] -= self.nodes - nodes

    def _lay_out(self, nodes: int, source: Array, target: Array) -> Graph:
        """Give the empty lists just the room that these links need, which keeps them close together."""
        self._reserve(nodes, pool=2 * len(source))
        g = self.graph
        matching.lay_out(g, source, target)
        return g

    def _reserve(self, nodes: int, pool: int) -> None:
        g = self.graph
        if pool >= 2**32 or nodes >= 2**29:
            raise GrowctlError("the network has outgrown the engine's 32-bit numbering. Track a part of it.")
        if 2 * nodes >= len(g.mate):
            copies = max(2 * nodes + 2, 2 * len(g.mate))
            g = g._replace(
                **{name: enlarged(getattr(g, name), copies) for name in _BY_COPY},
                root=enlarged(g.root, 4 * copies + 16),
                flips=np.empty(2 * copies + _FLIP_PAGE, np.int32),
            )
        if pool > len(g.pool):
            g = g._replace(pool=enlarged(g.pool, max(pool, 2 * len(g.pool)), used=int(g.tally[POOL_USED])))
        self.graph = g
