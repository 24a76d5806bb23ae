"""Checks a stored network. It uses SciPy and none of the engine's code, so that the two cannot share a mistake."""

from dataclasses import dataclass

import numpy as np

from growctl import progress
from growctl.errors import InputError
from growctl.notebooks import Shown
from growctl.store.dump import Stored
from growctl.verify.attributes import check_attributes
from growctl.verify.audit import Audit
from growctl.verify.contacts import check_contacts


@dataclass(frozen=True)
class Verdict(Shown):
    """What `verify` found. `problems` is empty exactly when it is `ok`."""

    network: str
    ok: bool
    sampled_steps: int
    problems: tuple[str, ...]


def verify(stored: Stored, samples: int, seed: int) -> Verdict:
    if samples < 0 or seed < 0:
        raise InputError("--samples and --seed are 0 or more.")
    audit, past = Audit(stored), max(stored.head.steps - 1, 0)
    if problems := list(audit.structure()):  # the other checks stand on this one
        return Verdict(stored.head.name, False, 0, tuple(problems))
    sampled = np.sort(np.random.default_rng(seed).choice(past, min(samples, past), replace=False)) + 1
    problems = [*audit.timing(), *audit.present(), *audit.history(), *audit.arrivals(), *audit.packs()]
    problems += [*audit.events(), *audit.window(), *check_attributes(audit), *check_contacts(audit)]
    with progress.task("Solving past steps", len(sampled)) as advance:
        for step in sampled.tolist():
            problems += audit.past_step(step)
            advance(1)
    return Verdict(stored.head.name, not problems, len(sampled), tuple(problems))
