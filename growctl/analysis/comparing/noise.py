"""Networks as they might really be: without some of the recorded links, and with some that were missed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from growctl.analysis.workers import Workers, check_count
from growctl.errors import InputError
from growctl.model.arrays import Array, pair_keys

_DRAWS_A_RUN = 10  # fixed, so that a seed gives the same draws on any number of workers
_MOST_LISTED_PAIRS = 1_000_000
_COVERED = 0.95


class Noise(NamedTuple):
    drop: float | None
    add: float | None
    probability: str | None  # an attribute of the links

    def check(self) -> None:
        for option, share in (("--drop", self.drop), ("--add", self.add)):
            if share is not None and not (isinstance(share, int | float | np.number) and 0 <= share <= 1):
                raise InputError(f"{option} is a share from 0 to 1, such as 0.05, not {share}.")

    @property
    def is_given(self) -> bool:
        return any(one is not None for one in self)

    def added(self, links: int) -> int:
        return round((self.add or 0) * links)


def new_links(size: int, taken: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw distinct pairs that are no self-loops and not among the sorted keys `taken`: so many, or all there are."""
    keys = np.zeros(0, np.int64)
    if count and size * size <= max(_MOST_LISTED_PAIRS, 4 * (len(taken) + count)):
        source, target = np.divmod(np.arange(size * size), size)
        keys = rng.permutation(np.setdiff1d(pair_keys(source, target)[source != target], taken, assume_unique=True))
    else:
        while len(keys) < count:
            source, target = rng.integers(size, size=(2, 2 * count))
            drawn = pair_keys(source, target)[source != target]
            is_taken = taken[np.searchsorted(taken, drawn).clip(max=len(taken) - 1)] == drawn
            keys = np.append(keys, drawn[~is_taken])
            keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    return (keys[:count] >> 32).astype(np.int32), keys[:count].astype(np.int32)


def drawn(draw: Callable[..., tuple[Array, int]], given: Any, samples: int, workers: Workers) -> tuple[Array, Array]:
    """Call draw(given, rng) so many times. Return the mean of its arrays, and all its numbers."""
    check_count("--samples", samples, 1)
    runs = [(draw, given, min(_DRAWS_A_RUN, samples - done)) for done in range(0, samples, _DRAWS_A_RUN)]
    sums, numbers = zip(*workers.run("Drawing networks", _run, runs), strict=True)
    return np.asarray(np.sum(sums, axis=0, dtype=np.int64) / samples), np.concatenate(numbers)


def interval(numbers: Array) -> tuple[int, int]:
    """Return two of the numbers, from the one to the other of which at least 95% lie."""
    ordered, beyond = np.sort(numbers), int(len(numbers) * (1 - _COVERED) / 2)
    return int(ordered[beyond]), int(ordered[-1 - beyond])


def _run(
    draw: Callable[..., tuple[Array, int]], given: Any, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    arrays, numbers = zip(*(draw(given, rng) for _ in range(count)), strict=True)
    return np.asarray(np.sum(arrays, axis=0, dtype=np.int8)), np.array(numbers)
