"""The commands that feed a network."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Name, prints, reads_logs
from growctl.cli.output import Output
from growctl.cli.table import wrapped

if TYPE_CHECKING:
    from growctl.ingest.session import IngestSummary


@reads_logs
@prints
def ingest(
    network: Name,
    logs: Annotated[list[str], typer.Argument(metavar="LOG...", help="Files or folders, merged by time; - is stdin.")],
    *,
    reading: dict[str, Any],
    output: Output,
) -> None:
    """Store a growth log, with each arrival's predicted and exact change in N_D.

    A later ingest goes on from where the network stands. Running the same one again changes nothing, and so it is also
    how to resume.

    Example: growctl ingest college messages.csv
    """
    with growctl.connect() as database:
        try:
            show_summary(database.ingest(network, logs, **reading), output)
        except KeyboardInterrupt:
            terminal.say("Interrupted. What was committed is whole, and the same command goes on from there.")
            raise


def show_summary(summary: "IngestSummary", output: Output) -> None:
    if not output.for_people:
        output.record(summary)
        return
    counts = [f"{summary.rows:,} rows", f"{summary.repeats:,} repeats"]
    counts += [
        f"{count:,} {what}" for what, count in (("late", summary.late), ("bad and left out", summary.skipped)) if count
    ]
    print(wrapped(f"{summary.network}: {', '.join(counts)}, {summary.steps:,} new steps."))
    print(
        wrapped(
            f"N_D {summary.n_d_before:,} → {summary.n_d:,}, with {summary.nodes:,} nodes and {summary.links:,} links."
        )
    )
