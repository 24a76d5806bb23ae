"""What one node's arrival did and why, and what became of the node."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.snapshot import Snapshot
from growctl.errors import counted, quoted
from growctl.escaping import plain
from growctl.model.arrays import Array, take
from growctl.model.clock import Clock, Time
from growctl.model.copies import MINUS, PLUS, minus_of, node_of, plus_of, side_of
from growctl.model.history import (
    BOTH,
    EXACT_DELTA,
    IN_LINK_FROM_NRT,
    JOINED,
    NEVER,
    OUT_LINK_TO_NR,
    PREDICTED_DELTA,
    REASONS,
    ROLES,
    Flips,
    roles,
)
from growctl.model.lookup import Life, NodeRecords, Unsettled
from growctl.model.record import Head, Record, Timeline
from growctl.notebooks import Shown

_LONGEST_PATH_TOLD = 15
_MOST_ROLES_TOLD = 8
_EARLY_SHARE = 0.25  # of the steps; after them, a checkpoint gives all nodes sooner than Neo4j gives the earlier ones


@dataclass(frozen=True)
class Explanation(Shown):
    """An arrival's fields, and the alternating paths behind them, which depend on the matching chosen.

    `out_path` runs from a driver to the NR node that an out-link reached, `in_path` from the end of a stem to the NR^T
    node that an in-link came from, and `joined_path` from the node back to itself. `roles` has each change of role.

    The arrival is the node's latest, and `stays` has every one, with its departure. An absent node's role is None.
    """

    node: str
    step: int
    time: Time | None
    out_links: int
    in_links: int
    predicted_delta_nd: int
    delta_nd: int
    n_d: int
    reason: str
    out_path: tuple[str, ...]
    in_path: tuple[str, ...]
    joined_path: tuple[str, ...]
    role: str | None
    roles: tuple[dict[str, object], ...]
    text: str = ""
    stays: tuple[dict[str, object], ...] = ()


class _Paths(NamedTuple):
    out_path: tuple[str, ...]
    in_path: tuple[str, ...]
    joined_path: tuple[str, ...]


def explain(record: Record, now: Snapshot, node: int, flips: Flips) -> Explanation:
    """`node` is the history's number for a node that has arrived by now."""
    links, name = record.links, record.ids[node].as_py()
    arrivals = take(record.arrivals, (record.arrivals.node == node) & (record.arrivals.step <= now.step))
    left = take(record.departures, (record.departures.node == node) & (record.departures.step <= now.step))
    reason, into = arrivals.reason[-1], links.target == node
    before = Snapshot(record, int(arrivals.step[-1]) - 1)
    paths = _paths_of_arrival(record, before, node, reason)
    life = Life(
        arrivals,
        left,
        record.states.delta_nd[np.searchsorted(record.states.step, left.step)] if len(left.step) else left.step,
        before.solved.counts().n_d + int(EXACT_DELTA[reason]),
        links.step[into],
        links.until_step[into],
        flips.step[side_of(flips.copy) == MINUS],
    )
    role = ROLES[now.solved.roles()[now.renumbering()[node]]] if len(arrivals.step) > len(left.step) else None
    timeline = Timeline.of(record)
    ends = timeline.moment_ends().clip(max=now.step) if record.head.of_snapshots else None
    return _told(record.head, now.step, name, life, paths, role, lambda steps: timeline.time[steps - 1], ends)


def explain_from_records(records: NodeRecords, head: Head, step: int, name: str) -> Explanation:
    """Give the same answer as `explain` from the node's own records and the network before it, or raise `Unsettled`."""
    if head.of_snapshots or (life := records.life(name, step)) is None:
        raise Unsettled  # the refusal suggests the nearest of all ids
    arrival, reason, node = int(life.arrivals.step[-1]), life.arrivals.reason[-1], pa.array([name])
    if (paths := _paths_of_one_link(records, name, arrival, reason)) is None:
        if arrival > _EARLY_SHARE * head.steps:
            raise Unsettled
        then = records.up_to(arrival)
        paths = _paths_of_arrival(then, Snapshot(then, arrival - 1), pc.index(then.ids, name).as_py(), reason)
    role = None
    if len(life.arrivals.step) > len(life.departures.step):
        role = ROLES[roles(records.labels(node, step).is_nr, _has_in_link(life, np.array([step])))[0]]
    return _told(head, step, name, life, paths, role, records.times)


def _paths_of_one_link(records: NodeRecords, name: str, arrival: int, reason: int) -> _Paths | None:
    """Return the paths if they are the same in every maximum matching: a self-loop, or links to ends with no others."""
    if reason == JOINED:
        node = pa.array([name])
        return _Paths((), (), (name, name)) if records.are_linked(node, node, arrival)[0] else None
    paths = {}
    for side, reasons in ((PLUS, (BOTH, OUT_LINK_TO_NR)), (MINUS, (BOTH, IN_LINK_FROM_NRT))):
        paths[side] = tuple(records.bare_ends(name, side, arrival)[:1]) if reason in reasons else ()
        if reason in reasons and not paths[side]:
            return None
    return _Paths(paths[PLUS], paths[MINUS], ())


