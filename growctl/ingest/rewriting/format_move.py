"""Takes a network to format 2 at its first departure, and back to format 1 when that is undone."""

from dataclasses import replace
from functools import partial

from growctl import progress
from growctl.ingest.stored_network import StoredNetwork
from growctl.store.connection import Statement
from growctl.store.ledger import LedgerChange
from growctl.store.schema import format_of
from growctl.store.writing import migration


def begin(stored: StoredNetwork, size: int) -> list[Statement]:
    """Commit what must precede the first departure, and return the batch that goes with it."""
    steps, (first, removals) = stored.head.steps, stored.read(partial(migration.unprepared, head=stored.head))
    with progress.task("Moving to format 2", steps - first) as advance:
        for statements, reached in migration.preparing(first, removals, steps, size):
            if reached < steps:
                stored.commit(statements, _moving(reached))
                advance(size)
    tidying, left = migration.tidying(steps, 2, size)
    stored.stage(_moving(left))
    return statements + tidying


def begin_to_return(stored: StoredNetwork, size: int) -> None:
    """Commit what must precede the undoing of the first departure."""
    for statement in migration.unmarking(stored.head.steps, size):
        stored.commit([statement], _moving(stored.head.steps))


def end(stored: StoredNetwork, size: int) -> None:
    """Finish the move, or take it back if its departure was not stored and has not come again."""
    while stored.ledger.moving:
        statements, left = migration.tidying(min(stored.ledger.moving, stored.head.steps), format_of(stored.head), size)
        stored.commit(statements, _moving(left))


def _moving(step: int | None) -> LedgerChange:
    return lambda ledger: replace(ledger, moving=step)
