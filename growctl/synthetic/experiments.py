"""The experiments of Zhang, Wang, Cheng and Jia (2019), and a test of their rule. The mean degree k is 2L/N."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from growctl.analysis.augmentation import sampled_spare_arrivals, spare_arrivals
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.measures import CORRELATIONS
from growctl.analysis.workers import Workers, check_at_least
from growctl.errors import InputError, quoted
from growctl.synthetic.growth_models import Recipe, as_log, grow
from growctl.synthetic.rewiring import correlated

EXPERIMENTS = ("4a", "4b", "5", "rule")

_DEGREES = np.arange(1, 21) / 2
_FIGURE_5_DEGREE = 4
_GOALS = np.arange(-4, 5) / 5
_RULE_DEGREES = (4, 8, 12, 16, 24, 32)
_FEWEST_NODES = 20

Row = dict[str, Any]


def run_experiment(name: str, nodes: int, draws: int, samples: int, pooled: bool, workers: Workers) -> pd.DataFrame:
    """Return a row for each point, with means over `draws` networks."""
    check_at_least("--nodes", nodes, _FEWEST_NODES)
    check_at_least("--draws", draws, 1)
    check_at_least("--samples", samples, 1)

    def means(
        function: Callable[..., Row], points: list[tuple[Any, ...]], keys: list[str], repeats: int
    ) -> pd.DataFrame:
        rows = workers.run(
            f"Experiment {name}", function, [(nodes, *point) for point in points for _ in range(repeats)]
        )
        return pd.DataFrame(rows).groupby(keys, sort=False, as_index=False).mean()

    if name == "4a":
        return means(_one_driver_set, [(k,) for k in _DEGREES], ["k"], draws)
    if name == "4b":
        return means(_many_driver_sets, [(k, samples) for k in _DEGREES], ["k"], 1)
    if name == "5":
        points = [(kind, goal, pooled) for kind in CORRELATIONS for goal in _GOALS]
        return means(_rewired, points, ["correlation", "target_r"], draws)
    if name == "rule":
        cases = [(model, k) for model in ("arrivals", "pa", "citation", "er") for k in _RULE_DEGREES if k < nodes]
        table = means(_rule_on, cases, ["model", "k"], draws)
        return table.assign(accuracy=1 - table["misses"] / table["arrivals"])
    raise InputError(f"the experiment is one of {', '.join(EXPERIMENTS)}, not {quoted(name)}.")


def _bounds(network: Digraph) -> Row:
    solved = network.solve()
    counts, n_a = solved.counts(), spare_arrivals(network, solved.matched_from() < 0)
    upper = counts.n_d - counts.critical
    return {"n_d": counts.n_d, "critical": counts.critical, "upper_bound": upper, "n_a": n_a, "difference": upper - n_a}


def _one_driver_set(nodes: int, k: float, rng: np.random.Generator) -> Row:
    return {"k": k} | _bounds(grow(Recipe("er", nodes, degree=k), rng))


def _many_driver_sets(nodes: int, k: float, samples: int, rng: np.random.Generator) -> Row:
    network = grow(Recipe("er", nodes, degree=k), rng)
    n_a = np.array(sampled_spare_arrivals(network, samples, rng))
    spread = {"mean_n_a": n_a.mean(), "min_n_a": n_a.min(), "max_n_a": n_a.max(), "difference": n_a.max() - n_a.min()}
    return {"k": k, "upper_bound": _bounds(network)["upper_bound"]} | spread


def _rewired(nodes: int, kind: str, goal: float, pooled: bool, rng: np.random.Generator) -> Row:
    network, reached = correlated(grow(Recipe("er", nodes, degree=_FIGURE_5_DEGREE), rng), kind, goal, pooled, rng)
    return {"correlation": kind, "target_r": goal, "r": reached} | _bounds(network)


def _rule_on(nodes: int, model: str, k: int, rng: np.random.Generator) -> Row:
    """Every node arrives with its links to earlier ones. Those of "arrivals" and "pa" are half out and half in."""
    from growctl.engine.tracked_log import TrackedLog

    sizes: dict[str, Row] = {"er": {"degree": k}, "citation": {"out_links": k // 2}}
    recipe = Recipe(model, nodes, **sizes.get(model, {"out_links": k // 4, "in_links": k // 4}))
    log = as_log(grow(recipe, rng), link_by_link=False)
    head = TrackedLog(model, log).head
    return {"model": model, "k": k, "arrivals": head.counts.nodes, "misses": head.rule_misses}
