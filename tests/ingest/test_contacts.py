"""A network that keeps its contacts has exactly those of its log, however the rows came."""

import io
import random

import pandas as pd
import pytest

import growctl
from growctl.ingest.single_writer import writing
from growctl.ingest.streams.follow import Follower
from growctl.logs.options import ReadOptions
from growctl.logs.sources.tail import Break
from growctl.logs.stream import Stream
from growctl.model.contacts import NoContacts
from growctl.store.packed import contacts
from tests import oracle
from tests.helpers import Crash, assert_same_history, contacts_in, contacts_of, csv_of, dump, frame_of, run_cli
from tests.ingest.helpers import pieces_of


def messages(seed, count=50):
    return oracle.random_rows(seed, removals=False, nodes=5, count=count)


def text(rows):
    return io.StringIO("source,target,time,op\n" + rows.replace(" ", "\n"))


def packs(cypher, name):
    return cypher("MATCH (c:GrowContacts {network: $name}) RETURN count(*)", name=name)[0][0]


def follow(db, name, rows, lines_at_once, late="refuse", **options):
    lines, reading = csv_of(rows).encode().splitlines(keepends=True), ReadOptions(**options)
    items = [b"".join(lines[at : at + lines_at_once]) for at in range(0, len(lines), lines_at_once)]
    with writing(db._connection, name, late) as session:
        session.read_with(reading)
        Follower(session, reading, None, lambda: None).run(Stream("pipe", reading), [*items, Break.END])


@pytest.mark.parametrize("seed", range(6))
def test_pieces_store_the_logs_contacts_and_no_ingest_stores_one_again(db, cypher, name, seed):
    pieces = pieces_of(rows := messages(seed), seed)
    for piece in pieces:
        db.ingest(name, frame_of(piece), contacts=piece is pieces[0])
    stored = packs(cypher, name)
    for piece in [*pieces[::-1], rows]:
        db.ingest(name, frame_of(piece))
    assert (contacts_of(db.network(name)), packs(cypher, name)) == (contacts_in(rows), stored)
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("seed", range(8))
def test_every_batch_leaves_whole_contacts(db, name, seed, crash_after):
    rows = oracle.random_rows(seed, removals=False, nodes=10, count=40)
    for _ in rows:
        crash_after(1)
        try:
            db.ingest(name, frame_of(rows), contacts=True)
            break
        except Crash:
            so_far = contacts_of(db.network(name))
            assert {row for row in contacts_in(rows) if row[2] < db.network(name).status().time} <= so_far
            assert so_far <= contacts_in(rows)
    assert contacts_of(db.network(name)) == contacts_in(rows)
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_stream_that_is_read_again_adds_its_contacts_once(db, cypher, name, seed):
    rows = messages(seed, count=30)
    follow(db, name, rows[: 10 + seed], 4, contacts=seed % 2 > 0)
    follow(db, name, rows, 3, contacts=True)
    stored = packs(cypher, name)
    follow(db, name, rows, 7)
    assert (contacts_of(db.network(name)), packs(cypher, name)) == (contacts_in(rows), stored)


@pytest.mark.parametrize("seed", range(4))
def test_the_same_log_again_adds_them_and_a_later_one_alone_does_not(db, cypher, name, seed):
    rows = messages(seed)
    db.ingest(name, frame_of(rows))
    assert (contacts_of(db.network(name)), packs(cypher, name)) == (NoContacts.NOT_KEPT, 0)
    if seed % 2:
        later = [("x", "y", 99, "add")]
        assert "Ingest the earlier logs again" in run_cli("ingest", name, "-", "--contacts", stdin=csv_of(later)).stderr
        assert contacts_of(db.network(name)) is NoContacts.INCOMPLETE
        assert "without --contacts" in db.verify(name).problems[0]
        rows += later
    before = dump(cypher, name)
    assert "lacks" not in run_cli("ingest", name, "-", "--contacts", stdin=csv_of(rows)).stderr
    assert (contacts_of(db.network(name)), dump(cypher, name)) == (contacts_in(rows), before)


@pytest.mark.parametrize("seed", range(8))
def test_a_replay_keeps_them_even_if_it_crashes(db, name, seed, crash_after):
    rows = messages(seed, count=30)
    late = rows[: seed % 2] + random.Random(seed).sample(rows[1:], 8)
    db.ingest(name, frame_of([row for row in rows if row not in late] or rows[-1:]), contacts=True)
    crash_after(1 + seed)
    try:
        db.ingest(name, frame_of(late), late="replay")
    except Crash:
        assert contacts_of(db.network(name)) <= contacts_in(rows)
        assert db.verify(name).problems == ()
    crash_after(float("inf"))
    db.ingest(name, frame_of(late), late="replay")
    assert contacts_of(db.network(name)) == contacts_in(rows)
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("commits", range(3))
def test_a_late_row_is_refused_or_is_filed_once(db, name, commits, crash_after):
    db.ingest(name, text("a,b,1 b,c,5"), contacts=True)
    late, stored = "c,a,2 a,b,3 b,c,4 c,d,7", {("a", "b", 1), ("b", "c", 5)}
    with pytest.raises(growctl.InputError, match="is late"):
        db.ingest(name, text(late))
    assert contacts_of(db.network(name)) == stored
    crash_after(commits)
    with pytest.raises(Crash):
        db.ingest(name, text(late), late="now")
    crash_after(float("inf"))
    for rows in (late, "d,a,6 d,e,9", late):
        db.ingest(name, text(rows), late="now")
    more = {("c", "a", 5), ("a", "b", 3), ("c", "d", 7), ("d", "a", 7), ("d", "e", 9)}
    assert contacts_of(db.network(name)) == stored | more
    assert db.verify(name).problems == ()


