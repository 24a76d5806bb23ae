"""What a network asks its questions of: the store, or a run in memory."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from growctl.model.arrays import Array
from growctl.model.history import Flips
from growctl.model.lookup import Lookup
from growctl.model.record import Part, Record

Answer = TypeVar("Answer")


class Source(Protocol):
    """Where a network's history comes from."""

    def record(self, *parts: Part) -> Record:
        """Return the history as it stands, with at least these parts. "nodes" is all that has no other name."""

    def outline(self, *parts: Part) -> Record:
        """Return which nodes and links there were when, with these parts. That is enough to solve any one state.

        It may lack what only the engine's run through every step gives: the states, the arrivals' reasons and degrees,
        and all of the head's counts but those of nodes and links.
        """

    def look(self, ask: Callable[[Lookup], Answer]) -> Answer:
        """Return the answer to small questions, all about one state of the history."""

    def flips(self, nodes: Array) -> Flips:
        """Return the recorded label changes of these nodes."""

    def n_d_at(self, steps: Sequence[int]) -> list[int]:
        """Return N_D after each of a few steps, without reading the whole history."""
