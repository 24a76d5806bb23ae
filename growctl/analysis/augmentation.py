"""How many one-link nodes can join while N_D stays the same (Zhang, Wang, Cheng and Jia, 2019, section 2.3).

No newcomer may link into the given minimum driver set. Driver sets and targets are masks of nodes.
"""

from dataclasses import dataclass
from itertools import count as counting
from itertools import islice

import numpy as np
import pyarrow as pa

from growctl.analysis.driver_sampling import driver_sets, over_walks
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import Array
from growctl.model.copies import minus_of
from growctl.model.log import Log, Rows
from growctl.model.record import Record, Timeline
from growctl.notebooks import Shown
from growctl.progress import notices


@dataclass(frozen=True)
class Augmentation(Shown):
    """`n_a` newcomers fit with `drivers`, one on each of `targets`. No driver set does better than `best_drivers`."""

    n_d: int
    critical: int
    upper_bound: int
    n_a: int
    best_n_a: int
    drivers: tuple[str, ...]
    targets: tuple[str, ...]
    best_drivers: tuple[str, ...]
    best_targets: tuple[str, ...]
    samples: int = 0
    mean_n_a: float | None = None
    min_n_a: int | None = None
    max_n_a: int | None = None


def spare_arrivals(network: Digraph, drivers: Array) -> int:
    """Return N_a. Each newcomer must free a driver, so it is the largest matching among the links into `drivers`."""
    return network.size - network.into(drivers).solve().counts().n_d


def exact_targets(network: Digraph, drivers: Array) -> Array:
    """Targets fit exactly when they lie in one driver set, so take the set that has the least in common with this."""
    farthest = network.solve(network.into(drivers).solve().matched_from())
    targets: Array = (farthest.matched_from() < 0) & ~drivers
    return targets


def greedy_targets(network: Digraph, drivers: Array) -> Array:
    """Their appendix C: attach a newcomer to each node outside the drivers that is still NR in its turn."""
    matcher, targets = network.solve(network.into(~drivers).solve().matched_from()), np.zeros(network.size, bool)
    for node in np.flatnonzero(matcher.is_nr() & ~drivers).tolist():
        if matcher.graph.flags[minus_of(node)]:
            targets[node] = True
            newcomer = np.array([matcher.nodes], np.int32)
            list(matcher.run(newcomer, np.array([0, 1]), newcomer, np.array([node], np.int32)))
    return targets


def best_drivers(network: Digraph) -> Array:
    """Return a minimum driver set with the largest N_a.

    With every source usable twice, a maximum matching is two matchings on different targets. One is completed within
    those targets, and what it leaves out are drivers that the other can free.
    """
    size, source, target = network
    doubled = Digraph(2 * size, np.concatenate([source, source + size]), np.tile(target, 2))
    twice = doubled.solve(np.append(network.solve().matched_from(), np.full(size, -1))).matched_from()[:size]
    return network.into(twice >= 0).solve(twice).matched_from() < 0


def sampled_spare_arrivals(network: Digraph, count: int, rng: np.random.Generator) -> list[int]:
    return [spare_arrivals(network, drivers) for drivers in driver_sets(network, count, rng)]


def augment(snapshot: Snapshot, drivers: Array | None, method: str, samples: int, workers: Workers) -> Augmentation:
    if method not in ("exact", "greedy"):
        raise InputError(f"--method is exact or greedy, not {quoted(method)}.")
    network, counts = snapshot.digraph, snapshot.solved.counts()
    if drivers is None:
        drivers = snapshot.matched_from < 0
    else:
        check_driver_set(snapshot, drivers)
    find = exact_targets if method == "exact" else greedy_targets
    best = best_drivers(network)
    sets = [
        tuple(snapshot.names(np.flatnonzero(mask)))
        for mask in (drivers, find(network, drivers), best, find(network, best))
    ]
    drawn = (
        [n_a for walk in over_walks(sampled_spare_arrivals, network, samples, workers) for n_a in walk]
        if samples
        else []
    )
    return Augmentation(
        *(counts.n_d, counts.critical, counts.n_d - counts.critical, len(sets[1]), len(sets[3])),
        *(sets[0], sets[1], sets[2], sets[3]),
        *((samples, float(np.mean(drawn)), min(drawn), max(drawn)) if drawn else (0, None, None, None)),
    )


def plan_log(record: Record, step: int, targets: tuple[str, ...]) -> Log:
    """Return a log in which a newcomer links to each target."""
    taken, places = set(record.ids.to_pylist()), np.arange(len(targets))
    names = list(islice((name for number in counting(1) if (name := f"new{number}") not in taken), len(targets)))
    return log_after(record, step, pa.array([*names, *targets], pa.large_string()), places, places + len(targets))


def log_after(record: Record, step: int, ids: pa.Array, source: Array, target: Array) -> Log:
    """Return a log that adds links a second, or one unit of time, after a step."""
    clock = record.head.clock
    if record.head.of_snapshots:
        notices.warning("The plan is no whole snapshot, so ingesting it would remove all else. Add its rows to one.")
    elif clock.window is not None:
        notices.warning(
            f"The plan is for the links as they are. By its time, the window of {clock.window} may end some."
        )
    time = Timeline.of(record).time[step - 1 : step] + {"datetime": 10**6, "number": 1}.get(str(clock.kind), 0)
    return Log(ids, Rows.of(source, target, np.repeat(time, len(source))), clock)


def check_driver_set(snapshot: Snapshot, drivers: Array) -> None:
    """Refuse, with the reason, what is not a minimum driver set."""
    roles, n_d, size = snapshot.solved.roles(), snapshot.solved.counts().n_d, int(drivers.sum())
    unmatched = (snapshot.digraph.into(~drivers).solve().matched_from() < 0) & ~drivers
    reasons = [] if size == n_d else [f"it has {counted(size, 'node')}, and N_D is {n_d:,}"]
    for wrong, why in (
        ((roles == 0) & ~drivers, "it lacks {}, which has no in-link and so is critical"),
        ((roles == 2) & drivers, "it holds {}, which is redundant"),
        (unmatched & (roles != 0), "no matching covers all the other nodes: {} is left without control"),
    ):
        if wrong.any():
            reasons.append(why.format(quoted(snapshot.names(np.flatnonzero(wrong)[:1])[0])))
    if reasons:
        raise InputError(f"this is not a minimum driver set: {'; '.join(reasons)}. For one, run: growctl drivers")
