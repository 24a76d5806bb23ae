"""backup, restore and copy, and --alias and --exclude on stored networks."""

import io
import random

import pandas as pd
import pytest

import growctl
from tests import oracle
from tests.attributes.values import AWKWARD, in_cypher, node_values
from tests.helpers import (
    ROOT,
    Crash,
    assert_same_history,
    cli_json,
    contacts_of,
    dump,
    following,
    frame_of,
    records,
    run_cli,
    steps_stored,
    wait_for,
)
from tests.ingest.helpers import NEVER, links_of, text

ALIASES, EXCLUDED = {"n1": "n0", "n2": "n5", "n5": "n6"}, ["n3"]


@pytest.mark.parametrize("options", [{"reverse": True}, {"window": 4}, {"resolution": 3}, {"time": "none"}])
def test_a_restored_network_goes_on_as_the_original_does(db, cypher, name, tmp_path, options):
    log = frame_of(oracle.random_rows(4, nodes=9, count=80, departures=True))
    log = log.join(pd.concat([AWKWARD] * len(log), ignore_index=True))
    table = AWKWARD.assign(id=["n1", "n2", "later"])
    db.ingest(name, log[:50], attributes=table, link_attributes=list(AWKWARD), **options)
    assert cli_json("backup", name, "--out", tmp_path / "b") == cli_json("status", name)
    run_cli("restore", tmp_path / "b", "--as", copy := name + " 'copy'")
    for network in (name, copy):
        db.ingest(network, log, as_before=True)
    assert dump(cypher, copy) == dump(cypher, name)
    assert (in_cypher(cypher, copy), db.verify(copy).problems) == (in_cypher(cypher, name), ())
    assert db.annotate(copy).equals(db.annotate(name))


def test_it_has_its_old_name_never_overwrites_and_appears_whole_or_not_at_all(db, cypher, name, story, crash_after):
    db.ingest(name, story)
    db.backup(name, file := story.with_name("backup"))
    assert "left untouched" in run_cli("restore", file, code=2).stderr
    assert "left untouched" in run_cli("copy", name, name, code=2).stderr
    before = dump(cypher, name)
    db.drop(name)
    for commits in range(100):
        crash_after(commits)
        try:
            db.restore(file)
            break
        except Crash:
            assert name not in set(db.networks()["name"])
    assert (commits > 3, dump(cypher, name), len(db.ingests(name))) == (True, before, 1)
    db.drop(name)
    assert cypher("MATCH (n {network: $name}) RETURN count(n)", name=name) == [[0]]


