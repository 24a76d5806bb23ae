"""Independent runs, on this machine's cores or on a Dask cluster.

Each run gets a seed of its own, so the numbers do not depend on where or in what order the runs happen.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypedDict, TypeVar

import numpy as np

from growctl import progress
from growctl.errors import GrowctlError, InputError, quoted

Result = TypeVar("Result")

_CONNECT_SECONDS = 10


class Parallel(TypedDict, total=False):
    """The keywords of whatever is random."""

    seed: int
    jobs: int | None
    scheduler: str | None


@dataclass(frozen=True)
class Workers:
    seed: int = 0
    jobs: int | None = None  # None is every core
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_count("--seed", self.seed, 0)
        if self.jobs not in (None, -1):
            check_at_least("--jobs", self.jobs or 0, 1)

    def run(self, description: str, function: Callable[..., Result], runs: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Return function(*arguments, rng) for each run's arguments."""
        import joblib

        rngs = np.random.default_rng(self.seed).spawn(len(runs))
        calls = (joblib.delayed(function)(*arguments, rng) for arguments, rng in zip(runs, rngs, strict=True))
        results = []
        with self._backend(), progress.task(description, len(runs)) as advance:
            for result in joblib.Parallel(n_jobs=self.jobs or -1, return_as="generator")(calls):
                results.append(result)
                advance(1)
        return results

    @contextmanager
    def _backend(self) -> Iterator[None]:
        from joblib import parallel_config

        if self.scheduler is None:
            # The kernels release the interpreter, so threads use every core and have no start-up to pay.
            with parallel_config(backend="threading"):
                yield
            return
        try:
            from distributed import Client
        except ImportError:
            raise GrowctlError('--scheduler needs Dask. Install the extra, in a clone: pip install ".[dask]"') from None
        try:
            client = Client(self.scheduler, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError):
            raise GrowctlError(f"cannot reach a Dask scheduler at {self.scheduler}. Check the address.") from None
        with client, parallel_config(backend="dask"):
            yield


def check_keywords(method: str, workers: Parallel) -> None:
    """Refuse what is no keyword of `Parallel`, as Python would, also where nothing comes to be drawn at random."""
    for name in workers:
        if name not in Parallel.__annotations__:
            raise TypeError(f"{method}() got an unexpected keyword argument {name!r}")


def check_at_least(option: str, value: float, least: float) -> None:
    if isinstance(value, str):
        raise InputError(f"{option} is a number, not the text {quoted(value)}.")
    if not value >= least:
        raise InputError(f"{option} must be at least {least}, not {value}.")


def check_count(option: str, value: float, least: int) -> None:
    if not isinstance(value, Integral):
        raise InputError(f"{option} is a whole number, not {quoted(value)}.")
    check_at_least(option, value, least)
