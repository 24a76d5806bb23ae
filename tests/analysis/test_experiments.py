"""Targets, knockouts and inputs against a dense rank that shares no code with them."""

import random
from functools import cache
from itertools import combinations, pairwise

import pandas as pd
import pytest

import growctl
from growctl import InputError
from growctl.analysis.inputs import circuit, knockouts
from tests.analysis.kalman import controllable_dimension
from tests.helpers import cli_json, records, run_cli


class Case:
    """A small graph with a long path, a few more links, and perhaps cycles, self-loops and inputs that are targets."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.nodes = nodes = [f"n{at}" for at in range(rng.randint(3, 10))]
        links = {(rng.choice(nodes), rng.choice(nodes)) for _ in range(rng.randint(1, 2 * len(nodes)))}
        links = {link for link in links if seed % 2 or link[0] < link[1]} | set(pairwise(nodes[: rng.randint(0, 8)]))
        self.links = sorted(links)
        self.inputs = sorted({nodes[0], *rng.sample(nodes, rng.randint(0, 2))})
        self.targets = sorted(rng.sample(nodes[seed % 3 :], rng.randint(1, len(nodes) // 2 + 1 - seed % 3 // 2)))
        self.run = growctl.track([*((node, None) for node in nodes), *self.links])
        self.rank = cache(self._rank)

    def _rank(self, without=(), targets=None, inputs=None):
        nodes = [node for node in self.nodes if node not in without]
        links = [link for link in self.links if not set(link) & set(without)]
        rows = [node for node in (self.targets if targets is None else targets) if node in nodes]
        signals = [[node] for node in (self.inputs if inputs is None else inputs)]
        return controllable_dimension(nodes, links, signals, self.rng, rows)

    def others(self, *nodes):
        return tuple(node for node in self.nodes if node not in nodes)


@pytest.mark.parametrize("seed", range(150))
def test_the_rank_of_targets_and_each_ones_state(seed):
    case = Case(seed)
    gone = tuple(case.rng.sample(case.nodes, seed % 2))
    asked = {"targets": case.targets, "without": gone or None, "seed": seed}
    found, each = case.run.reach(case.inputs, **asked), case.run.reach(case.inputs, each=True, **asked)

    def state(target):
        if case.rank(gone, tuple(one for one in case.targets if one != target)) < case.rank(gone):
            return "free"
        return "tied" if case.rank(gone, (target,)) else "unreached"

    states = {target: state(target) for target in case.targets if target not in gone}
    assert dict(records(each)) == states
    assert (found.targets, found.targets_controllable) == (len(states), case.rank(gone))
    assert found.targets_reached == sum(one != "unreached" for one in states.values())
    assert (found.nodes, found.controllable) == (len(case.nodes) - len(gone), case.rank(gone, case.others()))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("has_targets", [True, False])
def test_knockouts_of_nodes_sets_and_pairs(seed, has_targets, monkeypatch):
    monkeypatch.setattr(knockouts, "_RUNS", 2)
    case = Case(seed)
    asked = {"targets": case.targets if has_targets else None, "jobs": 1}

    def outcome(*nodes):
        targets = None if has_targets else case.others(*nodes)
        return case.rank(nodes, targets), case.rank((), targets) - case.rank(nodes, targets)

    tried = case.others(*case.inputs, *case.targets * has_targets)
    singles = [(node, 1, *outcome(node)) for node in tried]
    assert records(case.run.knockouts(case.inputs, **asked)) == sorted(singles, key=lambda row: -row[-1])
    pairs = [(*pair, *outcome(*pair)) for pair in combinations([row[0] for row in singles if not row[-1]], 2)]
    assert sorted(records(case.run.knockouts(case.inputs, pairs=True, **asked))) == [row for row in pairs if row[-1]]
    sets = {name: case.rng.sample(case.nodes, size) for name, size in (("x", 1), ("y", 2), ("z", 3))}
    expected = [(name, len(nodes), *outcome(*nodes)) for name, nodes in sets.items()]
    assert sorted(records(case.run.knockouts(case.inputs, sets=sets, **asked))) == expected


@pytest.mark.parametrize("seed", range(60))
def test_each_chosen_input_is_the_first_that_adds_most(seed, caplog):
    case, chosen, expected = Case(seed), (), []
    allowed = sorted(case.rng.sample(case.nodes, 3)) if seed % 2 else case.nodes
    targets = tuple(case.targets if seed % 5 else case.nodes)
    while True:
        gains = {node: case.rank((), targets, (*chosen, node)) - case.rank((), targets, chosen) for node in allowed}
        if not gains[best := max(allowed, key=gains.get)]:
            break
        chosen, expected = (*chosen, best), [*expected, (best, gains[best])]
    assert records(case.run.inputs(targets=targets, allowed=allowed), "node", "gain") == expected
    assert ("stay out of control" in caplog.text) == (case.rank((), targets, chosen) < len(targets))


def test_a_signal_that_takes_a_long_way_round():
    links = [("in", "near"), *pairwise(["in", *range(50_000), "far"]), ("in", "twin")]
    found = growctl.track(pd.DataFrame(links).astype(str)).reach(["in"], targets=["near", "twin", "far"], each=True)
    assert dict(records(found)) == {"near": "tied", "twin": "tied", "far": "free"}


def test_targets_and_knockouts_over_time():
    run = growctl.track([("a", "b", 1), ("a", "c", 2), ("b", "c", 3), ("c", "d", 4)])
    table = run.reach(["a"], targets=["b", "c"], every="1t")
    assert records(table, "targets", "targets_controllable") == [(1, 1), (2, 1), (2, 2), (2, 2)]
    assert run.reach(["a"], without=["c"], temporal=True) == growctl.Reach(1, 3, 2, 2)
    for ask in (lambda: run.reach(["a"], targets=["b"], temporal=True), lambda: run.inputs(targets="b", temporal=True)):
        with pytest.raises(InputError, match="--targets does not go with --temporal"):
            ask()


def test_work_beyond_the_limits_is_refused(monkeypatch):
    run = growctl.track(list(pairwise("abcdefg")))
    monkeypatch.setattr(knockouts, "MOST_PAIRS", 9)
    with pytest.raises(InputError, match="5 nodes could matter, which makes 10 pairs"):
        run.knockouts(["a"], targets=["g"], pairs=True)
    monkeypatch.setattr(circuit, "MOST_TARGETS", 2)
    with pytest.raises(InputError, match=r"reach 3 targets.*Name fewer"):
        run.reach(["a"], targets=list("efg"))


def test_groups_of_an_attribute_and_lines_of_ids(tmp_path):
    (tmp_path / "log.csv").write_text("source,target\ns,a\ns,b\ns,c\na,m\nb,m\nc,m\n")
    (tmp_path / "nodes.csv").write_text("id,kind\na,1\nb,1\nc,1\n")
    for name, text in {"in": "s", "out": "m", "lines": "a b c\nb c\n"}.items():
        (tmp_path / f"{name}.txt").write_text(text)
    asked = "knockouts", "--log", "log.csv", "--inputs", "in.txt", "--targets", "out.txt"
    assert cli_json(*asked, "--attributes", "nodes.csv", "--by", "kind", cwd=tmp_path) == [
        {"knockout": "1", "nodes": 3, "controllable": 0, "lost": 1}
    ]
    found = cli_json(*asked, "--sets", "lines.txt", cwd=tmp_path)
    assert [(row["knockout"], row["lost"]) for row in found] == [("a b c", 1), ("b c", 0)]
    assert "give one of" in run_cli(*asked, "--pairs", "--by", "kind", cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize("seed", range(15))
def test_sensors_are_the_drivers_of_the_reversed_network(seed):
    case = Case(seed)
    backwards = growctl.track([*((node, None) for node in case.nodes), *(link[::-1] for link in case.links)])
    sensors = case.run.sensors()
    assert sensors["driver"].sum() == case.run.status().n_d
    signals = [list(wired) for _, wired in sensors.groupby("input")["node"]]
    assert controllable_dimension(case.nodes, [link[::-1] for link in case.links], signals, case.rng) == len(case.nodes)
    last = case.run.status().steps
    assert records(case.run.sensors(step=last).query("driver"), "node") == records(
        backwards.drivers(step=last).query("driver"), "node"
    )


def test_too_many_pairs_are_refused_before_any_rank(monkeypatch):
    monkeypatch.delattr("growctl.analysis.inputs.circuit.Circuit.span")
    with pytest.raises(InputError, match="4,999 nodes could matter"):
        growctl.track([(node, node + 1) for node in range(5000)]).knockouts([0], targets=[5000], pairs=True)


def test_an_empty_list_is_warned_of_and_sensors_are_called_so(tmp_path, caplog):
    caplog.set_level("INFO", "growctl")
    (empty := tmp_path / "empty.txt").touch()
    run = growctl.track([("a", "b")], attributes=pd.DataFrame({"id": ["a", "b"], "cost": [1, 2]}))
    assert run.reach("a", targets=empty).targets == 0
    assert "empty.txt lists no node" in caplog.text
    run.sensors(cost="cost")
    assert 'The sensors\' total "cost" is 2' in caplog.text
