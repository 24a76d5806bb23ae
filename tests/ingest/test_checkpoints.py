"""A checkpoint spares an ingest the reading of its network, and is only a cache."""

import gc
import json
import os
import random
import signal
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import psutil
import pytest

import growctl
from growctl.engine import resumable
from growctl.engine.node_index import NodeIndex
from growctl.ingest import pipeline
from growctl.store import paging
from growctl.store.checkpoints import checkpoint
from tests import oracle
from tests.helpers import assert_matches_oracle, assert_same_history, dump, frame_of
from tests.ingest.harms import HARMS, current_files
from tests.ingest.helpers import long_log


class Cache:
    def __init__(self, folder):
        self.folder, self.reads = folder, 0

    def files(self):
        """Those that count. An older file of arrays may still lie there, since it was mapped."""
        return [file for folder in self.folder.glob("*") for file in current_files(folder)]


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """An empty one, which even the smallest network uses. It counts the reads of all nodes from the store."""
    cache, read_nodes = Cache(tmp_path / "checkpoints"), paging.read_nodes

    def counted(*arguments):
        cache.reads += 1
        return read_nodes(*arguments)

    monkeypatch.setenv("GROWCTL_CHECKPOINTS", str(cache.folder))
    monkeypatch.setattr(checkpoint, "SMALLEST", 0)
    monkeypatch.setattr(paging, "read_nodes", counted)
    return cache


@pytest.fixture
def log(tmp_path):
    return pd.read_csv(long_log(tmp_path / "log.csv", 7000, removals=False))


def assert_whole(db, name, log):
    assert db.verify(name, samples=1).problems == ()
    assert_same_history(db.network(name), growctl.track(log))


@pytest.mark.parametrize("seed", range(24))
def test_pieces_from_arrays_and_journals_store_what_one_ingest_does(db, cypher, name, seed, cache, monkeypatch):
    monkeypatch.setattr(resumable, "ALWAYS_CHEAP", 1000 if seed % 2 else 10**9)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 6)
    window = 4 if seed % 6 == 5 else None
    rows = oracle.random_rows(seed, removals=seed % 3 > 0, timed=seed % 8 > 0, count=48, departures=seed % 4 == 2)
    db.ingest(name + "-whole", frame_of(rows), window=window)
    for start in range(0, len(rows), 8):
        db.ingest(name, frame_of(rows[start : start + 8]), window=window)
    assert cache.reads == 0
    assert_matches_oracle(db.network(name), rows, every_step=False, window=window)
    assert cache.reads == 0
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert db.verify(name).problems == ()


def test_a_few_rows_leave_the_arrays_alone_and_questions_answer_as_without(db, name, cache, log):
    db.ingest(name, log[:6980])
    arrays = cache.files()[0].stat()
    for start in (6980, 6990):
        db.ingest(name, log[start : start + 10])
    db.annotate(name, {"1": {"kind": "a"}})
    answers = db.network(name).nodes(), db.network(name).drivers()
    assert (cache.reads, cache.files()[0].stat().st_mtime_ns) == (0, arrays.st_mtime_ns)
    cache.files()[0].unlink()
    assert answers[0].equals(db.network(name).nodes())
    assert answers[1].equals(db.network(name).drivers())
    assert_whole(db, name, log)


@pytest.mark.parametrize("harm", HARMS)
def test_a_harmed_one_is_passed_over_and_made_again(db, name, cache, log, harm):
    rng = random.Random(0)
    db.ingest(name, log[:6900])
    for turn, start in enumerate(range(6900, 6990, 15), 1):
        harm(cache.files(), rng)
        db.ingest(name, log[start : start + 15])
        assert cache.reads == turn
    db.ingest(name, log[6990:])
    assert cache.reads == turn
    assert_whole(db, name, log)


def test_one_that_another_writer_has_overtaken_and_one_of_a_namesake(db, name, cache, log, monkeypatch, tmp_path):
    def elsewhere(work):
        with monkeypatch.context() as patch:
            patch.setenv("GROWCTL_CHECKPOINTS", str(tmp_path / "other"))
            work()

    db.ingest(name, log[:3000])
    elsewhere(lambda: db.ingest(name, log[3000:3010]))
    db.ingest(name, log[3010:4000])
    assert_whole(db, name, log[:4000])
    namesake = log.assign(source=log["target"], target=log["source"])  # with as many nodes, links and steps
    elsewhere(lambda: (db.drop(name), db.ingest(name, namesake[:4000])))
    db.ingest(name, namesake[4000:])
    assert_whole(db, name, namesake)
    db.drop(name)
    assert list(cache.folder.glob("*")) == []


def test_late_rows(db, name, cache, log):
    late = pd.DataFrame({"source": ["late"], "target": ["1"], "time": [100], "op": ["add"]})
    db.ingest(name, log[:6000])
    with pytest.raises(growctl.InputError, match="late"):
        db.ingest(name, late)
    db.ingest(name, late, late="replay")
    reads = cache.reads
    db.ingest(name, log[6000:])
    assert cache.reads == reads
    assert db.verify(name, samples=1).problems == ()
    assert db.network(name).status().n_d == growctl.track([log, late]).status().n_d


