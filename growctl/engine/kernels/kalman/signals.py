"""Finds the span of what signals from the inputs bring to the targets, at any delay.

A random vector that is orthogonal to the span so far is sent backwards from the targets. If it meets an input after
k links, that input's signal brings something new after k links, so it is sent forwards until it stops doing so. If the
vector dies out, the span is whole. It does die out, since a mode of reached nodes that cannot be steered has the
eigenvalue 0.
"""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.engine.kernels.kalman.echelon import PRIME, Echelon, extends, times_plus
from growctl.engine.kernels.random_numbers import below
from growctl.model.arrays import Array

UNREACHED, KNOCKED_OUT, REACHED, INPUT = range(4)
_NONE = -1


class Weighted(NamedTuple):
    offset: Array  # v's links lead to head[offset[v] : offset[v+1]]
    head: Array
    weight: Array


class Signal(NamedTuple):
    """A sparse vector, and room for the next. Each array has a row for either."""

    value: Array  # by node: 0 if it is not listed, and PRIME for a listed 0
    listed: Array


@kernel
def complete(
    links: tuple[Weighted, Weighted], state: Array, span: Echelon, ranks: tuple[int, int], signal: Signal, random: Array
) -> int:
    """Enlarge a span from one rank to at most another, and return its rank.

    `links` go forwards and backwards. `state` marks the inputs and the knockouts, and gets the reached nodes marked.
    """
    rank, most = ranks
    _mark_reached(links[0], state, signal.listed[0])
    while rank < most:
        start, delay = _new_input(links[1], state, span, rank, signal, random)
        if start == _NONE:
            break
        _clear(state, signal)
        side, count = wide(0), wide(1)
        signal.value[0, start], signal.listed[0, 0] = 1, start
        while rank < most:
            if delay > 0:
                delay -= 1
            else:
                for column, target in enumerate(span.node):
                    span.rows[rank, column] = signal.value[side, target] % PRIME if state[target] >= REACHED else 0
                if not extends(span, rank):
                    break
                rank += 1
            side, count = 1 - side, _push(links[0], signal, side, count)
    return rank


@helper
def _mark_reached(links: Weighted, state: Array, queue: Array) -> None:
    done = count = 0
    for node in range(len(state)):
        if state[node] == INPUT:
            queue[count], count = node, count + 1
    while done < count:
        for head in links.head[links.offset[queue[done]] : links.offset[queue[done] + 1]]:
            if state[head] == UNREACHED:
                state[head], queue[count], count = REACHED, head, count + 1
        done += 1


@helper
def _clear(state: Array, signal: Signal) -> None:
    """A node that no signal reaches gets a value. So it passes for listed, and never sends."""
    for node in range(len(state)):
        signal.value[0, node] = signal.value[1, node] = state[node] < REACHED


@helper
def _new_input(
    back: Weighted, state: Array, span: Echelon, rank: int, signal: Signal, random: Array
) -> tuple[int, int]:
    """Return an input whose signal adds to the span, and after how many links."""
    _clear(state, signal)
    vector, side, count = span.rows[rank], wide(0), wide(0)
    for column in range(rank, len(vector)):
        vector[column] = 1 + below(random, wide(1 << 53))
    for row in range(rank):
        total = wide(0)
        for column in range(rank, len(vector)):
            total = times_plus(span.rows[row, column], vector[column], total)
        vector[row] = PRIME - total
    for column, target in enumerate(span.node):
        if state[target] >= REACHED:
            signal.value[0, target], signal.listed[0, count], count = vector[column], target, count + 1
    for delay in range(len(state)):
        for node in signal.listed[side, :count]:
            if state[node] == INPUT and signal.value[side, node] != PRIME:
                return wide(node), delay
        side, count = 1 - side, _push(back, signal, side, count)
        if not count:
            break
    return wide(_NONE), 0


@helper
def _push(links: Weighted, signal: Signal, side: int, count: int) -> int:
    """Move the signal along one link, into the other side. Returns how many nodes are listed there."""
    value, listed, heard = signal.value[1 - side], signal.listed[1 - side], wide(0)
    for node in signal.listed[side, :count]:
        sent, signal.value[side, node] = signal.value[side, node], 0
        if sent != PRIME:
            for link in range(links.offset[node], links.offset[node + 1]):
                head = links.head[link]
                listed[heard] = head
                heard += value[head] == 0
                value[head] = times_plus(sent, links.weight[link], value[head]) or PRIME
    return heard
