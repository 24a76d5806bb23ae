"""Attributes in Neo4j, whichever way the rows came and wherever a writer was cut short."""

import io
import logging
import random
from contextlib import suppress

import pandas as pd
import pytest

import growctl
from growctl import InputError
from growctl.ingest import attributes
from tests import oracle
from tests.attributes.values import AWKWARD, in_cypher, link_values, node_values
from tests.helpers import Crash, cli_json, dump, following, frame_of, run_cli, started, steps_stored, wait_for
from tests.ingest.helpers import pieces_of

TABLE = pd.DataFrame({"id": [f"n{number}" for number in range(0, 40, 2)], "half": range(20)})


def text(content):
    return io.StringIO(content)


def numbered(rows):
    """Each row has its place for an attribute."""
    return frame_of(rows).assign(row=range(len(rows)))


def makers(rows, window=None):
    """Return the row that made each live link: the first addition since the link was last absent."""
    made = {}
    for place, row in enumerate(rows):
        before = oracle.states_of([*rows[:place], ("clock", "", row[2], "add")], window)[-1].live
        if row[3] == "add" and row[:2] not in before:
            made[row[:2]] = {"row": place}
    return {link: made[link] for link in oracle.states_of(rows, window)[-1].live}


def assert_holds(db, cypher, name, nodes, links):
    assert (node_values(db.network(name)), link_values(db.network(name))) == (nodes, links)
    assert in_cypher(cypher, name) == (nodes, links)
    assert db.verify(name, samples=1).problems == ()


