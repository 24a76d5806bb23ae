"""The commands that list a network's history."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import terminal
from growctl.cli.options import At, Step, draws_at_random, prints, reads_network
from growctl.cli.output import Output
from growctl.errors import counted

if TYPE_CHECKING:
    from growctl import Network


@reads_network
@prints
def history(network: "Network", *, output: Output) -> None:
    """List the steps that changed N, N_D, a role or a label.

    Example: growctl history college --format csv
    """
    states = network.history()
    output.rows(states.drop(columns="network") if output.for_people else states)


@reads_network
@prints
def arrivals(network: "Network", *, output: Output) -> None:
    """List each node's arrival, with the predicted and the exact change in N_D.

    Example: growctl arrivals college
    """
    output.rows(network.arrivals())


@reads_network
@draws_at_random
@prints
def nodes(
    network: "Network",
    at: At = None,
    step: Step = None,
    capacity: Annotated[bool, typer.Option("--capacity", help="Add the share of driver sets that hold each.")] = False,
    samples: Annotated[int, typer.Option(help="With --capacity, how many driver sets to draw.")] = 500,
    *,
    workers: dict[str, Any],
    output: Output,
) -> None:
    """List the nodes with their roles and labels, and one minimum driver set.

    Example: growctl nodes college --step 10000 --capacity
    """
    output.rows(network.nodes(at=at, step=step, capacity=capacity, samples=samples, **workers))


@reads_network
@prints
def links(network: "Network", at: At = None, step: Step = None, *, output: Output) -> None:
    """List the live links. A critical one is in every maximum matching, an ordinary one in some, a redundant in none.

    Example: growctl links college --at 2004-06-01
    """
    output.rows(network.links(at=at, step=step))


@reads_network
@prints
def drivers(
    network: "Network",
    at: At = None,
    step: Step = None,
    stable: Annotated[
        int | None, typer.Option(metavar="K", help="Keep as many as possible of step K's drivers.")
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep as many as possible of these drivers.")
    ] = None,
    *,
    output: Output,
) -> None:
    """List a minimum driver set with each driver's stem, then the cycles, and which of them need an extra wire.

    Example: growctl drivers college --stable 15000
    """
    paths = network.drivers(at=at, step=step, stable=stable, keep=keep)
    if not output.for_people:
        output.rows(paths)
        return
    stems, wires = int(paths["driver"].sum()), int(paths["wire"].sum())
    kept = f" ({paths['kept'].sum():,} kept)" if "kept" in paths else ""
    output.rows(paths.drop(columns="driver").assign(path=[" → ".join(path) for path in paths["path"]]))
    found = f"{counted(stems, 'driver')}{kept}, {counted(len(paths) - stems, 'cycle')}"
    terminal.say(f"{found} and {counted(wires, 'extra wire')}. Feed each numbered input to its node.")
