import io
import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryFile
from types import SimpleNamespace

import pandas as pd
import pytest

from growctl import cli
from growctl.ingest import pipeline
from tests import oracle

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("GROWCTL_TEST_DATA", ROOT.parent / "shared" / "data"))
GROWCTL = [sys.executable, "-m", "growctl"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are absent (GROWCTL_TEST_DATA)")

# Every kind of step, and the one case in which the paper's rule misses.
STORY = "x,y,1\nx,s,2\ns,y,2\nx,y,3\nd,,4\ns,d,5\ny,d,6\ny,e,7\ne,x,7\ne,x,8,remove\n"


def frame_of(rows):
    frame = pd.DataFrame(rows, columns=["source", "target", "time", "op"])
    return frame if frame["time"].notna().any() else frame.drop(columns="time")


def csv_of(rows, header=True):
    return frame_of(rows).to_csv(index=False, header=header)


def records(frame, *columns):
    chosen = frame[list(columns)] if columns else frame
    return [tuple(None if pd.isna(cell) is True else cell for cell in row) for row in chosen.itertuples(index=False)]


def run_process(*arguments, code=0, stdin="", env=None):
    command, variables = [*GROWCTL, *map(str, arguments)], os.environ | (env or {})
    done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", env=variables, timeout=300)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_cli(*arguments, code=0, stdin="", env=None, cwd=".", merged=False):
    """Run the command line's own entry point in this process, which saves a second of imports each time.

    With `merged`, stdout has all that a terminal would show. A `code` of None allows any.
    """
    logger, handler = logging.getLogger("growctl"), signal.getsignal(signal.SIGTERM)
    with pytest.MonkeyPatch.context() as patch, TemporaryFile("w+") as given:
        given.write(stdin)
        given.seek(0)
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2))
        err = out if merged else err
        for name, value in {
            "argv": ["growctl", *map(str, arguments)],
            "stdin": given,
            "stdout": out,
            "stderr": err,
        }.items():
            patch.setattr(sys, name, value)
        for name, value in (env or {}).items():
            patch.setenv(name, value)
        patch.setattr(logger, "handlers", [])
        patch.setattr(logger, "propagate", True)
        level = logger.level
        patch.chdir(cwd)
        try:
            with pytest.raises(SystemExit) as ending:
                cli.main()
        finally:
            signal.signal(signal.SIGTERM, handler)
            logger.setLevel(level)
    done = SimpleNamespace(stdout=out.buffer.getvalue().decode(), stderr=err.buffer.getvalue().decode())
    done.returncode = ending.value.code or 0
    assert code in (None, done.returncode), done.stdout + done.stderr
    return done


def cli_json(*arguments, **options):
    return json.loads(run_cli(*arguments, "--format", "json", **options).stdout)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def assert_matches_oracle(network, rows, every_step=True, window=None):
    states = oracle.states_of(rows, window)
    shown = [b for a, b in pairwise(states) if (a.n_d, a.roles, a.rt) != (b.n_d, b.roles, b.rt)]
    assert records(network.history(), "step", "time", "event", "node", "delta_nd", *oracle.COUNTS) == [
        (s.step, s.time, s.event, s.node, s.delta_nd, *s.counts().values()) for s in shown
    ]
    flips = [len(a.r ^ b.r) + len(a.rt ^ b.rt) for a, b in pairwise(states)]
    assert network.history()["label_changes"].tolist() == [flips[s.step - 1] for s in shown]
    assert records(network.arrivals()) == [
        (s.node, s.step, s.time, *s.degrees, s.predicted, s.delta_nd, s.n_d, s.reason)
        for s in states
        if s.event == "arrival"
    ]
    assert records(network.departures()) == [
        (s.node, s.step, s.time, *s.degrees, s.delta_nd, s.n_d) for s in states if s.event == "departure"
    ]
    status = vars(network.status())
    assert {name: status[name] for name in oracle.COUNTS} == states[-1].counts()
    assert (status["steps"], status["time"]) == (states[-1].step, states[-1].time)
    assert status["rule_misses"] == sum(state.reason == "joined" for state in states)
    for state in states[1:] if every_step else states[1:][-1:]:
        nodes = network.nodes(step=state.step)
        assert records(nodes, "node", "role", "label", "label_t") == [
            (v, state.roles[v], "R" if v in state.r else "NR", "R" if v in state.rt else "NR") for v in state.order
        ]
        drivers = set(nodes["node"][nodes["driver"]])
        assert len(drivers) == state.n_d
        assert oracle.matching_size([link for link in state.live if link[1] not in drivers]) == state.nodes - state.n_d


def assert_same_history(one, other):
    pd.testing.assert_frame_equal(one.arrivals(), other.arrivals())
    pd.testing.assert_frame_equal(one.departures(), other.departures())
    pd.testing.assert_frame_equal(one.history().drop(columns="network"), other.history().drop(columns="network"))
    pd.testing.assert_frame_equal(one.nodes().drop(columns="driver"), other.nodes().drop(columns="driver"))
    apart = dict.fromkeys(["network", "window", "resolution"])
    assert vars(one.status()) | apart == vars(other.status()) | apart


def contacts_in(rows):
    return {row[:3] for row in rows if row[0] and row[1]}


def contacts_of(network):
    """Return a network's contacts as a set, or why it has none."""
    record = network._source.record("nodes", "links", "contacts")
    if not isinstance(record.contacts, tuple):
        return record.contacts
    (source, target, time), ids = (column.tolist() for column in record.contacts), record.ids.to_pylist()
    assert time == sorted(time)
    return {(ids[one], ids[other], when) for one, other, when in zip(source, target, time, strict=True)}


def dump(cypher, name):
    """Return all that the graph model says of a network, but for its name and its matching."""
    found = []
    for match in (
        "MATCH (x:GrowNetwork {name: $name}) RETURN properties(x)",
        "MATCH (x:GrowNode {network: $name}) RETURN properties(x) ORDER BY x.step",
        "MATCH (x:GrowStep {network: $name}) RETURN properties(x) ORDER BY x.step",
        "MATCH (a:GrowNode {network: $name})-[x]->(b) RETURN x{.*, a: a.id, b: b.id} ORDER BY x.step, a.id, b.id",
    ):
        found += [
            row[0] | dict.fromkeys(["name", "network", "driver", "matched_from"]) for row in cypher(match, name=name)
        ]
    return found


@contextmanager
def started(*arguments, env=None, batch_size=pipeline.BATCH_SIZE):
    """Run growctl in the background, with pipes, for no longer than the block."""
    main = f"import growctl.cli, growctl.ingest.pipeline as p; p.BATCH_SIZE = {batch_size}; growctl.cli.main()"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-c", main, *map(str, arguments)], text=True, bufsize=1, env=os.environ | (env or {}), **pipes
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def steps_stored(cypher, name):
    return cypher("OPTIONAL MATCH (n:GrowNetwork {name: $name}) RETURN coalesce(n.steps, 0)", name=name)[0][0]


@contextmanager
def following(db, name, log, **options):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(db.follow, name, log, stop=stop, **options)
        try:
            yield run
        finally:
            stop.set()
        run.result()


class Crash(Exception):
    """What the fixture `crash_after` raises."""
