"""A network's counts."""

from dataclasses import dataclass
from typing import Any

from growctl.model.clock import Length, Time
from growctl.model.record import Head
from growctl.notebooks import Shown


@dataclass(frozen=True)
class Status(Shown):
    """A network's counts after a step. `inputs` is Liu's number of signals: N_D, but at least 1."""

    network: str
    steps: int
    time: Time | None
    nodes: int
    links: int
    n_d: int
    inputs: int
    critical: int
    intermittent: int
    redundant: int
    redundant_t: int
    rule_misses: int
    window: Length | None = None
    resolution: Length | None = None

    @classmethod
    def _of(cls, head: Head) -> "Status":
        inputs = max(head.counts.n_d, min(head.counts.nodes, 1))
        when = head.clock.value(head.time)
        fields: dict[str, Any] = head.counts._asdict() | {
            "window": head.clock.window,
            "resolution": head.clock.resolution,
        }
        return cls(head.name, head.steps, when, inputs=inputs, rule_misses=head.rule_misses, **fields)
