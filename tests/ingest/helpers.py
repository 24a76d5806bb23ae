"""Logs, and ways to feed them, that the tests of ingests share."""

import io
import random
from itertools import pairwise

import numpy as np
import pandas as pd

import growctl
from growctl.ingest.single_writer import writing
from growctl.ingest.streams.follow import Follower
from growctl.logs.options import ReadOptions
from growctl.logs.sources.tail import Break
from growctl.logs.stream import Stream
from tests.helpers import (
    assert_same_history,
    csv_of,
    records,
)

SMALL_BATCH = 700


def long_log(path, rows=20_000, removals=True, seed=0, departures=False):
    """Many batches' worth at SMALL_BATCH, with moments that straddle them."""
    rng, place = np.random.default_rng(seed), np.arange(rows)
    ends = rng.integers(0, 2 + place // 12, (2, rows))
    frame = pd.DataFrame({"source": ends[0], "target": ends[1], "time": 10 + place // 50, "op": "add"})
    if removals:
        gone = place[100::10]
        frame.loc[gone, ["source", "target"]] = ends[:, gone - 77].T
        frame.loc[gone, "op"] = "remove"
    if departures:  # from the middle on, so that a network with no window changes its format on the way
        frame["target"] = frame["target"].astype("Int64")
        frame.loc[place[rows // 2 :: 37], ["target", "op"]] = None, "remove"
    frame.to_csv(path, index=False)
    return path


def assert_whole(db, name, log, **options):
    assert db.verify(name, samples=2).problems == ()
    assert_same_history(db.network(name), growctl.track(log, **options))


def feed(db, name, items, late="refuse", lateness=None, **options):
    """Follow a stream whose pieces are chosen, not left to timing."""
    with writing(db._connection, name, late) as session:
        reading = ReadOptions(**options)
        Follower(session, reading, lateness, lambda: None).run(Stream("pipe", reading), [*items, Break.END])
        return session.summary()


def lines(rows):
    return csv_of(rows).encode().splitlines(keepends=True)


def a_day(count, time=1):
    """Nodes keep arriving, and the first ones keep gaining links."""
    rng = random.Random(time)
    return [(f"{time}-{at // 2}", f"{time}-{rng.randrange(at // 2 + 1)}", time, "add") for at in range(count)][::-1]


def pieces_of(rows, seed):
    cuts = sorted(random.Random(seed).sample(range(1, len(rows)), 4))
    return [rows[start:end] for start, end in pairwise([0, *cuts, len(rows)])]


NEVER = float("inf")


def text(rows):
    return io.StringIO(rows.replace(" ", "\n") + "\n")


def links_of(network):
    return set(records(network.links(), "source", "target"))
