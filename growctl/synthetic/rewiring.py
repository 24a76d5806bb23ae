"""Rewiring that keeps every node's in- and out-degree."""

from collections.abc import Callable

import numpy as np

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.measures import CORRELATIONS, Correlation
from growctl.errors import InputError, check_choice
from growctl.model.arrays import Array

TOLERANCE = 0.001  # of r
_SWAPS_A_LINK = 10
_COOLING_STAGES, _COOLING = 60, 0.8


def shuffled(network: Digraph, rng: np.random.Generator) -> Digraph:
    """Return a random network with the same degrees. It may have self-loops only if this one has some."""
    result, swap = _swapper(network, np.zeros(network.size), np.zeros(network.size), rng)
    swap(0, -1, 1, _SWAPS_A_LINK * len(network.source))
    return result


def correlated(
    network: Digraph, kind: str, goal: float, pooled: bool, rng: np.random.Generator
) -> tuple[Digraph, float]:
    """Anneal towards a degree correlation. Also returns the value reached, which the degrees may keep short of it."""
    check_choice("--rewire", kind, CORRELATIONS)
    if not -1 <= goal <= 1:
        raise InputError(f"--r is a correlation, from -1 to 1, not {goal:g}.")
    correlation, links = Correlation.of(network, kind, pooled), len(network.source)
    start = correlation.r(network)
    if start is None:
        raise InputError(
            f"the {kind} correlation is undefined here, since those degrees are all equal. Choose another."
        )
    result, swap = _swapper(network, correlation.alpha, correlation.beta, rng)
    unit = correlation.spread * links  # how much the sum over links changes when r changes by 1
    gap = (start - goal) * unit
    for stage in range(_COOLING_STAGES):
        gap = swap(gap, TOLERANCE * unit, correlation.spread * _COOLING**stage, max(_SWAPS_A_LINK * links, 10_000))
    return result, correlation.r(result) or 0.0


def _swapper(
    network: Digraph, alpha: Array, beta: Array, rng: np.random.Generator
) -> tuple[Digraph, Callable[[float, float, float, int], float]]:
    from growctl.engine.kernels.link_set import keys_of, with_keys
    from growctl.engine.kernels.random_numbers import state_from
    from growctl.engine.kernels.rewiring import swap_targets

    source, target = np.array(network.source, np.int32), np.array(network.target, np.int32)
    live, state = with_keys(keys_of(source, target), 2 * len(source)), state_from(rng)
    self_loops = bool((source == target).any())

    def swap(gap: float, tolerance: float, temperature: float, tries: int) -> float:
        aim = float(gap), float(tolerance), float(temperature)
        return swap_targets((source, target, live), (alpha, beta), aim, tries, self_loops, state)

    return Digraph(network.size, source, target), swap
