"""A snapshot is whole: its links have its values, and no step on the way to it is told as a state."""

import io
import random
import re

import pandas as pd
import pytest

import growctl
from growctl.ingest.attributes import StoredAttributes
from tests.change_events import event, follow, lines
from tests.helpers import Crash, cli_json, records, run_cli
from tests.ingest.helpers import feed

OPTIONS = {"snapshots": True, "link_attributes": "weight"}


def snapshots(seed):
    """The third has the links of the second, and so makes no step. Some weights are missing."""
    rng, pairs = random.Random(seed), [u + v for u in "abcd" for v in "abcd"]
    links = [rng.sample(pairs, 9) for _ in range(4)]
    links.insert(2, links[1])
    rows = [(*pair, time, rng.choice([1, 2, 3, 4, None])) for time, some in enumerate(links, 1) for pair in some]
    return pd.DataFrame(rows, columns=["source", "target", "time", "weight"]).astype({"weight": "Int64"})


def weights(table, field):
    return {(u, v): None if pd.isna(weight) else weight for u, v, weight in records(table, "source", "target", field)}


def assert_has(db, cypher, name, rows, renamed=None):
    rows = rows.replace(renamed or {})
    for time, own in rows.groupby("time"):
        assert weights(db.network(name).links(at=time, show="weight"), "attr_weight") == weights(own, "weight")
    live = (
        "MATCH (a:GrowNode {network: $name})-[l:LINK]->(b) WHERE l.until_step IS NULL RETURN a.id, b.id, l.attr_weight"
    )
    assert {(u, v): weight for u, v, weight in cypher(live, name=name)} == weights(own, "weight")
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("seed", range(5))
def test_in_memory(seed):
    run = growctl.track(rows := snapshots(seed), **OPTIONS)
    for time, own in rows.groupby("time"):
        assert weights(run.links(at=time, show="weight"), "attr_weight") == weights(own, "weight")
        edges = run.snapshot(at=time).to_networkx().edges(data="attr_weight")
        assert {(u, v): weight for u, v, weight in edges} == weights(own, "weight")


@pytest.mark.parametrize("seed", range(2))
def test_stored_and_through_backups_copies_and_rewinds(seed, db, cypher, name, tmp_path):
    rows = snapshots(seed)
    for _, own in rows.groupby("time"):
        db.ingest(name, own, **OPTIONS)
    db.ingest(name, rows, **OPTIONS)
    assert_has(db, cypher, name, rows)
    db.backup(name, tmp_path / "backup")
    db.restore(tmp_path / "backup", as_=f"{name}-restored")
    assert_has(db, cypher, f"{name}-restored", rows)
    db.copy(name, f"{name}-then", at=3)
    assert_has(db, cypher, f"{name}-then", rows[rows["time"] <= 3])
    db.copy(name, f"{name}-renamed", alias={"a": "z"})
    assert_has(db, cypher, f"{name}-renamed", rows, {"a": "z"})
    db.rewind(name, ingest=5)
    assert_has(db, cypher, name, rows[rows["time"] <= 4])
    db.rewind(name, at=2, out=tmp_path / "gone.csv")
    assert_has(db, cypher, name, rows[rows["time"] <= 2])
    db.ingest(name, tmp_path / "gone.csv", **OPTIONS)
    assert_has(db, cypher, name, rows[rows["time"] <= 4])
    db.annotate(name, drop="weight")
    assert not cypher("MATCH (n:GrowRevised {network: $name}) RETURN n", name=name)


def test_values_that_come_late_or_of_another_kind(db, cypher, name):
    rows = pd.DataFrame({"source": "a", "target": "b", "time": [1, 2, 3], "weight": [None, "07.50", "high"]})
    for time, text in ((1, ""), (2, "7.50"), (3, "high")):
        db.ingest(name, io.StringIO(f"source,target,time,weight\na,b,{time},{text}\n"), **OPTIONS)
    assert_has(db, cypher, name, rows.replace("07.50", "7.50"))


def test_a_run_that_is_killed_before_the_properties_follow_is_finished_by_the_next(db, cypher, name, monkeypatch):
    def crash(self, only=None):
        if only is not None:
            raise Crash

    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(StoredAttributes, "settle", crash)
        db.ingest(name, snapshots(0), **OPTIONS)
    db.ingest(name, snapshots(0), **OPTIONS)
    assert_has(db, cypher, name, snapshots(0))


def test_a_network_without_its_snapshots_values_says_so_and_is_mended(db, cypher, name, caplog, monkeypatch):
    with monkeypatch.context() as patch:  # which stores what earlier releases did
        patch.setattr("growctl.ingest.session.revising_rows", lambda log: log.take(slice(0)))
        db.ingest(name, rows := snapshots(1), **OPTIONS)
    db.network(name).thresholds("weight", at=4)
    assert "ingest all its snapshots into it again, with --as-before" in caplog.text
    db.ingest(name, rows, as_before=True)
    caplog.clear()
    assert_has(db, cypher, name, rows)
    assert "lacks" not in caplog.text


