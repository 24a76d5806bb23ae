"""Small questions, answered from milestones and indexes, equal those of the whole history in memory."""

import random
from itertools import pairwise

import pandas as pd
import pytest

import growctl
from growctl.ingest import pipeline, stored_network
from growctl.store import lookup, milestones, paging
from growctl.store.packed import packs
from tests import oracle
from tests.helpers import cli_json, frame_of

KINDS = {
    "removals": ({}, {}),
    "departures": ({"departures": True}, {}),
    "window": ({}, {"window": 9}),
    "untimed": ({"timed": False}, {}),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(milestones, "_STEPS_A_STATE", 3)
    monkeypatch.setattr(stored_network, "_STEPS_UNSAVED", 10)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 40)
    monkeypatch.setattr(lookup, "_BLOCKS_AT_ONCE", 4)
    monkeypatch.setattr(packs, "_NEAR", 2)
    for module in (milestones, lookup):
        monkeypatch.setattr(module, "FARTHEST_APART", 24)


def assert_same_answers(stored, run, rng):
    def same(one, other):
        pd.testing.assert_frame_equal(one.drop(columns="network"), other.drop(columns="network"))

    last = run.status()
    for step in rng.sample(range(1, last.steps + 1), 3):
        then = run.status(step=step)
        assert vars(stored.status(step=step)) == vars(then) | {"network": stored.status().network}
        span = {"since": then.time or step, "until": (then.time or step) + rng.randrange(20)}
        same(stored.history(**span), run.history(**span))
        same(stored.history(every=3, **span), run.history(every=3, **span))
        if then.time is not None:
            assert stored.status(at=then.time).steps == run.status(at=then.time).steps
    for every in (1, *["4t"] * (last.time is not None)):
        same(stored.history(every=every), run.history(every=every))


@pytest.mark.parametrize("kind", KINDS)
def test_a_network_fed_in_pieces_answers_as_in_memory(db, name, kind):
    shape, options = KINDS[kind]
    rows, rng = oracle.random_rows(3, nodes=40, count=170, **shape), random.Random(kind)
    cuts = [0, *sorted(rng.sample(range(1, len(rows)), 4)), len(rows)]
    for start, end in pairwise(cuts):
        db.ingest(name, frame_of(rows[start:end]), **options)
    run = growctl.track(frame_of(rows), **options)
    assert_same_answers(db.network(name), run, rng)
    for command, filters in (
        ("arrivals", ([], ["--delta", -1], ["--delta", 0], ["--delta", 1], ["--missed"], ["--missed", "--delta", 1])),
        (
            "nodes",
            (
                [],
                ["--drivers"],
                ["--role", "critical"],
                ["--role", "redundant"],
                ["--role", "intermittent", "--drivers"],
            ),
        ),
    ):
        for chosen in filters:
            whole, limit, latest = cli_json(command, name, *chosen), rng.choice([2, 9]), rng.random() < 0.5
            few = cli_json(command, name, *chosen, "--limit", limit, *["--desc"] * latest)
            assert few == whole[:: -1 if latest else 1][:limit]


def test_milestones_outlive_a_replay_and_a_writer_that_knows_none(db, cypher, name, monkeypatch):
    rows, rng = oracle.random_rows(1, nodes=60, count=300, removals=False), random.Random(0)
    rows = [(source, target, place, op) for place, (source, target, _, op) in enumerate(rows)]
    db.ingest(name, frame_of(rows))
    rows.insert(100, ("late", rows[0][0] or rows[0][1], 99.5, "add"))
    db.ingest(name, frame_of(rows[100:101]), late="replay")
    run = growctl.track(frame_of(rows))
    assert_same_answers(db.network(name), run, rng)

    cypher("MATCH (f:GrowFeed {network: $name}) SET f.revision = 'of an older version'", name=name)
    assert db.network(name).status(step=5).n_d == run.status(step=5).n_d
    assert cypher("MATCH (f:GrowFeed {network: $name}) RETURN f.milestones_revision", name=name) == [
        ["of an older version"]
    ]

    read, joined = [], paging._joined
    monkeypatch.setattr(paging, "_joined", lambda *given: read.append(joined(*given)) or read[-1])
    assert db.network(name).status(at=150).n_d == run.status(at=150).n_d
    assert 0 < sum(len(table["step"]) for table in read) < 12
