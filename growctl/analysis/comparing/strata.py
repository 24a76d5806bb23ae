"""A test that minds degree: each node is compared only with those of like in- and out-degree."""

import numpy as np

from growctl.analysis.graphs.digraph import Digraph
from growctl.model.arrays import Array


def degree_strata(network: Digraph) -> Array:
    """Number the nodes' strata. Degrees go together by their powers of two: 0, 1, 2 to 3, 4 to 7, and so on."""
    into, out = (np.frexp(network.degrees(direction))[1] for direction in ("in", "out"))
    return np.asarray(np.unique(64 * into + out, return_inverse=True)[1])


def upper_tail(nodes: Array, hits: Array, taken: Array, count: int) -> float:
    """Return the chance of at least `count` hits in all, if so many are taken at random from each stratum's nodes."""
    from scipy.special import gammaln

    chances, least = np.ones(1), 0  # of the totals from `least` on
    for size, good, drawn in zip(nodes.tolist(), hits.tolist(), taken.tolist(), strict=True):
        found = np.arange(max(0, drawn + good - size), min(good, drawn) + 1)
        logs = -gammaln(np.array([found, good - found, drawn - found, size - good - drawn + found]) + 1).sum(axis=0)
        weights = np.exp(logs - logs.max())
        found, weights = found[weights > 0], weights[weights > 0]  # most are too small for a float
        chances, least = np.convolve(chances, weights / weights.sum()), least + int(found[0])
    return min(float(chances[max(count - least, 0) :].sum()), 1.0)
