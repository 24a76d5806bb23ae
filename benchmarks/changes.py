"""A small change to a large network, beside the same change to one of a tenth the size."""

from itertools import pairwise

import numpy as np

from benchmarks import inputs
from benchmarks.scale import LINKS
from benchmarks.stored import command, scratch_server
from benchmarks.table import Usage, agree, heading, row

_ROWS, _ROUNDS = 1000, 5
_AFTER_WORK = "an ingest of one row, after 1,000 newcomers that each link to one old node"
_INGEST, _WHOLE = "an ingest of 1,000 rows", "`measures`, which needs the whole network"


def small_changes() -> None:
    """Each network goes on with the next rows of its own growth. The first round only warms the server."""
    large, small = map(_changes_to, (LINKS, LINKS // 10))
    heading("Ten million links, beside one million")
    for what in large:
        target = {_INGEST: 1.5, _AFTER_WORK: 1.5, _WHOLE: None}.get(what, 1.3)
        row(what, *(min(usage.seconds for usage in side[what]) for side in (large, small)), target)
    peaks = (max(usage.megabytes for usage in side[_INGEST]) for side in (large, small))
    row("that ingest's peak memory", *peaks, 1.5, unit="MB")


def _changes_to(links: int) -> dict[str, list[Usage]]:
    frame, ingests = inputs.citations(links + _ROUNDS * _ROWS), []
    with scratch_server(started=False) as folder:
        frame[:links].to_csv(folder / "log.csv", index=False)
        command("ingest", "big", folder / "log.csv", "--bulk")
        for start in range(links, len(frame), _ROWS):
            frame[start : start + _ROWS].to_csv(folder / "more.csv", index=False)
            usage, summary = command("ingest", "big", folder / "more.csv")
            agree(summary["links"], start + _ROWS)
            ingests.append(usage)
        node = frame["source"].iloc[links]
        plain = command("arrivals", "big", "--delta", 1, "--desc", "--limit", 1)[1][0]["node"]
        newcomers = frame.sample(_ROWS + _ROUNDS, random_state=0).assign(time=frame["time"].max() + 1)
        newcomers = newcomers.assign(target=newcomers["source"], source=-1 - np.arange(len(newcomers)))
        after_work = []
        for start, end in pairwise([0, *range(_ROWS, len(newcomers) + 1)]):
            newcomers[start:end].assign(time=lambda rows, end=end: rows["time"] + end).to_csv(
                folder / "more.csv", index=False
            )
            after_work.append(command("ingest", "big", folder / "more.csv")[0])
        early = command("arrivals", "big", "--delta", 0, "--limit", 7)[1][-1]["node"]
        return {
            _AFTER_WORK: after_work[1:],
            "`explain` of an early node": [command("explain", "big", early)[0] for _ in range(3)],
            _INGEST: ingests[1:],
            "`predict`": [command("predict", "big", "--to", node)[0] for _ in range(3)],
            "`explain`, with no path to find": [command("explain", "big", plain)[0] for _ in range(3)],
            _WHOLE: [command("measures", "big")[0]],
        }
