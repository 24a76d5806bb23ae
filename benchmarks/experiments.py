"""Knockouts, and the links worth adding."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, sparse

import growctl
from benchmarks import inputs
from benchmarks.table import agree, best_times, heading, row

_COPIES = 120  # of the worm's network, in the published bound


def experiments() -> None:
    if not inputs.DATA.is_dir():
        return
    heading("Knockouts in the worm, beside one maximum flow through 120 copies of it")
    folder, touch = inputs.DATA / "celegans-muscles", ["AVM", "ALML", "ALMR"]
    worm, muscles = growctl.track(folder / "network_adult.txt"), (folder / "muscles_adult.txt").read_text().split()
    flow, knockouts = _flow(worm.links(), touch, muscles), partial(worm.knockouts, touch, targets=muscles)
    agree(flow(), knockouts().attrs["controllable"])
    row("all single knockouts", *best_times(knockouts, flow, 7), 1)
    row("all pairs", *best_times(partial(knockouts, pairs=True), flow, 3), 60)

    heading("All knockouts with 10 inputs and 100 targets, beside one `reach`")
    for name in ("wiki-Vote.txt", "CollegeMsg.txt.gz"):
        run = growctl.track(inputs.DATA / name, time="none")
        links = run.links()
        senders = list(links["source"].drop_duplicates().sample(10, random_state=0))
        asked = {"inputs": senders, "targets": list(links["target"].drop_duplicates().sample(100, random_state=0))}
        row(name, *best_times(partial(run.knockouts, **asked), partial(run.reach, **asked), 3), 100)

    heading("`improve --replies --curve`, beside HiGHS on the linear program for its last point")
    for name in ("CollegeMsg", "bitcoinotc"):
        run = growctl.track(inputs.real(name))
        curve = partial(run.improve, replies=True, curve=True)
        last = curve().iloc[-1]
        program = _program(run.links(), run.status().nodes - int(last["n_d"]))
        agree(program(), last["cost"])
        row(name, *best_times(curve, program, 3), 0.1)


def _numbered(links: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, pd.Index]:
    codes, ids = pd.factorize(pd.concat([links["source"], links["target"]]))
    return codes[: len(links)], codes[len(links) :], ids


def _flow(links: pd.DataFrame, signals: list[str], targets: list[str]) -> Callable[[], int]:
    """Count the disjoint paths from the inputs' copies to the targets' last. A copy has an entry and an exit."""
    source, target, ids = _numbered(links)
    first, count = len(ids) * np.arange(_COPIES)[:, None], len(ids) * _COPIES
    start, end, fed = 2 * count, 2 * count + 1, (first + ids.get_indexer(signals)).ravel()
    tails = [np.arange(count), count + first[:-1] + source, np.full(len(fed), start)]
    heads = [count + np.arange(count), first[1:] + target, fed]
    tail = np.concatenate([*map(np.ravel, tails), count + first[-1] + ids.get_indexer(targets)]).astype(np.int32)
    head = np.concatenate([*map(np.ravel, heads), np.full(len(targets), end)]).astype(np.int32)
    matrix = sparse.csr_array((np.ones(len(tail), np.int32), (tail, head)), (end + 1, end + 1))
    return lambda: sparse.csgraph.maximum_flow(matrix, start, end).flow_value


def _program(links: pd.DataFrame, size: int) -> Callable[[], int]:
    """The cheapest matching of a size, in which a link costs 0 and the reverse of a one-way link costs 1."""
    source, target, ids = _numbered(links)
    is_new = ~np.isin(target * len(ids) + source, source * len(ids) + target)
    ends = np.concatenate([source, target[is_new], len(ids) + target, len(ids) + source[is_new]])
    cost = np.append(np.zeros(len(source)), np.ones(is_new.sum()))
    once = sparse.csr_array((np.ones(len(ends)), (ends, np.tile(np.arange(len(cost)), 2))))
    limits = {"A_ub": once, "b_ub": np.ones(once.shape[0]), "A_eq": np.ones((1, len(cost))), "b_eq": [size]}
    return lambda: round(optimize.linprog(cost, **limits, method="highs").fun)
