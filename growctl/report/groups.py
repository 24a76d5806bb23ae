"""Who holds the drivers, in a few groups: the largest, the others as one, and those with no value."""

from dataclasses import dataclass
from itertools import chain, count

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis import groups
from growctl.analysis.snapshot import Snapshot
from growctl.errors import counted
from growctl.model.arrays import Array
from growctl.model.record import Record
from growctl.report.key_nodes import shown_id, shown_values
from growctl.report.series import moment_ends
from growctl.report.style import GROUP_COLOURS, NO_GROUP, OTHER_GROUPS

_MOST_TIMES, _FEWEST_TIMES = 100, 12
_LINKS_SOLVED = 3_000_000  # over all times, where that leaves enough of them


@dataclass(frozen=True)
class Groups:
    name: str  # the attribute's, as the page spells it
    values: pa.Array  # of each of the history's nodes
    place: Array  # of each one's group among the labels
    labels: list[str]  # no two alike
    colours: list[str]
    named: int  # how many of the first labels are values
    others: int  # how many values share the next
    now: pd.DataFrame  # a row for each label
    series: pd.DataFrame  # the same at each of some steps, with `t`; the last is now


def gather_groups(record: Record, now: Snapshot, name: str, values: pa.Array, axis: Array | None) -> Groups:
    """`axis` has each step's `t`. Without it there is only the present."""
    names, group = _numbered(values)
    named = _largest(group, now.arrivals.node, names.drop_null())
    others = len(names) - names.null_count - len(named)
    rest: dict[str, str] = {}  # colours by label
    place = np.full(len(names), len(named))
    place[named] = np.arange(len(named))
    if others:
        rest[counted(others, "other group")] = OTHER_GROUPS
    if names.null_count:
        place[-1] = len(named) + len(rest)
        rest["no value"] = NO_GROUP
    labels = _distinct(shown_values(names.take(named)), list(rest))
    colours = [*GROUP_COLOURS[: len(named)], *rest.values()]
    steps = [now.step] if axis is None else _steps(record, axis)
    # The others' range is not the sum of their ranges, so they are solved as one group.
    series = groups.by_value_at(record, steps, pa.array(place[group])).drop(columns="delta_nd")
    series = series.assign(place=series["group"].astype(int), group=[labels[number] for number in series["group"]])
    series["t"] = series["step"] if axis is None else axis[series["step"] - 1]
    last = series.tail(len(labels))
    return Groups(shown_id(name), values, place[group], labels, colours, len(named), others, last, series)


def _numbered(values: pa.Array) -> tuple[pa.Array, Array]:
    """Return the distinct values, with any null last, and each node's place among them."""
    found = groups.Groups.by_value(values)
    group = np.empty(len(values), np.int64)
    group[found.node] = found.group
    return found.names, group


def _largest(group: Array, present: Array, names: pa.Array) -> Array:
    """Take in turn the largest now and the largest ever, which differ where nodes leave. The largest now come first."""
    now, ever = (np.bincount(members, minlength=len(names))[: len(names)] for members in (group[present], group))
    order = np.lexsort((-ever, -now))
    rank = np.minimum(np.argsort(order), np.argsort(np.lexsort((-now, -ever))))
    return np.asarray(order[np.sort(np.argsort(rank[order], kind="stable")[: len(GROUP_COLOURS)])])


def _distinct(values: list[str], rest: list[str]) -> list[str]:
    """Return both in a row. A value gets a number if it looks like one of the rest, or like another once cut short."""
    labels: list[str] = []
    for value in values:
        spellings = chain([value], (f"{value} ({number})" for number in count(2)))
        labels.append(next(spelt for spelt in spellings if spelt not in labels + rest))
    return labels + rest


def _steps(record: Record, axis: Array) -> list[int]:
    """Return the last step by each of some evenly spaced times, and of the moment at which N_D peaked."""
    times = min(max(_LINKS_SOLVED // (len(record.links.step) + len(record.ids)), _FEWEST_TIMES), _MOST_TIMES)
    spaced = np.searchsorted(axis, np.linspace(axis[0], axis[-1], times)[:-1], side="right").clip(1)
    ends = moment_ends(record, axis)
    peak = ends[record.states.n_d[np.searchsorted(record.states.step, ends, "right") - 1].argmax()]
    return list(np.union1d(spaced, [peak, record.head.steps]).tolist())
