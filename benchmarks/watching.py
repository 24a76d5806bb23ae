"""Events: how soon they come, what they cost on a large network, and what they cost an ingest."""

import json
import subprocess
import time
from pathlib import Path

from benchmarks import inputs
from benchmarks.scale import LINKS
from benchmarks.stored import command, scratch_server
from benchmarks.table import GROWCTL, agree, heading, row, run

_ROWS, _ROUNDS, _MOMENTS = 1000, 4, 40
_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True, "bufsize": 1}


def events() -> None:
    heading("Events")
    with scratch_server() as folder:
        row("the longest wait for an event after its moment's end, beside a second", _longest_wait(), 1, 1)
        if inputs.DATA.is_dir():
            pairs = [[_ingest(folder, f"{kind}{turn}", kind) for kind in ("watched", "alone")] for turn in range(4)]
            row("an ingest of sx-mathoverflow with a consumer, beside none", *map(min, zip(*pairs, strict=True)), 1.1)


def _longest_wait() -> float:
    with subprocess.Popen([*GROWCTL, "ingest", "live", "-", "--follow"], **_PIPES) as writer:
        writer.stdin.write("0,1,0\n")
        while subprocess.run([*GROWCTL, "status", "live"], capture_output=True).returncode:
            time.sleep(0.1)
        consuming, waits = [*GROWCTL, "events", "live", "--follow", "--kind", "arrival", "--format", "jsonl"], []
        with subprocess.Popen(consuming, **_PIPES) as consumer:
            for moment in range(1, _MOMENTS):
                writer.stdin.write(f"{moment},{moment + 1},{moment}\n")
                start = time.perf_counter()
                while json.loads(consumer.stdout.readline())["node"] != str(moment):
                    pass
                waits.append(time.perf_counter() - start)
            consumer.terminate()
    return max(waits[2:])  # the first wait for the consumer to start


def _ingest(folder: Path, name: str, kind: str) -> float:
    """The network gets its first row beforehand, so that a consumer can be waiting."""
    frame = inputs.real("sx-mathoverflow").sort_values("time", kind="stable")
    frame[:1].to_csv(folder / "first.csv", index=False)
    frame[1:].to_csv(folder / "rest.csv", index=False)
    command("ingest", name, folder / "first.csv")
    if kind == "alone":
        return command("ingest", name, folder / "rest.csv")[0].seconds
    with (folder / "events").open("w") as out:
        consuming = [*GROWCTL, "events", name, "--follow", "--format", "jsonl"]
        with subprocess.Popen(consuming, stdout=out, stderr=subprocess.DEVNULL) as consumer:
            while not (folder / "events").stat().st_size:
                time.sleep(0.1)
            seconds = command("ingest", name, folder / "rest.csv")[0].seconds
            consumer.terminate()
    return seconds


def new_events() -> None:
    heading("Ten million links, beside one million")
    row("`events --cursor` after 1,000 more rows", *map(_new_events, (LINKS, LINKS // 10)), 1.5)


def _new_events(links: int) -> float:
    frame, seconds = inputs.citations(links + _ROUNDS * _ROWS), []
    with scratch_server(started=False) as folder:
        frame[:links].to_csv(log := folder / "log.csv", index=False)
        command("ingest", "big", log, "--bulk")
        reading = [*GROWCTL, "events", "big", "--cursor", folder / "cursor", "--format", "jsonl"]
        run([*reading, "--since", frame["time"].iloc[links - 1]])
        for start in range(links, len(frame), _ROWS):
            frame[start : start + _ROWS].to_csv(log, index=False)
            summary, usage = command("ingest", "big", log)[1], run(reading)
            told = [event for event in map(json.loads, usage.output.splitlines()) if "n_d" in event]
            agree(told[-1]["n_d"], summary["n_d"])
            seconds.append(usage.seconds)
    return min(seconds[1:])
