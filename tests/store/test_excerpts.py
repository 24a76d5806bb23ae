"""A stored diff reads only the steps between its states. It must answer as solving both states does."""

import random

import pandas as pd
import pytest

import growctl
from growctl.engine import engine
from growctl.ingest import pipeline
from growctl.store.read import StoredSource
from tests.helpers import cli_json, frame_of
from tests.ingest.helpers import pieces_of
from tests.oracle import random_rows


def assert_same_diffs(stored, run, seed):
    for since, step in (sorted(random.Random(seed + at).sample(range(run.status().steps + 1), 2)) for at in range(4)):
        ours, theirs = (network.diff(since_step=since, step=step) for network in (stored, run))
        pd.testing.assert_frame_equal(ours, theirs)
        assert ours.attrs == theirs.attrs


@pytest.mark.parametrize("seed", range(12))
def test_through_reopened_moments_windows_and_rewinds(seed, db, name, monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    monkeypatch.setattr(StoredSource, "outline", None)  # which would read the whole network
    rows = random_rows(seed, removals=seed % 3 > 0, departures=seed % 3 > 1, count=60)
    options = {"window": 4} if seed % 4 == 3 else {}
    for piece in pieces_of(rows, seed):
        db.ingest(name, frame_of(piece), **options)
    assert_same_diffs(db.network(name), run := growctl.track(frame_of(rows), **options), seed)
    db.rewind(name, at=(time := rows[30][2]))
    db.ingest(name, frame_of([row for row in rows if row[2] > time] or rows), **options)
    assert_same_diffs(db.network(name), run, seed + 9)


def test_steps_that_an_earlier_release_stored(db, cypher, name):
    rows = random_rows(1, count=60)
    for place, piece in enumerate(pieces_of(rows, 1)):
        db.ingest(name, frame_of(piece))
        if place == 2:
            cypher("MATCH (x:GrowExcerpt {network: $name}) DELETE x", name=name)
    assert_same_diffs(db.network(name), growctl.track(frame_of(rows)), 1)


def test_past_the_end_of_the_label_history(db, name, monkeypatch, caplog):
    monkeypatch.setattr(engine, "FLIP_BUDGET", 12)
    monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    db.ingest(name, log := frame_of(random_rows(3, count=60)))
    assert_same_diffs(db.network(name), growctl.track(log), 0)
    assert "no step is named" in caplog.text


def test_a_stored_network_goes_before_a_folder_of_its_name(db, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).mkdir()
    (tmp_path / name / "log.csv").write_text("a,b\na,c\na,d\n")
    db.ingest(name, [("a", "b")])
    assert cli_json("diff", name, "--compare", name, "--summary")["n_d_before"] == 1
    assert cli_json("diff", name, "--compare", f"./{name}", "--summary")["n_d_before"] == 3
