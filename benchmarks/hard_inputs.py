"""Ordinary inputs that are hard on the engine: a hub that loses its followers, and labels that flip without end."""

from functools import partial

import numpy as np
import pandas as pd

import growctl
from benchmarks import inputs
from benchmarks.baselines import static_solve
from benchmarks.table import agree, heading, row, side_by_side
from growctl.logs.options import ReadOptions
from growctl.logs.reading import open_tables, read_log
from growctl.model.clock import Clock


def hub() -> None:
    heading("400,000 followers of one node go in random order, beside 40,000")
    for what, departs in (("they unfollow", False), ("they depart", True)):
        sides = (partial(_links_left, _followers(count, departs)) for count in (400_000, 40_000))
        row(what, *side_by_side(*sides, 9), 15)


def _followers(count: int, departs: bool) -> pd.DataFrame:
    come = pd.DataFrame({"source": np.arange(1, count + 1), "target": 0, "op": "add"}).astype({"target": "Int64"})
    go = come.sample(frac=1, random_state=0).assign(op="remove")
    return pd.concat([come, go.drop(columns="target") if departs else go]).assign(time=np.arange(2 * count))


def _links_left(frame: pd.DataFrame) -> int:
    return growctl.track(frame).status().links


def one_state() -> None:
    heading("A question about a log's last state, beyond reading it, beside a static solve")
    pairs = pd.DataFrame(np.random.default_rng(0).integers(100_000, size=(300_000, 2)), columns=["source", "target"])
    link = np.arange(200_000)
    logs = {
        "300,000 random pairs, undirected": (pairs, {"undirected": True}),
        "a zigzag of 200,000 links": (pd.DataFrame({"source": link + link % 2, "target": link + 1 - link % 2}), {}),
    }
    if inputs.DATA.is_dir():
        logs["sx-mathoverflow"] = inputs.real("sx-mathoverflow"), {}
    for name, (frame, options) in logs.items():
        links = pd.concat([frame, frame.set_axis(["target", "source"], axis=1)]) if options else frame
        agree(int(growctl.track(frame, **options).nodes()["driver"].sum()), static_solve(links)[0])
        reading, _ = side_by_side(partial(_read, frame, options), lambda: True, 5)
        for question in ("nodes", "links", "drivers", "measures", "reach"):
            ours, theirs = side_by_side(partial(_ask, frame, options, question), partial(_solve, links), 5)
            row(f"`{question}` of {name}", ours - reading, theirs, 3)


def _read(frame: pd.DataFrame, options: dict[str, bool]) -> bool:
    reading = ReadOptions.of(**options)
    return len(read_log(open_tables(frame, reading), reading, Clock())) > 0


def _ask(frame: pd.DataFrame, options: dict[str, bool], question: str) -> bool:
    arguments = [frame["source"][:10]] if question == "reach" else []
    return getattr(growctl.track(frame, **options), question)(*arguments) is not None


def _solve(links: pd.DataFrame) -> bool:
    return bool(static_solve(links))
