"""Takes a network to format 2 at its first departure."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from growctl import progress
from growctl.model.record import Head
from growctl.store.connection import Statement
from growctl.store.schema import format_of
from growctl.store.writing import migration

if TYPE_CHECKING:
    from growctl.ingest.pipeline import Pipeline


def begin(pipeline: "Pipeline", stored: Head) -> list[Statement]:
    """Commit what must precede the first departure, and return the batch that goes with it."""
    size, (first, removals) = pipeline.batch_size, pipeline.read(partial(migration.unprepared, head=stored))
    with progress.task("Moving to format 2", stored.steps - first) as advance:
        for statements, reached in migration.preparing(first, removals, stored.steps, size):
            if reached < stored.steps:
                pipeline.writer.commit(
                    statements, stored, replace(pipeline.committed or pipeline.ledger, moving=reached)
                )
                advance(size)
    tidying, left = migration.tidying(stored.steps, 2, size)
    pipeline.ledger = replace(pipeline.ledger, moving=left)
    return statements + tidying


def end(pipeline: "Pipeline") -> None:
    """Finish the move, or take it back if its departure was not stored and has not come again."""
    while pipeline.ledger.moving:
        statements, left = migration.tidying(pipeline.ledger.moving, format_of(pipeline.head), pipeline.batch_size)
        pipeline.ledger = replace(pipeline.ledger, moving=left)
        pipeline.commit(statements)
