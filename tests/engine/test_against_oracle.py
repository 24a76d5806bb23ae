from itertools import pairwise

import numpy as np
import pytest

import growctl
from growctl.engine import engine
from tests import oracle
from tests.helpers import assert_matches_oracle, frame_of, records


@pytest.mark.parametrize("block", range(10))
def test_every_step_prediction_and_label_equals_a_solve_from_scratch(block):
    for seed in range(30 * block, 30 * block + 30):
        rows = oracle.random_rows(seed, removals=seed % 3 > 0, timed=seed % 5 > 0)
        assert_matches_oracle(growctl.track(frame_of(rows)), rows, every_step=seed % 4 == 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_churn_outlives_the_numbers_for_trees(seed):
    rows = oracle.random_rows(seed, nodes=24, count=500)
    assert_matches_oracle(growctl.track(frame_of(rows)), rows, every_step=False)


@pytest.mark.parametrize("seed", range(60))
def test_flips_are_exactly_the_net_changes_of_each_step(seed):
    rows = oracle.random_rows(seed)
    states = oracle.states_of(rows)
    order = states[-1].order
    expected = {
        (2 * order.index(node) + side, after.step)
        for before, after in pairwise(states)
        for side, changed in enumerate((before.rt ^ after.rt, before.r ^ after.r))
        for node in changed
    }
    flips = growctl.track(frame_of(rows))._source.flips(np.arange(len(order)))
    assert sorted(zip(flips.copy.tolist(), flips.step.tolist(), strict=True)) == sorted(expected)


def test_the_worked_example_has_every_kind_of_step(story):
    run = growctl.track(story)
    assert records(run.arrivals(), "node", "step", "predicted_delta_nd", "delta_nd", "n_d", "reason") == [
        ("x", 1, 1, 1, 1, "neither"),
        ("y", 2, 0, 0, 1, "in_link_from_nrt"),
        ("s", 3, 1, 0, 1, "joined"),
        ("d", 4, 1, 1, 2, "neither"),
        ("e", 7, 0, 0, 1, "out_link_to_nr"),
    ]
    assert [run.status(step=step).n_d for step in range(1, 9)] == [1, 1, 1, 2, 2, 1, 1, 2]


def test_past_its_budget_the_label_history_stops_and_all_else_stays_exact(monkeypatch, caplog):
    monkeypatch.setattr(engine, "FLIP_BUDGET", 10)
    monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    rows = oracle.random_rows(1, nodes=12, count=60)
    run = growctl.track(frame_of(rows))
    assert_matches_oracle(run, rows)
    history = run.history()
    stop = history["step"][history["label_changes"].cumsum() > 10].iloc[0] - 1
    assert f"recorded only up to step {stop}." in caplog.text
    assert run._source.flips(np.arange(run.status().nodes)).step.max() <= stop
