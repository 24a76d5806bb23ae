"""Who holds the drivers: each group's roles, the least and the most drivers that it can hold, and its enrichment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.comparing.strata import degree_strata, upper_tail
from growctl.analysis.deletion import DELETION_CLASSES, deletion_deltas
from growctl.analysis.driver_sampling import control_capacity
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.errors import InputError, quoted
from growctl.model.arrays import Array
from growctl.model.copies import minus_of
from growctl.model.dataframes import frame, nullable
from growctl.model.history import EXACT_DELTA, ROLES
from growctl.model.record import Record
from growctl.progress import task


class Groups(NamedTuple):
    """Sets of a history's nodes, which may overlap. `node` is a member of `group`, and they are sorted by group."""

    names: pa.Array  # a last null stands for the nodes with no value
    group: Array
    node: Array

    @classmethod
    def by_value(cls, cells: pa.Array) -> "Groups":
        """Return a group for each value that the first nodes have, in ascending order."""
        if pa.types.is_floating(cells.type):
            cells = pc.add(cells, 0.0)  # so that -0.0 is 0.0
        names = cells.unique().sort()
        group = pc.index_in(cells, names).to_numpy()
        node = np.argsort(group, kind="stable")
        return cls(names, group[node], node)

    def sum(self, by_member: Array) -> Array:
        sums = np.bincount(self.group, by_member, len(self.names))
        return sums if by_member.dtype.kind == "f" else sums.astype(np.int64)

    def within(self, snapshot: Snapshot) -> "Groups":
        """Return the members that are present, by their numbers in the snapshot."""
        node = snapshot.renumbering()[self.node]
        return Groups(self.names, self.group[node >= 0], node[node >= 0])


@dataclass(frozen=True)
class Extras:
    """The columns that are there only if asked for."""

    capacity: bool = False
    samples: int = 500
    workers: Workers = field(default_factory=Workers)
    test: str | None = None
    match_degree: bool = False

    def __post_init__(self) -> None:
        if self.match_degree and self.test is None:
            raise InputError("--match-degree goes with --test, as in --test critical --match-degree.")
        if self.test not in (None, *ROLES, *DELETION_CLASSES):
            raise InputError(
                f"--test takes a role ({', '.join(ROLES)}) or a deletion class ({', '.join(DELETION_CLASSES)}), "
                f"not {quoted(self.test)}."
            )


def arrived_by(record: Record, step: int) -> int:
    """Return how many nodes have arrived by a step. They are the first of `record.ids`."""
    return int(record.arrivals.node[record.arrivals.step <= step].max(initial=-1)) + 1


def by_value(record: Record, snapshot: Snapshot, cells: pa.Array) -> pd.DataFrame:
    """Return a row for each value. `cells` is for all of `record.ids`, since those that left count in delta_nd."""
    return group_table(record, snapshot, Groups.by_value(cells[: arrived_by(record, snapshot.step)]), Extras())


def by_value_at(record: Record, steps: Sequence[int], cells: pa.Array) -> pd.DataFrame:
    """The same after each of some steps, as `over_steps` has it."""
    return over_steps(record, steps, Groups.by_value(cells[: arrived_by(record, max(steps, default=0))]), Extras())


def group_table(record: Record, snapshot: Snapshot, groups: Groups, extras: Extras) -> pd.DataFrame:
    delta_nd = _arrivals_delta(record, groups, 0, snapshot.step)
    return frame(group=nullable(groups.names), **_columns(snapshot, groups.within(snapshot), delta_nd, extras))


def over_steps(record: Record, steps: Sequence[int], groups: Groups, extras: Extras) -> pd.DataFrame:
    """Return a row for each step and group. Steps never fall, and delta_nd sums the arrivals since the one before."""
    parts: list[dict[str, Array]] = []
    with task("Solving each period", len(steps)) as advance:
        for before, step in zip([0, *steps], steps or [0], strict=False):
            if parts and step == before:
                parts.append(parts[-1] | {"delta_nd": np.zeros(len(groups.names), np.int64)})
            else:
                snapshot, delta_nd = Snapshot(record, step), _arrivals_delta(record, groups, before, step)
                parts.append(_columns(snapshot, groups.within(snapshot), delta_nd, extras))
            advance(1)
    group = np.tile(np.arange(len(groups.names)), len(steps))
    return frame(
        step=np.repeat(np.array(steps, np.int64), len(groups.names)),
        group=nullable(groups.names.take(group)),
        **{name: np.concatenate([part[name] for part in parts])[: len(group)] for name in parts[0]},
    )