def test_a_disordered_stream_gives_the_same_contacts_however_it_is_cut_and_again(db, name):
    rows = [(*link, time, "add") for link, time in zip(["ab", "bc", "ab", "ca", "cd"], [1, 5, 3, 2, 8], strict=True)]
    for network, lines_at_once in ((name, 9), (name, 2), (name + "-cut", 1)):
        follow(db, network, rows, lines_at_once, late="now", contacts=True)
        assert contacts_of(db.network(network)) == contacts_in(rows) - {("c", "a", 2)} | {("c", "a", 5)}


@pytest.mark.parametrize(
    ("log", "more", "why"),
    [
        ("a,b\n", [], "has no times"),
        ("a,b\n", ["--follow"], "has no times"),
        ("a,b,1,add\na,b,2,remove\n", [], "has removals or ends"),
        ("source,target,start,end\na,b,1,2\n", [], "has removals or ends"),
        ("a,b,1\n", ["--snapshots"], "snapshots"),
        ("a,b,1\n", ["--window", "5", "--follow"], "a window"),
    ],
)
def test_links_that_last_are_refused_and_nothing_is_stored(db, name, log, more, why):
    assert why in " ".join(run_cli("ingest", name, "-", "--contacts", *more, stdin=log, code=2).stderr.split())
    assert name not in set(db.networks()["name"])


def test_a_network_tells_why_it_has_none(db, name):
    db.ingest(name + "-untimed", io.StringIO("a,b\n"))
    assert contacts_of(db.network(name + "-untimed")) is NoContacts.UNTIMED
    for suffix, options in (("", {"contacts": True}), ("-plain", {})):
        db.ingest(name + suffix, text("a,b,1 b,c,2"), **options)
        db.ingest(name + suffix, text("a,b,3,remove"))
        assert contacts_of(db.network(name + suffix)) is NoContacts.LINKS_END
        assert db.verify(name + suffix).problems == ()
    with pytest.raises(growctl.InputError, match="the network has removals"):
        db.ingest(name + "-plain", text("c,d,4"), contacts=True)


@pytest.mark.parametrize(("seed", "suffix"), [(0, ".csv"), (1, ".jsonl"), (2, ".parquet")])
def test_a_backup_holds_them_and_says_so(db, name, tmp_path, seed, suffix):
    rows, path = messages(seed), tmp_path / f"backup{suffix}"
    log = frame_of(rows).assign(weight=range(len(rows)))
    options = {"link_attributes": "weight", "attributes": {"n1": {"dept": "lab"}}}
    db.ingest(name, log, contacts=True, **options)
    db.network(name).export(path)
    db.ingest(name + "-copy", path)
    copy = db.network(name + "-copy")
    assert contacts_of(copy) == contacts_in(rows)
    assert_same_history(copy, plain := growctl.track(log, **options))
    pd.testing.assert_frame_equal(copy.links(show="all"), plain.links(show="all"))
    pd.testing.assert_frame_equal(copy.groups(by="dept"), plain.groups(by="dept"))
    time, tracked = rows[len(rows) // 2][2], growctl.track(log, contacts=True)
    tracked.export(path, at=time)
    assert contacts_of(growctl.track(path)) == {row for row in contacts_in(rows) if row[2] <= time}
    tracked.export(path, step=4)
    assert vars(growctl.track(path).status()) | {"network": "log"} == vars(tracked.status(step=4))
    plain.export(path)
    assert len(contacts_of(growctl.track(path))) == plain.status().links


def test_an_attached_graph_goes_on_keeping_them(db, cypher, name):
    label = name.replace("-", "_")
    cypher(f"CREATE (a:{label} {{id: 'a'}})-[:WROTE {{at: 1}}]->(b:{label} {{id: 'b'}}), (a)-[:WROTE {{at: 4}}]->(b)")
    db.attach(name, label=label, type="WROTE", id="id", time="at", contacts=True)
    cypher(f"MATCH (a:{label} {{id: 'a'}}), (b:{label} {{id: 'b'}}) CREATE (a)-[:WROTE {{at: 2}}]->(b)")
    db.attach(name, label=label, type="WROTE", id="id", time="at")
    assert contacts_of(db.network(name)) == {("a", "b", time) for time in (1, 2, 4)}


def test_verify_finds_contacts_that_were_changed_and_drop_clears_them(db, cypher, name):
    db.ingest(name, text("a,b,2 b,c,3"), contacts=True)
    [stray] = contacts.save(growctl.track(text("a,b,1 b,c,9"))._source.log)
    cypher(stray.cypher, network=name, **stray.parameters)
    assert db.verify(name).problems == (
        'a contact has no link at its time: "a" → "b" at 1',
        'a contact is later than the last row: "b" → "c" at 9',
    )
    with pytest.raises(growctl.GrowctlError, match="changed from outside"):
        contacts_of(db.network(name))
    cypher("MATCH (c:GrowContacts {network: $name}) SET c.rows = $rows", name=name, rows=b"torn")
    assert db.verify(name).problems == ("a GrowContacts cannot be read",)
    db.drop(name)
    assert packs(cypher, name) == 0
    cypher(stray.cypher, network=name, **stray.parameters)  # as a drop by an earlier release leaves them
    db.ingest(name, text("a,b,2"), contacts=True)
    assert contacts_of(db.network(name)) == {("a", "b", 2)}


def test_a_first_log_of_mostly_repeats_mentions_them(db, name):
    repeats = "a,b,1\na,b,2\na,b,3\n"
    runs = [(name, repeats), (name, repeats), (name + "-kept", repeats, "--contacts"), (name + "-few", "a,b,1\n")]
    told = ["--temporal" in run_cli("ingest", network, "-", *more, stdin=log).stderr for network, log, *more in runs]
    assert told == [True, False, False, False]
