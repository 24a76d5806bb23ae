"""Streams in which many rows share a time."""

from pathlib import Path

from benchmarks import baselines, inputs
from benchmarks.stored import command, scratch_server
from benchmarks.table import GROWCTL, agree, heading, row, run

_ROWS = 50_000


def daily_stream() -> None:
    heading("A stream of one day's messages, beside a day with a tenth of the rows")
    with scratch_server() as folder:
        _followed(folder, "warm-up", _ROWS)
        for name, options in {"plain": [], "window": ["--window", "30d"]}.items():
            small, large = (_followed(folder, f"{name}{rows}", rows, *options) for rows in (_ROWS, 10 * _ROWS))
            row(f"{10 * _ROWS:,} rows with {' '.join(['--follow', *options])}, beside {_ROWS:,}", large, small, 15)


def _followed(folder: Path, network: str, rows: int, *options: str) -> float:
    frame = inputs.messages(rows, rows // 5).assign(time="2024-05-01")
    frame.to_csv(folder / "day.csv", index=False)
    with (folder / "day.csv").open() as day:
        seconds = run([*GROWCTL, "ingest", network, "-", "--follow", *options], stdin=day).seconds
    agree(command("status", network)[1]["n_d"], baselines.static_solve(frame)[0])
    return seconds
