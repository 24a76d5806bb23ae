"""The commands for mistakes and backups."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Name, Yes, confirm, prints
from growctl.cli.output import Output
from growctl.cli.table import wrapped
from growctl.errors import InputError, counted
from growctl.escaping import plain

if TYPE_CHECKING:
    from growctl import Rewind, Status

_SHOWN = ["ingest", "started", "state", "input", "rows", "last_step", "n_d"]


@prints
def ingests(network: Name, *, output: Output) -> None:
    """List the runs of ingest and attach that changed a network.

    A table shows the main fields, and the other formats have all.

    Example: growctl ingests college
    """
    with growctl.connect() as database:
        runs = database.ingests(network)
    troubles = [field for field in ("skipped", "late") if runs[field].fillna(0).any()]
    output.rows(runs[[*_SHOWN[:5], *troubles, *_SHOWN[5:]]] if output.for_people else runs)


@prints
def rewind(
    network: Name,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Keep the rows up to this instant (UTC).")] = None,
    step: Annotated[
        int | None, typer.Option(metavar="K", help="Keep the steps up to this, which ends a moment.")
    ] = None,
    ingest: Annotated[int | None, typer.Option(metavar="K", help="Undo this ingest, and all later ones.")] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Keep the rows that go: .csv, .jsonl or .parquet.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Tell what would go; change nothing.")] = False,
    yes: Yes = False,
    *,
    output: Output,
) -> None:
    """Take a network back to an earlier state, after asking.

    It is then one that was only ever fed the rows up to there. If it is cut short, run it again.

    Example: growctl rewind college --ingest 12 --out bad-day.csv
    """
    where: dict[str, Any] = {"at": at, "step": step, "ingest": ingest}
    _check_not_stdout(out)
    with growctl.connect() as database:
        if not (yes or dry_run) and (planned := database.rewind(network, **where, dry_run=True)).changes:
            terminal.say(_in_words(planned, "would go"))
            confirm("Rewind it?", "rewind", "changed")
        done = database.rewind(network, **where, dry_run=dry_run, out=out)
    if output.for_people:
        print("\n".join(map(wrapped, _in_words(done, "would go" if dry_run else "went").split("\n"))))
    else:
        output.record(done)


@prints
def backup(
    network: Name, out: Annotated[str, typer.Option(metavar="FILE", help="The file to write.")], *, output: Output
) -> None:
    """Write all of a network to one file, from which restore makes it again. A follower may be running.

    Example: growctl backup college --out college.growctl
    """
    _check_not_stdout(out)
    with growctl.connect() as database:
        _show(database.backup(network, out), f"Wrote {out}", output)


@prints
def restore(
    file: Annotated[str, typer.Argument(metavar="FILE", help="What backup wrote.")],
    as_: Annotated[str | None, typer.Option("--as", metavar="NETWORK", help="Give the network this name.")] = None,
    *,
    output: Output,
) -> None:
    """Make a network from a backup. It appears whole or not at all, and never in the place of another.

    Example: growctl restore college.growctl --as college-2
    """
    with growctl.connect() as database:
        status = database.restore(file, as_=as_)
    _show(status, f"Restored {status.network}", output)


@prints
def copy(
    network: Name,
    new: Annotated[str, typer.Argument(metavar="NEW", help="The copy's name.")],
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Copy the rows up to this instant (UTC).")] = None,
    alias: Annotated[str | None, typer.Option(metavar="FILE", help="Merge ids, by the columns alias and id.")] = None,
    exclude: Annotated[str | None, typer.Option(metavar="FILE", help="Leave out these ids, one a line.")] = None,
    *,
    output: Output,
) -> None:
    """Copy a network, perhaps up to a time, with ids merged, or with some left out.

    Example: growctl copy college college-clean --exclude bots.txt
    """
    with growctl.connect() as database:
        _show(database.copy(network, new, at=at, alias=alias, exclude=exclude), f"Made {new}", output)


def _check_not_stdout(out: str | None) -> None:
    if out == "-":
        raise InputError("--out takes a file here, since stdout has the summary. Name one.")


def _in_words(rewind: "Rewind", goes: str) -> str:
    where = f"step {rewind.steps:,}" + (f", at {plain(rewind.time)}" if rewind.time is not None else "")
    if not rewind.changes:
        return f"{rewind.network} has nothing after that. It stands at {where}."
    first, last = (rewind.undone[0], rewind.undone[-1]) if rewind.undone else (None, None)
    ingests = (
        "" if first is None else f", with ingest {first}" if first == last else f", with ingests {first} to {last}"
    )
    return (
        f"{rewind.network}: {counted(rewind.steps_before - rewind.steps, 'step')} {goes}{ingests}.\n"
        f"N_D {rewind.n_d_before:,} → {rewind.n_d:,}, back to {where}."
    )


def _show(status: "Status", what: str, output: Output) -> None:
    if output.for_people:
        size = f"{counted(status.steps, 'step')}, {counted(status.nodes, 'node')} and {counted(status.links, 'link')}"
        print(wrapped(f"{what}: {size}, with N_D {status.n_d:,}."))
    else:
        output.record(status)
