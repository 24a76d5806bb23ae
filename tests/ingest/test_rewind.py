"""The list of ingests, and going back. The state machine tries the options together."""

import io
import signal

import pandas as pd
import pytest

import growctl
from growctl.engine import engine, resumable
from growctl.store import paging
from growctl.store.checkpoints import checkpoint
from tests import oracle
from tests.attributes.values import in_cypher, link_values
from tests.helpers import (
    STORY,
    Crash,
    assert_matches_oracle,
    assert_same_history,
    cli_json,
    contacts_of,
    dump,
    frame_of,
    records,
    run_cli,
    started,
    steps_stored,
    wait_for,
)
from tests.ingest.helpers import NEVER, links_of, text


def test_each_run_that_changes_the_network_has_a_record(db, name, story):
    db.ingest(name, story)
    db.ingest(name, story)
    with pytest.raises(growctl.InputError):
        db.ingest(name, text("p,q,2"))
    db.annotate(name, {"x": {"dept": "lab"}})
    run_cli("ingest", name, "-", "--late", "now", "--skip-bad", stdin="p,q,2\nx,y,9\nx,z,soon\n")
    first, second = cli_json("ingests", name)
    assert first.pop("started") <= first.pop("ended") <= second.pop("started") <= second.pop("ended")
    fields = (
        "ingest",
        "state",
        "input",
        "rows",
        "repeats",
        "skipped",
        "late",
        "first_step",
        "last_step",
        "n_d_before",
        "n_d",
    )
    assert first == dict(zip(fields, (1, "finished", str(story), 10, 1, 0, 0, 1, 8, 0, 2), strict=True))
    assert second == dict(zip(fields, (2, "finished", "stdin", 2, 1, 1, 1, 9, 10, 2, 3), strict=True))


def test_a_run_that_makes_no_step_but_moves_the_time_can_be_undone(db, name):
    for rows in ("a,b,1 a,b,2,remove", "a,b,90,remove"):
        db.ingest(name, text(rows))
    assert records(db.ingests(name), "ingest", "first_step", "repeats") == [(1, 1, 0), (2, None, 1)]
    assert db.rewind(name, ingest=2).undone == (2,)
    assert db.ingest(name, text("b,a,3")).late == 0


def test_a_run_is_running_until_it_is_killed(db, cypher, name):
    with started("ingest", name, "-", "--follow") as follower:
        follower.stdin.write("a,b,1\n")
        wait_for(lambda: steps_stored(cypher, name))
        assert records(db.ingests(name), "state", "ended", "rows") == [("running", None, 1)]
        with pytest.raises(growctl.BusyError):
            db.rewind(name, ingest=1)
        follower.send_signal(signal.SIGKILL)
        follower.wait()
    db.ingest(name, text("b,c,2"))
    assert list(db.ingests(name)["state"]) == ["cut_short", "finished"]


@pytest.mark.parametrize("seed", range(6))
def test_every_moment_can_be_gone_back_to_and_the_same_log_then_goes_on(db, name, seed, crash_after):
    rows, window = oracle.random_rows(seed, count=30, departures=seed % 2 > 0), [None, None, 3][seed % 3]
    db.ingest(name, frame_of(rows), window=window)
    for time in sorted({row[2] for row in rows})[::-3]:
        db.rewind(name, at=time)
        assert_matches_oracle(db.network(name), [row for row in rows if row[2] <= time], False, window)
        db.ingest(name, frame_of(rows))
        assert_matches_oracle(db.network(name), rows, False, window)
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_network_with_no_time_goes_back_by_step(db, name, seed):
    rows = oracle.random_rows(seed, count=30, nodes=6, timed=False, departures=seed > 1)
    for suffix, more in (("-again", rows), ("-on", rows[15:])):
        db.ingest(name + suffix, frame_of(rows))
        db.rewind(name + suffix, step=len(oracle.steps_of(rows[:15])))
        assert_matches_oracle(db.network(name + suffix), rows[:15], every_step=False)
        db.ingest(name + suffix, frame_of(more))
        assert_matches_oracle(db.network(name + suffix), rows, every_step=False)


