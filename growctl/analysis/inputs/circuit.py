"""How many of some targets given inputs can set independently: the generic rank of C[B, AB, A²B, …].

No rule of graphs is known to give it. With random weights modulo a prime p it is exact, but for a chance of at most
targets × nodes / p, and then it is too low. Within the limits on both, that chance is under one in a million.
"""

from typing import NamedTuple

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, grouped
from growctl.engine.kernels.kalman import echelon, signals
from growctl.engine.kernels.random_numbers import state_from
from growctl.errors import InputError
from growctl.model.arrays import Array

MOST_TARGETS = 5000  # the time grows with their cube, and the memory with their square
NOBODY = np.zeros(0, np.int64)


class Span(NamedTuple):
    """The states of the targets that can be reached. The first `rank` targets can be set at will together."""

    targets: Array
    rows: Array
    rank: int

    def free(self) -> Array:
        """Return the targets that can be set whatever the others do."""
        return np.asarray(self.targets[: self.rank][~self.rows[: self.rank, self.rank :].any(axis=1)])

    def rank_without(self, nodes: Array) -> int:
        """Return the rank among all targets but these."""
        is_left_out = np.isin(self.targets, nodes)
        rest = self.rows[np.flatnonzero(is_left_out[: self.rank]), self.rank :][:, ~is_left_out[self.rank :]]
        room = echelon.Echelon(np.arange(rest.shape[1], dtype=np.uint32), np.empty(rest.shape, np.int64))
        return self.rank - len(rest) + echelon.rank_of(np.ascontiguousarray(rest), room)


class Circuit(NamedTuple):
    """The part of a network that lies on paths from inputs to targets, with weights. It numbers its nodes afresh."""

    nodes: Array  # each one's number in the network
    inputs: Array
    targets: Array
    forwards: signals.Weighted
    backwards: signals.Weighted

    @classmethod
    def of(cls, network: Digraph, is_input: Array, is_target: Array, seed: int) -> "Circuit":
        matters = network.reached_from(is_input) & network.reversed().reached_from(is_target)
        if (count := int((matters & is_target).sum())) > MOST_TARGETS:
            raise InputError(
                f"the inputs reach {count:,} targets, and this can be computed for at most {MOST_TARGETS:,}. "
                "Name fewer with --targets."
            )
        size, source, target = network.among(matters)
        weight = np.random.default_rng(seed).integers(1, echelon.PRIME, len(source))

        def by_tail(tail: Array, head: Array) -> signals.Weighted:
            offset, order = grouped(tail, size)
            return signals.Weighted(offset.astype(np.uint32), head[order].astype(np.uint32), weight[order])

        ends = np.flatnonzero(is_input[matters]), np.flatnonzero(is_target[matters]).astype(np.uint32)
        return cls(np.flatnonzero(matters), *ends, by_tail(source, target), by_tail(target, source))

    def empty_span(self) -> Span:
        return Span(self.targets, np.empty((0, len(self.targets)), np.int64), 0)

    def span(
        self, rng: np.random.Generator, without: Array = NOBODY, most: int = MOST_TARGETS, start: Span | None = None
    ) -> Span:
        """Return what the inputs add to the span `start`. The search ends once the rank is `most`."""
        size, start, most = len(self.nodes), start or self.empty_span(), min(most, len(self.targets))
        state = np.full(size, signals.UNREACHED, np.int8)
        state[self.inputs], state[without] = signals.INPUT, signals.KNOCKED_OUT
        found = echelon.Echelon(start.targets.copy(), np.empty((most, len(self.targets)), np.int64))
        found.rows[: start.rank] = start.rows[: start.rank]
        signal = signals.Signal(np.empty((2, size), np.int64), np.empty((2, size + 1), np.uint32))
        links = self.forwards, self.backwards
        return Span(*found, signals.complete(links, state, found, (start.rank, most), signal, state_from(rng)))
