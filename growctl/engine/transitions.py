"""When each node's role or label_t changed, from the flips, the nodes that came and went, and the links."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from growctl.model.arrays import Array, pair_keys, take
from growctl.model.copies import MINUS, minus_of, node_of, plus_of, side_of
from growctl.model.history import NEVER, NO_CLASS, Changes, Excerpt, Flips, Transitions, movers_of, roles
from growctl.model.record import Record

if TYPE_CHECKING:
    from growctl.engine.engine import Batch
    from growctl.engine.matcher import Matcher

_R, _RT, _PRESENT = 1, 2, 4  # a node's bits. An absent one has none.


def of_batch(batch: "Batch", changes: Changes, matcher: "Matcher") -> Transitions:
    """The matcher must stand at the batch's last step. `changes` are all of its steps, stored before or not."""

    def at_end(nodes: Array) -> tuple[Array, Array]:
        flags, is_present = matcher.graph.flags, ~matcher.state_of(nodes).is_absent
        bits = _PRESENT + _R * (flags[minus_of(nodes)] == 0) + _RT * (flags[plus_of(nodes)] == 0)
        return bits * is_present, matcher.graph.degree[minus_of(nodes)]

    mover = movers_of(batch.states.node)
    return _transitions(batch.flips(), mover[mover >= 0], batch.states.step[mover >= 0], changes, at_end)


def excerpt_of(record: Record, flips: Flips, nodes: Array, after: int, until: int) -> Excerpt:
    """Return some steps of a whole history, given the flips of some nodes.

    Of the other nodes, its transitions only tell when they came and went.
    """
    links, ended = record.links, take(record.links, record.links.until_step != NEVER)
    changes = Changes(
        np.append(links.source, ended.source),
        np.append(links.target, ended.target),
        np.append(links.step, ended.until_step),
        np.append(links.time, ended.until),
        np.repeat([False, True], [len(links.step), len(ended.step)]),
    )
    is_wanted = np.bincount(nodes, minlength=len(record.ids)) > 0
    mover, step = (np.append(record.arrivals[place], record.departures[place]) for place in (0, 1))
    found = _transitions(flips, mover, step, take(changes, is_wanted[changes.target]))
    labelled = min(until, NEVER if record.head.labels_until is None else record.head.labels_until)
    within = np.flatnonzero((changes.step > after) & (changes.step <= until))
    return Excerpt(
        take(found, (found.step > after) & (found.step <= labelled)),
        take(changes, within[np.argsort(changes.step[within], kind="stable")]),
        record.ids.take,
    )


def _transitions(
    flips: Flips,
    mover: Array,
    moved_at: Array,
    changes: Changes,
    at_end: Callable[[Array], tuple[Array, Array]] | None = None,
) -> Transitions:
    """`at_end` gives nodes' bits and in-degrees after all this. Without it, they begin absent."""
    keys = pair_keys(
        np.concatenate([node_of(flips.copy), mover, changes.target]),
        np.concatenate([flips.step, moved_at, changes.step]),
    )
    if not len(keys):
        return Transitions(*[keys] * 4)
    toggled, gained = np.zeros((2, len(keys)), np.int32)
    toggled[: len(flips.step)] = np.where(side_of(flips.copy) == MINUS, _R, _RT)
    toggled[len(flips.step) : len(flips.step) + len(mover)] = _PRESENT
    gained[len(flips.step) + len(mover) :] = np.where(changes.remove, -1, 1)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    node, step = np.divmod(keys[order[starts]], 1 << 32)
    toggled, gained = np.bitwise_xor.reduceat(toggled[order], starts), np.add.reduceat(gained[order], starts)
    # Sum over all nodes at once, and then shift each node's sums so that they end, or begin, where they must.
    bits, degree = np.bitwise_xor.accumulate(toggled), np.cumsum(gained)
    first = np.flatnonzero(np.diff(node, prepend=-1))
    rows = np.diff(first, append=len(node))
    by_bits: Array
    if at_end is None:
        by_bits, by_degree = bits[first] ^ toggled[first], gained[first] - degree[first]
    else:
        (end_bits, end_degree), last = at_end(node[first]), first + rows - 1
        by_bits, by_degree = end_bits ^ bits[last], end_degree - degree[last]
    bits ^= np.repeat(by_bits, rows)
    degree += np.repeat(by_degree, rows)
    found = Transitions(node, step, _class(bits ^ toggled, degree - gained), _class(bits, degree))
    return take(found, found.before != found.after)


def _class(bits: Array, in_degree: Array) -> Array:
    return np.where(bits & _PRESENT, 2 * roles(bits & _R == 0, in_degree > 0) + (bits & _RT == 0), NO_CLASS)
