"""The cheapest links that lower N_D by 1, by 2, and so on. They are the candidates in a cheapest larger matching."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis.graphs.cheapest import cheapest_matchings
from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.model.arrays import Array, pair_keys, take

_EXACT = 2.0**50  # SciPy adds lengths as floats, which is exact for whole numbers well beyond this


class Candidates(NamedTuple):
    """Links that the network lacks, each once."""

    source: Array
    target: Array
    cost: Array

    @classmethod
    def new_in(cls, network: Digraph, source: Array, target: Array, cost: Array) -> "Candidates":
        """Of several costs of one link, the least counts."""
        keys, by_cost = pair_keys(source, target), np.argsort(cost, kind="stable")
        kept = np.sort(by_cost[np.unique(keys[by_cost], return_index=True)[1]])
        is_new = pd.Index(pair_keys(network.source, network.target)).get_indexer(keys[kept]) < 0
        return take(cls(source, target, cost), kept[is_new])

    @classmethod
    def replies(cls, network: Digraph) -> "Candidates":
        return cls.new_in(network, network.target, network.source, np.ones(len(network.source), np.int64))

    @classmethod
    def joining_stems(cls, matched_from: Array) -> "Candidates":
        """Return a link from each stem's end to the next one's driver. No other links lower N_D to 1 with fewer."""
        drivers, following, ends = np.flatnonzero(matched_from < 0), inverse(matched_from).tolist(), []
        for node in drivers[:-1].tolist():
            while following[node] >= 0:
                node = following[node]
            ends.append(node)
        return cls(np.array(ends, np.int64), drivers[1:], np.ones(len(ends), np.int64))


class Move(NamedTuple):
    """How the plan changes to save one more driver. The best plans are not nested, so it may drop candidates."""

    added: list[int]
    dropped: list[int]


def moves(network: Digraph, candidates: Candidates) -> Iterator[Move]:
    cost = np.append(np.zeros(len(network.source), np.int64), _whole_numbers(candidates.cost))
    matchings = cheapest_matchings(network.plus(*candidates[:2]), cost)
    own = pd.Index(pair_keys(*candidates[:2]))

    def candidate_into_each(matched_from: Array) -> Array:
        return np.asarray(own.get_indexer(pair_keys(matched_from, np.arange(network.size))))

    matched_from = next(matchings).copy()
    for goal in matchings:
        old, new, taken_by = candidate_into_each(matched_from), candidate_into_each(goal), inverse(matched_from)
        for node in np.flatnonzero((matched_from < 0) & (goal >= 0)).tolist():
            path = [node]
            while (node := taken_by[goal[node]]) >= 0:
                path.append(node)
            matched_from[path] = goal[path]
            yield Move(*([link for link in into[path].tolist() if link >= 0] for into in (new, old)))


def _whole_numbers(cost: Array) -> Array:
    """Scale costs by the largest power of ten that keeps all sums exact. Each gets 1 more, so fewer links win a tie."""
    if not (largest := cost.max(initial=0)):
        return np.ones(len(cost), np.int64)
    room = _EXACT / (cost / largest).sum() / largest
    return np.asarray(np.round(cost * 10.0 ** min(np.floor(np.log10(room)), 300)).astype(np.int64) + 1)
