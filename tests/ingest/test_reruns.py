"""What was fed before changes nothing, and a log that is cut in two is read as the whole one is."""

import io
import json
from contextlib import suppress

import pytest

import growctl
from tests.attributes.values import in_cypher, link_values
from tests.change_events import START, event, follow, lines
from tests.helpers import ROOT, Crash, assert_same_history, cli_json, dump, run_cli
from tests.ingest.helpers import NEVER, feed, links_of, text


def test_a_stream_with_late_rows_and_a_window_twice(db, cypher, name):
    command, rows = (
        ("ingest", name, "-", "--follow", "--late", "now", "--window", 10),
        "a,b,1 x,y,9 c,d,5 e,f,30 p,q,28",
    )
    first = cli_json(*command, stdin=text(rows).read())
    before, second = dump(cypher, name), cli_json(*command, stdin=text(rows).read())
    assert [(run["late"], run["n_d"]) for run in (first, second)] == [(2, 2), (0, 2)]
    assert (dump(cypher, name), len(db.ingests(name))) == (before, 1)


@pytest.mark.parametrize("removal", ["c,d,12,remove", "c,d,7,remove", "c,,7,remove"])
@pytest.mark.parametrize("late", ["now", "refuse"])
def test_a_filed_link_that_was_removed_stays_removed(db, name, removal, late):
    files = ["a,b,1 x,y,9", "c,d,5", removal]
    for rows in files:
        db.ingest(name, text(rows), late="now")
    for rows in (" ".join(files), *files):
        assert db.ingest(name, text(rows), late=late).steps == 0
    assert links_of(db.network(name)) == {("a", "b"), ("x", "y")}


def test_rows_that_a_stream_files_as_it_goes_are_known_later(db, name):
    feed(db, name, [b"a,b,1\nx,y,9\nc,d,5\n", b"c,d,12,remove\n"], "now")
    assert db.ingest(name, text("c,d,5"), late="now").steps == 0


@pytest.mark.parametrize("commits", range(1, 6))
def test_late_removals_and_additions_are_filed_all_or_none(db, name, crash_after, commits):
    pairs = [f"a,n{number}" for number in range(6)]
    db.ingest(name, text(" ".join(f"{pair},1" for pair in pairs) + " x,y,9"))
    late = " ".join(f"{pair},{rest}" for rest in ("5,remove", "7") for pair in pairs)
    crash_after(commits)
    with suppress(Crash):
        db.ingest(name, text(late), late="now")
    crash_after(NEVER)
    db.ingest(name, text(late), late="now")
    assert (db.network(name).status().steps, db.network(name).status().links) == (9 + 12, 7)


def test_an_earlier_file_of_a_network_with_no_time(db, name, tmp_path):
    for number, rows in enumerate(["x,y,add", "a,b,add", "a,b,remove", "a,b,add"]):
        (tmp_path / f"{number}.csv").write_text(f"source,target,op\n{rows}\n")
    assert [db.ingest(name, tmp_path / f"{number}.csv").steps for number in (0, 1, 2, 1, 3, 2)] == [2, 2, 1, 0, 1, 0]


