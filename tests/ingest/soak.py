"""The long version of the fault tests, which `make soak` runs: many kills, each followed by a resumed ingest."""

import multiprocessing
import random
import resource
import signal
import time
from collections import Counter
from itertools import count, islice, pairwise

import pandas as pd

import growctl
from growctl.ingest import pipeline
from growctl.store.checkpoints import checkpoint
from tests.helpers import assert_same_history, wait_for
from tests.ingest import machine
from tests.ingest.harms import HARMS, current_files
from tests.ingest.helpers import long_log

WRITER_KILLS, SERVER_KILLS, CHECKPOINT_LOGS, MACHINE_NETWORKS = 200, 10, 18, 100
# Each log's shape, and the options that it is read with.
KINDS = [
    ({}, {}),
    ({"removals": False}, {}),
    ({}, {"time": "none"}),
    ({"departures": True}, {}),
    ({"removals": False}, {"window": 8}),
    ({"departures": True}, {"window": 12, "resolution": 3}),
]

# Writers are forked from a process that has done the imports, so the time goes into ingesting.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["growctl.api.database", "growctl.ingest.session", __name__])


def write(name, log, options):
    pipeline.BATCH_SIZE, checkpoint.SMALLEST = 250, 0
    with growctl.connect() as db:
        db.ingest(name, log, **options)


def steps_of(db, name):
    return db.query("OPTIONAL MATCH (n:GrowNetwork {name: $name}) RETURN coalesce(n.steps, 0)", {"name": name}).iat[
        0, 0
    ]


def trials(folder):
    """Yield a network's name, its log and options, its uninterrupted history, and a seeded source of chance."""
    for seed in count():
        shape, options = KINDS[seed % len(KINDS)]
        log = long_log(folder / "log.csv", 2500, seed=seed, **shape)
        yield f"{folder.name} {seed}", log, options, growctl.track(log, **options), random.Random(seed)


def start_and_wait(db, name, log, options, expected, rng):
    """Return a writer that has passed a random step, some random time ago."""
    writer, step = processes.Process(target=write, args=[name, log, options]), rng.randrange(expected.status().steps)
    writer.start()
    wait_for(lambda: steps_of(db, name) > step or not writer.is_alive())
    time.sleep(rng.uniform(0, 0.05))
    return writer


def resume_and_compare(db, name, log, options, expected):
    assert db.verify(name, samples=1).problems == ()
    db.ingest(name, log, **options)
    assert db.verify(name, samples=1).problems == ()
    assert_same_history(db.network(name), expected)
    assert db.network(name).links().drop(columns="matched").equals(expected.links().drop(columns="matched"))


def test_the_state_machine(db, cypher, crash_after, monkeypatch, tmp_path):
    machine.run(db, cypher, crash_after, monkeypatch, tmp_path, first_seed=1, networks=MACHINE_NETWORKS, steps=16)


def test_kills_of_the_writer(db, tmp_path):
    tally = Counter()
    for name, log, options, expected, rng in trials(tmp_path):
        writer = start_and_wait(db, name, log, options, expected, rng)
        writer.kill()
        writer.join()
        assert writer.exitcode in (0, -signal.SIGKILL)
        tally["in mid-log" if steps_of(db, name) < expected.status().steps else "too late"] += 1
        resume_and_compare(db, name, log, options, expected)
        if tally["in mid-log"] == WRITER_KILLS:
            break
    print(f"\nKills of the writer, each ending in the uninterrupted history: {dict(tally)}")


def test_kills_of_the_server(server, private_home, tmp_path):
    tally = Counter()
    for name, log, options, expected, rng in trials(tmp_path):
        with growctl.connect() as db:
            writer = start_and_wait(db, name, log, options, expected, rng)
            committed = steps_of(db, name)
        private_home.process().kill()
        wait_for(lambda: private_home.process() is None)
        if dies_too := rng.random() < 0.5:
            writer.kill()
        private_home.start()
        writer.join()
        assert dies_too or writer.exitcode == 0
        with growctl.connect() as db:
            assert steps_of(db, name) >= committed
            resume_and_compare(db, name, log, options, expected)
        tally["in mid-log" if committed < expected.status().steps else "too late"] += 1
        if tally["in mid-log"] == SERVER_KILLS:
            break
    print(f"\nKills of the server, each ending in the uninterrupted history: {dict(tally)}")


def write_limited(name, log, options, size, killed):
    """A limit on the size of files stands for a full disk. Its signal kills a process that does not ignore it."""
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL if killed else signal.SIG_IGN)
    for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_FSIZE, size)):
        resource.setrlimit(kind, (limit, limit))
    write(name, log, options)


def test_whatever_befalls_the_checkpoint(server, request, tmp_path, monkeypatch):
    db = growctl.connect()  # of its own, since a server that was killed may have come back on another port
    request.addfinalizer(db.close)
    monkeypatch.setattr(checkpoint, "SMALLEST", 0)
    monkeypatch.setenv("GROWCTL_CHECKPOINTS", str(cache := tmp_path / "own"))
    tally = Counter()

    def elsewhere(work, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setenv("GROWCTL_CHECKPOINTS", str(tmp_path / "other"))
            work(*arguments, **options)

    for name, log, options, expected, rng in islice(trials(tmp_path), CHECKPOINT_LOGS):
        rows = pd.read_csv(log, dtype=str)
        db.ingest(name, rows[:900].assign(source=rows["target"], target=rows["source"]), **options)
        elsewhere(db.drop, name)  # which leaves the checkpoint of a namesake
        for start, end in pairwise([0, 900, *sorted(rng.sample(range(901, 2500), 12)), 2500]):
            fate = rng.choice(["nothing", "another home", "a full disk", "a kill", *HARMS]) if start else "a namesake"
            files, piece = [file for folder in cache.glob("*") for file in current_files(folder)], rows[start:end]
            tally[getattr(fate, "__name__", fate)] += 1
            if fate in ("a full disk", "a kill"):
                limit = rng.randrange(20_000, 200_000), fate == "a kill"
                (writer := processes.Process(target=write_limited, args=[name, piece, options, *limit])).start()
                writer.join()
                assert writer.exitcode in (0, -signal.SIGXFSZ * (fate == "a kill"))
            elif fate == "another home":
                elsewhere(db.ingest, name, piece, **options)
            else:
                if fate in HARMS and len(files) == 2:
                    fate(files, rng)
                db.ingest(name, piece, **options)
        assert db.verify(name, samples=1).problems == ()
        assert_same_history(db.network(name), expected)
        db.drop(name)
    print(f"\nFates of a checkpoint, each ending in the uninterrupted history: {dict(tally)}")
