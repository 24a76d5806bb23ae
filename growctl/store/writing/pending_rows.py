"""The rows that a replay has still to put back. They are stored before the rewind, so that a crash loses none."""

from growctl.model.clock import Clock
from growctl.model.log import Log, chain
from growctl.store.connection import Connection, Statement
from growctl.store.packed.rows import ROWS_A_NODE, packed, unpacked

CLEAR = Statement("MATCH (p:GrowPending {network: $network}) DELETE p", {})


def save(log: Log, rewind_to: int | None) -> list[Statement]:
    cypher = "CREATE (:GrowPending {network: $network, part: $part, rewind_to: $rewind_to, rows: $rows})"
    return [
        Statement(cypher, {"part": part, "rewind_to": rewind_to, "rows": packed(log.take(slice(at, at + ROWS_A_NODE)))})
        for part, at in enumerate(range(0, len(log), ROWS_A_NODE))
    ]


def load(connection: Connection, name: str, clock: Clock) -> tuple[Log, int | None] | None:
    """Return the rows of an unfinished replay, and the step to go back to first, or None if they follow the last."""
    cypher = "MATCH (p:GrowPending {network: $network}) RETURN p.rows, p.rewind_to ORDER BY p.part"
    parts = connection.rows(cypher, network=name)
    return (chain([unpacked(part[0], clock) for part in parts]), parts[0][1]) if parts else None
