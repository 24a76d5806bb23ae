"""What given inputs still control when nodes are lost: one, a set, or two together."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.inputs.circuit import NOBODY, Circuit, Span
from growctl.analysis.inputs.reach import reach
from growctl.analysis.workers import Workers
from growctl.errors import InputError
from growctl.model.arrays import Array

MOST_PAIRS, MOST_PAIRS_ONE_BY_ONE = 10_000_000, 200_000
_RUNS = 16  # enough to keep a few cores busy, and to show progress
_SETS_A_RUN = 20

Ranker = Callable[[Array, np.random.Generator], int]  # gives the rank without some nodes


class OfTargets:
    """Losing nodes never raises the rank. So if a group can go with no loss, any of its members can."""

    def __init__(self, network: Digraph, is_input: Array, is_target: Array, workers: Workers) -> None:
        self._circuit = circuit = Circuit.of(network, is_input, is_target, workers.seed)
        self._size, self._workers = network.size, workers
        self._between = np.setdiff1d(np.arange(len(circuit.nodes)), np.append(circuit.inputs, circuit.targets))

    @cached_property
    def controllable(self) -> int:
        """This can take long, so it waits until the limits have been checked."""
        return self._circuit.span(np.random.default_rng([self._workers.seed, 1])).rank

    @property
    def _ranker(self) -> Ranker:
        return partial(_rank_of_targets, self._circuit, self.controllable)

    @cached_property
    def singles(self) -> tuple[Array, Array]:
        """By node, what is controllable without it, and what is lost. Inputs and targets are not tried."""
        found = self._search([(group,) for group in _groups(self._between)], "Knocking out nodes")
        left = np.full(self._size, self.controllable)
        left[self._circuit.nodes[found[:, 0]]] = found[:, -1]
        return left, self.controllable - left

    def sets(self, sets: list[Array]) -> tuple[Array, Array]:
        own = [np.flatnonzero(np.isin(self._circuit.nodes, nodes)) for nodes in sets]
        left = _one_by_one(self._ranker, own, self._workers)
        return left, self.controllable - left

    def pairs(self) -> Array:
        """Return rows of two nodes, what is controllable without both, and what is lost."""
        fix = "Name fewer --targets or --inputs, or give --sets a table of set and id with your own pairs."
        _check_pairs(len(self._between), MOST_PAIRS, fix)
        groups = _groups(self._between[self.singles[1][self._circuit.nodes[self._between]] == 0])
        found = self._search(list(combinations_with_replacement(groups, 2)), "Knocking out pairs")
        return np.column_stack([self._circuit.nodes[found[:, :2]], found[:, -1], self.controllable - found[:, -1]])

    def _search(self, groups: list[tuple[Array, ...]], description: str) -> Array:
        runs = [(self._ranker, self.controllable, some) for some in groups]
        found = [row for rows in self._workers.run(description, _losses, runs) for row in rows]
        return np.array(found, np.int64).reshape(-1, 3)


class OfAll:
    """The targets are all nodes that remain. What is lost is counted among those."""

    def __init__(self, network: Digraph, is_input: Array, workers: Workers) -> None:
        self._circuit = circuit = Circuit.of(network, is_input, np.ones(network.size, bool), workers.seed)
        self._network, self._workers = network, workers
        self._ranker = partial(_rank_of_all, network, is_input)
        self.controllable = self._ranker(NOBODY, np.random.default_rng())
        self._reached = np.delete(circuit.nodes, circuit.inputs)

    @cached_property
    def _span(self) -> Span:
        span = self._circuit.span(np.random.default_rng([self._workers.seed, 1]), most=self.controllable)
        return span._replace(targets=self._circuit.nodes[span.targets])

    @cached_property
    def singles(self) -> tuple[Array, Array]:
        left, lost = np.full(self._network.size, self.controllable), np.zeros(self._network.size, np.int64)
        left[self._reached], lost[self._reached] = self.sets(list(self._reached[:, None]))
        return left, lost

    def sets(self, sets: list[Array]) -> tuple[Array, Array]:
        left = _one_by_one(self._ranker, sets, self._workers)
        before = [
            self._span.rank_without(nodes) if rank < self.controllable else rank
            for nodes, rank in zip(sets, left, strict=True)
        ]
        return left, np.array(before, np.int64) - left

    def pairs(self) -> Array:
        _check_pairs(len(self._reached), MOST_PAIRS_ONE_BY_ONE, "Name the nodes that you care about with --targets.")
        harmless = self._reached[self.singles[1][self._reached] == 0]
        pairs = np.array(list(combinations(harmless, 2)), np.int64).reshape(-1, 2)
        left, lost = self.sets(list(pairs))
        return np.column_stack([pairs, left, lost])[lost > 0]


def _check_pairs(nodes: int, most: int, fix: str) -> None:
    if (pairs := nodes * (nodes - 1) // 2) > most:
        raise InputError(f"{nodes:,} nodes could matter, which makes {pairs:,} pairs. The limit is {most:,}. {fix}")


def _rank_of_targets(circuit: Circuit, most: int, without: Array, rng: np.random.Generator) -> int:
    return circuit.span(rng, without, most).rank


def _rank_of_all(network: Digraph, is_input: Array, without: Array, rng: np.random.Generator) -> int:
    stays = np.bincount(without, minlength=network.size) == 0
    return reach(network.among(stays), is_input[stays]).controllable


def _one_by_one(ranker: Ranker, sets: list[Array], workers: Workers) -> Array:
    runs = [(ranker, sets[at : at + _SETS_A_RUN]) for at in range(0, len(sets), _SETS_A_RUN)]
    return np.array([rank for ranks in workers.run("Knocking out nodes", _ranks, runs) for rank in ranks], np.int64)


def _ranks(ranker: Ranker, sets: list[Array], rng: np.random.Generator) -> list[int]:
    return [ranker(nodes, rng) for nodes in sets]


def _groups(nodes: Array) -> list[Array]:
    return np.array_split(nodes, min(_RUNS, len(nodes))) if len(nodes) else []


def _losses(ranker: Ranker, whole: int, groups: tuple[Array, ...], rng: np.random.Generator) -> list[tuple[int, ...]]:
    """Find each choice of a node from every group whose loss lowers the rank, by halving the groups that do.

    A row has the first node, the last, and the rank. Two groups are the same, or the first has the lower nodes.
    """

    def search(groups: tuple[Array, ...]) -> Iterator[tuple[int, ...]]:
        first, last = groups[0], groups[-1]
        if len(groups) > 1 and first[0] >= last[-1]:
            return
        if (rank := ranker(np.concatenate(groups), rng)) == whole:
            return
        if len(first) == len(last) == 1:
            yield first[0], last[0], rank
            return
        for halves in product(*(np.array_split(group, min(2, len(group))) for group in groups)):
            yield from search(halves)

    return list(search(groups))
