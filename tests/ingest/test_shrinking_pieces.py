"""Stored networks with windows and departures: any cut, any crash and any repeat give one history."""

import io
import os

import pytest

import growctl
from growctl.ingest import pipeline
from tests import oracle
from tests.helpers import STORY, Crash, assert_matches_oracle, assert_same_history, dump, frame_of, records
from tests.ingest.helpers import pieces_of

SEEDS = int(os.environ.get("GROWCTL_TEST_SEEDS", 9))


def shrinking(seed, count):
    window = [None, 2, 5][seed % 3]
    options = {"removals": seed % 4 > 0, "timed": seed % 6 > 0, "departures": window is None or seed % 2 > 0}
    return oracle.random_rows(seed, count=count, **options), window


def ingest(db, name, text, **options):
    return db.ingest(name, io.StringIO(text), **options)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_pieces_and_repeats_store_what_one_ingest_does(db, cypher, name, seed):
    rows, window = shrinking(seed, 45)
    db.ingest(name + "-whole", frame_of(rows), window=window)
    for place, piece in enumerate(pieces_of(rows, seed)):
        db.ingest(name, frame_of(piece), window=None if place else window)
        assert db.ingest(name, frame_of(piece)).steps == 0
    assert db.ingest(name, frame_of(rows)).repeats == len(rows)
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert db.verify(name).problems == ()
    assert_matches_oracle(db.network(name), rows, every_step=False, window=window)


@pytest.mark.parametrize("seed", range(100, 100 + SEEDS // 2))
def test_resuming_after_every_single_batch(db, name, seed, crash_after):
    rows, window = shrinking(seed, 30)
    for _ in range(3 * len(rows)):
        crash_after(1)
        try:
            db.ingest(name, frame_of(rows), window=window)
            break
        except Crash:
            assert db.verify(name, samples=0).problems == ()
    assert_matches_oracle(db.network(name), rows, every_step=False, window=window)


def test_a_follower_gives_the_history_of_the_file_and_announces_returns(db, name, monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    rows, told = oracle.random_rows(4, count=60, departures=True), []
    reader, writer = os.pipe()
    with os.fdopen(writer, "w") as pipe:
        frame_of(rows).to_csv(pipe, index=False)
    db.follow(name, f"/dev/fd/{reader}", window=3, on_arrival=told.append)
    os.close(reader)
    assert_matches_oracle(db.network(name), rows, every_step=False, window=3)
    assert [(arrival["node"], arrival["step"]) for arrival in told] == records(
        db.network(name).arrivals(), "node", "step"
    )


def test_a_repeat_alone_is_stored_since_it_renews(db, name):
    assert [ingest(db, name, row, window=10).steps for row in ("a,b,1\n", "a,b,9\n", "c,,15\n", "c,,19\n")] == [
        2,
        0,
        1,
        3,
    ]


@pytest.mark.parametrize(
    ("row", "is_late"),
    [("a,b,3", False), ("a,,3", False), ("z,,3,remove", False), ("a,b,7", True), ("a,,7", True), ("a,,3,remove", True)],
)
def test_an_old_row_is_late_if_it_would_have_put_an_expiry_off(db, name, row, is_late):
    ingest(db, name, "a,b,1\na,b,5\nc,d,30\n", window=10)
    if not is_late:
        assert ingest(db, name, row).repeats == 1
        return
    for late in ("refuse", "replay"):
        with pytest.raises(growctl.InputError, match="replay cannot be exact"):
            ingest(db, name, row, late=late)
    assert [ingest(db, name, row, late="now").late for _ in range(2)] == [1, 0]
    assert db.verify(name).problems == ()


def test_a_network_remembers_its_lengths_and_refuses_others(db, cypher, name):
    ingest(db, name, "a,b,2020-01-01 10:00\n", window="2d", resolution="1d")
    ingest(db, name + "-plain", "a,b,1\n")
    before = dump(cypher, name)
    for options, message in (({"window": "3d"}, "has the window 2d"), ({"resolution": "1h"}, "has the resolution 1d")):
        with pytest.raises(growctl.InputError, match=message):
            ingest(db, name, "b,c,2020-01-02\n", **options)
    with pytest.raises(growctl.InputError, match="has no window"):
        ingest(db, name + "-plain", "b,c,2\n", window=5)
    with pytest.raises(growctl.InputError, match="needs times"):
        ingest(db, name + "-new", "b,c\n", window=5)
    assert dump(cypher, name) == before
    ingest(db, name, "b,c,2020-01-03 18:00\n", window="48h")
    status, listed = db.network(name).status(), db.networks().set_index("name")
    assert (status.window, status.resolution, status.links, status.time.hour) == ("2d", "1d", 1, 0)
    assert listed.loc[name, ["format", "window", "resolution"]].tolist() == [2, "2d", "1d"]
    assert name + "-new" not in listed.index
    assert db.verify(name).problems == ()
    db.drop(name)
    assert cypher("MATCH (n {network: $name}) RETURN count(n)", name=name) == [[0]]


def test_the_first_departure_moves_a_small_network_in_its_own_transaction(db, cypher, name, crash_after, monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 100)
    ingest(db, name, STORY)
    before = dump(cypher, name)
    assert before[0]["format"] == 1
    assert not {"window", "departures", "present", "event"} & {key for item in before for key in item}
    assert ingest(db, name, "nobody,,9,remove\n").steps == 0
    crash_after(0)
    with pytest.raises(Crash):
        ingest(db, name, "s,,10,remove\n")
    assert dump(cypher, name) == before
    crash_after(1)
    ingest(db, name, "s,,10,remove\n")
    assert dump(cypher, name)[0]["format"] == 2
    assert db.verify(name).problems == ()
    assert_same_history(db.network(name), growctl.track(io.StringIO(STORY + "s,,10,remove\n")))


def test_a_log_whose_newcomers_bring_one_link_each_gets_advice(db, name, caplog):
    caplog.set_level("INFO", "growctl")
    log = "".join(f"hub,n{second},2020-01-01 10:00:{second:02}\n" for second in range(20))
    ingest(db, name + "-by-day", log, resolution="1d")
    assert "--resolution" not in caplog.text
    ingest(db, name, log)
    assert "--resolution 1d" in caplog.text
