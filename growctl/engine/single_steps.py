"""A history that a program makes one step at a time.

A call into the kernel takes microseconds, and building a batch's tables a hundred times that. So steps are applied at
once, and their tables are built only when a page of them is full, or when they are asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from growctl.engine.in_memory import InMemoryHistory
from growctl.engine.kernels import matching
from growctl.engine.matcher import ANY_WORK
from growctl.engine.planner import Plan
from growctl.model.arrays import Array
from growctl.model.clock import Clock
from growctl.model.history import DEPARTURE, JOINED, LINK, REMOVAL, Flips, Outcomes
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Head, Part, Record
from growctl.model.source import Answer

Link = tuple[int, int]

_PAGE = 8192  # steps and links together
_POSITION, _N_D, _REASON = map(Outcomes._fields.index, ("position", "n_d", "reason"))


class SingleSteps:
    """A Source. Its nodes are numbered in order of first arrival."""

    def __init__(self, name: str) -> None:
        self._history = InMemoryHistory(name, Clock("none"))
        self._matcher = self._history.engine.matcher
        self.numbers: dict[str, int] = {}  # of all that have ever arrived
        self.present: dict[str, int] = {}
        self.n_d = 0
        self._live: set[int] = set()
        self._row = np.zeros(len(Outcomes._fields), np.int32)
        self._out = Outcomes(*self._row[:, None])
        self._node, self._offset = np.zeros(1, np.int32), np.zeros(2, np.int64)
        self._source = self._target = np.zeros(0, np.int32)
        self._new_ids: list[str] = []
        self._left = 0  # how many more steps and links the present page takes
        self._clear()

    def arrive(self, name: str, targets: Sequence[str], sources: Sequence[str]) -> int:
        """Return the reason. The ends are present, or the node itself."""
        if (node := self.numbers.get(name)) is None:
            node = self.numbers[name] = len(self.numbers)
            self._new_ids.append(name)
        present = self.present
        present[name] = node
        links = [(node, present[end]) for end in targets] + [(present[end], node) for end in sources]
        self._step(node, [link for link in links if self._turns(link, True)])
        reason = self._rows[-1][_REASON]
        self._misses += reason == JOINED
        return reason

    def add_link(self, source: str, target: str) -> None:
        if source not in self.present and source != target and target not in self.present:
            self.arrive(source, (), ())
        if target not in self.present:
            self.arrive(target, (), [source])
        elif source not in self.present:
            self.arrive(source, [target], ())
        elif self._turns(link := (self.present[source], self.present[target]), True):
            self._step(LINK, [link])

    def remove_link(self, source: str, target: str) -> None:
        link = self.present.get(source, -1), self.present.get(target, -1)
        if min(link) >= 0 and self._turns(link, False):
            self._step(REMOVAL, [link])

    def depart(self, name: str) -> None:
        node = self.present.pop(name)
        links = zip(*(ends.tolist() for ends in self._matcher.links_of(np.array([node]))), strict=True)
        self._step(DEPARTURE - node, [(u, v) for u, v in links if self._turns((u, v), False)])

    def _turns(self, link: Link, live: bool) -> bool:
        """Make a link live, or not, and tell whether that is a change."""
        key = link[0] << 32 | link[1]
        if (key in self._live) == live:
            return False
        (self._live.add if live else self._live.remove)(key)
        return True

    def _step(self, node: int, links: list[Link]) -> None:
        if len(links) >= self._left:
            self._turn_page(max(_PAGE, len(links) + 1))
        self._node[0], self._offset[1] = node, len(links)
        source, target = self._source, self._target
        for place, link in enumerate(links):
            source[place], target[place] = link
        done, rows = matching.run_steps(
            self._matcher.graph, self._node, self._offset, source, target, self._out, ANY_WORK
        )
        if not done:  # the page's flips are full
            self._left = 0
            self._step(node, links)
            return
        if rows:
            self._rows.append(row := self._row.tolist())
            row[_POSITION], self.n_d = len(self._nodes), row[_N_D]
        self._nodes.append(node)
        self._links += links
        self._ends.append(len(self._links))
        self._left -= len(links) + 1

    def _turn_page(self, size: int) -> None:
        self._flush()
        self._matcher.reserve_for(self._matcher.nodes + size, size)
        self._source, self._target = np.zeros((2, size), np.int32)
        self._left = size

    def _clear(self) -> None:
        self._nodes: list[int] = []
        self._links: list[Link] = []
        self._ends = [0]
        self._rows: list[list[int]] = []
        self._misses = self._left = self._matcher.graph.tally.flips = 0

    def _flush(self) -> InMemoryHistory:
        if self._nodes:
            engine, g, node = self._history.engine, self._matcher.graph, np.array(self._nodes, np.int32)
            source, target = np.array(self._links, np.int32).reshape(-1, 2).T.copy()
            steps = np.zeros(len(node), np.int64), node, np.full_like(node, -1)
            plan = Plan(engine.steps + 1, *steps, np.array(self._ends), source, target, np.ones(len(source), bool))
            outcomes = Outcomes(*np.array(self._rows, np.int32).reshape(-1, len(self._row)).T.copy())
            self._history.add(engine.batch_of(plan, [(outcomes, g.flips[: g.tally.flips].copy())]))
            known = len(engine.node_index)
            engine.node_index.admit(pa.array(self._new_ids, pa.large_string()), known + np.arange(len(self._new_ids)))
            self._new_ids = []
            self._clear()
        return self._history

    def head(self) -> Head:
        """Return where it stands, but for the label history, without building any table."""
        head = self._history.head
        steps, misses = head.steps + len(self._nodes), head.rule_misses + self._misses
        return replace(head, steps=steps, counts=self._matcher.counts(), rule_misses=misses)

    def record(self, *parts: Part) -> Record:
        return self._flush()

    def outline(self, *parts: Part) -> Record:
        return self._flush()

    def look(self, ask: Callable[[Lookup], Answer]) -> Answer:
        return ask(WholeRecord(self._flush()))

    def flips(self, nodes: Array) -> Flips:
        return self._flush().flips(nodes)

    def n_d_at(self, steps: Sequence[int]) -> list[int]:
        return self._flush().n_d_at(steps)
