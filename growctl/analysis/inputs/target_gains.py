"""The greedy choice of inputs for some targets. The rank is submodular, so an old gain bounds a new one."""

import heapq
from collections.abc import Iterator

import numpy as np

from growctl.analysis.graphs.condensation import Condensation
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.inputs.circuit import Circuit
from growctl.model.arrays import Array


def greedy_for_targets(network: Digraph, is_allowed: Array, is_target: Array, seed: int) -> Iterator[tuple[int, int]]:
    """Yield inputs with their gains until no allowed node adds anything. A tie goes to the lower number."""
    circuit, rng = Circuit.of(network, is_allowed, is_target, seed), np.random.default_rng([seed, 1])
    if not (most := circuit.span(rng).rank):
        return
    part = network.among(np.bincount(circuit.nodes, minlength=network.size) > 0)
    bound, span = _first_bounds(part, is_target[circuit.nodes]).clip(max=most), circuit.empty_span()
    waiting = [(-int(bound[node]), node) for node in circuit.inputs.tolist()]
    while span.rank < most:
        waiting = [(max(gain, span.rank - most), node) for gain, node in waiting]
        heapq.heapify(waiting)
        while True:
            node = heapq.heappop(waiting)[1]
            larger = circuit._replace(inputs=np.array([node])).span(rng, most=most, start=span)
            gain = larger.rank - span.rank
            if not waiting or (-gain, node) < waiting[0]:
                break
            if gain:
                heapq.heappush(waiting, (-gain, node))
        span = larger
        yield int(circuit.nodes[node]), gain


def _first_bounds(network: Digraph, is_target: Array) -> Array:
    """One input steers only targets that it reaches. All but itself need a link from a node of their own."""
    matched = network.size - network.into(is_target).solve().counts().n_d
    return np.asarray(np.minimum(Condensation(network).count_reached(is_target), matched + is_target))
