"""The links that leave with a node."""

from collections.abc import Callable

import numpy as np

from growctl.engine.kernels.expiries import Events
from growctl.engine.kernels.steps import ADD, REMOVE, TAKEN
from growctl.model.arrays import Array, concat, distinct, pair_keys, take

LinksOf = Callable[[Array], tuple[Array, Array]]


def with_taken_links(rows: Events, links_of: LinksOf) -> Events:
    """Follow each departure row with every link that its node may then have. The planner skips those that are gone.

    They are the links that `links_of` gives for before the rows, and those that the rows have added by then.
    """
    is_half = np.minimum(rows.source, rows.target) < 0
    places = np.flatnonzero(is_half & (rows.kind == REMOVE))
    if not len(places):
        return rows
    leaver = np.maximum(rows.source, rows.target)[places]
    leaving = np.sort(pair_keys(leaver, places + 1))
    added, earlier = np.flatnonzero(~is_half & (rows.kind == ADD)), links_of(distinct(leaver))
    source, target = (np.concatenate([old, new[added]]) for old, new in zip(earlier, rows[:2], strict=True))
    since = np.concatenate([np.zeros(len(earlier[0]), np.int64), added + 1])
    parts, before = [rows], [np.arange(len(is_half))]
    for end in (source, target):
        following = np.append(leaving, -1)[np.searchsorted(leaving, pair_keys(end, since))]
        leaves = following >> 32 == end
        before.append(place := (following[leaves] & 0xFFFFFFFF) - 1)
        kind = np.full(len(place), TAKEN, np.uint8)
        parts.append(Events(source[leaves], target[leaves], kind, rows.row[place], rows.time[place]))
    return take(concat(parts), np.argsort(np.concatenate(before), kind="stable"))