def driver_ranges(snapshot: Snapshot, groups: Groups) -> tuple[Array, Array]:
    """Return the least and the most members that a minimum driver set can hold. Each end is reached by some set."""
    from growctl.engine.kernels.driver_ranges import count_ranges

    roles = snapshot.solved.roles()
    g = snapshot.digraph.into(roles == 1).solve(snapshot.solved.matched_from()).graph
    g.flags[:] = 0
    has_choice, critical = roles[groups.node] == 1, groups.sum(roles[groups.node] == 0)
    offset, least, most = np.append(0, np.cumsum(groups.sum(has_choice))), critical, critical.copy()
    count_ranges(g, offset, minus_of(groups.node[has_choice]).astype(np.int32), least, most)
    return least, most


def enrichment(groups: Groups, in_class: Array, stratum: Array | None) -> dict[str, Array]:
    """Return the hypergeometric upper tail, within each `stratum` if given, and q of Benjamini and Hochberg (1995).

    The nodes with no value take no part, and a group with no nodes is no test.
    """
    from scipy import stats

    named = groups.names.is_valid().to_numpy(zero_copy_only=False)
    population = np.delete(np.arange(len(in_class)), groups.node[~named[groups.group]])
    size, count = np.bincount(groups.group, minlength=len(named)), groups.sum(in_class[groups.node])
    tested, (expected, p, q) = named & (size > 0), np.full((3, len(named)), np.nan)
    if stratum is not None:
        nodes, hits = (
            np.bincount(stratum[population], weights).astype(np.int64) for weights in (None, in_class[population])
        )
        members = np.split(stratum[groups.node], np.cumsum(size)[:-1])
        for group in np.flatnonzero(tested):
            own, taken = np.unique(members[group], return_counts=True)
            expected[group] = (taken * hits[own] / nodes[own]).sum()
            p[group] = upper_tail(nodes[own], hits[own], taken, count[group])
    elif tested.any():
        hits = in_class[population].sum()
        expected[tested] = size[tested] * hits / len(population)
        p[tested] = stats.hypergeom.sf(count[tested] - 1, len(population), hits, size[tested]).clip(0, 1)
    if tested.any():
        q[tested] = stats.false_discovery_control(p[tested])
    return {"count": count, "expected": expected, "p": p, "q": q}


def _arrivals_delta(record: Record, groups: Groups, after: int, until: int) -> Array:
    arrivals = record.arrivals
    span = slice(*np.searchsorted(arrivals.step, [after, until], side="right"))
    by_node = np.bincount(arrivals.node[span], EXACT_DELTA[arrivals.reason[span]], len(record.ids))
    return groups.sum(by_node.astype(np.int64)[groups.node])


def _columns(snapshot: Snapshot, groups: Groups, delta_nd: Array, extras: Extras) -> dict[str, Array]:
    roles = snapshot.solved.roles()
    counts = {role: groups.sum(roles[groups.node] == code) for code, role in enumerate(ROLES)}
    least, most = driver_ranges(snapshot, groups)
    nodes = np.bincount(groups.group, minlength=len(groups.names))
    columns = {"nodes": nodes, **counts, "min_drivers": least, "max_drivers": most, "delta_nd": delta_nd}
    if extras.capacity:
        capacity, _ = control_capacity(snapshot.digraph, extras.samples, extras.workers)
        # Unrounded, a sum of shares can stray past an end of the range.
        columns["mean_drivers"] = groups.sum(capacity[groups.node]).astype(np.float64).round(9)
    stratum = degree_strata(snapshot.digraph) if extras.match_degree else None
    if extras.test in ROLES:
        columns |= enrichment(groups, roles == ROLES.index(extras.test), stratum)
    elif extras.test is not None:
        columns |= enrichment(
            groups,
            deletion_deltas(snapshot.digraph, snapshot.solved) + 1 == DELETION_CLASSES.index(extras.test),
            stratum,
        )
    return columns
