"""The field's measures of a snapshot: link classes, the control profile, and degree correlations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis.drivers import fewest_actuators
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.snapshot import Snapshot
from growctl.model.arrays import Array
from growctl.model.dataframes import frame, words
from growctl.notebooks import Shown

CLASSES = ("critical", "ordinary", "redundant")
CORRELATIONS = ("in-in", "in-out", "out-in", "out-out")  # the source's degree, then the target's


@dataclass(frozen=True)
class Measures(Shown):
    """The control profile (Ruths and Ruths, 2014), links by class, and degree correlations, None if undefined.

    `actuators` is the fewest nodes that a signal must touch, and `edge_drivers` the drivers of the switchboard model.
    """

    sources: int
    external_dilations: int
    internal_dilations: int
    critical_links: int
    ordinary_links: int
    redundant_links: int
    r_in_in: float | None
    r_in_out: float | None
    r_out_in: float | None
    r_out_out: float | None
    actuators: int = 0
    edge_drivers: int = 0


class Correlation(NamedTuple):
    """r = (mean of alpha[source] * beta[target] over the links - centre) / spread. Rewiring changes only that mean."""

    alpha: Array
    beta: Array
    centre: float
    spread: float

    @classmethod
    def of(cls, network: Digraph, kind: str, pooled: bool) -> "Correlation":
        alpha, beta = (network.degrees(direction).astype(np.float64) for direction in kind.split("-"))
        a, b = alpha[network.source], beta[network.target]
        if not len(a):
            return cls(alpha, beta, 0, 0)
        if pooled:
            both = np.concatenate([a, b])
            return cls(alpha, beta, both.mean() ** 2, both.var())
        return cls(alpha, beta, a.mean() * b.mean(), a.std() * b.std())

    def r(self, network: Digraph) -> float | None:
        if not self.spread:
            return None
        product = (self.alpha[network.source] * self.beta[network.target]).mean()
        return float(np.clip((product - self.centre) / self.spread, -1, 1))


def link_classes(snapshot: Snapshot) -> Array:
    """Return each link's place in CLASSES: it is in every maximum matching, in some, or in none."""
    (size, source, target), solved = snapshot.digraph, snapshot.solved
    matched, plus, minus = solved.matched_from()[target] == source, source, target + size
    turned = np.where(matched, minus, plus), np.where(matched, plus, minus)
    component = Digraph(2 * size, *turned).strong_components()
    ordinary = solved.is_nr()[target] | solved.is_nrt()[source] | (component[plus] == component[minus])
    return np.where(ordinary, 1, np.where(matched, 0, 2))


def link_table(snapshot: Snapshot) -> pd.DataFrame:
    links = snapshot.links
    return frame(
        source=snapshot.ids.take(links.source),
        target=snapshot.ids.take(links.target),
        step=links.step,
        time=snapshot.clock.column(links.time),
        matched=snapshot.matched(),
        **{"class": words(CLASSES, link_classes(snapshot))},
    )


def control_profile(n_d: Array | int, sources: Array | int, sinks: Array | int) -> tuple[Array, Array, Array]:
    external = np.maximum(0, np.subtract(sinks, sources))
    return np.asarray(sources), external, np.subtract(n_d, sources) - external


def edge_drivers(network: Digraph) -> int:
    """Count the nodes with more out- than in-links, and the wholly balanced parts (Nepusz and Vicsek, 2012)."""
    out, into, part = network.degrees("out"), network.degrees("in"), network.weak_components()
    return int((out > into).sum()) + len(np.setdiff1d(part[out > 0], part[out != into]))


def measure(snapshot: Snapshot, pooled: bool) -> Measures:
    network = snapshot.digraph
    sources, sinks = (int((network.degrees(direction) == 0).sum()) for direction in ("in", "out"))
    counts = [*map(int, control_profile(snapshot.solved.counts().n_d, sources, sinks))]
    counts += np.bincount(link_classes(snapshot), minlength=3).tolist()
    correlations = [Correlation.of(network, kind, pooled).r(network) for kind in CORRELATIONS]
    _, actuators = fewest_actuators(network, snapshot.solved.matched_from())
    fields: list[Any] = [*counts, *correlations, actuators, edge_drivers(network)]
    return Measures(*fields)
