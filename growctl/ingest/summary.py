"""What an ingest returns."""

from dataclasses import dataclass

from growctl.model.record import Head
from growctl.notebooks import Shown


@dataclass(frozen=True)
class IngestSummary(Shown):
    """What an ingest did. `repeats` counts the rows that changed nothing, and `steps` the steps that were added."""

    network: str
    rows: int
    repeats: int
    skipped: int
    late: int
    steps: int
    nodes: int
    links: int
    n_d_before: int
    n_d: int

    @classmethod
    def _between(
        cls, before: Head, after: Head, rows: int, repeats: int, skipped: int, late: int = 0
    ) -> "IngestSummary":
        steps, now = after.steps - before.steps, after.counts
        return cls(after.name, rows, repeats, skipped, late, steps, now.nodes, now.links, before.counts.n_d, now.n_d)