def test_killed_at_every_commit_it_goes_back_to_format_1(db, cypher, name, crash_after):
    rows = oracle.random_rows(7, nodes=14, count=30)
    for network in (name, name + "-only"):
        db.ingest(network, frame_of(rows))
    db.ingest(
        name, frame_of([(*row[:2], 100 + row[2], row[3]) for row in [*rows[:3], ("n1", "", 9, "remove"), *rows[9:]]])
    )
    assert dump(cypher, name)[0]["format"] == 2
    for kills in range(100):
        crash_after(1 + kills)
        try:
            db.rewind(name, ingest=2)
            break
        except Crash:
            assert db.verify(name).problems == ()
    assert kills > 3
    assert dump(cypher, name) == dump(cypher, name + "-only")


def test_an_ingest_finishes_a_rewind_that_was_killed(db, name, story, crash_after, caplog):
    db.ingest(name, story)
    crash_after(2)
    with pytest.raises(Crash):
        db.rewind(name, at=1)
    crash_after(NEVER)
    db.network(name)
    assert "was cut short" in caplog.text
    db.ingest(name, text("y,z,2"))
    assert links_of(db.network(name)) == {("x", "y"), ("y", "z")}


@pytest.mark.parametrize(
    ("more", "late", "option"),
    [("e,d,7", "refuse", "--at 6"), ("y,x,5", "replay", "--at 4"), ("y,x,0", "replay", "--step 0")],
)
def test_an_ingest_that_rewrote_steps_is_undone_by_the_time_that_the_error_gives(db, name, more, late, option):
    db.ingest(name, io.StringIO(STORY.removesuffix("e,x,8,remove\n")))
    db.ingest(name, text(more), late=late)
    told = run_cli("rewind", name, "--ingest", 2, "--yes", code=2).stderr
    advised = told.split("Rewind with ")[1].split(",")[0]
    run_cli("rewind", name, "--yes", *advised.split())
    assert tuple(more.split(",")[:2]) not in links_of(db.network(name))
    assert advised == option


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ([], "say where to go back to"),
        (["--at", 3, "--step", 2], "say where to go back to"),
        (["--step", 1], "Choose step 0 or 2"),
        (["--step", 9], "from 0 to 8"),
        (["--ingest", 2], "from 1 to 1"),
        (["--at", "soon"], "cannot read --at"),
        (["--at", 3, "--out", "gone.xlsx"], "a log is written as"),
        (["--at", 3, "--out", "no such folder/gone.csv"], "cannot write"),
    ],
)
def test_a_wrong_request_changes_nothing(db, name, story, options, why):
    db.ingest(name, story)
    assert why in run_cli("rewind", name, "--yes", *options, code=2).stderr
    assert db.network(name).status().steps == 8


def test_it_asks_first_and_a_dry_run_only_tells(db, name, story):
    db.ingest(name, story)
    assert "4 steps would go" in run_cli("rewind", name, "--at", 4, stdin="n\n", code=1).stderr
    assert "Pass --yes" in run_cli("rewind", name, "--at", 4, code=2).stderr
    told = cli_json("rewind", name, "--at", 4, "--dry-run")
    assert (told["steps_before"], told["steps"], told["n_d"], db.network(name).status().steps) == (8, 4, 2, 8)
    assert cli_json("rewind", name, "--at", 4, stdin="y\n") == told
    assert "nothing after that" in run_cli("rewind", name, "--at", 4).stdout
    assert records(db.ingests(name), "state", "last_step", "n_d") == [("finished", 4, 2)]


