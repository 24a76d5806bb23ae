"""How the roles moved between another network and this one."""

from typing import NamedTuple

import numpy as np

from growctl.analysis.comparing.diff import Comparison
from growctl.analysis.snapshot import Snapshot
from growctl.model.history import ROLES

STATES = (*ROLES, "absent")  # so that the code NO_CLASS, -1, is the last
_MOST_NAMED = 50


class Move(NamedTuple):
    before: str
    now: str
    nodes: int
    ids: list[str]  # the first of them


class Moves(NamedTuple):
    name: str
    counts: list[tuple[str, list[int]]]  # by the role before, then by the role now
    changed: list[Move]
    shared: int


def moves_of(name: str, before: Snapshot, now: Snapshot) -> Moves:
    both = Comparison(before, now)
    then, later = both.classes[:, 0] % len(STATES)
    counts = np.bincount(then * len(STATES) + later, minlength=len(STATES) ** 2).reshape(len(STATES), -1)
    changed = [
        Move(
            STATES[one],
            STATES[other],
            int(counts[one, other]),
            both.ids.filter((then == one) & (later == other))[:_MOST_NAMED].to_pylist(),
        )
        for one, other in np.argwhere(counts)
        if one != other
    ]
    return Moves(name, list(zip(STATES, counts.tolist(), strict=True)), changed, int(counts[:-1, :-1].sum()))
