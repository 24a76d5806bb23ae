"""A stream dated by the day is written only a few times over, and still stores what one ingest does."""

import random

import pytest

import growctl
from growctl.ingest.rewriting import reopening
from growctl.ingest.single_writer import writing
from growctl.ingest.streams import follow, gatherer
from growctl.logs.options import ReadOptions
from growctl.logs.stream import Stream
from growctl.store.writing import pending_rows
from tests import oracle
from tests.helpers import Crash, assert_same_history, csv_of, dump, following, frame_of, steps_stored, wait_for
from tests.ingest.helpers import a_day, feed, lines


def reads(rows, size):
    each = lines(rows)
    return [b"".join(each[start : start + size]) for start in range(0, len(each), size)]


@pytest.mark.parametrize("count", [200, 2000])
def test_the_steps_written_grow_as_the_rows_do(db, cypher, name, written, count):
    rows = a_day(count) + a_day(count, time=2)
    steps = feed(db, name, reads(rows, 20)).steps
    assert steps < sum(written) < 5 * steps
    written.clear()
    db.ingest(name + "-whole", frame_of(rows))
    assert sum(written) == steps
    assert dump(cypher, name) == dump(cypher, name + "-whole")


def test_small_moments_are_committed_at_every_read(db, name, written, monkeypatch):
    monkeypatch.setattr(gatherer, "_SMALL_REWRITE", 2000)
    feed(db, name, items := reads(a_day(200)[:179], 20))
    assert len(written) == len(items)


@pytest.mark.parametrize("seed", range(6))
def test_gathered_rows_with_removals_give_the_whole_history(db, name, written, seed):
    rows = oracle.random_rows(seed, nodes=40, count=150, departures=seed % 2 > 0)
    rows = [(*row[:2], at // 50 * (seed < 3), row[3]) for at, row in enumerate(rows)]
    for _ in range(2):
        feed(db, name, reads(rows, 4), lateness=[None, None, 1][seed % 3])
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))


@pytest.mark.parametrize("last", [b"x,y,soon\n", b"x,y,0\n"])
def test_a_bad_or_late_row_loses_no_gathered_row(db, name, written, last):
    with pytest.raises(growctl.InputError, match="The rows before it are stored"):
        feed(db, name, [*reads(rows := a_day(300), 20), last])
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))


@pytest.mark.parametrize("ending", ["a later moment", "a trickle"])
def test_a_stream_that_is_never_quiet_gets_its_rows_committed(db, cypher, name, written, monkeypatch, ending):
    def items():
        yield from reads(a_day(200), 201)
        before = steps_stored(cypher, name)
        yield b"new,,1\n"
        assert steps_stored(cypher, name) == before
        if ending == "a trickle":
            monkeypatch.setattr(gatherer, "_PATIENCE", 0)
        yield b"newer,,1\n" if ending == "a trickle" else b"newer,,2\n"
        assert steps_stored(cypher, name) == before + 2

    with writing(db._connection, name, "refuse") as session:
        follow.Follower(session, ReadOptions(), None, lambda: None).run(Stream("pipe", ReadOptions()), items())


def test_a_stream_that_goes_quiet_gets_its_rows_committed(db, cypher, name, written, tmp_path):
    rows = [*a_day(200), ("new", None, 1, "add")]
    (log := tmp_path / "log").touch()
    with following(db, name, log), log.open("a") as file:
        for start, end in ((0, 100), (100, 200), (200, 201)):
            print(csv_of(rows[start:end], header=not start), end="", file=file, flush=True)
            steps = growctl.track(frame_of(rows[:end])).status().steps
            wait_for(lambda steps=steps: steps_stored(cypher, name) == steps)
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))


@pytest.mark.parametrize("seed", range(4, 11))
def test_a_far_reopening_with_removals_or_a_window(db, cypher, name, seed, crash_after, monkeypatch):
    """Each day begins with what its rows remove, and then has removals only now and then."""
    rng, window, rows, pendings, save = random.Random(seed), [None, 1, 2][seed % 3], [], [], pending_rows.save
    for day in range(3):
        drawn = oracle.random_rows(3 * seed + day, nodes=22, count=36, departures=seed % 4 > 0)
        rows += [
            (*row[:2], day, row[3]) for row in sorted(drawn, key=lambda row: row[3] == "add" or rng.random() < 0.3)
        ]
    whole = db.ingest(name + "-whole", frame_of(rows), window=window)
    monkeypatch.setattr(reopening, "MOST_REOPENED", 1)
    monkeypatch.setattr(pending_rows, "save", lambda *given: pendings.append(given) or save(*given))
    repeats = 0
    for start in range(0, len(rows), 12):
        for commits in (2, 4, 7) * (seed % 2):
            crash_after(commits)
            try:
                db.ingest(name, frame_of(rows[: start + 12]), window=window)
            except Crash:
                assert db.verify(name, samples=0).problems == ()
        crash_after(float("inf"))
        repeats += db.ingest(name, frame_of(rows[: start + 12]), window=window).repeats - start
    assert pendings
    assert seed % 2 or repeats == whole.repeats
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("late", ["refuse", "now"])
@pytest.mark.parametrize("seed", range(4))
def test_earlier_days_with_removals_are_repeats_however_they_are_read(db, cypher, name, seed, late):
    rows = oracle.random_rows(seed, nodes=5, count=60, departures=seed % 2 > 0)
    rows = [(*row[:2], at // 20, row[3]) for at, row in enumerate(rows)]
    db.ingest(name, frame_of(rows))
    before, again = dump(cypher, name), feed(db, name, reads(rows, 1 + seed), late)
    assert (again.rows, again.repeats, again.late, again.steps) == (60, 60, 0, 0)
    assert dump(cypher, name) == before


@pytest.mark.parametrize("more", [[], [b"c,d,1,add\n"], [b"c,d,1,add\n", b"e,f,3,add\n"]])
def test_an_old_removal_that_nothing_takes_back_is_still_late(db, name, more):
    db.ingest(name, frame_of([("a", "b", 1, "add"), ("c", "d", 1, "add"), ("b", "c", 2, "add")]))
    items = [b"source,target,time,op\na,b,1,add\n", b"a,b,1,remove\n", *more]
    with pytest.raises(growctl.InputError, match=r"(?s)line 3: .* is late.*The rows before it are stored"):
        feed(db, name, items)
    assert db.network(name).status().links == 3
    assert feed(db, name, items, "now").late == 1
    assert db.network(name).status().links == 2 + (len(more) == 2)
