"""The stored history depends on the rows alone, not on how they were cut or how often they were fed."""

import io
import random
from contextlib import suppress

import pytest

import growctl
from growctl.ingest.rewriting import reopening
from growctl.store.writing import pending_rows
from tests import oracle
from tests.helpers import Crash, assert_matches_oracle, contacts_in, contacts_of, dump, frame_of
from tests.ingest.helpers import pieces_of


@pytest.mark.parametrize("seed", range(24))
def test_pieces_and_repeats_store_what_one_ingest_does(db, cypher, name, seed):
    rows = oracle.random_rows(seed, removals=seed % 3 > 0, timed=seed % 8 > 0, count=45)
    db.ingest(name + "-whole", frame_of(rows))
    for piece in pieces_of(rows, seed):
        db.ingest(name, frame_of(piece))
        assert db.ingest(name, frame_of(piece)).steps == 0
    assert db.ingest(name, frame_of(rows)).repeats == len(rows)
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert db.verify(name).problems == ()
    assert_matches_oracle(db.network(name), rows, every_step=False)


@pytest.mark.parametrize("seed", range(100, 112))
def test_resuming_after_every_single_batch(db, name, seed, crash_after):
    rows = oracle.random_rows(seed, timed=seed % 4 > 0, count=40)
    for _ in rows:
        crash_after(1)
        try:
            db.ingest(name, frame_of(rows))
            break
        except Crash:
            pass
    assert_matches_oracle(db.network(name), rows, every_step=False)
    assert db.verify(name).problems == ()


def test_rows_of_the_last_moment_are_more_of_it_unless_they_repeat_its_start(db, name):
    moment = [("a", "b", 1, "add"), ("a", "b", 1, "remove")]
    assert [db.ingest(name, frame_of(rows)).steps for rows in (moment, moment, moment[:1], moment + moment[:1])] == [
        3,
        0,
        1,
        0,
    ]


def test_later_ingests_keep_the_networks_reading_of_time(db, name):
    db.ingest(name, io.StringIO("a,b,13/01/2020 12:00\n"), timezone="Asia/Tokyo")
    db.ingest(name, io.StringIO("b,c,01/02/2020 12:00\n"))
    assert db.network(name).status().time.isoformat() == "2020-02-01T03:00:00+00:00"
    with pytest.raises(growctl.InputError, match="has no times, and the network has dates"):
        db.ingest(name, io.StringIO("c,d\n"))
    db.ingest(name + "n", io.StringIO("a,b,5\n"))
    db.ingest(name + "n", io.StringIO("b,c,1082040961.5\n"))
    assert db.network(name + "n").status().time == 1082040961.5


def test_a_late_row_is_refused_with_the_choices_and_nothing_is_stored(db, cypher, name, story):
    db.ingest(name, story)
    before = dump(cypher, name)
    for late in ("y,x,3", "z,,3", "x,y,3,remove", "e,x,6"):
        with pytest.raises(growctl.InputError, match=r"(?s)line 2: .* is late.*--late replay.*--late now.*--lateness"):
            db.ingest(name, io.StringIO(f"p,q,9\n{late}\n"))
    with pytest.raises(growctl.InputError, match="where links are removed"):
        db.ingest(name, io.StringIO("y,x,3\n"), late="replay")
    assert db.ingest(name, io.StringIO("x,y,7\ns,,4\ny,x,2,remove\n")).repeats == 3
    assert dump(cypher, name) == before


def test_a_removal_is_late_before_a_repeat_that_it_would_have_turned_into_a_step(db, name):
    db.ingest(name, io.StringIO("a,b,1\na,b,9\n"))
    assert db.ingest(name, io.StringIO("b,a,1\nb,c,5\n")).steps == 1
    with pytest.raises(growctl.InputError, match="is late"):
        db.ingest(name, io.StringIO("a,b,7,remove\n"))


def test_late_now_files_rows_at_the_latest_time_and_only_once(db, name):
    first, second = [("a", "b", 1, "add"), ("b", "c", 5, "add")], [("c", "a", 2, "add"), ("c", "a", 7, "remove")]
    db.ingest(name, frame_of(first))
    assert [db.ingest(name, frame_of(second), late="now").late for _ in range(2)] == [1, 0]
    assert_matches_oracle(db.network(name), [*first, ("c", "a", 5, "add"), second[1]])


@pytest.mark.parametrize("seed", range(10))
def test_replay_equals_a_fresh_ingest_at_every_time_even_if_it_crashes(db, name, seed, crash_after):
    rows, rng = oracle.random_rows(seed, removals=False, count=30), random.Random(seed)
    late = rows[: seed % 2] + rng.sample(rows[1:], 5)
    db.ingest(name, frame_of([row for row in rows if row not in late] or rows[-1:]))
    crash_after(1 + seed)
    try:
        db.ingest(name, frame_of(late), late="replay")
    except Crash:
        assert db.verify(name).problems == ()
    crash_after(float("inf"))
    db.ingest(name, frame_of(late), late="replay")
    network = db.network(name)
    for time, state in {state.time: state for state in oracle.states_of(rows)[1:]}.items():
        assert vars(network.status(at=time)).items() >= state.counts().items()
        assert dict(network.nodes(at=time)[["node", "role"]].values) == state.roles
    assert db.verify(name, samples=100).problems == ()


@pytest.mark.parametrize("seed", range(8))
def test_a_moment_that_is_reopened_far_back_is_replayed_in_batches(db, cypher, name, seed, crash_after, monkeypatch):
    rows = [(*row[:2], place // 40, "add") for place, row in enumerate(oracle.random_rows(seed, False, True, 14, 60))]
    whole, pendings, save = db.ingest(name + "-whole", frame_of(rows), contacts=True), [], pending_rows.save
    monkeypatch.setattr(reopening, "MOST_REOPENED", 2)
    monkeypatch.setattr(pending_rows, "save", lambda *given: pendings.append(given) or save(*given))
    repeats = 0
    for start in range(0, 60, 15):
        if seed % 2:
            crash_after(seed)
            with suppress(Crash):
                db.ingest(name, frame_of(rows[start : start + 15]), contacts=True)
            crash_after(float("inf"))
        repeats += db.ingest(name, frame_of(rows[start : start + 15]), contacts=True).repeats
    assert pendings
    assert seed % 2 or repeats == whole.repeats
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert (db.verify(name).problems, contacts_of(db.network(name))) == ((), contacts_in(rows))
