"""What-ifs and explanations from single nodes' records equal those of the whole network in memory."""

import json
import random
import subprocess
import sys
from collections import Counter
from itertools import pairwise

import pandas as pd
import pytest

import growctl
from growctl.api.questions import what_if
from growctl.engine import engine
from growctl.errors import InputError
from growctl.store import paging
from growctl.store.named_queries import named_queries
from growctl.store.read import StoredSource
from tests import oracle
from tests.helpers import cli_json, frame_of, records, run_cli

KINDS = {
    "growth": ({"removals": False}, {}),
    "removals": ({}, {}),
    "departures": ({"departures": True}, {}),
    "window": ({}, {"window": 9}),
    "untimed": ({"timed": False}, {}),
    "labels stop": ({"departures": True}, {}),
}


@pytest.fixture
def whole_reads(monkeypatch):
    """The parts that were asked of a stored network, each time that any were."""
    asked, record = [], StoredSource.record
    monkeypatch.setattr(
        StoredSource, "record", lambda self, *parts: asked.extend([parts] * bool(parts)) or record(self, *parts)
    )
    return asked


def outcome(network, method, *arguments, **options):
    try:
        answer = getattr(network, method)(*arguments, **options)
    except InputError as error:
        return str(error)
    return (records(answer), list(answer.dtypes)) if isinstance(answer, pd.DataFrame) else answer


def stored_and_tracked(db, name, seed, kind):
    shape, options = KINDS[kind]
    rows = oracle.random_rows(seed, nodes=25, count=90, **shape)
    for start, end in pairwise([0, 40, 75, len(rows)]):
        db.ingest(name, frame_of(rows[start:end]), **options)
    return (
        db.network(name),
        growctl.track(frame_of(rows), **options),
        sorted({id for row in rows for id in row[:2]} - {""}),
    )


