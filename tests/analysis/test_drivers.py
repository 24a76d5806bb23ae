"""Kalman's rank condition, with random weights and exact arithmetic modulo a prime."""

import random
from itertools import pairwise

import pytest

from tests.analysis.graphs import driver_sets, small, tracked
from tests.helpers import cli_json, records

PRIME = 2**61 - 1


def controllable_dimension(nodes, links, signals, rng):
    """Return the rank of [B, AB, A²B, …], where each signal is the list of nodes that it is wired to."""
    weights, basis = {link: rng.randrange(1, PRIME) for link in links}, {}
    for signal in signals:
        vector = {node: rng.randrange(1, PRIME) * (node in signal) for node in nodes}
        for _ in nodes:
            rest = dict(vector)
            for pivot, row in basis.items():
                rest = {node: (rest[node] * row[pivot] - row[node] * rest[pivot]) % PRIME for node in nodes}
            if any(rest.values()):
                basis[max(rest, key=rest.get)] = rest
            vector = {v: sum(w * vector[s] for (s, t), w in weights.items() if t == v) % PRIME for v in nodes}
    return len(basis)


@pytest.mark.parametrize("seed", range(120))
def test_these_inputs_control_the_network_and_no_fewer_signals_or_wires_can(seed):
    nodes, links, run = small(seed, most=9)
    rng, paths, inputs = random.Random(seed), run.drivers(), run.status().inputs

    def signals(table):
        return [list(table["node"][table["input"].fillna(0) == number]) for number in range(1, inputs + 1)]

    assert paths["input"].max() == inputs
    assert controllable_dimension(nodes, links, signals(paths), rng) == len(nodes)
    assert controllable_dimension(nodes, links, [nodes] * (inputs - 1), rng) < len(nodes)
    for wire in paths.index[paths["wire"]]:
        assert controllable_dimension(nodes, links, signals(paths.drop(wire)), rng) < len(nodes)
    assert sorted(node for path in paths["path"] for node in path) == sorted(nodes)
    for kind, path in zip(paths["kind"], paths["path"], strict=True):
        assert set(pairwise(path + path[:1] * (kind == "cycle"))) <= set(links)


def test_only_the_cycle_upstream_needs_a_wire():
    paths = tracked("dabc", [("a", "b"), ("b", "a"), ("b", "c"), ("c", "c")]).drivers()
    assert records(paths, "node", "kind", "wire", "input") == [
        ("d", "stem", False, 1),
        ("a", "cycle", True, 1),
        ("c", "cycle", False, None),
    ]


@pytest.mark.parametrize("seed", range(60))
def test_stable_keeps_as_many_earlier_drivers_as_any_driver_set_does(seed):
    nodes, links, run = small(seed, most=8)
    earlier = run.status().steps - len(links) // 2
    old = set(run.drivers(step=earlier).query("driver")["node"])
    paths = run.drivers(stable=earlier)
    assert set(paths.query("driver")["node"]) in (possible := driver_sets(nodes, links))
    assert paths["kept"].sum() == max(len(old & drivers) for drivers in possible)


def test_keep_takes_a_file(story, tmp_path):
    (tmp_path / "mine.txt").write_text("node\nd\n")
    rows = cli_json("drivers", "--log", story, "--keep", tmp_path / "mine.txt")
    assert [(row["path"], row["kept"]) for row in rows] == [(["x", "s", "y", "e"], False), (["d"], True)]
