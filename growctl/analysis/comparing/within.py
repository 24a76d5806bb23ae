"""Two states of one network, compared by the steps between them. That also tells which step changed each node."""

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.comparing.classes import named
from growctl.analysis.comparing.diff import DiffSummary
from growctl.analysis.periods import moment_ends
from growctl.model.arrays import Array, pair_keys, take
from growctl.model.dataframes import frame, nullable
from growctl.model.history import NO_CLASS, Excerpt, Transitions
from growctl.model.lookup import Lookup


def node_table(history: Lookup, excerpt: Excerpt, until: int) -> pd.DataFrame:
    net = _net(excerpt, until)
    columns = {"role_before": named("role", net.before >> 1), "role": named("role", net.after >> 1)}
    for field, classes in (("label_t_before", net.before), ("label_t", net.after)):
        columns[field] = named("label_t", np.where(classes == NO_CLASS, NO_CLASS, classes & 1))
    return frame(node=excerpt.ids_of(net.node), **columns).assign(**causes(history, excerpt, net.node, until))


def summary(history: Lookup, excerpt: Excerpt, after: int, until: int) -> DiffSummary:
    net, totals, changes = _net(excerpt, until), history.totals(np.array([after, until])), excerpt.changes
    link = np.unique(pair_keys(changes.source, changes.target), return_inverse=True)[1]
    gained = np.bincount(link, np.where(changes.remove, -1, 1))
    came, went, added, removed = map(
        np.count_nonzero, (net.before == NO_CLASS, net.after == NO_CLASS, gained > 0, gained < 0)
    )
    counts = (*totals.nodes, *totals.links, *totals.n_d, came, went, added, removed, len(net.node) - came - went)
    return DiffSummary(*map(int, counts))


def causes(history: Lookup, excerpt: Excerpt, nodes: Array, until: int) -> dict[str, pd.Series]:
    """Return the columns step, time and cause, of each node's last transition. They are null where it has none."""
    found = take(excerpt.transitions, np.isin(excerpt.transitions.node, nodes))
    if history.head.of_snapshots:  # in which what changes there and back has not changed
        found = by_moment(history, found, until)
    last = pd.Series(found.step).groupby(found.node).max().reindex(nodes, fill_value=0).to_numpy(np.int64)
    steps, place = np.unique(last.clip(1), return_inverse=True)
    told = ["snapshot"] * len(steps) if history.head.of_snapshots else _told(excerpt, steps)
    time = pd.Series(history.head.clock.column(history.times(steps)[place]))
    return {
        "step": pd.Series(nullable(pa.array(last, mask=last == 0))),
        "time": time if last.all() else time.where(last > 0),
        "cause": pd.Series(nullable(pa.array(told, pa.large_string()).take(pa.array(place, mask=last == 0)))),
    }


def by_moment(history: Lookup, found: Transitions, until: int) -> Transitions:
    """Return what each moment as a whole changed, at its last step or else at `until`."""
    return found.net(moment_ends(history, found.step).clip(max=until))


def _net(excerpt: Excerpt, until: int) -> Transitions:
    return excerpt.transitions.net(np.full(len(excerpt.transitions.step), until))


def _told(excerpt: Excerpt, steps: Array) -> list[str | None]:
    """Return each step as its event and its node or link, such as "link a → b"."""
    found, changes = excerpt.transitions, excerpt.changes
    moves = take(found, ((found.before == NO_CLASS) | (found.after == NO_CLASS)) & np.isin(found.step, steps))
    links = take(changes, np.isin(changes.step, np.setdiff1d(steps, moves.step)))
    movers, sources, targets = (excerpt.ids_of(nodes).to_pylist() for nodes in (moves.node, *links[:2]))
    told = {
        step: f"{'arrival' if before == NO_CLASS else 'departure'} {node}"
        for step, before, node in zip(moves.step.tolist(), moves.before.tolist(), movers, strict=True)
    }
    for step, remove, source, target in zip(links.step.tolist(), links.remove.tolist(), sources, targets, strict=True):
        told[step] = f"{'removal' if remove else 'link'} {source} → {target}"
    return list(map(told.get, steps.tolist()))