def halves(network):
    return {node: {"half": int(node[1:]) // 2} for node in network.nodes()["node"] if int(node[1:]) % 2 == 0}


@pytest.mark.parametrize("seed", range(6))
def test_pieces_windows_and_departures(db, cypher, name, seed):
    window = [None, 3][seed % 2]
    rows = oracle.random_rows(seed, count=40, departures=seed > 1, timed=seed != 4)
    log, start = numbered(rows), 0
    whole = growctl.track(log, window=window, attributes=TABLE, link_attributes="row")
    assert (node_values(whole), link_values(whole)) == (halves(whole), makers(rows, window))
    db.ingest(name + "-whole", log, window=window, attributes=TABLE, link_attributes="row")
    for piece in pieces_of(rows, seed):
        db.ingest(name, log[start : (start := start + len(piece))], window=window, link_attributes="row")
        with suppress(InputError):  # until one of its ids has come
            db.annotate(name, None if len(db.annotate(name)) > 1 else TABLE)
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert_holds(db, cypher, name, halves(whole), makers(rows, window))
    db.ingest(name + "-plain", frame_of(rows), window=window)
    assert db.network(name + "-plain").arrivals().equals(db.network(name).arrivals())


@pytest.mark.parametrize("seed", range(3))
def test_a_late_replay_that_breaks_at_any_commit(db, cypher, name, seed, crash_after):
    rows = [(*row[:2], place, "add") for place, row in enumerate(oracle.random_rows(seed, False, count=30, nodes=9))]
    log = numbered(rows)
    late = log.index.isin(random.Random(seed).sample(range(5, 25), 4))
    db.ingest(name, log[~late], attributes=TABLE, link_attributes="row")
    for commits in range(1, 60):
        crash_after(commits)
        with suppress(Crash):
            db.ingest(name, log[late], late="replay", link_attributes="row")
            break
        assert db.verify(name, samples=0).problems == ()
    assert commits > 2
    assert_holds(db, cypher, name, halves(db.network(name)), makers(rows))


def test_an_annotate_that_breaks_at_any_commit_is_run_again(db, cypher, name, crash_after, monkeypatch):
    monkeypatch.setattr(attributes, "_ROWS_AT_ONCE", 3)
    monkeypatch.setattr(attributes, "_BYTES_AT_ONCE", 0)
    db.ingest(name, frame_of([(f"n{number}", f"n{number + 1}", number, "add") for number in range(12)]))
    for commits in range(60):
        crash_after(float("inf"))
        db.annotate(name, TABLE.assign(half=-1, gone="x", same=0))
        crash_after(commits)
        with suppress(Crash):
            db.annotate(name, TABLE.assign(same=1), drop="gone")
            break
        assert db.verify(name, samples=0).problems == ()
        assert len({(one["half"] < 0, one["same"]) for one in node_values(db.network(name)).values()}) == 1
        crash_after(float("inf"))
        db.annotate(name, TABLE.assign(same=1), drop=["gone"] * ("gone" in in_cypher(cypher, name)[0]["n12"]))
        assert_holds(db, cypher, name, {id: one | {"same": 1} for id, one in halves(db.network(name)).items()}, {})
    assert commits > 8
    assert cypher("MATCH (v:GrowValues {network: $name}) RETURN count(v)", name=name) == [[2]]


def test_a_killed_annotate_is_run_again(db, cypher, name, tmp_path):
    ids = [f"n{number}" for number in range(20_000)]
    db.ingest(name, pd.DataFrame({"source": ids[1:], "target": ids[:-1]}))
    pd.DataFrame({"id": ids} | {f"c{number}": range(20_000) for number in range(12)}).to_csv(
        tmp_path / "wide.csv", index=False
    )
    done = "MATCH (n:GrowNode {network: $name}) RETURN count(n.attr_c0)"
    with started("annotate", name, tmp_path / "wide.csv"):
        wait_for(lambda: cypher(done, name=name)[0][0])
    assert cypher(done, name=name)[0][0] < 20_000
    assert len(cli_json("annotate", name, tmp_path / "wide.csv")) == 12
    assert (cypher(done, name=name), db.verify(name, samples=0).problems) == ([[20_000]], ())


def test_a_later_table_replaces_what_it_gives_and_values_wait_and_outlast_a_departure(db, cypher, name):
    db.ingest(name, text("a,b,1\n"), attributes=text("id,dept,age\na,x,1\nb,y,2\nc,z,3\n"))
    listed = db.annotate(name, text("id,DEPT,age\na,w,\n"))
    assert listed.values.tolist() == [["dept", "nodes", "text", 2, 1], ["age", "nodes", "whole", 2, 1]]
    db.ingest(name, text("b,c,2\na,,3,remove\nc,a,4\n"))
    nodes = {"a": {"dept": "w", "age": 1}, "b": {"dept": "y", "age": 2}, "c": {"dept": "z", "age": 3}}
    assert_holds(db, cypher, name, nodes, {})
    db.annotate(name, drop=["dept", "age"])
    assert_holds(db, cypher, name, {}, {})
    assert cypher("MATCH (f:GrowFeed {network: $name}) RETURN f.attributes", name=name) == [[None]]


def test_a_kind_widens_to_hold_later_values_and_text_stays_as_typed(db, cypher, name):
    for time, (cell, expected) in enumerate(
        [("1", [1]), ("2.5", [1.0, 2.5]), ("x", ["1.0", "2.5", "x"]), ("1.10", ["1.0", "2.5", "x", "1.10"])]
    ):
        log, table = f"source,target,time,w\nn{time},hub,{time},{cell}\n", f"id,w\nn{time},{cell}\n"
        db.ingest(name, text(log), attributes=text(table), link_attributes="w")
        as_typed = ["1" if value == "1.0" else value for value in expected]  # which only links remember
        for found, values in zip(in_cypher(cypher, name), (expected, as_typed), strict=True):
            assert [repr(found[key]["w"]) for key in sorted(found)] == list(map(repr, values))
        assert db.verify(name, samples=0).problems == ()
    assert db.annotate(name, text("id,w\nn0,1\nn1,2\nn2,3\nn3,4\n"))["kind"].tolist() == ["whole", "text"]


def test_awkward_names_and_values_stay_as_they_are_through_a_backup(db, cypher, name, tmp_path):
    log = pd.DataFrame({"source": list("abc"), "target": list("bca"), "time": [1, 2, 3]}).join(AWKWARD)
    options = {"attributes": AWKWARD.assign(id=["a", "b", "later"]), "link_attributes": "all", "op": "none"}
    expected = growctl.track(log, **options)
    db.ingest(name, log, **options)
    assert_holds(db, cypher, name, node_values(expected), link_values(expected))
    run_cli("export", name, "--out", tmp_path / "backup.csv")
    run_cli("ingest", name + "-copy", tmp_path / "backup.csv")
    run_cli("ingest", name + "-piped", "-", "--follow", stdin=(tmp_path / "backup.csv").read_text())
    for one in (name, name + "-copy", name + "-piped"):
        db.ingest(one, text("c,later,4\n"))
        assert dump(cypher, one) == dump(cypher, name)
    assert in_cypher(cypher, name)[0]["later"]["code"] == "NA"


def test_a_refusal_stores_nothing(db, cypher, name):
    with pytest.raises(InputError, match="no id in common"):
        db.ingest(name, text("a,b,5\n"), attributes=text("id,x\nq,1\n"))
    with pytest.raises(InputError, match="no network"):
        db.annotate(name, text("id,x\na,1\n"))
    db.ingest(name, text("a,b,5\n"), attributes=text("id,x\na,1\n"))
    with pytest.raises(InputError, match="late"):
        db.ingest(name, text("b,c,1\n"), attributes=text("id,x\na,2\n"))
    with pytest.raises(InputError, match="two different rows"):
        db.annotate(name, text("id,y\na,1\na,2\n"), drop="x")
    with pytest.raises(InputError, match='has "x"'):
        db.annotate(name, drop="y")
    assert_holds(db, cypher, name, {"a": {"x": 1}}, {})


def test_a_stream_gives_each_node_its_values_as_it_arrives(db, cypher, name, tmp_path, caplog):
    (log := tmp_path / "log.jsonl").write_text('{"source": "a", "target": "b", "time": 1}\n')
    with following(db, name, log, attributes=text("id,dept\nc,lab\n7,field\n"), link_attributes="w"):
        wait_for(lambda: steps_stored(cypher, name) == 2)
        with log.open("a") as file:
            file.write('{"source": "c", "target": "007", "time": 2, "w": 3}\n')
        wait_for(lambda: steps_stored(cypher, name) == 4)
        assert in_cypher(cypher, name) == ({"c": {"dept": "lab"}}, {("c", "007"): {"w": 3}})
    assert any(record.levelno == logging.WARNING and "leading zeros" in record.message for record in caplog.records)
    db.ingest(name, text("b,c,3\n"))
    assert "had --link-attribute w" in caplog.text


def test_attach_copies_properties(db, cypher, name):
    cypher(
        f"CREATE (:`{name}` {{uid: 'a', zip: '12', born: date('2001-02-03')}})"
        f"-[:KNOWS {{w: 0.5}}]->(:`{name}` {{uid: 'b', n: 2}})"
    )
    graph = ["--label", name, "--type", "KNOWS", "--id", "uid"]
    run_cli(
        "attach", name, *graph, "--attribute", "zip", "--attribute", "born", "--attribute", "n", "--link-attribute", "w"
    )
    nodes = {"a": {"zip": "12", "born": pd.Timestamp("2001-02-03", tz="UTC")}, "b": {"n": 2}}
    assert_holds(db, cypher, name, nodes, {("a", "b"): {"w": 0.5}})
    cypher(f"MATCH (n:`{name}` {{uid: 'b'}}) SET n.n = 3")
    db.attach(name, label=name, type="KNOWS", id="uid", attributes="n")
    assert in_cypher(cypher, name)[0]["b"] == {"n": 3}


@pytest.mark.parametrize(
    "change",
    [
        "SET a.attr_dept = 'other'",
        "REMOVE a.attr_dept",
        "SET b.attr_dept = 'lab'",
        "SET a.attr_new = 1",
        "SET l.attr_w = 2",
        "SET l.attr_w = 1.0",
        "REMOVE l.attr_w",
        "MATCH (v:GrowValues {network: $name}) DELETE v",
        "MATCH (v:GrowValues {network: $name}) SET v.cells = 'x'",
    ],
)
def test_verify_finds_a_change_from_outside(db, cypher, name, change):
    db.ingest(name, text("source,target,w\na,b,1\n"), attributes={"a": {"dept": "lab"}}, link_attributes="w")
    cypher(f"MATCH (a:GrowNode {{network: $name}})-[l]->(b) {change}", name=name)
    assert not db.verify(name).ok
    db.drop(name)
    assert cypher("MATCH (n {network: $name}) RETURN count(n)", name=name) == [[0]]
