"""The hash tables that find a neighbour in a long list."""

import random
from copy import deepcopy
from pickle import dumps, loads

import numpy as np
import pytest

import growctl
from growctl.engine.kernels import compiler
from growctl.engine.kernels.alternating_trees import neighbours
from tests import oracle
from tests.helpers import assert_matches_oracle, frame_of, records


def test_with_a_table_for_every_list_the_answers_and_the_matching_are_the_same(monkeypatch):
    """Kernels that run as plain Python see changed constants."""
    logs = [oracle.random_rows(seed, nodes=9, count=400, departures=seed % 3 == 0) for seed in range(12)]
    plain = [records(growctl.track(frame_of(rows)).links()) for rows in logs]
    built, build = [], neighbours.build_table
    monkeypatch.setattr(compiler.Kernel, "compiled", property(lambda kernel: kernel.function))
    monkeypatch.setattr(neighbours, "LONG", 1)
    monkeypatch.setattr(neighbours, "SEARCHES_A_TABLE", 0.1)
    monkeypatch.setattr(neighbours, "build_table", lambda g, x: built.append(x) or build(g, x))
    for rows, links in zip(logs, plain, strict=True):
        run = growctl.track(frame_of(rows))
        assert_matches_oracle(run, rows, every_step=False)
        assert records(run.links()) == links
    assert len(built) > 50


@pytest.mark.parametrize("seed", range(3))
def test_hubs_whose_followers_come_and_go_keep_just_their_live_links(seed):
    rng, tracker, live, had_table = random.Random(seed), growctl.Tracker(), set(), 0
    for turn in range(30_000):
        hub, other = f"hub{rng.randrange(2)}", f"n{rng.randrange(100 + turn // 20)}"
        link = (hub, other) if rng.random() < 0.3 else (other, hub)
        if rng.random() < 0.02:
            tracker.remove_node(other)
            live = {one for one in live if other not in one}
        else:
            (tracker.remove_link if link in live else tracker.add_link)(*link)
            live ^= {link}
        had_table += turn % 100 == 0 and (tracker._steps._matcher.graph.table_credit > 0).any()
    assert had_table > 100
    names, matcher = list(tracker._steps.numbers), tracker._steps._matcher
    listed = zip(*matcher.links_of(np.arange(matcher.nodes)), strict=True)
    assert sorted((names[u], names[v]) for u, v in listed) == sorted([*live, *live])
    assert tracker.n_d == tracker.status().nodes - oracle.matching_size(sorted(live))


@pytest.mark.parametrize("copy", [deepcopy, lambda value: loads(dumps(value))], ids=["deepcopy", "pickle"])
def test_a_copy_of_a_tracked_log_answers_alike(copy):
    run = growctl.track(frame_of(oracle.random_rows(1)))
    for _ in range(2):  # before the engine has run, and after
        assert records(copy(run).nodes()) == records(run.nodes())
        assert copy(run).status() == run.status()
