"""Generators, null models and the paper's experiments."""

import math

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

import growctl
from growctl.synthetic.growth_models import erdos_renyi
from growctl.synthetic.rewiring import shuffled
from tests.analysis.graphs import n_d, small, tracked
from tests.helpers import cli_json, records, run_cli


@pytest.mark.parametrize("model", ["er", "pa", "citation", "arrivals"])
def test_a_generated_log_repeats_with_its_seed_and_can_be_piped(model):
    printed = [run_cli("generate", model, "--nodes", 300, "--seed", seed).stdout for seed in (1, 1, 2)]
    assert printed[0] == printed[1] != printed[2]
    status = cli_json("status", "--log", "-", stdin=printed[0])
    assert (status["nodes"], status["links"]) == (300, len(growctl.generate(model, nodes=300, seed=1).dropna()))
    assert growctl.track(growctl.generate(model, nodes=1)).status().nodes == 1


def test_the_models_have_their_shapes():
    arrivals = growctl.track(growctl.generate("arrivals", nodes=50, out_links=3, in_links=2)).arrivals()
    assert records(arrivals, "out_links", "in_links") == [(min(n, 3), min(n, 2)) for n in range(50)]
    assert growctl.track(growctl.generate("er", nodes=500, degree=3)).status().links == 750
    hubs = {
        model: growctl.generate(model, nodes=5000, out_links=2)["target"].value_counts().max()
        for model in ("pa", "arrivals")
    }
    assert hubs["pa"] > 4 * hubs["arrivals"]
    cited = growctl.generate("citation", nodes=2000).dropna().astype(int)
    assert (cited["source"] > cited["target"]).all()


def degrees(log):
    return [log.dropna()[end].value_counts().to_dict() for end in ("source", "target")]


@pytest.mark.parametrize("kind", ["in-in", "in-out", "out-in", "out-out"])
@pytest.mark.parametrize(("r", "pooled"), [(0.5, False), (-0.5, False), (0.2, True)])
def test_rewiring_reaches_the_correlation_and_keeps_every_degree(kind, r, pooled):
    log = growctl.generate("er", nodes=1500, rewire=kind, r=r, pooled=pooled)
    measured = getattr(growctl.track(log).measures(pooled=pooled), "r_" + kind.replace("-", "_"))
    assert measured == pytest.approx(log.attrs["r"]) == pytest.approx(r, abs=0.002)
    assert degrees(log) == degrees(growctl.generate("er", nodes=1500))
    assert not log.duplicated(["source", "target"]).any()


def test_a_correlation_out_of_reach_is_reported_as_reached():
    said = run_cli("generate", "pa", "--nodes", 200, "--rewire", "in-in", "--r", -1).stderr
    assert "reached r(in-in) = -0." in said
    assert "no nearer to -1" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["generate", "er", "--nodes", 3, "--links", 7], "room for 6 links"),
        (["generate", "citations"], 'Did you mean "citation"'),
        (["generate", "pa", "--degree", 3], "does not apply"),
        (["generate", "er", "--rewire", "in-in", "--r", 2], "from -1 to 1"),
        (["experiment", "6"], "one of 4a, 4b, 5, rule"),
        (["experiment", "4a", "--jobs", 0], "--jobs must be at least 1"),
    ],
)
def test_impossible_parameters(arguments, message):
    assert message in run_cli(*arguments, code=2).stderr


def test_the_degree_null_keeps_degrees_and_little_else():
    network = erdos_renyi(300, 900, rng := np.random.default_rng(0))
    other = shuffled(network, rng)
    assert all((network.degrees(way) == other.degrees(way)).all() for way in ("in", "out"))
    pairs = [set(zip(each.source, each.target, strict=True)) for each in (network, other)]
    assert len(pairs[1]) == 900
    assert len(pairs[0] & pairs[1]) < 45


def test_a_star_is_far_from_er_and_exactly_what_its_degrees_force():
    er, degree, order = tracked([], [("hub", leaf) for leaf in range(99)]).nulls(samples=39).to_dict("records")
    assert er["mean"] == pytest.approx(45.6, abs=2)
    assert (er["z"], er["p"]) == (pytest.approx((99 - er["mean"]) / er["std"]), 2 / 40)
    assert (degree["mean"], degree["std"], degree["p"]) == (99, 0, 1)
    assert math.isnan(degree["z"])
    assert order["observed"] == (1 + sum(range(100))) / 100 <= order["mean"]


