"""Whole commands against a real Neo4j."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import neo4j
import pytest

from benchmarks import baselines, inputs
from benchmarks.in_memory import whole_history
from benchmarks.table import GROWCTL, Usage, agree, heading, row, run, timed

_ROUNDS = 3
_TRACK = "import growctl, sys; run = growctl.track(sys.argv[1]); run.arrivals(); run.history(); print(run.status().n_d)"


@contextmanager
def scratch_server(started: bool = True) -> Iterator[Path]:
    """Start growctl's own server with its default settings, in a folder that is deleted afterwards."""
    with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as environment:
        environment.setenv("GROWCTL_HOME", folder)
        environment.setenv("GROWCTL_CHECKPOINTS", f"{folder}/checkpoints")
        for name in ("NEO4J_URI", "PYTHONDONTWRITEBYTECODE"):
            environment.delenv(name, raising=False)
        try:
            if started:
                run([*GROWCTL, "db", "start"])
            yield Path(folder)
        finally:
            run([*GROWCTL, "db", "stop"])


def command(*arguments: object, **options: Any) -> tuple[Usage, Any]:
    usage = run([*GROWCTL, *arguments, "--format", "json"], **options)
    return usage, json.loads(usage.output)


def tracked(log: Path) -> Usage:
    return run([sys.executable, "-c", _TRACK, log])


def status_row(what: str, network: str) -> None:
    pairs = [(run([*GROWCTL, "status", network]), run([sys.executable, "-c", "import neo4j"])) for _ in range(7)]
    row(
        f"status of {what}, beside import neo4j",
        *(min(usage.seconds for usage in side) for side in zip(*pairs, strict=True)),
        2,
        1.3,
    )


def commands() -> None:
    if not inputs.DATA.is_dir():
        return
    heading("Whole commands on sx-mathoverflow, against the local server")
    frame = inputs.real("sx-mathoverflow").sort_values("time", kind="stable")
    distinct = frame.drop_duplicates(["source", "target"])
    rows = distinct.astype({"source": str, "target": str}).assign(step=range(len(distinct))).to_dict("records")
    n_d, times = baselines.static_solve(frame)[0], []
    with scratch_server() as folder, local_driver() as driver:
        frame.to_csv(folder / "sorted.csv", index=False)
        (folder / "one.csv").write_text(f"newcomer,1,{frame['time'].max() + 1}\n")
        driver.execute_query("CREATE CONSTRAINT FOR (n:Usual) REQUIRE n.id IS UNIQUE")
        for turn in range(_ROUNDS + 1):
            usual, made = timed(lambda: baselines.usual_loader(driver, rows))
            driver.execute_query("MATCH (n:Usual) REMOVE n:Usual")
            first, summary = command("ingest", f"gz{turn}", inputs.MATHOVERFLOW)
            agree((summary["links"], summary["n_d"]), (made, n_d))
            one, summary = command("ingest", f"gz{turn}", folder / "one.csv")
            agree(summary["steps"], 1)
            file, _ = command("ingest", f"file{turn}", folder / "sorted.csv")
            with subprocess.Popen(["cat", folder / "sorted.csv"], stdout=subprocess.PIPE) as pipe:
                piped, summary = command("ingest", f"pipe{turn}", "-", "--follow", stdin=pipe.stdout)
            agree((summary["links"], summary["n_d"]), (made, n_d))
            times.append((usual, first.seconds, one.seconds, file.seconds, piped.seconds))
        usual, first, one, file, piped = map(min, zip(*times[1:], strict=True))  # the first turn warms the server
        row("ingest, beside the usual loader", first, usual, 0.8, 0.5)
        row("ingest --follow on a full pipe, beside a file", piped, file, 2, 1)
        row("adding one row, beside the first ingest", one, first, 0.2, 0.1)
        status_row("it", "gz1")
        row(
            "the longest wait for a followed row, beside a second",
            _longest_wait(driver, "gz1", frame["time"].max()),
            1,
            1,
        )


