"""What each node would add as an input to a network that stands still: control centrality, and the greedy choice."""

from collections.abc import Iterator

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.model.arrays import Array


class SignalledCover:
    """The best cover of a network by cycles, and by stems from the inputs so far. It begins with none.

    The inputs control what it covers of the nodes that they reach. A signal at v frees v's predecessor, which may take
    another's place, and so on until a stem ends. v gains the best such path, and the cycles that it opens.
    """

    def __init__(self, network: Digraph) -> None:
        from growctl.analysis.graphs.condensation import Condensation
        from growctl.analysis.graphs.cycle_cover import best_cover

        self._network, self._parts = network, Condensation(network)
        component = self._parts.of_node
        inner = network.where(component[network.source] == component[network.target])
        self._predecessor, self._unreached_cycles, *prices = best_cover(inner)  # -1 will stand for a signal
        # The prices fit the links within components. Shifted by the components' order, they fit those between them too.
        shift = component * (int(prices[0].max()) + int(prices[1].max()) + 1)
        shift += (prices[0] - shift).max()
        self._source_price, self._target_price = prices[0] - shift, prices[1] + shift
        looped = network.source[network.source == network.target]
        idlers = np.flatnonzero(np.bincount(looped, minlength=network.size) == 0)
        self._choices = network.plus(idlers, idlers)
        self._cost = np.arange(len(self._choices.source)) >= len(network.source)

    def gains(self) -> Array:
        """Search back from an extra node at which all paths end, and move the prices so that the best ones cost 0."""
        from scipy.sparse import csgraph

        size, source, target = self._choices
        taken, following = self._predecessor >= 0, inverse(self._predecessor)
        # A path's places are the targets. Where one has a signal, that goes, and the path ends.
        ending = np.where(taken, -self._source_price[self._predecessor], self._target_price)
        slack = self._cost - self._source_price[source] - self._target_price[target]
        used = following[source] >= 0
        arcs = Digraph(size, target[used], following[source[used]]).plus(np.full(size, size), np.arange(size), 1)
        weights = arcs.matrix(np.append(slack[used], ending))
        distance, self._next = csgraph.dijkstra(weights, indices=size, return_predecessors=True)
        distance = distance[:size].astype(np.int64)
        self._target_price = self._target_price - distance
        self._source_price[self._predecessor[taken]] += distance[taken]
        return np.asarray(self._target_price + self._parts.count_reached(self._unreached_cycles))

    def add(self, node: int) -> None:
        """Give a node a signal, along the path that `gains` has just found for it."""
        size, moving = self._network.size, -1
        self._unreached_cycles = self._unreached_cycles & ~self._network.reached_from(np.arange(size) == node)
        while node != size:
            self._predecessor[node], moving, node = moving, self._predecessor[node], self._next[node]


def control_centrality(network: Digraph) -> Array:
    """Return what each node controls alone (Liu, Slotine and Barabási, 2012)."""
    return SignalledCover(network).gains() if network.size else np.zeros(0, np.int64)


def greedy(network: Digraph, is_allowed: Array) -> Iterator[tuple[int, int]]:
    """Yield inputs with their gains until no allowed node adds anything. A tie goes to the lower number."""
    if not network.size:
        return
    cover = SignalledCover(network)
    while (gains := cover.gains() * is_allowed).any():
        cover.add(node := int(gains.argmax()))
        yield node, int(gains[node])
