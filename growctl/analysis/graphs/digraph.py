"""A network as bare arrays: all that most analyses need, and cheap to send to a worker."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from growctl.model.arrays import Array

if TYPE_CHECKING:
    from growctl.engine.matcher import Matcher


class Digraph(NamedTuple):
    size: int
    source: Array
    target: Array

    def into(self, nodes: Array) -> "Digraph":
        """Return the network with only the links into a mask of nodes."""
        return self.where(nodes[self.target])

    def solve(self, start: Array | None = None) -> "Matcher":
        """Find a maximum matching. A node that the matching `start` matches stays matched."""
        from growctl.engine.matcher import Matcher

        return Matcher.solve(self.size, self.source, self.target, start)

    def degrees(self, direction: str) -> Array:
        return np.bincount(self.target if direction == "in" else self.source, minlength=self.size)

    def where(self, kept: Array) -> "Digraph":
        """Return the network with only a mask of its links."""
        places = np.flatnonzero(kept)
        return Digraph(self.size, self.source[places], self.target[places])

    def among(self, nodes: Array) -> "Digraph":
        """Return the network of a mask of nodes, numbered afresh."""
        number, part = np.cumsum(nodes, dtype=np.int32) - 1, self.where(nodes[self.source] & nodes[self.target])
        return Digraph(int(nodes.sum()), number[part.source], number[part.target])

    def reversed(self) -> "Digraph":
        return Digraph(self.size, self.target, self.source)

    def plus(self, source: Array, target: Array, nodes: int = 0) -> "Digraph":
        """Return the network with more links, and so many more nodes."""
        return Digraph(self.size + nodes, np.concatenate([self.source, source]), np.concatenate([self.target, target]))

    def matrix(self, weights: Array | None = None) -> Any:
        """Return the links as a SciPy matrix. A weight of 0 is still a link."""
        from scipy.sparse import csr_array

        offset, order = grouped(self.source, self.size)
        data = np.ones(len(order)) if weights is None else weights[order].astype(np.float64)
        return csr_array((data, self.target[order].astype(np.int32), offset.astype(np.int32)), (self.size, self.size))

    def strong_components(self) -> Array:
        from scipy.sparse import csgraph

        return np.asarray(csgraph.connected_components(self.matrix(), connection="strong")[1])

    def weak_components(self) -> Array:
        from scipy.sparse import csgraph

        return np.asarray(csgraph.connected_components(self.matrix(), connection="weak")[1])

    def in_order_from(self, nodes: Array) -> Array:
        """Return some nodes, and then those that the links lead to from them, the nearest first."""
        from scipy.sparse import csgraph

        rooted = self.plus(np.full(len(nodes), self.size), nodes, 1)
        return np.asarray(csgraph.breadth_first_order(rooted.matrix(), self.size, return_predecessors=False)[1:])

    def reached_from(self, starts: Array) -> Array:
        """Return which nodes the links lead to from a mask of nodes, those included."""
        reached = np.zeros(self.size, bool)
        reached[self.in_order_from(np.flatnonzero(starts))] = True
        return reached


def grouped(keys: Array, size: int) -> tuple[Array, Array]:
    """Sort keys from 0 to size - 1 by counting. Key k is at the places order[offset[k] : offset[k+1]], in order."""
    from growctl.engine.kernels.steps import group_by_step

    offset, order = np.zeros(size + 2, np.int64), np.empty(len(keys), np.int64)
    group_by_step(keys.astype(np.int64), 0, offset, order)
    return offset[:-1], order


def inverse(matched_from: Array) -> Array:
    """Return the node that each one's matched link leads to, or -1."""
    following, matched = np.full(len(matched_from), -1), np.flatnonzero(matched_from >= 0)
    following[matched_from[matched]] = matched
    return following
