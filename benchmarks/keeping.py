"""Backups, restores and rewinds."""

import subprocess
import time
from pathlib import Path

from benchmarks import inputs
from benchmarks.scale import LINKS
from benchmarks.stored import command, local_driver, scratch_server
from benchmarks.table import GROWCTL, agree, heading, row, run

_ROWS, _ROUNDS = 1000, 4


def backups() -> None:
    """The first round only warms the server."""
    heading("Backups of a million citations")
    with scratch_server() as folder:
        inputs.citations(LINKS // 10).to_csv(log := folder / "log.csv", index=False)
        times = []
        for turn in range(3):
            ingest, summary = command("ingest", f"fed{turn}", log)
            export = run([*GROWCTL, "export", f"fed{turn}", "--out", folder / "export.parquet"])
            backup, _ = command("backup", f"fed{turn}", "--out", folder / "backup")
            restore, status = command("restore", folder / "backup", "--as", f"restored{turn}")
            agree([status["steps"], status["n_d"]], [summary["steps"], summary["n_d"]])
            times.append([usage.seconds for usage in (backup, export, restore, ingest)])
        best = list(map(min, zip(*times[1:], strict=True)))
        row("`backup`, beside `export` as Parquet", *best[:2], 2)
        row("`restore`, beside `ingest`", *best[2:], 1.2)


def going_back() -> None:
    large, small = map(_going_back, (LINKS, LINKS // 10))
    heading("Ten million links, beside one million")
    for what in large:
        row(what, min(large[what][1:]), min(small[what][1:]), 1.5)


def _going_back(links: int) -> dict[str, list[float]]:
    frame, rewinds, ingests = inputs.citations(links + _ROWS), [], []
    links = int(frame["time"].searchsorted(frame["time"].iloc[links]))  # an ingest that reopens a moment needs --at
    with scratch_server(started=False) as folder:
        frame[:links].to_csv(log := folder / "log.csv", index=False)
        frame[links : links + _ROWS].to_csv(folder / "more.csv", index=False)
        _, whole = command("ingest", "big", log, "--bulk")
        for number in range(2, 2 + _ROUNDS):
            ingests.append(command("ingest", "big", folder / "more.csv")[0].seconds)
            usage, rewind = command("rewind", "big", "--ingest", number, "--yes")
            agree([rewind["steps"], rewind["n_d"]], [whole["steps"], whole["n_d"]])
            rewinds.append(usage.seconds)
        last = int(frame["time"].iloc[-1])
        follows = [_until_followed(log, f"new{turn},1,{last + turn}\n") for turn in range(_ROUNDS)]
    return {
        "undoing an ingest of 1,000 rows": rewinds,
        "the next ingest of 1,000 rows": ingests,
        "starting a follower again, until a new row is stored": follows,
    }


def _until_followed(log: Path, line: str) -> float:
    with log.open("a") as file:
        file.write(line)
    with local_driver() as driver:

        def steps() -> int:
            return driver.execute_query("MATCH (n:GrowNetwork {name: 'big'}) RETURN n.steps").records[0][0]

        before, start = steps(), time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*GROWCTL, "ingest", "big", log, "--follow"], **quiet) as follower:
            while steps() == before:
                agree(follower.poll(), None)
                time.sleep(0.02)
            seconds = time.perf_counter() - start
            follower.terminate()
    return seconds
