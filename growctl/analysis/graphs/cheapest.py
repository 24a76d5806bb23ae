"""Maximum matchings of least cost: by their drivers, or by their links."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, grouped
from growctl.model.arrays import Array

if TYPE_CHECKING:
    from growctl.engine.matcher import Matcher


def cheapest_drivers(network: Digraph, solved: "Matcher", by_cost: Array) -> Array:
    """Return a maximum matching whose drivers cost least. `by_cost` lists the nodes from the cheapest up.

    Driver sets are the bases of a matroid, so it is right to match greedily from the dearest down. Only intermittent
    nodes have a choice. The engine does it as a growth: a stand-in for each arrives with its in-links.
    """
    size, matched_from = network.size, solved.matched_from()
    has_choice = solved.roles() == 1
    turns, part = by_cost[has_choice[by_cost]][::-1], network.into(has_choice)
    senders, source = np.unique(part.source, return_inverse=True)
    turn = np.zeros(size, np.int32)
    turn[turns] = np.arange(len(turns))
    offset, order = grouped(turn[part.target], len(turns))
    stand_ins = np.arange(len(senders), len(senders) + len(turns), dtype=np.int32)
    matcher = Digraph(len(senders), source[:0], source[:0]).solve()
    for _ in matcher.run(stand_ins, offset, source[order].astype(np.int32), stand_ins[turn[part.target[order]]]):
        pass
    matched_from[turns] = np.append(senders, -1)[matcher.matched_from()[stand_ins]]
    return matched_from


def cheapest_matchings(network: Digraph, cost: Array) -> Iterator[Array]:
    """Yield ever larger matchings, each the cheapest of its size, by the Hungarian method. Costs are whole numbers.

    The first has the most links that cost nothing, and the last is maximum. All the augmenting paths from one to the
    next cost the same, so any of them also give a cheapest matching.
    """
    from growctl.analysis.graphs.cycle_cover import Search

    matched_from, slack = network.where(cost == 0).solve().matched_from(), cost.astype(np.int64)
    n_d, search = network.solve(matched_from).counts().n_d, Search(network)
    yield matched_from
    while len(drivers := np.flatnonzero(matched_from < 0)) > n_d:
        to_source, to_target = search.distances(slack, matched_from, drivers, stop_early=True)
        slack = slack - to_source[network.source] + to_target[network.target]
        yield (matched_from := network.where(slack == 0).solve(matched_from).matched_from())