def growth() -> None:
    heading("Citation-like growth: 5 million links, beside 0.5 million")
    with scratch_server() as folder:
        logs = [folder / "large.csv", folder / "small.csv"]
        frames = [inputs.citations(links) for links in (5_000_000, 500_000)]
        for frame, log in zip(frames, logs, strict=True):
            frame.to_csv(log, index=False)
        in_process = [min(timed(partial(whole_history, frame))[0] for _ in range(3)) for frame in frames]
        row("in memory: time, from a DataFrame", *in_process, 15, 11)
        static = [min(timed(partial(baselines.static_solve, frame))[0] for _ in range(2)) for frame in frames]
        row("for comparison: a static solve's time", *static)
        in_memory = [tracked(log) for log in logs]
        row("in memory: the process's peak, from a file", *(usage.megabytes for usage in in_memory), 11, unit="MB")
        command("ingest", "warm-up", logs[1])
        stored = [command("ingest", log.stem, log) for log in logs[::-1]][::-1]
        for frame, usage, (_, summary) in zip(frames, in_memory, stored, strict=True):
            agree([int(usage.output), summary["n_d"]], [baselines.static_solve(frame)[0]] * 2)
        row("into Neo4j: time", *(usage.seconds for usage, _ in stored), 15, 11)
        row("into Neo4j: the Python process's peak", *(usage.megabytes for usage, _ in stored), 11, unit="MB")
        status_row("5 million links", "large")


def window() -> None:
    heading("A follower with a window of 20,000 rows among 5,000 long ids")
    with scratch_server() as folder:
        peaks = []
        for windows in (20, 10):
            frame = inputs.messages(20_000 * windows, ids=5_000)
            frame.to_csv(folder / "log.csv", index=False)
            with subprocess.Popen(["cat", folder / "log.csv"], stdout=subprocess.PIPE) as pipe:
                usage, summary = command("ingest", windows, "-", "--follow", "--window", 20_000, stdin=pipe.stdout)
            agree(summary["n_d"], baselines.static_solve(frame[-20_000:])[0])
            peaks.append(usage.megabytes)
        row("the process's peak after 20 windows, beside 10", *peaks, 1.2, unit="MB")


def first_run() -> None:
    heading("Starting up")
    with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as environment:
        environment.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        environment.setenv("NUMBA_CACHE_DIR", folder)
        small = [*GROWCTL, "status", "--log", Path(__file__).parents[1] / "examples" / "messages.csv"]
        imports = [sys.executable, "-c", "import numba, pandas"]
        first, *later = [(run(small).seconds, run(imports).seconds) for _ in range(1 + 2 * _ROUNDS)]
        status, importing = map(min, zip(*later, strict=True))
        row("status --log of 12 rows, beside importing numba and pandas", status, importing)
        row("the same, as the first command", *first)
        inputs.messages(5_000, ids=1_000).to_csv(log := Path(folder, "log.csv"), index=False)
        cold, warm = (run([*GROWCTL, "status", "--log", log]).seconds for _ in range(2))
    row("compiling for a status of 5,000 rows, beside that status", cold - warm, warm)


def local_driver() -> neo4j.Driver:
    _, variables = command("db", "env")
    return neo4j.GraphDatabase.driver(variables["NEO4J_URI"], auth=("neo4j", variables["NEO4J_PASSWORD"]))


def _longest_wait(driver: neo4j.Driver, network: str, last_time: int) -> float:
    """Write single rows to a follower, every other one into the moment before, and poll for each with Cypher."""
    waits, links = [], "MATCH (n:GrowNetwork {name: $name}) RETURN n.links"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [*GROWCTL, "ingest", network, "-", "--follow"], stdin=subprocess.PIPE, bufsize=0, **quiet
    ) as follower:
        for number in range(21):
            before, start = driver.execute_query(links, name=network).records, time.perf_counter()
            follower.stdin.write(f"live{number // 2},{number + 1},{last_time + 10 + number // 2}\n".encode())
            while driver.execute_query(links, name=network).records == before:
                agree(follower.poll(), None)
                time.sleep(0.005)
            waits.append(time.perf_counter() - start)
    return max(waits[1:])  # the first includes the command's start