def test_one_that_is_cut_damaged_or_newer_is_refused_and_nothing_is_stored(db, cypher, name, story):
    db.ingest(name, story)
    db.backup(name, file := story.with_name("backup"))
    data, rng = file.read_bytes(), random.Random(0)
    harmed = {data[:size]: "cut short|no backup" for size in (0, 5, 17, 30, len(data) // 2, len(data) - 1)}
    for at in rng.sample(range(17, len(data)), 30):
        harmed[data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]] = "damaged"
    harmed |= {data.replace(b"backup 1", b"backup 2", 1): "Upgrade growctl", story.read_bytes(): "ingest it"}
    for content, why in harmed.items():
        file.write_bytes(content)
        with pytest.raises(growctl.InputError, match=why):
            db.restore(file, as_=name + "-new")
    assert cypher("MATCH (n {network: $name}) RETURN count(n)", name=name + "-new") == [[0]]


def test_a_follower_may_be_running_and_the_copy_goes_on_from_its_place(db, cypher, name, tmp_path):
    (log := tmp_path / "log").write_text("a,b,1\n")
    with following(db, name, log):
        wait_for(lambda: steps_stored(cypher, name))
        db.copy(name, copy := name + "-copy")
    assert list(db.ingests(copy)["state"]) == ["cut_short"]
    log.write_text("a,b,1\nb,c,2\n")
    with following(db, copy, log) as run:
        wait_for(lambda: steps_stored(cypher, copy) == 3)
    assert run.result().rows == 1


def test_an_empty_network_and_one_in_mid_replay(db, name, crash_after):
    db.ingest(name + "-empty", io.StringIO("source,target,time\n"))
    assert db.copy(name + "-empty", name + "-empty-copy").steps == 0
    rows = " ".join(f"n{at},n{at // 2},{2 * at}" for at in range(1, 12))
    db.ingest(name, text(rows))
    crash_after(3)
    with pytest.raises(Crash):
        db.ingest(name, text("x,n1,3"), late="replay")
    crash_after(NEVER)
    with pytest.raises(growctl.InputError, match="cut short"):
        db.copy(name, name + "-copy", at=5)
    db.copy(name, name + "-copy")
    db.ingest(name + "-copy", text("y,x,99"))
    assert_same_history(db.network(name + "-copy"), growctl.track(text(rows + " x,n1,3 y,x,99")))


def test_the_first_format_of_backups_opens(db, name):
    """The file is never written again. Its network had the first two of these logs."""
    logs = ["source,target,time,w a,b,1,1.50 x,y,9,2", "source,target,time,w c,d,5,3", "source,target,time,w e,f,30,x"]
    assert db.restore(ROOT / "tests/released/backups/format_1.growctl", as_=name).window == 25
    assert records(db.ingests(name), "rows", "late") == [(2, 0), (1, 1)]
    assert [db.ingest(name, text(log), as_before=True).steps for log in logs] == [0, 0, 5]
    assert records(db.network(name).links(show="w", at=9), "source", "target", "attr_w") == [
        ("b", "a", "1.50"),
        ("y", "x", "2"),
        ("d", "c", "3"),
    ]
    assert (node_values(db.network(name)), db.verify(name).problems) == ({"x": {"dept": "lab"}}, ())


def states(network, times):
    return {time: (links_of_at(network, time), vars(network.status(at=time))["n_d"]) for time in times}


def links_of_at(network, time):
    return set(records(network.links(at=time), "source", "target")), set(network.nodes(at=time)["node"])


@pytest.mark.parametrize("options", [{}, {"contacts": True}, {"window": 3}, {"snapshots": True}])
@pytest.mark.parametrize("seed", range(3))
def test_a_copy_with_other_ids_is_as_if_the_rows_had_been_read_so(db, name, seed, options):
    rows = [row for row in oracle.random_rows(seed, removals=False, nodes=8, count=70) if row[0] and row[1]]
    rows = [(*row[:2], at // 4, "add") for at, row in enumerate(rows)]
    rows += [("n0", "n4", time, "add") for time in range(rows[-1][2] + 1)]
    log, ids = frame_of(rows), {"alias": ALIASES, "exclude": EXCLUDED}
    options |= {"attributes": {"n1": {"dept": "lab"}, "n3": {"dept": "secret"}}}
    db.ingest(name, log[log["time"] <= 12], **options)
    db.copy(name, copy := name + "-copy", at=10, **ids)
    db.ingest(copy, log, as_before=True)
    expected, times = growctl.track(log, **options, **ids), sorted(set(log["time"]))
    assert states(db.network(copy), times) == states(expected, times)
    assert records(db.annotate(copy), "values", "waiting") == [(1, 0)]
    assert "contacts" not in options or contacts_of(db.network(copy)) == contacts_of(expected)
    assert db.verify(copy).problems == ()


@pytest.mark.parametrize(
    ("log", "options"),
    [
        ("a,n3 n1,b c,n0 n3,d", {}),
        ("x,y,0 a,n3,1 x,n3,1 n1,b,2 n1,b,3,remove c,n0,3 c,,4,remove", {}),
        ("n1,b,1 a,n3,2 n1,b,3,remove c,n0,3 c,n1,5 x,y,8 x,y,20,remove", {"window": 4}),
        ("source,target,time", {}),
    ],
)
def test_such_a_copy_with_no_time_with_removals_and_with_no_rows(db, name, log, options):
    ids = {"alias": ALIASES, "exclude": EXCLUDED}
    db.ingest(name, text(log), **options)
    db.copy(name, copy := name + "-copy", **ids)
    for _ in range(2):
        assert_same_history(db.network(copy), growctl.track(text(log), **options, **ids))
        db.ingest(copy, text(log), as_before=True)
    assert db.verify(copy).problems == ()


def test_such_a_copy_may_have_no_row_left_or_lose_none(db, name, caplog):
    db.ingest(name, text("a,b,1"))
    assert (db.copy(name, name + "-b", exclude=["b"]).steps, "No row has" in caplog.text) == (0, False)
    assert (db.copy(name, name + "-c", exclude=["B"]).steps, "No row has" in caplog.text) == (2, True)


def test_a_copy_holds_no_trace_of_an_excluded_id(db, cypher, name, tmp_path):
    db.ingest(name, text("a,b,1 a,secret,2 secret,c,3,remove x,y,9"), window=20, attributes={"secret": {"k": 1}})
    db.ingest(name, text("secret,d,4 e,f,5"), late="now")
    (tmp_path / "ids").write_text("secret\n")
    run_cli("copy", name, copy := name + "-copy", "--exclude", tmp_path / "ids")
    assert links_of(db.network(copy)) == {("a", "b"), ("x", "y"), ("e", "f")}
    assert db.ingest(copy, text("secret,d,4 e,f,5"), late="now", as_before=True).late == 0
    assert len(db.annotate(copy)) == 0
    holders = cypher("MATCH (n {network: $name}) RETURN labels(n)[0], properties(n)", name=copy)
    assert {label for label, properties in holders if "secret" in repr(properties)} == set()


def test_both_are_remembered_with_what_their_files_held(db, name, tmp_path):
    (alias := tmp_path / "alias.csv").write_text("alias,id\nbob,b\n")
    (exclude := tmp_path / "bots.txt").write_text("bot\n")
    run_cli("ingest", name, "-", "--alias", alias, "--exclude", exclude, stdin="a,bob,1\nbot,z,2\n")
    for file in (alias, exclude):
        file.unlink()
    run_cli("ingest", name, "-", "--as-before", "--follow", stdin="bob,c,3\nc,bot,4\n")
    assert links_of(db.network(name)) == {("a", "b"), ("b", "c")}
    assert f"had --alias {alias} --exclude {exclude}, and" in run_cli("ingest", name, "-", stdin="c,d,5\n").stderr


def test_both_apply_to_an_attached_graph(db, cypher, name):
    label = name.replace("-", "_")
    a, bob, bot = (f"(:{label} {{id: '{id}'}})" for id in ("a", "bob", "bot"))
    cypher(f"CREATE {a}-[:TO {{at: 1}}]->{bob}-[:TO {{at: 2}}]->{bot}")
    db.attach(name, label=label, type="TO", id="id", time="at", alias={"bob": "b"}, exclude=["bot"], write=True)
    assert links_of(db.network(name)) == {("a", "b")}
    assert list(db.ingests(name)["input"]) == [f"(:{label})-[:TO]->(:{label})"]