@pytest.mark.parametrize("options", [{}, {"window": 3}, {"contacts": True}, {"snapshots": True}])
@pytest.mark.parametrize("seed", range(3))
def test_the_rows_that_go_are_kept_as_a_log_that_brings_them_back(db, name, tmp_path, seed, options):
    ends = not options.keys() & {"contacts", "snapshots"}
    rows = oracle.random_rows(seed, removals=ends, departures=ends, nodes=7, count=40)
    log, options = frame_of(rows).assign(w=range(40)), options | {"link_attributes": "w"}
    db.ingest(name, log, **options)
    for _ in range(2):  # a second run has nothing to keep, and must leave the file
        db.rewind(name, at=rows[12][2], out=tmp_path / "gone.csv")
    db.ingest(name, tmp_path / "gone.csv")
    whole = growctl.track(log, **options)
    assert_same_history(db.network(name), whole)
    assert link_values(db.network(name)) == link_values(whole)
    assert "contacts" not in options or contacts_of(db.network(name)) == contacts_of(whole)


def test_what_only_the_undone_rows_brought_goes_with_them(db, cypher, name, caplog):
    db.ingest(name, text("source,target,time,w a,b,1,1.50 a,b,2,3"), link_attributes="w", contacts=True)
    bad = "source,target,time,w,v,op b,c,3,oops,1,add a,b,4,,,remove"
    db.ingest(name, text(bad), link_attributes=["w", "v"], reverse=True)
    db.rewind(name, ingest=2)
    assert records(db.annotate(name), "attribute", "kind") == [("w", "real")]
    assert in_cypher(cypher, name)[1] == {("a", "b"): {"w": 1.5}}
    caplog.clear()
    db.ingest(name, text("source,target,time,w b,c,3,x"), link_attributes="w")
    assert "--reverse" not in caplog.text
    assert link_values(db.network(name))["a", "b"] == {"w": "1.50"}
    assert contacts_of(db.network(name)) == {("a", "b", 1), ("a", "b", 2), ("b", "c", 3)}


def test_undoing_the_first_ingest_leaves_a_network_that_takes_any_log(db, name):
    db.ingest(name, text("a,b,2024-01-01"), window="1d")
    db.rewind(name, ingest=1)
    db.ingest(name, text("a,b b,c"))
    assert_same_history(db.network(name), growctl.track(text("a,b b,c")))
    assert (db.verify(name).problems, db.network(name).status().window) == ((), None)


def test_snapshots_that_are_timed_by_their_order_get_the_freed_numbers(db, name, tmp_path):
    for file, rows in (("ill", "a,b"), ("bad", "x,y"), ("well", "a,b\nb,c")):
        (tmp_path / file).write_text(rows + "\n")
        db.ingest(name, tmp_path / file, snapshots=True)
    db.rewind(name, at=1)
    db.ingest(name, tmp_path / "well")
    assert_same_history(db.network(name), growctl.track([tmp_path / "ill", tmp_path / "well"], snapshots=True))


def test_a_rewind_below_where_the_label_history_stopped_records_it_again(db, cypher, name, monkeypatch):
    monkeypatch.setattr(engine, "FLIP_BUDGET", 20)
    monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    rows = [(*row[:2], at, row[3]) for at, row in enumerate(oracle.random_rows(5, nodes=12, count=60, departures=True))]
    db.ingest(name, frame_of(rows))
    for time, has_stopped in ((50, True), (5, False)):
        db.rewind(name, at=time)
        db.ingest(only := f"{name}-{time}", frame_of(rows[: time + 1]))
        assert dump(cypher, name) == dump(cypher, only)
        assert ("labels_until" in dump(cypher, name)[0]) == has_stopped


def test_neither_a_small_rewind_nor_the_next_ingest_reads_the_whole_network(db, name, monkeypatch):
    monkeypatch.setattr(checkpoint, "SMALLEST", 0)
    monkeypatch.setattr(resumable, "_COST_OF_A_ROW", 1)
    log = pd.DataFrame({"source": range(1, 401), "target": [at // 3 for at in range(400)], "time": range(400)})
    db.ingest(name, log)
    with monkeypatch.context() as patch:
        patch.setattr(paging, "read_nodes", None)
        db.rewind(name, at=380)
        db.ingest(name, log[381:])
    assert_same_history(db.network(name), growctl.track(log))
    assert db.verify(name).problems == ()