def test_an_update_sets_its_links_values(db, cypher, name):
    light, heavy = follow("a", "b", weight=1), follow("a", "b", weight=9)
    events = [event("c", after=light), event("c", after=follow("b", "c", weight=2)), event("u", light, heavy)]
    for second, one in enumerate(events, 1):
        one["ts_ms"] = one["source"]["ts_ms"] = 1_700_000_000_000 + 1000 * second
    feed(db, name, [lines(one).encode() for one in events], link_attributes=("weight",))
    for network in (db.network(name), growctl.track(io.StringIO(lines(*events)), link_attributes="weight")):
        assert list(network.links(show="weight")["attr_weight"]) == [9, 2]
        assert list(network.links(show="weight", at="2023-11-14T22:13:22Z")["attr_weight"]) == [1, 2]
    assert cypher("MATCH (:GrowNode {network: $name, id: 'a'})-[l]->() RETURN l.attr_weight", name=name) == [[9]]
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("seed", range(5))
def test_no_step_between_two_snapshots_is_told_as_a_state(seed, tmp_path):
    (rows := snapshots(seed).sample(frac=0.5, random_state=seed)).to_csv(log := tmp_path / "log.csv", index=False)
    run, times = growctl.track(log, snapshots=True), sorted(set(rows["time"]))
    states = {time: growctl.track(rows[rows["time"] == time]) for time in times}
    roles = {time: dict(records(state.nodes(), "node", "role")) for time, state in states.items()}
    for node in roles[times[-1]]:
        told = run.explain(node).roles
        assert all(roles[one["time"]].get(node) == one["role"] for one in told)
        assert len({one["time"] for one in told}) == len(told)
    for row in cli_json("diff", "--log", log, "--snapshots", "--since", times[0]):
        assert row["cause"] == "snapshot" and row["step"] == run.status(at=row["time"]).steps
    true = {state.status().n_d for state in states.values()}
    assert set(run.n_d_at(range(1, run.status().steps + 1), whole=True)) <= true
    run_cli("report", "--log", log, "--snapshots", "--out", page := tmp_path / "page.html")
    turning = page.read_text().partition('id="turning-points"')[2].partition("</section>")[0]
    assert {int(n_d) for n_d in re.findall(r">(\d+)</td></tr>", turning)} <= true
    assert " arrives" not in turning and "→" not in turning


def test_the_named_query_diff_gives_the_commands_nodes(db, name):
    db.ingest(name, snapshots(3).sample(frac=0.4, random_state=0), snapshots=True)
    fields = ["node", "role_before", "role", "label_t_before", "label_t"]
    for since, at in ((0, 2), (1, 4), (2, 5)):
        found = db.query("diff", {"network": name, "since": since, "at": at}), db.network(name).diff(since=since, at=at)
        asked, listed = (sorted(records(table[fields].fillna(""))) for table in found)
        assert asked == listed != []


# Two paths through the same nodes, with no link in common. The first is whole at step 4, and the second at step 10.
PATHS = [(*link, time) for time, links in ((1, ["ab", "bc", "cd"]), (2, ["ac", "cb", "bd"])) for link in links]


def test_a_period_of_steps_ends_with_a_whole_snapshot():
    run = growctl.track(PATHS, snapshots=True)
    assert records(run.history(every=3), "period", "step", "n_d") == [(1, 4, 1), (5, 10, 1)]
    assert records(run.history(every=3, since=2), "step", "delta_nd") == [(10, 0)]
    assert list(run.reach("a", targets=list("bcd"), every=2)["targets_controllable"]) == [3, 3]
    assert list(run.reach("a", every=2, step=6)["step"]) == [4, 6]
    assert list(run.groups(sets={"all": list("abcd")}, every=1)["max_drivers"]) == [1, 1]


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_step_within_a_snapshot_is_warned_of_once(is_stored, request, caplog, tmp_path):
    network = growctl.track(PATHS, snapshots=True)
    if is_stored:
        (db := request.getfixturevalue("db")).ingest(name := request.getfixturevalue("name"), PATHS, snapshots=True)
        network = db.network(name)
    for ask in (
        lambda step: network.status(step=step),
        lambda step: network.nodes(step=step),
        lambda step: network.reach("a", step=step),
        lambda step: network.predict(to="b", step=step),
        lambda step: network.explain("d", step=step),
        lambda step: network.diff(since_step=step),
        lambda step: network.diff(since_step=0, step=step, deletion=True),
        lambda step: network.export(tmp_path / "state.graphml", step=step),
    ):
        for step in (4, 6, 10):
            caplog.clear()
            ask(step)
            assert caplog.text.count("is only part of the snapshot of 2") == (step == 6)
            assert ("whole at step 10" in caplog.text) == (step == 6)


def test_lacking_values_are_told_although_no_link_has_changed(db, name, caplog):
    first, second = (pd.DataFrame({"source": ["a"], "target": "b", "time": time, "weight": time}) for time in (1, 2))
    db.ingest(name, first, **OPTIONS)
    db.ingest(name, second)
    db.network(name).links(show="weight", at=1)
    assert "lacks this snapshot's own values" not in caplog.text
    db.network(name).links(show="weight")
    assert "lacks this snapshot's own values" in caplog.text
    caplog.clear()
    db.rewind(name, at=1.5)
    assert list(db.network(name).links(show="weight")["attr_weight"]) == [1]
    assert "lacks this snapshot's own values" not in caplog.text


@pytest.mark.parametrize(
    ("options", "links"), [({"where": "kind = x"}, 0), ({"exclude": ["c"]}, 0), ({"where": "time != 2"}, 1)]
)
def test_a_snapshot_whose_rows_are_all_left_out_is_empty(options, links):
    log = io.StringIO("source,target,time,kind\na,b,1,x\na,c,2,y\na,b,3,x\n")
    run = growctl.track(log, snapshots=True, **options)
    assert [run.status(at=time).links for time in (1, 2, 3)] == [1, links, 1]
