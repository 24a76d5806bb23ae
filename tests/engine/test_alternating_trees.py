"""The searches that only long adoptions start: live trees spread to meet them, and are planted anew."""

from collections import Counter

import numpy as np
import pytest

import growctl
from growctl.engine.kernels import compiler
from growctl.engine.kernels.alternating_trees import adoption, spreading
from growctl.engine.kernels.alternating_trees.graph import DEAD, FREE, MARKED
from growctl.verify.static_solve import labels, maximum_matching
from tests import oracle
from tests.helpers import assert_matches_oracle, frame_of


def assert_live_trees_lead_to_free_roots(network):
    g = network._source.engine.matcher.graph
    assert set(g.flags.tolist()) <= {0, MARKED}
    for x in np.flatnonzero(g.flags):
        if (root := g.root[g.tree[x]]) != DEAD:
            path = [x]
            while g.mate[x] != FREE and len(path) <= len(g.mate):
                assert g.parent[x] in g.pool[g.start[g.mate[x]] :][: g.degree[g.mate[x]]]
                path.append(x := g.parent[x])
            assert x == root
            assert g.flags[path].all()


@pytest.mark.parametrize("patience", [-1000, 0, 1000], ids=["always anew", "sometimes", "never"])
def test_small_networks_with_impatient_searches_equal_the_oracle(monkeypatch, patience):
    """Kernels that run as plain Python see changed constants."""
    outcomes, adopt, spread = Counter(), adoption.adopt, adoption.spread
    monkeypatch.setattr(compiler.Kernel, "compiled", property(lambda kernel: kernel.function))
    monkeypatch.setattr(spreading, "SAPLING", 1)
    monkeypatch.setattr(adoption, "TURN", 1)
    monkeypatch.setattr(adoption, "PATIENCE", patience)
    monkeypatch.setattr(adoption, "adopt", lambda *given: outcomes.update([lost := adopt(*given)]) or lost)
    monkeypatch.setattr(
        adoption, "spread", lambda *given: outcomes.update([f"{(arc := spread(*given))[0] >= 0}"]) or arc
    )
    for seed in range(40):
        rows = oracle.random_rows(seed, removals=seed % 4 > 0, nodes=18, count=110, departures=seed % 2)
        window = 25 if seed % 5 == 0 else None
        run = growctl.track(frame_of(rows), window=window)
        assert_live_trees_lead_to_free_roots(run)
        assert_matches_oracle(run, rows, every_step=False, window=window)
    assert outcomes["True"] > 5
    assert (outcomes[adoption.ALL_DEAD] > 20) == (patience < 1000)


@pytest.mark.parametrize("window", [None, 9000])
def test_a_random_network_at_the_density_where_most_labels_flip_at_once(window):
    frame = growctl.generate("er", nodes=3000, links=15_000, seed=2).dropna().astype("int64")
    run = growctl.track(frame, window=window)
    assert_live_trees_lead_to_free_roots(run)
    history = run.history().drop_duplicates("time", keep="last")
    largest = history.nlargest(25, "label_changes")
    assert largest["label_changes"].iloc[5] > 1000
    for state in [*largest.itertuples(), *history[::200].itertuples()]:
        live = frame[frame["time"].between(state.time - (window or np.inf), state.time, "right")]
        ids, ends = np.unique(live[["source", "target"]], return_inverse=True)
        source, target = ends.reshape(-1, 2).T
        is_nr, is_nrt, matched_to = labels(source, target, maximum_matching(len(ids), source, target))
        expected = (matched_to < 0).sum(), (~is_nr).sum(), (~is_nrt).sum()
        assert (state.n_d, state.redundant, state.redundant_t) == expected
