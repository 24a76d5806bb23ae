"""`serve` under many clients, beside a follower."""

import json
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil

from benchmarks import inputs
from benchmarks.stored import command, scratch_server
from benchmarks.table import GROWCTL, agree, heading, row

_LINKS, _CLIENTS, _SECONDS, _ROWS_A_SECOND = 1_000_000, 20, 60, 100
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Load(NamedTuple):
    median: float
    command: float
    megabytes: tuple[float, float]  # after a sixth of the time, and at its end


def serving() -> None:
    heading(f"`status` from `serve`, under {_CLIENTS} clients beside a follower")
    small, large = _load(_LINKS // 10), _load(_LINKS)
    row("the median, beside the command's time", small.median, small.command, 0.1)
    row("a million links, beside a tenth of them", large.median, small.median, 1.5)
    row("the server's memory after a minute, beside that after 10 s", *large.megabytes[::-1], 1.05, unit="MB")


def _load(links: int) -> Load:
    frame = inputs.citations(links + 2 * _SECONDS * _ROWS_A_SECOND)
    with scratch_server(started=False) as folder:
        frame[:links].to_csv(log := folder / "log.csv", index=False)
        command("ingest", "net", log, "--bulk")
        alone = min(command("status", "net")[0].seconds for _ in range(5))
        with (
            subprocess.Popen([*GROWCTL, "ingest", "net", log, "--follow"], **_QUIET) as follower,
            subprocess.Popen([*GROWCTL, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server,
            ThreadPoolExecutor(_CLIENTS) as threads,
        ):
            stop, clients = threading.Event(), []
            try:
                address = urlsplit(server.stdout.readline().split()[2]).netloc
                lines = frame[links:].to_csv(index=False, header=False).splitlines(keepends=True)
                _append(log, lines[: 10 * _ROWS_A_SECOND])  # while the follower starts
                clients, megabytes = [threads.submit(_ask, address, stop) for _ in range(_CLIENTS)], []
                for first, last in ((10, 20), (20, 10 + _SECONDS)):
                    _append(log, lines[first * _ROWS_A_SECOND : last * _ROWS_A_SECOND])
                    megabytes.append(psutil.Process(server.pid).memory_info().rss / 2**20)
                time.sleep(2)
            finally:
                stop.set()
                wait(clients)
                server.terminate()
                follower.terminate()
        answers = [client.result() for client in clients]
        agree({last["links"] for _, last in answers}, {links + (10 + _SECONDS) * _ROWS_A_SECOND})
    return Load(median(one for waits, _ in answers for one in waits), alone, tuple(megabytes))


def _append(log: Path, lines: list[str]) -> None:
    at_once = _ROWS_A_SECOND // 10
    for start in range(0, len(lines), at_once):
        with log.open("a") as file:
            file.writelines(lines[start : start + at_once])
        time.sleep(0.1)


def _ask(address: str, stop: threading.Event) -> tuple[list[float], dict]:
    """Each client asks again as soon as it has its answer."""
    waits = []
    with closing(HTTPConnection(address)) as connection:
        while not stop.is_set():
            start = time.perf_counter()
            connection.request("GET", "/api/networks/net/status")
            answer = connection.getresponse()
            status = json.loads(answer.read())
            waits.append(time.perf_counter() - start)
            agree(answer.status, 200)
    return waits, status
