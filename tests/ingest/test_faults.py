"""Real processes and a real server, killed and cut off."""

import random
import signal
import socket
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import neo4j
import pytest

import growctl
from growctl.ingest.single_writer import writing
from growctl.store.writing import lease
from tests.helpers import run_process, started, steps_stored, wait_for
from tests.ingest.helpers import SMALL_BATCH, assert_whole, long_log

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # Bolt's message, whole


@contextmanager
def locking_a_step(server, name):
    """Keep a drop from getting to its end."""
    with (
        neo4j.GraphDatabase.driver(server["NEO4J_URI"], auth=("neo4j", server["NEO4J_PASSWORD"])) as driver,
        driver.session() as session,
        session.begin_transaction() as transaction,
    ):
        transaction.run("MATCH (s:GrowStep {network: $name, step: 1}) SET s.step = 1", name=name).consume()
        yield


@pytest.mark.parametrize("window", [None, 20])
def test_a_writer_killed_at_random_points_is_resumed_while_readers_see_whole_states(db, cypher, name, tmp_path, window):
    log, rng = long_log(tmp_path / "log.csv", 9000 if window else 20_000, departures=bool(window)), random.Random(1)
    expected, reached, options = growctl.track(log, window=window), [0], ["--window", window] * bool(window)
    for _ in range(3):
        with started("ingest", name, log, *options, batch_size=SMALL_BATCH) as writer:
            wait_for(lambda: steps_stored(cypher, name) > reached[-1] or writer.poll() is not None)
            seen = db.network(name).nodes()
            assert len(seen) in set(expected.history()["nodes"])
            time.sleep(rng.uniform(0, 0.2))
        assert db.verify(name, samples=1).problems == ()
        status = db.network(name).status()
        assert vars(status) | {"network": "log.csv"} == vars(expected.status(step=status.steps))
        reached.append(status.steps)
    assert reached[1] < expected.status().steps
    db.ingest(name, log)
    assert_whole(db, name, log, window=window)


def test_a_kill_during_a_rewind_loses_nothing_nor_does_one_during_a_drop(db, server, cypher, name, tmp_path, caplog):
    log, late = long_log(tmp_path / "log.csv", 12_000, removals=False), tmp_path / "late.csv"
    late.write_text("early,0,5\n")
    full = db.ingest(name, log).steps
    with started("ingest", name, late, "--late", "replay", batch_size=SMALL_BATCH):
        wait_for(lambda: steps_stored(cypher, name) < full)
    assert db.verify(name, samples=1).problems == ()
    assert db.network(name).status().steps < full
    assert "was cut short" in caplog.text
    db.ingest(name, late, late="replay")
    fresh = growctl.track([log, late])
    for when in (5, 10, 130, 10**6):
        assert vars(db.network(name).status(at=when)).items() > {"n_d": fresh.status(at=when).n_d}.items()
        assert db.network(name).status(at=when).links == fresh.status(at=when).links
    assert db.verify(name, samples=2).problems == ()

    with locking_a_step(server, name), started("drop", name, "--yes"):
        wait_for(lambda: steps_stored(cypher, name) == 0)
    assert cypher("MATCH (f:GrowFeed {network: $name}) RETURN count(f)", name=name) == [[1]]
    assert name not in set(db.networks()["name"])
    db.ingest(name, late)
    assert_whole(db, name, late)


@contextmanager
def cutting_proxy(port, delivered):
    """Pass Bolt through, but cut the connection at a batch's first COMMIT, after or before the server has it."""
    cuts, listener = [], socket.create_server(("127.0.0.1", 0))

    def carry(source, sink, is_client, cut):
        in_batch = False
        with suppress(OSError), source, sink:
            while (data := source.recv(1 << 16)) and not cut.is_set():
                in_batch |= is_client and b"CREATE (:GrowStep" in data
                if in_batch and COMMIT in data and not cuts:
                    cuts.append(True)
                    cut.set()
                    if not delivered:
                        break
                sink.sendall(data)
            for end in (source, sink):
                end.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                client, server, cut = (
                    listener.accept()[0],
                    socket.create_connection(("127.0.0.1", port)),
                    threading.Event(),
                )
                for ends in ((client, server, True), (server, client, False)):
                    threading.Thread(target=carry, args=[*ends, cut], daemon=True).start()

    with listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}", cuts


@pytest.mark.parametrize("delivered", [True, False])
def test_a_connection_cut_during_commit_stores_the_batch_exactly_once(db, server, name, story, delivered, caplog):
    with cutting_proxy(urlsplit(server["NEO4J_URI"]).port, delivered) as (uri, cuts):
        with growctl.connect(uri, password=server["NEO4J_PASSWORD"]) as through:
            through.ingest(name, story)
        assert cuts
    assert "Lost the connection" in caplog.text
    assert_whole(db, name, story)


def test_a_second_writer_is_refused_from_here_or_afar_and_a_dead_one_blocks_nobody(
    db, cypher, name, story, monkeypatch
):
    with started("ingest", name, "-", "--follow") as first:
        first.stdin.write("x,y,1\n")
        wait_for(lambda: steps_stored(cypher, name))
        assert (
            f'another writer is at work on "{name}" (process {first.pid}'
            in run_process("ingest", name, story, code=1).stderr
        )
        cypher("MATCH (w:GrowWriter {network: $name}) SET w.machine = 'another', w.host = 'afar'", name=name)
        for attempt in (lambda: db.ingest(name, story), lambda: db.drop(name)):
            with pytest.raises(growctl.BusyError, match="on afar"):
                attempt()

        # Frozen, it looks dead from afar. When it wakes, it finds that it has lost its turn.
        monkeypatch.setattr(lease, "SILENCE_SECONDS", 0.5)
        first.send_signal(signal.SIGSTOP)
        db.ingest(name, story)
        first.send_signal(signal.SIGCONT)
        first.stdin.write("y,z,2\n")
        assert first.wait(60) == 1
        assert "has taken over" in first.stderr.read()
    assert_whole(db, name, story)


def test_two_writers_in_one_process(db, name, story):
    with writing(db._connection, name, "refuse"), pytest.raises(growctl.BusyError):
        db.ingest(name, story)
    assert db.ingest(name, story).steps == 8