@pytest.mark.parametrize("killed", [False, True])
def test_a_write_that_finds_no_room_or_is_killed(db, name, cache, log, tmp_path, killed):
    """A limit on the size of files stands for a full disk. Its signal kills a process that does not ignore it."""
    db.ingest(name, log[:3000])
    log[3000:6990].to_csv(tmp_path / "more.csv", index=False)
    code = (
        "import growctl.cli, growctl.store.checkpoints.array_files as m, resource as r, signal as s\n"
        "write = m.ArrayFile.write\n"
        "def limited(*given):\n"
        f"    s.signal(s.SIGXFSZ, s.{'SIG_DFL' if killed else 'SIG_IGN'}); r.setrlimit(r.RLIMIT_CORE, (0, 0))\n"
        "    r.setrlimit(r.RLIMIT_FSIZE, (50_000, 50_000)); return write(*given)\n"
        "m.ArrayFile.write = limited; growctl.cli.main()"
    )
    command = [sys.executable, "-c", code, "ingest", name, tmp_path / "more.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "All is stored" in done.stderr) == ((-signal.SIGXFSZ, False) if killed else (0, True))
    assert [file.suffix for file in cache.folder.glob("*/*") if file.suffix] == [".partial"] * killed
    db.ingest(name, log[6990:])
    assert [file.name[:6] for file in sorted(cache.folder.glob("*/*"))] == ["arrays", "journa"]
    assert_whole(db, name, log)


def test_the_bound_takes_the_oldest(db, name, cache, log, monkeypatch, caplog):
    monkeypatch.setenv("GROWCTL_MAX_CHECKPOINT_MB", "2")
    for number in range(6):
        db.ingest(f"{name}-{number}", log[:2000])
        assert 0 < sum(map(os.path.getsize, cache.files())) <= 2_000_000
    for number, reads in ((5, 0), (0, 1)):
        db.ingest(f"{name}-{number}", log[2000:2010])
        assert cache.reads == reads
    monkeypatch.setenv("GROWCTL_MAX_CHECKPOINT_MB", "0")
    files = cache.files()
    db.ingest(name, log[:2000])
    assert (cache.files(), "checkpoint" in caplog.text) == (files, False)


def test_a_long_journal_is_fed_again_without_a_pass_over_all_ids(db, name, log, cache, monkeypatch):
    db.ingest(name, log[:-20])
    passes, find = [], NodeIndex.find
    monkeypatch.setattr(NodeIndex, "find", lambda index, ids: passes.append(row) or find(index, ids))
    for row in range(len(log) - 20, len(log)):
        db.ingest(name, log[row : row + 1])
    assert cache.reads == 0
    assert passes.count(row) == passes.count(row - 19) > 0
    assert_whole(db, name, log)


def test_no_file_is_replaced_or_deleted_while_it_is_mapped(db, name, log, cache, monkeypatch, caplog):
    """Windows would refuse that. Here the process's own list of mappings tells."""
    monkeypatch.setattr(resumable, "ALWAYS_CHEAP", 0)
    harmed, mapped = [], lambda: {one.path for one in psutil.Process().memory_maps()}
    for function, place in ((os.unlink, 0), (os.replace, 1)):

        def watched(*paths, function=function, place=place, **options):
            harmed.extend({str(paths[place])} & mapped())
            return function(*paths, **options)

        monkeypatch.setattr(os, function.__name__, watched)
    db.ingest(name, log[:3000])
    kept = db.network(name)
    kept.nodes()
    for start in range(3000, 7000, 500):
        gc.collect()
        db.ingest(name, log[start : start + 500])
        assert len(list(cache.folder.glob("*/*"))) == 3  # the journal, its arrays, and those that the writer had mapped
    assert cache.reads == 0
    in_use = checkpoint.Checkpoint(db._connection.address, name).load(*standing_of(db, name))
    db.drop(name)
    assert ("is in use" in caplog.text, len(list(cache.folder.glob("*/*"))), harmed) == (True, 1, [])
    assert in_use.engine.matcher.counts().n_d == growctl.track(log).status().n_d


def standing_of(db, name):
    standing = db.network(name)._source.record().standing
    return standing.head, standing.revision


def test_its_files_are_arrays_and_json(db, name, log, cache):
    for part in (log[:6990], log[6990:]):
        db.ingest(name, part, window=5000)
    arrays, journal = (file.read_bytes() for file in cache.files())
    arrays, journal = (json.loads(data[int.from_bytes(data[-24:-16]) : -24]) for data in (arrays, journal))
    assert arrays["engine"]["matcher"]["mate"]["array"][0] == "<i4"
    assert [entry["call"] for entry in journal["entries"]] == ["feed"]


def test_a_row_that_makes_much_work_is_not_left_in_the_journal(db, name, cache):
    """The last link of a long zigzag flips every label, and one that is far from it flips none."""
    link = np.arange(40_000)
    zigzag = pd.DataFrame({"source": link + link % 2, "target": link + 1 - link % 2, "time": 1})
    db.ingest(name, zigzag.sample(frac=1, random_state=0))
    files = [cache.files()[0]]
    for row in (("apart", "alone", 2), (40_000, "end", 3), ("far", "off", 4)):
        db.ingest(name, [row])
        files.append(cache.files()[0])
    assert [before != after for before, after in pairwise(files)] == [False, True, False]
    assert cache.reads == 0
