"""What changed, and how sure it is: diff, hubs and stability on sx-mathoverflow, in static solves."""

from functools import partial

import growctl
from benchmarks import inputs
from benchmarks.baselines import static_solve
from benchmarks.stored import command, scratch_server
from benchmarks.table import best_times, heading, row

_DRAWS = 20
_DAY = 86_400


def comparing() -> None:
    if not inputs.DATA.is_dir():
        return
    heading("Comparing, on sx-mathoverflow, beside a static solve")
    frame = inputs.real("sx-mathoverflow")
    run, solve = growctl.track(frame), partial(static_solve, frame)
    half = run.status().steps // 2
    row("`diff` since half of the steps", *best_times(partial(run.diff, since_step=half), solve, 5), 4)
    row("`diff --links`", *best_times(partial(run.diff, since_step=half, links=True), solve, 5), 10)
    row("`nodes --hubs`", *best_times(partial(run.nodes, hubs=True), solve, 5), 2)
    ours, theirs = best_times(partial(run.stability, samples=_DRAWS, jobs=1), solve, 3)
    row("a draw of `stability`, on one core", ours / _DRAWS, theirs, 1)


def stored_diff() -> None:
    heading("A stored `diff` of one day, on a million citations, beside a tenth of them")
    row("the command", *map(_stored_diff, (1_000_000, 100_000)), 2)


def _stored_diff(links: int) -> float:
    frame = inputs.citations(links)
    since = int(frame["time"].median())
    with scratch_server(started=False) as folder:
        frame.to_csv(log := folder / "log.csv", index=False)
        command("ingest", "big", log, "--bulk")
        asked = "diff", "big", "--since", since, "--at", since + _DAY
        return min(command(*asked)[0].seconds for _ in range(5))
