"""Timing, and the table of results."""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

GROWCTL = [sys.executable, "-m", "growctl"]


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def side_by_side(ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int) -> tuple[float, float]:
    """Run both in turn after a warm-up, check that they agree, and return each one's best time."""
    agree(ours(), theirs())
    return best_times(ours, theirs, rounds)


def best_times(ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int) -> tuple[float, float]:
    """Run both in turn, and return each one's best time. The second is only a unit of time."""
    pairs = [(timed(ours)[0], timed(theirs)[0]) for _ in range(rounds)]
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"The two sides disagree: {ours} and {theirs}.")


def run(command: Sequence[object], stdin: Any = subprocess.DEVNULL, **variables: str) -> Usage:
    """Run a process to its end. It is started by a small one, since a child's peak memory starts at its parent's."""
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); code = subprocess.call(sys.argv[1:]);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
    )
    wrapped = [sys.executable, "-S", "-c", measure, *map(str, command)]
    done = subprocess.run(wrapped, stdin=stdin, capture_output=True, text=True, env=os.environ | variables)
    if done.returncode:
        raise SystemExit(done.stderr)
    *output, last = done.stdout.splitlines()
    seconds, peak = map(float, last.split())
    return Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), "\n".join(output))


def heading(title: str) -> None:
    print(f"\n{title}\n\n| what | measured | beside | ratio | target | beyond | verdict |\n|{'---|' * 7}", flush=True)


def row(
    what: str, ours: float, theirs: float, target: float | None = None, beyond: float | None = None, unit: str = "s"
) -> None:
    ratio = ours / theirs
    verdict = (
        "" if target is None else "MISSED" if ratio > target else "beyond" if beyond and ratio <= beyond else "met"
    )
    amounts = (f"{amount:,.0f} {unit}" if amount >= 100 else f"{amount:.3g} {unit}" for amount in (ours, theirs))
    cells = [what, *amounts, f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}", target or "", beyond or "", verdict]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
