"""A network's strong components, as the nodes of a graph with no cycles, and what reaches what among them."""

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, grouped
from growctl.engine.kernels import reachability
from growctl.engine.kernels.reachability import Arcs, ReachIndex
from growctl.model.arrays import Array, pair_keys

_LANDMARKS = 32  # among the busiest components, and as many evenly spaced ones
_SPARE_RUNS = 1 << 22


def _arcs(size: int, tail: Array, head: Array) -> Arcs:
    offset, order = grouped(tail, size)
    return Arcs(offset, head[order].astype(np.int64))


class Condensation:
    """Components are numbered so that every link leads to its own or to a lower one."""

    def __init__(self, network: Digraph) -> None:
        label = network.strong_components()
        self.size = size = int(label.max(initial=-1)) + 1
        tail, head = label[network.source], label[network.target]
        keys = np.sort(pair_keys(tail[tail != head], head[tail != head]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        tail, head = keys >> 32, keys & 0xFFFFFFFF
        # What a search finds gets consecutive numbers. So the giant component goes first, unless it is none.
        members = np.bincount(label, minlength=size)
        giant, sources = np.flatnonzero(members > network.size // 50), np.bincount(head, minlength=size) == 0
        number, first, *scratch = np.full((4, size), -1)
        roots = np.concatenate([giant, np.flatnonzero(sources)])
        reachability.number_in_postorder(_arcs(size, tail, head), roots, number, first, (scratch[0], scratch[1]))
        self.of_node, self._tail, self._head = number[label], number[tail], number[head]
        self._first, self._arcs = np.empty_like(first), _arcs(size, self._tail, self._head)
        self._first[number] = first

    def reaches(self, starts: Array, goals: Array) -> Array:
        """Return, for each pair of nodes, whether a path leads from the one to the other."""
        found, back = np.zeros(len(starts), bool), _arcs(self.size, self._head, self._tail)
        if not len(starts):
            return found
        busiest = np.argsort(-(np.diff(self._arcs.offset) + 1) * (np.diff(back.offset) + 1))[:_LANDMARKS]
        landmarks = np.append(busiest, np.arange(_LANDMARKS) * self.size // _LANDMARKS)
        bits = np.zeros(self.size, np.int64)
        bits[landmarks] = 1 << np.arange(len(landmarks))
        labels, pairs = (
            ReachIndex(self._first, bits, bits.copy()),
            np.array([self.of_node[starts], self.of_node[goals]]),
        )
        reachability.spread_landmarks(self._arcs, labels)
        reachability.search_pairs((self._arcs, back), labels, pairs, found, np.full((3, self.size), -1))
        return found

    def count_reached(self, counted: Array) -> Array:
        """Return how many of a mask of nodes each node reaches, itself included."""
        weight = np.bincount(self.of_node[counted], minlength=self.size)
        rank, before = np.append(0, np.cumsum(weight > 0)), np.append(0, np.cumsum(weight[weight > 0]))
        room = 2 * (self.size + len(self._head)) + 1 + _SPARE_RUNS
        scratch = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(self.size + 1, np.int64)
        total, parts = np.zeros(self.size, np.int64), [(0, int(rank[-1]))]
        while parts:  # one weight alone always has room
            low, high = parts.pop()
            own, sums = (rank[self._first].clip(low, high), rank[1:].clip(low, high)), np.zeros_like(total)
            if reachability.sum_reached(self._arcs, own, before, sums, scratch):
                total += sums
            else:
                parts += [(low, (low + high) // 2), ((low + high) // 2, high)]
        return np.asarray(total[self.of_node])