@pytest.mark.parametrize("seed", range(10))
def test_the_curve_is_n_d_among_the_first_nodes(seed):
    nodes, links, run = small(seed)
    curve = run.null_curve(samples=5)
    firsts = [nodes[:count] for count in range(1, len(nodes) + 1)]
    assert list(curve["n_d"]) == [n_d(first, [link for link in links if set(link) <= set(first)]) for first in firsts]
    assert (curve["mean"].iloc[-1], curve["std"].iloc[-1]) == (n_d(nodes, links), 0)


def test_figure_4a_fits_the_reference_table_and_the_formula_for_large_n():
    table = growctl.experiment("4a").set_index("k")
    reference = {1: (468, 423), 2: (895, 794), 3: (943, 859), 4: (803, 747), 5: (531, 501), 6: (233, 223), 8: (40, 39)}
    for k, expected in reference.items():
        assert tuple(table.loc[k, ["upper_bound", "n_a"]]) == pytest.approx(expected, rel=0.06, abs=20)
    for k, mean in table["n_d"].items():
        z, x = k / 2, 0
        for _ in range(5000):
            x = math.exp(-z * math.exp(-z * x))
        y = math.exp(-z * x)
        assert mean / 10_000 == pytest.approx(x + y - 1 + z * x * y, abs=0.005)
    assert all(1.5 <= table[column].idxmax() <= 3.5 for column in ("upper_bound", "n_a", "difference"))


def test_figure_4b_has_a_narrow_band_and_is_written_with_its_plots(tmp_path):
    run_cli("experiment", "4b", "--nodes", 1000, "--samples", 20, "--out", tmp_path / "new")
    table = pd.read_csv(tmp_path / "new" / "figure-4b.csv")
    assert table.eval("min_n_a <= mean_n_a <= max_n_a <= upper_bound").all()
    assert 0 < table["difference"].max() < 0.2 * table["mean_n_a"].max()
    assert "largest − smallest" in (tmp_path / "new" / "figure-4b.svg").read_text()
    assert (tmp_path / "new" / "figure-4b.png").read_bytes().startswith(b"\x89PNG")


def test_figure_5_has_the_papers_trends():
    table = growctl.experiment("5", draws=2)
    assert (table["r"] - table["target_r"]).abs().max() < 0.002
    for column in ("upper_bound", "n_a"):
        by_kind = {kind: part[column].to_numpy() for kind, part in table.groupby("correlation")}
        assert np.ptp(by_kind["in-out"]) < 0.15 * by_kind["in-out"].mean()
        assert (np.diff(by_kind["out-in"]) < 0).all()
        for kind in ("in-in", "out-out"):
            assert (np.diff(by_kind[kind][:4]) < 0).all()
            assert (np.diff(by_kind[kind][5:]) > 0).all()


def test_the_rule_is_exact_without_in_links_and_fails_once_every_node_is_matched():
    accuracy = growctl.experiment("rule", nodes=500, draws=1).set_index(["model", "k"])["accuracy"]
    assert (accuracy["citation"] == 1).all()
    assert accuracy["arrivals", 4] > 0.95
    assert accuracy["arrivals", 32] < 0.05


def test_the_same_seed_gives_the_same_numbers_on_one_core_on_all_and_on_a_dask_cluster():
    run = growctl.track(growctl.generate("pa", nodes=150, in_links=1, out_links=1))

    def numbers(**workers):
        tables = (
            run.nulls(samples=4, **workers),
            run.nodes(capacity=True, samples=120, centrality=True, temporal=True, **workers),
            run.stability(samples=20, **workers),
            run.diff(since_step=50, drop=0.2, samples=20, **workers),
        )
        return [table.to_csv() for table in (*tables, growctl.experiment("4a", nodes=100, draws=1, **workers))]

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert numbers(seed=3, jobs=1) == numbers(seed=3) == numbers(seed=3, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
        for targets in (None, range(100, 130)):
            lost = run.knockouts([1, 2], targets=targets, scheduler=cluster.scheduler_address)
            assert lost.equals(run.knockouts([1, 2], targets=targets, jobs=1))
            assert lost["lost"].any()
    assert all(map(str.__ne__, numbers(seed=3), numbers(seed=4)))
