"""A question about one state of a log does not run the engine through all its steps."""

import numpy as np
import pandas as pd
import pytest

import growctl
from growctl.engine import tracked_log
from growctl.engine.engine import Engine
from tests import oracle
from tests.helpers import assert_matches_oracle, frame_of, records

QUESTIONS = [
    lambda run, **state: run.nodes(deletion=True, centrality=True, limit=5, **state),
    lambda run, **state: run.links(**state),
    lambda run, **state: run.drivers(**state),
    lambda run, **state: run.measures(**state),
    lambda run, **state: run.reach(run.nodes(**state)["node"][:2], **state),
    lambda run, **state: run.inputs(budget=2, **state),
    lambda run, **state: run.robustness(**state),
    lambda run, **state: run.predict_many(run.links(**state)[["target", "source"]][:3], **state),
    lambda run, **state: run.augment(**state),
    lambda run, **state: run.nulls(samples=2, models="er", **state),
]


@pytest.mark.parametrize("work", [0, 10**6], ids=["the engine is too dear", "it is cheap"])
@pytest.mark.parametrize("seed", range(4))
def test_the_answers_need_no_history_and_are_the_same_once_there_is_one(monkeypatch, work, seed):
    monkeypatch.setattr(tracked_log, "WORK_IN_ANY_CASE", work)
    monkeypatch.setattr(tracked_log, "WORK_PER_LINK", 0)
    rows, window = oracle.random_rows(seed, nodes=14, count=90, departures=seed == 1), 20 if seed == 2 else None
    fresh, asked_before = (growctl.track(frame_of(rows), window=window) for _ in range(2))
    steps = asked_before.status().steps
    with monkeypatch.context() as patch:
        patch.delattr(Engine, "batch_of")
        for ask in QUESTIONS:
            for state in ({}, {"step": steps - 2}):
                assert repr(ask(fresh, **state)) == repr(ask(asked_before, **state))
    assert_matches_oracle(fresh, rows, every_step=False, window=window)
    shown = fresh.snapshot().to_networkx().nodes(data="driver")
    assert records(fresh.nodes(), "node", "driver") == list(shown)


def test_the_engines_run_is_given_up_where_labels_flip_without_end(monkeypatch):
    """In a zigzag that grows at one end, every step flips all labels."""
    matchers, matcher = [], tracked_log.Matcher
    monkeypatch.setattr(tracked_log, "Matcher", lambda: matchers.append(matcher()) or matchers[-1])
    link = np.arange(20_000)
    run = growctl.track(pd.DataFrame({"source": link + link % 2, "target": link + 1 - link % 2, "time": link}))
    assert run.nodes()["driver"].sum() == 10_001
    assert matchers[0].counts().links < 2000


def test_a_table_may_be_changed_once_it_is_tracked():
    columns = {"source": np.array([1, 1, 2]), "target": np.array([2, 3, 3]), "time": np.array([1.0, 2.0, 3.0])}
    run = growctl.track(pd.DataFrame(columns, copy=False))
    for column in columns.values():
        column[:] = 7
    assert records(run.arrivals(), "node", "time", "n_d") == [("1", 1, 1), ("2", 1, 1), ("3", 2, 2)]
