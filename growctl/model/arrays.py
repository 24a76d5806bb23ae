"""Tables as named tuples of equally long arrays: cheap to build, and compiled code can read them."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import numpy.typing as npt
import pandas as pd

Array = npt.NDArray[Any]
Saved = dict[str, Any]  # an object as a checkpoint keeps it: JSON's values, with flat arrays among them
Table = TypeVar("Table", bound=tuple[Array, ...])


def take(table: Table, index: Array | slice) -> Table:
    """Return the rows that a mask, a slice or an array of positions selects."""
    build: Any = type(table)
    if not isinstance(index, slice) and index.dtype == bool:
        index = np.flatnonzero(index)  # once for all columns
    taken: Table = build(*(column[index] if isinstance(index, slice) else column.take(index) for column in table))
    return taken


def concat(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    build: Any = type(tables[0])
    joined: Table = build(*map(np.concatenate, zip(*tables, strict=True)))
    return joined


def enlarged(array: Array, size: int, used: int | None = None) -> Array:
    """Return a longer copy, zero beyond the `used` part. Pages that are never written cost no memory."""
    larger = np.zeros(size, array.dtype)
    kept = array[:used]
    larger[: len(kept)] = kept
    return larger


def at_least(array: Array, size: int) -> Array:
    """Return the array, or a copy of at least twice its length if it is shorter than `size`."""
    return array if size <= len(array) else enlarged(array, max(size, 2 * len(array)))


def with_spare(array: Array, used: int) -> Array:
    """Return the used part and an eighth more, so that it can grow for a while where it lies."""
    size = used + 2 * (used // 16) + 4096
    return array[:size] if size <= len(array) else enlarged(array, size, used)


def distinct(values: Array) -> Array:
    """Return what `np.unique` does. That hashes integers, which is many times slower than sorting them."""
    ordered = np.sort(values)
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])


def pair_keys(source: Array, target: Array) -> Array:
    """Return one integer for each ordered pair of node numbers."""
    keys: Array = source.astype(np.int64) << 32 | target
    return keys


def row_keys(source: Array, target: Array) -> Array:
    """Return one integer for each link, and a negative one for a node that is named alone, at either end."""
    return np.where(np.minimum(source, target) >= 0, pair_keys(source, target), ~np.maximum(source, target))


def are_among(rows: Sequence[Array], others: Sequence[Array]) -> Array:
    """Return which rows equal one of the others. Both are given by the same columns."""
    if not (len(rows[0]) and len(others[0])):
        return np.zeros(len(rows[0]), bool)
    return np.asarray(pd.MultiIndex.from_arrays(rows).isin(pd.MultiIndex.from_arrays(others)))


def without_each(ordered: Array, gone: Array) -> Array:
    """Return sorted values without one of them for each that has gone."""
    gone = np.sort(gone)
    nth = np.arange(len(gone)) - np.searchsorted(gone, gone)
    return np.delete(ordered, np.searchsorted(ordered, gone) + nth)