def _paths_of_arrival(record: Record, before: Snapshot, node: int, reason: int) -> _Paths:
    """Find the paths of the node that arrives just after the state `before`."""
    links, name, number = record.links, record.ids[node].as_py(), before.renumbering()  # the node itself is -1
    carried = take(links, links.step == before.step + 1)
    targets, sources = number[carried.target[carried.source == node]], number[carried.source[carried.target == node]]

    def named(path: list[int]) -> tuple[str, ...]:
        return tuple(before.names(np.array(path, np.int64)))

    return _Paths(
        named(_path_to_free(before, minus_of(targets[targets >= 0]))),
        named(_path_to_free(before, plus_of(sources[sources >= 0]))),
        (name, *named(_joining_path(before, targets, sources)), name) if reason == JOINED else (),
    )


def _told(
    head: Head,
    step: int,
    name: str,
    life: Life,
    paths: _Paths,
    role: str | None,
    times: Callable[[Array], Array],
    ends: Array | None = None,
) -> Explanation:
    """In a network of snapshots, `ends` has the last step of each step's snapshot. Only those have roles to tell."""
    recorded = min(step, NEVER if head.labels_until is None else head.labels_until)
    arrivals, clock, (changed, codes) = life.arrivals, head.clock, _roles(life, recorded, ends)
    reason = arrivals.reason[-1]
    told = Explanation(
        node=name,
        step=int(arrivals.step[-1]),
        time=clock.value(arrivals.time[-1]),
        out_links=int(arrivals.out_links[-1]),
        in_links=int(arrivals.in_links[-1]),
        predicted_delta_nd=int(PREDICTED_DELTA[reason]),
        delta_nd=int(EXACT_DELTA[reason]),
        n_d=life.n_d,
        reason=REASONS[reason],
        **paths._asdict(),
        role=role,
        roles=tuple(
            {"step": at, "time": clock.value(time), "role": (*ROLES, None)[code]}
            for at, time, code in zip(changed.tolist(), times(changed), codes, strict=True)
        ),
        stays=tuple(_stays(clock, life)),
    )
    return replace(told, text="\n\n".join(_paragraphs(told, None if recorded == step else recorded, head.of_snapshots)))


def _stays(clock: Clock, life: Life) -> Iterator[dict[str, object]]:
    left = life.departures
    for place, (_, step, time, out_links, in_links, reason) in enumerate(
        zip(*(c.tolist() for c in life.arrivals), strict=True)
    ):
        stay = {"step": step, "time": clock.value(time), "out_links": out_links, "in_links": in_links}
        stay |= {"predicted_delta_nd": int(PREDICTED_DELTA[reason]), "delta_nd": int(EXACT_DELTA[reason])}
        stay |= {"reason": REASONS[reason], "until_step": None, "until": None, "departure_delta_nd": None}
        if place < len(left.step):
            stay |= {"until_step": int(left.step[place]), "until": clock.value(left.time[place])}
            stay["departure_delta_nd"] = int(life.departure_deltas[place])
        yield stay


def _path_to_free(snapshot: Snapshot, copies: Array) -> list[int]:
    """Return the nodes of the shortest alternating path from a free copy to one of these, if any is marked.

    A copy with no link is preferred, since it is free in every matching.
    """
    g, paths = snapshot.solved.graph, []
    if len(bare := copies[g.degree[copies] == 0]):
        return [node_of(int(bare[0]))]
    for copy in copies[g.flags[copies] != 0].tolist():
        path = [copy]
        while g.mate[copy] >= 0:
            path += [int(g.mate[copy]), copy := int(g.parent[copy])]
        paths.append([node_of(step) for step in reversed(path)])
    return min(paths, key=len, default=[])


def _joining_path(snapshot: Snapshot, targets: Array, sources: Array) -> list[int]:
    """Return the nodes of an alternating path from one of the newcomer's targets to one of its sources."""
    if (targets < 0).any():  # a self-loop
        return []
    g, matched_from, goals = snapshot.solved.graph, snapshot.solved.matched_from(), set(sources.tolist())
    came_from: dict[int, int | None] = dict.fromkeys(targets.tolist())
    queue = deque(came_from)
    while (source := int(matched_from[target := queue.popleft()])) not in goals:
        for following in node_of(g.pool[g.start[plus_of(source)] :][: g.degree[plus_of(source)]]).tolist():
            if following not in came_from:
                came_from[following] = target
                queue.append(following)
    path = [source, target]
    while (earlier := came_from[path[-1]]) is not None:
        path += [int(matched_from[earlier]), earlier]
    return path[::-1]


