"""The most nodes that disjoint cycles, and stems from given inputs, can cover.

It is an assignment: every node takes a predecessor. A link costs 0, and a node that is left out idles on a loop of its
own, which costs 1. The Hungarian method solves it in phases, each a shortest-path search and a maximum matching.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.model.arrays import Array


class Cover(NamedTuple):
    """With these prices no link costs less than its source's and its target's together, and a chosen one just that."""

    predecessor: Array
    covered: Array
    source_price: Array
    target_price: Array


def best_cover(network: Digraph, inputs: int = 0) -> Cover:
    """The last `inputs` nodes stand for signals. They have no in-links, and are not to be covered."""
    size, real = network.size, network.size - inputs
    may_idle = np.arange(size) < real
    may_idle[network.source[network.source == network.target]] = False
    idlers = np.flatnonzero(may_idle).astype(np.int32)
    choices = network.plus(idlers, idlers)
    cost = (np.arange(len(choices.source)) >= len(network.source)).astype(np.int32)
    source_price, target_price = np.zeros((2, size), np.int32)
    predecessor, slack = network.solve().matched_from(), cost
    if (predecessor[:real] < 0).any():
        search = Search(choices)
        while len(waiting := np.flatnonzero(predecessor[:real] < 0)):
            to_source, to_target = search.distances(slack, predecessor, waiting, stop_early=inputs > 0)
            source_price, target_price = source_price + to_source, target_price - to_target
            slack = cost - source_price[choices.source] - target_price[choices.target]
            predecessor = choices.where(slack == 0).solve(predecessor).matched_from()
    covered = (predecessor >= 0) & ~(may_idle & (predecessor == np.arange(size)))
    return Cover(predecessor, covered, source_price, target_price)


class Search:
    """From a target along any of its choices to a source, and from there to the target that has taken it."""

    def __init__(self, choices: Digraph) -> None:
        size, nodes = choices.size, np.arange(choices.size)
        arcs = Digraph(2 * size, choices.target, choices.source + size).plus(nodes + size, nodes)
        self._matrix = arcs.matrix(np.arange(len(arcs.source)))
        self._order = self._matrix.data[: len(choices.source)].astype(np.int64)
        self._matrix.data[:] = 0

    def distances(self, slack: Array, predecessor: Array, waiting: Array, stop_early: bool) -> tuple[Array, Array]:
        """Where some sources will stay free, their prices must stay equal, so distances end at the nearest of them."""
        size, count, taken_by = len(predecessor), len(slack), inverse(predecessor)
        self._matrix.data[:count] = slack[self._order]
        self._matrix.indices[count:] = np.where(taken_by < 0, np.arange(size) + size, taken_by)
        distance = csgraph.dijkstra(self._matrix, indices=waiting, min_only=True)
        most = distance[size:][taken_by < 0].min() if stop_early else distance[np.isfinite(distance)].max()
        distance = np.minimum(distance, most).astype(slack.dtype)
        return distance[size:], distance[:size]
