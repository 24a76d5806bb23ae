"""The kernels that tell what reaches what in a graph with no cycles. docs/architecture.md has the methods."""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.engine.kernels.heap import drop_top, sift_down
from growctl.model.arrays import Array

NO, YES, UNKNOWN = range(3)


class Arcs(NamedTuple):
    offset: Array  # v's arcs lead to heads[offset[v] : offset[v+1]]
    heads: Array


class ReachIndex(NamedTuple):
    """Nodes are numbered in postorder, so every arc leads to a lower number."""

    first: Array  # v reaches every node from first[v] to v
    below: Array  # as bits, the landmarks that v reaches
    above: Array  # and those that reach v


@kernel
def number_in_postorder(arcs: Arcs, roots: Array, number: Array, first: Array, scratch: tuple[Array, Array]) -> None:
    """Search depth first from each root in turn. `first` comes in as -1, and gets the least number in each subtree."""
    stack, cursor = scratch
    done = depth = 0
    for root in roots:
        if first[root] < 0:
            stack[0], first[root], cursor[root], depth = root, done, arcs.offset[root], 1
        while depth:
            v = stack[depth - 1]
            if cursor[v] == arcs.offset[v + 1]:
                number[v], done, depth = done, done + 1, depth - 1
                continue
            w = arcs.heads[cursor[v]]
            cursor[v] += 1
            if first[w] < 0:
                stack[depth], first[w], cursor[w], depth = w, done, arcs.offset[w], depth + 1


@kernel
def spread_landmarks(arcs: Arcs, labels: ReachIndex) -> None:
    size = len(labels.first)
    for low in range(size):
        high = size - 1 - low
        for place in range(arcs.offset[low], arcs.offset[low + 1]):
            labels.below[low] |= labels.below[arcs.heads[place]]
        for place in range(arcs.offset[high], arcs.offset[high + 1]):
            labels.above[arcs.heads[place]] |= labels.above[high]


@helper
def verdict(labels: ReachIndex, start: int, goal: int) -> int:
    first, below, above = labels
    if start < goal or below[goal] & ~below[start] or above[start] & ~above[goal]:
        return NO
    return YES if first[start] <= goal or below[start] & above[goal] else UNKNOWN


@kernel
def search_pairs(ways: tuple[Arcs, Arcs], labels: ReachIndex, pairs: Array, found: Array, scratch: Array) -> None:
    """Tell whether pairs[0, i] reaches pairs[1, i], searching forwards and backwards where the labels cannot say.

    `scratch` has a queue for each way, and a row that comes in as -1.
    """
    seen = scratch[2]
    for i in range(len(found)):
        start, goal = wide(pairs[0, i]), wide(pairs[1, i])
        answer = verdict(labels, start, goal)
        scratch[0, 0], scratch[1, 0], seen[start], seen[goal] = start, goal, 2 * i, 2 * i + 1
        way, head, tail, work, other_head, other_tail, other_work = 0, 0, 1, 0, 0, 1, 0
        while answer == UNKNOWN and head < tail and other_head < other_tail:
            if work > other_work:
                way, head, tail, other_head, other_tail = 1 - way, other_head, other_tail, head, tail
                work, other_work = other_work, work
            offset, heads = ways[way]
            v = scratch[way, head]
            head, work = head + 1, work + 1 + offset[v + 1] - offset[v]
            for place in range(offset[v], offset[v + 1]):
                w = wide(heads[place])
                if seen[w] == 2 * i + way:
                    continue
                told = verdict(labels, start if way else w, w if way else goal)
                if told == YES or seen[w] == 2 * i + 1 - way:
                    answer = YES
                    break
                if told == UNKNOWN:
                    seen[w], scratch[way, tail], tail = 2 * i + way, w, tail + 1
        found[i] = answer == YES


@kernel
def sum_reached(
    arcs: Arcs, own: tuple[Array, Array], before: Array, sums: Array, scratch: tuple[Array, Array, Array]
) -> bool:
    """Sum the weights that each node reaches, kept as runs of consecutive weights. Returns whether they had room.

    Node v surely reaches the weights own[0][v] to own[1][v], exclusive. `before` has their running sum.
    """
    pool, heap, offset = scratch
    offset[0] = 0
    for v in range(len(sums)):
        low, high, size = own[0][v], own[1][v], wide(0)
        for w in arcs.heads[arcs.offset[v] : arcs.offset[v + 1]]:
            if offset[v] + size + offset[w + 1] - offset[w] >= len(pool):
                return False
            for run in pool[offset[w] : offset[w + 1]]:
                if run >> 32 < low:  # else it lies within v's own
                    heap[size], size = run, size + 1
        if low < high:
            heap[size], size = low << 32 | high, size + 1
        for place in range(size // 2 - 1, -1, -1):
            sift_down(heap, place, size)
        used, end = offset[v], -1
        while size:
            low, high = heap[0] >> 32, heap[0] & 0xFFFFFFFF
            size = drop_top(heap, size)
            if low > end:
                if used == len(pool):
                    return False
                pool[used], used, end = low << 32 | low, used + 1, low
            if high > end:
                sums[v] += before[high] - before[end]
                pool[used - 1] += high - end
                end = high
        offset[v + 1] = used
    return True
