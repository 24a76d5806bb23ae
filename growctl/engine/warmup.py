"""Compiles every kernel in one go, so that a user waits for the compiler once and not at each new command."""

import numpy as np

from growctl.engine.compiled import kernel
from growctl.engine.trees import Graph


@kernel
def _canary() -> None:
    """Whether this is in the cache tells whether the others are."""


def compile_once(empty: Graph) -> None:
    if _canary.signatures:  # type: ignore[attr-defined]
        return
    _canary()
    if not _canary.stats.cache_misses:  # type: ignore[attr-defined]
        return
    from growctl.engine import matching, numbering, probing, swapping, walking

    int32, int64, floats, flags = (np.zeros(0, kind) for kind in (np.int32, np.int64, np.float64, bool))
    state, draft = np.zeros(1, np.uint64), numbering.Draft(int32, int32, int32, int32, int64)
    numbering.add_keys(int64, int64)
    numbering.group_by_step(int64, 0, int64, int64)
    numbering.number_rows(numbering.Register(int64, int64, int64), (int32, int32, flags, flags), int32, 0, draft)
    matching.lay_out(empty, int32, int32)
    matching.fill(empty, int32, int32)
    matching.run_steps(empty, int32, int64, int32, int32, np.zeros((1, 1), np.int32))
    matching.rebuild(empty, 0)
    probing.foresee(empty, (int64, int32), (int64, int32), int32)
    walking.walk(empty, int32, int32, 0, state)
    swapping.swap_targets((int32, int32, int64), (floats, floats), (0.0, 0.0, 0.0), 0, False, state)