@pytest.mark.parametrize(("kind", "seed"), list(zip(KINDS, [5, 0] * 3, strict=True)))
def test_answers_and_refusals_are_those_in_memory(db, name, kind, seed, whole_reads, monkeypatch):
    if kind == "labels stop":
        monkeypatch.setattr(engine, "FLIP_BUDGET", 25)
        monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    (stored, run, ids), rng, settled = stored_and_tracked(db, name, seed, kind), random.Random(seed), Counter()

    def same(method, *arguments, **options):
        whole_reads.clear()
        expected = outcome(run, method, *arguments, **options)
        assert outcome(stored, method, *arguments, **options) == expected, (method, arguments, options)
        settled[method] += not whole_reads
        return expected

    then = run.status(step=rng.randint(run.status().steps // 2, run.status().steps - 1))
    for state in ({}, {"at": then.time} if then.time and seed else {"step": then.steps}):
        labels = {node: (a, b) for node, a, b in records(run.nodes(**state), "node", "label", "label_t")}
        has_labels, links = not (state and kind == "labels stop"), records(run.links(**state), "source", "target")
        for node in [*rng.sample(ids, 14), "n1x"]:
            same("explain", node, **state)
            same("predict_departure", node, **state)
            assert not (has_labels and "NR" in labels.get(node, ()) and whole_reads)
        for _ in range(8):
            to, from_ = (rng.sample(ids, rng.randint(0, 2)) for _ in range(2))
            answer = same("predict", to, from_, **state)
            if has_labels and not isinstance(answer, str):
                assert bool(whole_reads) == bool(answer.predicted_delta_nd == 1 and to and from_)
            same("predict_link", *rng.sample(ids, 2), remove=rng.random() < 0.3, **state)
        for link in rng.sample(links, min(len(links), 14)):
            same("predict_link", *link, remove=True, **state)
        cells = ["|".join(rng.sample([*labels], min(2, len(labels)))) for _ in range(3)]
        same("predict_many", pd.DataFrame({"to": cells, "from": ["", "", cells[0]]}), **state)
        log = [("new", node) for node in list(labels)[:2]] + [("loop", "loop"), *links[:2]]
        same("predict_many", pd.DataFrame(log, columns=["source", "target"]), **state)
    assert min(settled.values()) > 0


def test_of_several_ends_with_no_link_the_first_row_is_told(db, name, whole_reads):
    rows = [(node, "", 1, "add") for node in "abcd"] + [("s", node, 2, "add") for node in "scad"]
    rows += [(node, "s", 2, "add") for node in "dab"]
    db.ingest(name, frame_of(rows))
    assert db.network(name).explain("s") == growctl.track(frame_of(rows)).explain("s")
    assert not whole_reads


def test_ids_with_marks_in_a_cell_and_very_many_candidates(db, name, whole_reads, monkeypatch):
    rows = [("a b", "c", 1, "add"), ("a", "b", 2, "add"), ("c;a", "b", 3, "add")]
    db.ingest(name, frame_of(rows))
    asked = pd.DataFrame({"to": ["a b", "c;a", "b|a b", "b c", ["c;a"]]})
    expected = outcome(growctl.track(frame_of(rows)), "predict_many", asked)
    assert (outcome(db.network(name), "predict_many", asked), whole_reads) == (expected, [])
    monkeypatch.setattr(what_if, "_ALWAYS_FEW", 2)
    assert outcome(db.network(name), "predict_many", asked) == expected
    assert whole_reads


def test_settled_questions_load_neither_the_engine_nor_scipy(db, name, story):
    db.ingest(name, story)
    code = f"""
import sys, growctl, pandas
network = growctl.connect().network({name!r})
network.predict("x", "d"), network.predict_link("e", "x", at=7), network.predict_departure("d"), network.explain("x")
network.predict_many(pandas.DataFrame({{"source": ["new"], "target": ["x"]}}))
print(*sys.modules)"""
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "growctl.store.node_records" in loaded
    assert not {"numba", "scipy"} & set(loaded)


def test_the_named_query_gives_the_rule_and_says_when_it_may_miss(db, name):
    (_, run, ids), rng, seen = stored_and_tracked(db, name, 0, "departures"), random.Random(0), set()
    present = run.nodes()["node"].tolist()
    for _ in range(60):
        to, from_ = (rng.sample(present, rng.randint(0, 2)) for _ in range(2))
        change = run.predict(to, from_)
        rule, reason = change.predicted_delta_nd, change.reason.replace("joined", "neither")
        may_miss = bool(rule == 1 and to and from_)
        found = list(db.query("what_if", {"network": name, "to": to, "from": from_}).itertuples(index=False, name=None))
        assert found == [(rule, run.status().n_d + rule, reason, may_miss, [], [])]
        assert may_miss or change.delta_nd == rule
        seen.add((reason, may_miss))
    assert len(seen) == 5
    gone = min(set(ids) - set(present))
    found = list(
        db.query("what_if", {"network": name, "to": [present[0], "nobody"], "from": gone}).itertuples(
            index=False, name=None
        )
    )
    assert found == [(None, None, None, None, ["nobody"], [gone])]


def test_the_named_query_takes_ids_as_they_are_spelt(db, cypher, name):
    db.ingest(name, frame_of([("1.50", "7", 1, "add"), ("null", "x", 2, "add")]))
    for to in ("1.50", '["1.50", 7]', "[1.50]", "null"):
        [row] = cli_json("query", "what_if", "--param", f"network={name}", "--param", f"to={to}", "--param", "from=7")
        assert (row["reason"], row["unknown"]) == ("both", [])
    wrong = run_cli("query", "what_if", "--param", f"network={name}", "--param", f"to={json.dumps([[1]])}", code=2)
    assert "an id or a list of ids" in wrong.stderr
    as_in_the_browser = cypher(named_queries()["what_if"].cypher, network=name, to=None, **{"from": 7})
    assert as_in_the_browser == [[0, 2, "in_link_from_nrt", False, [], []]]


@pytest.mark.parametrize("kind", ["growth", "departures", "window"])
def test_a_path_is_found_in_the_network_as_it_then_was(db, name, kind, whole_reads, monkeypatch):
    """The small pieces cut moments, whose arrivals then have links in several packs."""
    monkeypatch.setattr("growctl.analysis.explain._EARLY_SHARE", 1)
    rows, options = oracle.random_rows(2, nodes=30, count=120, **KINDS[kind][0]), KINDS[kind][1]
    rows = [(source, target, time // 4, op) for source, target, time, op in rows]
    for start in range(0, len(rows), 5):
        db.ingest(name, frame_of(rows[start : start + 5]), **options)
    stored, read, read_nodes = db.network(name), [], paging.read_nodes
    run = growctl.track(frame_of(rows), **options)
    monkeypatch.setattr(paging, "read_nodes", lambda *given: read.append(found := read_nodes(*given)) or found)
    paths = 0
    for node in run.arrivals()["node"].unique():
        read.clear()
        assert (told := stored.explain(node)) == run.explain(node)
        assert all(nodes["step"].max() <= told.step for nodes in read)
        paths += len(read)
    assert (paths > 3, whole_reads) == (True, [])
