"""How often each node keeps its role, and what N_D does, when links are lost and added at random."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis.comparing.classes import classes_of, named
from growctl.analysis.comparing.noise import Noise, drawn, interval, new_links
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.model.arrays import Array, pair_keys
from growctl.model.dataframes import frame
from growctl.model.history import ROLES
from growctl.notebooks import Shown


@dataclass(frozen=True)
class Stability(Shown):
    """N_D as recorded, and over the draws: its mean, its standard deviation, and where 95% of them lie."""

    n_d: int
    mean: float
    std: float
    low: int
    high: int
    samples: int


class _Given(NamedTuple):
    network: Digraph
    chance: Array  # that each link stays
    keys: Array  # of the links, sorted
    added: int
    matched_from: Array
    deletion_class: Array | None


def stability(
    state: Snapshot, chance: Array, noise: Noise, deletion: bool, samples: int, workers: Workers
) -> tuple[pd.DataFrame, Stability]:
    network, classes = state.digraph, classes_of(state.digraph, state.solved, deletion)
    keys, matched_from = np.sort(pair_keys(network.source, network.target)), state.solved.matched_from()
    given = _Given(network, chance, keys, noise.added(len(keys)), matched_from, classes[2] if deletion else None)
    shares, n_d = drawn(_draw, given, samples, workers)
    same_role, by_role = shares[classes[0], np.arange(state.size)], dict(zip(ROLES, shares, strict=False))
    table = frame(node=state.ids, role=named("role", classes[0]), same_role=same_role, **by_role)
    if deletion:
        table = table.assign(deletion_class=named("deletion_class", classes[2]), same_class=shares[-1])
    std = float(n_d.std(ddof=1)) if samples > 1 else 0.0
    return table, Stability(state.solved.counts().n_d, float(n_d.mean()), std, *interval(n_d), samples)


def _draw(given: _Given, rng: np.random.Generator) -> tuple[Array, int]:
    """Return which nodes have each role, then perhaps which have kept their deletion class; and N_D."""
    network = given.network.where(rng.random(len(given.chance)) < given.chance)
    network = network.plus(*new_links(network.size, given.keys, given.added, rng))
    solved = network.solve(given.matched_from)
    classes = classes_of(network, solved, given.deletion_class is not None)
    rows = [classes[0] == code for code in range(len(ROLES))] + [row == given.deletion_class for row in classes[2:]]
    return np.array(rows), solved.counts().n_d