def _roles(life: Life, until: int, ends: Array | None) -> tuple[Array, Array]:
    """Return the steps at which the node's role changed, and the places in ROLES. One past them means absent."""
    moves = np.sort(np.append(life.arrivals.step, life.departures.step))
    steps = np.unique(np.concatenate([moves, life.gained, life.lost, life.label_flips]))
    steps = steps[steps <= until]
    steps = steps if ends is None else np.unique(ends[steps[ends[steps] <= until]])
    role = roles(np.searchsorted(life.label_flips, steps, "right") % 2 == 0, _has_in_link(life, steps))
    role[np.searchsorted(moves, steps, "right") % 2 == 0] = len(ROLES)
    changed = np.diff(role, prepend=-1) != 0
    return steps[changed], role[changed]


def _has_in_link(life: Life, steps: Array) -> Array:
    gained, lost = (np.searchsorted(np.sort(changes), steps, "right") for changes in (life.gained, life.lost))
    return np.asarray(gained > lost)


def _drawn(path: tuple[str, ...], arrows: tuple[str, str]) -> str:
    parts = [f"{name} {arrows[place % 2]} " for place, name in enumerate(path[:-1])] + [path[-1]]
    if len(parts) > _LONGEST_PATH_TOLD:
        parts[6:-7] = [f"… {len(parts) - 13:,} more … "]
    return "".join(parts)


def _when(step: object, time: object) -> str:
    return f"step {step:,}" + ("" if time is None else f" ({plain(time)})")


def _stay_paragraphs(stays: tuple[dict[str, object], ...]) -> list[str]:
    effects: dict[object, str] = {1: "raised N_D", 0: "left N_D as it was", -1: "lowered N_D"}
    told = []
    for number, stay in enumerate(stays, 1):
        came = f"Stay {number:,}: it arrived at {_when(stay['step'], stay['time'])}, which {effects[stay['delta_nd']]}"
        if stay["until_step"] is None:
            told.append(f"{came}, and is still there.")
        else:
            went = _when(stay["until_step"], stay["until"])
            told.append(f"{came}, and departed at {went}, which {effects[stay['departure_delta_nd']]}.")
    return told


def _paragraphs(told: Explanation, recorded_until: int | None, of_snapshots: bool) -> list[str]:
    effect = {1: "rose by 1, to", 0: "stayed at", -1: "fell by 1, to"}[told.delta_nd] + f" {told.n_d:,}"
    if of_snapshots:
        effect = {1: "rose by 1", 0: "did not change", -1: "fell by 1"}[told.delta_nd] + " in that step of its snapshot"
    verdict = ("as {}" if told.reason != "joined" else "where {} a rise").format(
        "the rule of Zhang et al. (2019) predicts"
    )
    paragraphs = [
        f"{quoted(told.node)} {'last ' * (len(told.stays) > 1)}arrived at {_when(told.step, told.time)} with "
        f"{counted(told.out_links, 'out-link')} and "
        f"{counted(told.in_links, 'in-link')}. N_D {effect}, {verdict}."
    ]
    if told.out_path:
        how = (
            "was a driver"
            if len(told.out_path) == 1
            else f"could be made a driver along {_drawn(told.out_path, ('←', '⇒'))}"
        )
        paragraphs.append(
            f"Its link to {quoted(told.out_path[-1])} reached an NR node, one that {how}. "
            "The link steers that node now, which saves a driver."
        )
    else:
        paragraphs.append("No out-link reached an NR node, so it took over from no driver.")
    if told.in_path:
        how = (
            "steered nobody" if len(told.in_path) == 1 else f"could be spared along {_drawn(told.in_path, ('→', '⇐'))}"
        )
        paragraphs.append(
            f"Its link from {quoted(told.in_path[-1])} came from an NR^T node, one that {how}. "
            "That node steers the newcomer, which needs no driver of its own."
        )
    else:
        paragraphs.append("No in-link came from an NR^T node, so no node was spare to steer it.")
    if told.joined_path:
        paragraphs.append(
            f"But its two sides are joined by the alternating path {_drawn(told.joined_path, ('→', '⇐'))}. "
            "Swapping along it matches both. The rule treats the two sides apart, and so misses this."
        )
    if max(map(len, (told.out_path, told.in_path, told.joined_path))) > 2:
        paragraphs.append("(A double arrow is a link of a maximum matching just before the arrival.)")
    changes = [f"{change['role'] or 'absent'} from {_when(change['step'], change['time'])}" for change in told.roles]
    if len(changes) > _MOST_ROLES_TOLD:
        changes[3:-4] = [f"{len(changes) - 7:,} more changes"]
    if recorded_until is not None:
        changes.append(f"not recorded after step {recorded_until:,}")
    since = (
        "and has been since it arrived."
        if len(changes) == 1 and recorded_until is None
        else f"and its roles have been: {'; '.join(changes)}."
    )
    if len(told.stays) > 1 or told.role is None:
        paragraphs += _stay_paragraphs(told.stays)
    return [*paragraphs, f"It is {told.role or 'absent'}, {since}"]
