"""What one more input adds at one deadline: its signals augment the paths that are there."""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.model.arrays import Array

FREE, SIGNAL = -1, -2  # in `Paths.fed_by`
DONE = -1  # in `Paths.waiting`
SEEN, CHANGED = 1, 2


class Copies(NamedTuple):
    """Each node's copies in order of time, and then a place for its state at the deadline. It serves any inputs."""

    first_hearer: Array  # the copy x sends to hearers[first_hearer[x] : first_hearer[x + 1]]
    hearers: Array
    first_entry: Array  # as an input, node v has a signal at each of entries[first_entry[v] : first_entry[v + 1]]
    entries: Array


class Paths(NamedTuple):
    """Disjoint paths from signals to the deadline. A place that stays SEEN leads to no free one, and never will."""

    fed_by: Array  # the copy before, or a sender. A copy on no path has itself.
    flags: Array
    parent: Array
    signal: Array  # whose search has seen the place, as its turn among the waiting
    trail: Array  # the places that are SEEN, in order
    changed: Array
    was_fed_by: Array
    waiting: Array  # the entries of the signals that have no path yet


@helper
def walk(paths: Paths, place: int, parent: int, signal: int, tail: int) -> tuple[int, bool]:
    """Go on in time with no further contact, the likeliest way. Returns the trail's end, and if it is free."""
    while not paths.flags[place] & SEEN:
        paths.flags[place] |= SEEN
        paths.parent[place], paths.signal[place], paths.trail[tail] = parent, signal, place
        tail += 1
        feeder = wide(paths.fed_by[place])
        if feeder < 0:
            return tail, feeder == FREE
        parent, place = place, feeder + 1
    return tail, False


@helper
def augment(paths: Paths, place: int, changes: int) -> int:
    """Feed a free place along its parents. Returns how many places have changed so far."""
    paths.waiting[paths.signal[place]] = DONE
    while place != SIGNAL:
        if not paths.flags[place] & CHANGED:
            paths.flags[place] |= CHANGED
            paths.changed[changes], paths.was_fed_by[changes] = place, paths.fed_by[place]
            changes += 1
        parent = wide(paths.parent[place])
        paths.fed_by[place], place = SIGNAL if parent == SIGNAL else paths.fed_by[parent], parent
    return changes


@helper
def search_at_once(copies: Copies, paths: Paths, signals: int, changes: int) -> tuple[int, int]:
    """Let all waiting signals search side by side, so that each place is seen once. Returns that count and changes."""
    head = tail = wide(0)
    for turn in range(signals):
        tail, found = walk(paths, wide(paths.waiting[turn]), wide(SIGNAL), turn, tail)
        if found:
            changes = augment(paths, wide(paths.trail[tail - 1]), changes)
    while head < tail:
        place = wide(paths.trail[head])
        head += 1
        feeder, signal = wide(paths.fed_by[place]), wide(paths.signal[place])
        if feeder < 0 or paths.waiting[signal] == DONE:
            continue
        first = copies.first_hearer[feeder]
        for at in range(copies.first_hearer[feeder + 1] - 1, first - 2, -1):  # and last, the feeder leaves its path
            tail, found = walk(paths, wide(copies.hearers[at]) if at >= first else feeder, place, signal, tail)
            if found:
                changes = augment(paths, wide(paths.trail[tail - 1]), changes)
                break
    return tail, changes


@kernel
def add_inputs(copies: Copies, paths: Paths, nodes: Array, keep: bool, gains: Array) -> None:
    """Count what each node adds as an input. Unless it is kept, the paths are then put back as they were."""
    for turn, node in enumerate(nodes):
        signals = changes = wide(0)
        for entry in copies.entries[copies.first_entry[node] : copies.first_entry[node + 1]]:
            paths.waiting[signals] = entry
            signals += 1
        while signals:
            seen, changes = search_at_once(copies, paths, signals, changes)
            left = wide(0)
            for entry in paths.waiting[:signals]:
                paths.waiting[left] = entry
                left += entry != DONE
            gains[turn] += signals - left
            for place in paths.trail[: 0 if keep and left == signals else seen]:
                paths.flags[place] ^= SEEN
            signals = left if left < signals else 0
        for at in range(changes):
            paths.flags[paths.changed[at]] ^= CHANGED
            if not keep:
                paths.fed_by[paths.changed[at]] = paths.was_fed_by[at]