def snapshot_reads(count, start=0):
    rows = (follow(at, at // 2, created_at=1000 * (START - 10**6 + at)) for at in range(start + 1, start + count + 1))
    return [event("r", after=row, at=START + row["follower"] // 7) for row in rows]


@pytest.mark.parametrize("options", [{}, {"window": "20ms"}])
def test_change_events_keep_the_tables_time_when_killed_repeated_cut_or_followed(db, name, crash_after, options):
    whole = lines(*snapshot_reads(40))
    crash_after(1)
    with pytest.raises(Crash):
        db.ingest(name, io.StringIO(whole), **options)
    crash_after(NEVER)
    for log in (lines(*snapshot_reads(20)), lines(*snapshot_reads(20, 20))):
        db.ingest(name + "-cut", io.StringIO(log), **options)
    for network in (name, name + "-cut"):
        db.ingest(network, io.StringIO(whole))
        assert db.ingest(network, io.StringIO(whole)).steps == feed(db, network, [whole.encode()]).steps == 0
        assert_same_history(db.network(network), growctl.track(io.StringIO(whole), **options))


@pytest.mark.parametrize("later_by", [0, 1])
def test_a_change_takes_no_time_before_one_that_was_seen_earlier(db, name, later_by):
    link, seen = follow("a", "b"), START + 20_000
    files = [
        [event("c", after=link, at=START), event("d", before=link, at=START + 10_000, seen=seen)],
        [event("c", after=link, at=START + 9_000, seen=seen + later_by)],
        [event("c", after=follow("b", "c"), at=START + 30_000)],
    ]
    for events in [*files, *files]:
        db.ingest(name, io.StringIO(lines(*events)), time="source.ts_ms")
    assert links_of(db.network(name)) == {("a", "b"), ("b", "c")}
    whole = io.StringIO(lines(*(one for events in files for one in events)))
    assert_same_history(db.network(name), growctl.track(whole, time="source.ts_ms"))


@pytest.mark.parametrize(
    ("rows", "nodes"),
    [
        ("7,8.0,1 8,7.0,2 9,,3 8,9.0,4", "7 8 9"),
        ("7,8,1 8,9,2 9,7.0,3 7.0,9.0,4", "7 8 9"),
        ("1,2,1 2,NA,2 NA,3,3 3,1,4", "1 2 3"),
        ("US,DE,1 DE,1,2 1,NA,3 NA,2,4", "US DE 1 NA 2"),
        ("007,7,1 7,8,2 8,7.0,3 7.0,7,4", "007 7 8 7.0"),
    ],
)
def test_ids_do_not_depend_on_the_cut(db, name, rows, nodes):
    header, rows = "source,target,time ", rows.split()
    assert list(growctl.track(text(header + " ".join(rows))).nodes()["node"]) == nodes.split()
    feed(db, name, [f"{row}\n".encode() for row in [header, *rows]])
    assert list(db.network(name).nodes()["node"]) == nodes.split()
    for cut in range(1, len(rows)):
        for part in (rows[:cut], rows[cut:]):
            db.ingest(f"{name}-{cut}", text(header + " ".join(part)))
        assert list(db.network(f"{name}-{cut}").nodes()["node"]) == nodes.split()


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ("1,2,1\n2,NA,2", "x,1,3", "NA was no node"),
        ("1.0,2.0,1", "1,3,2", "are two nodes"),
        ("time,target,source\n1,5,6", "2,7,8", "--source 3 --target 2 --time 1"),
    ],
)
def test_a_piece_that_speaks_against_the_earlier_reading_is_warned_of(db, name, first, second, warning):
    run_cli("ingest", name, "-", stdin=first)
    assert warning in run_cli("ingest", name, "-", stdin=second).stderr


def test_a_links_attribute_that_becomes_text_is_as_it_was_typed(db, cypher, name):
    header, typed = "source,target,time,w ", ["NA", "1", "1.50", "TRUE", "x", "2.0"]
    rows = [f"n{at},hub,{at},{cell}" for at, cell in enumerate(typed)]
    expected = {(f"n{at}", "hub"): {"w": cell} for at, cell in enumerate(typed)}
    for row in rows:
        db.ingest(name, text(header + row), link_attributes="w")
    feed(db, name + "-stream", [f"{row}\n".encode() for row in [header, *rows]], lateness=99, link_attributes=("w",))
    for network in (name, name + "-stream"):
        assert link_values(db.network(network)) == in_cypher(cypher, network)[1] == expected
        assert db.verify(network).problems == ()


def test_an_export_says_what_it_leaves_behind(db, name, tmp_path):
    db.ingest(name, text("a,b,1 b,c,2"), reverse=True, window=5)
    db.ingest(name + "-plain", text("a,b,1 b,c,2"))
    told = run_cli("export", name, "--out", tmp_path / "log.csv").stderr
    assert "the window 5, nor the options --reverse" in told
    assert "growctl backup" in told
    assert "warning" not in run_cli("export", name + "-plain", "--out", tmp_path / "log.csv").stderr


def test_an_expiry_need_not_lie_at_the_start_of_a_period(db, cypher, name):
    db.ingest(name, ROOT / "examples/forum.csv", window="30d", resolution="1w")
    assert db.verify(name).problems == ()
    cypher("MATCH (n:GrowNetwork {name: $name}) SET n.resolution = '2w'", name=name)
    assert "finer than the resolution" in db.verify(name).problems[0]


def test_a_time_in_the_future_is_warned_of_and_the_advice_mends_it(db, name):
    told = run_cli("ingest", name, "-", stdin="a,b,2024-01-01\nb,c,2204-01-02\nc,d,2024-01-03\n").stderr
    assert "line 2: 2204-01-02T00:00:00Z is in the future" in told
    assert "growctl rewind" in run_cli("ingest", name, "-", stdin="d,e,2024-01-04\n", code=2).stderr
    run_cli("rewind", name, "--yes", *told.split(f"growctl rewind {name}")[1].split()[:2])
    assert "warning" not in run_cli("ingest", name, "-", stdin="d,e,2024-01-04\n").stderr
    assert links_of(db.network(name)) == {("a", "b"), ("c", "d"), ("d", "e")}


def test_what_is_remembered_does_not_grow_with_the_rows(db, cypher, name):
    sizes = []
    for count in (200, 2000):
        rows = (f"a{at},b{at},{at}" + f" a{at},b{at},{at},remove" * (at % 2) for at in range(count))
        db.ingest(f"{name}{count}", text(" ".join(rows)))
        remembered = "MATCH (n:GrowFeed|GrowNoted|GrowIngest {network: $name}) RETURN n {.*, milestones: null}"
        sizes.append(len(json.dumps(cypher(remembered, name=f"{name}{count}"))))
    assert sizes[1] < 1.1 * sizes[0]
