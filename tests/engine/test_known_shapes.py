"""Shapes whose answer is known by construction, some of which defeat other libraries."""

import numpy as np
import pandas as pd
import pytest

import growctl


def track(links):
    return growctl.track(pd.DataFrame(links, columns=["source", "target"]))


def roles(status):
    return status.n_d, status.critical, status.intermittent, status.redundant


def ladder(layers):
    """Layers of two nodes, each linked to both of the next, with 2^layers paths through them."""
    return [(2 * layer + a, 2 * layer + 2 + b) for layer in range(layers - 1) for a in (0, 1) for b in (0, 1)]


def test_the_empty_network():
    run = growctl.track(pd.DataFrame({"source": [], "target": [], "time": []}))
    assert (run.status().steps, run.status().n_d, run.status().inputs, run.status().time) == (0, 0, 0, None)
    assert len(run.history()) == len(run.arrivals()) == len(run.nodes()) == len(run.snapshot().to_networkx()) == 0


def test_figure_1_of_the_paper():
    run = track([(1, 2), (2, 3), (2, 4), (2, 5)])
    assert run.status().n_d == 3
    assert list(run.nodes()["role"]) == ["critical", "redundant", "intermittent", "intermittent", "intermittent"]


def test_stars():
    assert roles(track([(0, leaf) for leaf in range(1, 50_001)]).status()) == (50_000, 1, 50_000, 0)
    assert roles(track([(leaf, 0) for leaf in range(1, 50_001)]).status()) == (50_000, 50_000, 0, 1)


@pytest.mark.parametrize("size", [1, 2, 50_000])
def test_a_cycle_needs_no_driver_but_one_input(size):
    status = track([(node, (node + 1) % size) for node in range(size)]).status()
    assert (*roles(status), status.inputs) == (0, 0, 0, size, 1)


def test_an_augmenting_path_through_100000_nodes():
    # Each u_i is matched to v_i and also points at v_(i-1). The last link frees nothing but the far end, v_0.
    n = 50_000
    u, v = np.arange(1, n + 1), np.arange(n + 1) + n + 1
    links = [*zip(u, v[1:], strict=True), *zip(u, v[:-1], strict=True), (0, v[n])]
    run = track(links)
    steps = run.status().steps
    assert run.status(step=steps - 1).n_d == run.status().n_d == n + 1
    assert roles(run.status(step=steps - 1))[2:] == (n + 1, 0)
    assert roles(run.status())[2:] == (0, n + 1)
    assert run.nodes(step=steps - 1)["driver"].sum() == n + 1


def test_the_rule_misses_along_a_path_through_100000_nodes():
    n = 50_000
    u, v = np.arange(n), np.arange(n) + n
    links = [*zip(u, v, strict=True), *zip(u[:-1], v[1:], strict=True), (-1, v[0]), (u[-1], -1)]
    frame = pd.DataFrame(links, columns=["source", "target"]).assign(
        time=np.minimum(np.arange(len(links)), len(links) - 2)
    )
    assert growctl.track(frame).arrivals().iloc[-1]["reason"] == "joined"


def test_ladders():
    run = track(ladder(2000))
    assert roles(run.status()) == (2, 2, 0, 3998)
    assert run.nodes(step=run.status().steps - 1)["driver"].sum() == 2
