"""generate and experiment: the ways in that need no log."""

from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from growctl.analysis.workers import Parallel, Workers, check_at_least, check_keywords
from growctl.api.writers.log_files import write_log
from growctl.errors import InputError
from growctl.logs.preview import row_table
from growctl.output_files import Pathlike, atomically, folder_at
from growctl.progress import notices, task
from growctl.synthetic.experiments import run_experiment
from growctl.synthetic.growth_models import Recipe, as_log, grow
from growctl.synthetic.rewiring import TOLERANCE, correlated


def generate(
    model: str,
    *,
    nodes: int = 1000,
    links: int | None = None,
    degree: float | None = None,
    out_links: int | None = None,
    in_links: int | None = None,
    rewire: str | None = None,
    r: float | None = None,
    pooled: bool = False,
    seed: int = 0,
    out: Pathlike | None = None,
) -> pd.DataFrame:
    """Return a log of the model "er", "pa", "citation" or "arrivals" as a DataFrame. `out` gets it as a file.

    `rewire` names a degree correlation, such as "out-in", to bring to `r` with every degree kept. The value reached is
    in the frame's `attrs["r"]`.

    >>> len(generate("er", nodes=10, links=90))
    90
    """
    check_at_least("--seed", seed, 0)
    if (rewire is None) != (r is None):
        raise InputError("--rewire and --r go together, as in: --rewire out-in --r 0.3")
    rng, reached = np.random.default_rng(seed), None
    with task("Generating"):
        network = grow(Recipe(model, nodes, links, degree, out_links, in_links), rng)
        if rewire is not None and r is not None:
            network, reached = correlated(network, rewire, r, pooled, rng)
            if abs(reached - r) <= 2 * TOLERANCE:
                notices.info(f"Rewiring reached r({rewire}) = {reached:.4f}.")
            else:
                notices.warning(
                    f"Rewiring reached r({rewire}) = {reached:.4f}: with these degrees it got no nearer to {r:g}."
                )
        log = as_log(network, link_by_link=model == "er")
        if out is not None:
            write_log(log, out)
    table = row_table(log).drop(columns="op")
    table.attrs["r"] = reached
    return table


def experiment(
    name: str,
    *,
    nodes: int = 10_000,
    draws: int = 5,
    samples: int = 100,
    pooled: bool = False,
    out: Pathlike | None = None,
    **workers: Unpack[Parallel],
) -> pd.DataFrame:
    """Return a DataFrame for figure "4a", "4b" or "5" of Zhang et al. (2019), or for "rule": how often it is right.

    The folder `out` gets them as CSV, and plotted as SVG and PNG.
    """
    check_keywords("experiment", workers)
    folder: Path | None = None if out is None else folder_at(out)
    table = run_experiment(str(name), nodes, draws, samples, pooled, Workers(**workers))
    if folder is not None:
        from growctl.report.figures.experiments import experiment_chart
        from growctl.report.rendering import save_chart

        stem = folder / ("rule" if name == "rule" else f"figure-{name}")
        with atomically(stem.with_suffix(".csv")) as file:
            table.to_csv(file, index=False, float_format="%.6g")
        save_chart(experiment_chart(str(name), table, nodes), stem, (".svg", ".png"))
        notices.info(f"Wrote {stem}.csv, .svg and .png.")
    return table
