"""Two states side by side: the nodes and links that differ, and how sure each difference is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.comparing.classes import FIELDS, classes_of, named
from growctl.analysis.comparing.noise import Noise, drawn, interval, new_links
from growctl.analysis.graphs.cheapest import cheapest_matchings
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.model.arrays import Array, pair_keys
from growctl.model.dataframes import frame, words
from growctl.model.history import NO_CLASS
from growctl.notebooks import Shown


@dataclass(frozen=True)
class DiffSummary(Shown):
    """`changed` counts the nodes of both that differ. With noise, 95% of N_D's changes are from `low` to `high`."""

    nodes_before: int
    nodes: int
    links_before: int
    links: int
    n_d_before: int
    n_d: int
    nodes_added: int
    nodes_removed: int
    links_added: int
    links_removed: int
    changed: int
    low: int | None = None
    high: int | None = None


class _Side(NamedTuple):
    network: Digraph
    matched_from: Array
    node: Array  # each one's place among those of both states
    link: Array  # likewise


class _Given(NamedTuple):
    sides: tuple[_Side, ...]
    size: int
    keys: Array  # of the links of both, sorted
    chance: Array  # that each of those stays
    added: int
    deletion: bool
    rows: Array  # the nodes that differ
    classes: Array  # theirs, by side


class Comparison:
    """The nodes of both are numbered as they are `now`, and those that have gone come last."""

    def __init__(self, before: Snapshot, now: Snapshot, deletion: bool = False) -> None:
        self.states, self._deletion = (before, now), deletion
        self.ids = pa.concat_arrays([now.ids, before.ids.filter(pc.invert(pc.is_in(before.ids, now.ids)))])
        self._nodes = pc.index_in(before.ids, self.ids).to_numpy(), np.arange(now.size)
        self._keys = [pair_keys(node[one.links.source], node[one.links.target]) for one, node in self._by_side()]
        self.classes = np.array(
            [
                _spread(classes_of(one.digraph, one.solved, deletion), node, len(self.ids))
                for one, node in self._by_side()
            ]
        )
        self.rows = np.flatnonzero((self.classes[0] != self.classes[1]).any(axis=0))

    def node_table(self) -> pd.DataFrame:
        columns: dict[str, object] = {}
        for field, before, now in zip(FIELDS, *self.classes[:, :, self.rows], strict=False):
            columns |= {f"{field}_before": named(field, before), field: named(field, now)}
        return frame(node=self.ids.take(self.rows), **columns)

    def summary(self, n_d_changes: Array | None = None) -> DiffSummary:
        (before, now), is_absent = self.states, self.classes[:, 0] == NO_CLASS
        came, went = map(int, is_absent.sum(axis=1))
        shared = len(np.intersect1d(self._keys[0], self._keys[1], assume_unique=True))
        had, has = map(len, self._keys)
        counts = before.size, now.size, had, has, before.solved.counts().n_d, now.solved.counts().n_d
        low, high = (None, None) if n_d_changes is None else interval(n_d_changes)
        return DiffSummary(*counts, came, went, has - shared, had - shared, len(self.rows) - came - went, low, high)

    def link_table(self) -> pd.DataFrame:
        """The decisive links are the fewest of a state's own that a maximum matching of it needs."""
        parts = []
        for side in (1, 0):
            state, is_own = self.states[side], ~np.isin(self._keys[side], self._keys[1 - side], assume_unique=True)
            *_, matched_from = cheapest_matchings(state.digraph, is_own)
            _, source, target = state.digraph.where(is_own)
            change = words(("removed", "added"), np.full(len(source), side))
            ends = {"source": state.ids.take(source), "target": state.ids.take(target)}
            parts.append(frame(**ends, change=change, decisive=matched_from[target] == source))
        return pd.concat(parts, ignore_index=True)

    def with_noise(self, chances: list[Array], noise: Noise, samples: int, workers: Workers) -> tuple[Array, Array]:
        """Return the share of paired draws in which each of `rows` changes as it did, and each draw's change in N_D."""
        keys, link = np.unique(np.concatenate(self._keys), return_inverse=True)
        links, chance = np.split(link, [len(self._keys[0])]), np.zeros(len(keys))
        chance[links[0]] = chances[0]
        chance[links[1]] = chances[1]  # which also counts for a link of both, so that it is lost from both or neither
        sides = tuple(
            _Side(one.digraph, one.solved.matched_from(), node, own)
            for (one, node), own in zip(self._by_side(), links, strict=True)
        )
        added, classes = noise.added(len(links[1])), self.classes[:, :, self.rows]
        return drawn(
            _draw,
            _Given(sides, len(self.ids), keys, chance, added, self._deletion, self.rows, classes),
            samples,
            workers,
        )

    def _by_side(self) -> list[tuple[Snapshot, Array]]:
        return list(zip(self.states, self._nodes, strict=True))


def _spread(classes: Array, node: Array, size: int) -> Array:
    spread = np.full((len(classes), size), NO_CLASS, np.int8)
    spread[:, node] = classes
    return spread


def _draw(given: _Given, rng: np.random.Generator) -> tuple[Array, int]:
    """Both sides lose the same links, and get the same new ones where they have both ends."""
    stays, new = (
        rng.random(len(given.keys)) < given.chance,
        np.array(new_links(given.size, given.keys, given.added, rng)),
    )
    classes, n_d = [], []
    for side in given.sides:
        own = np.full(given.size, -1, np.int32)
        own[side.node] = np.arange(len(side.node))
        source, target = own[new][:, own[new].min(axis=0) >= 0]
        network = side.network.where(stays[side.link]).plus(source, target)
        solved = network.solve(side.matched_from)
        classes.append(_spread(classes_of(network, solved, given.deletion), side.node, given.size)[:, given.rows])
        n_d.append(solved.counts().n_d)
    is_same = (np.array(classes) == given.classes).all(axis=0) | (given.classes[0] == given.classes[1])
    return is_same.all(axis=0), n_d[1] - n_d[0]
