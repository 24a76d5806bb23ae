"""The commands that ask of attributes: who holds the drivers, and what a cut-off of the weights does."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import chart, terminal
from growctl.cli.options import At, Every, Step, draws_at_random, prints, reads_network, sorts
from growctl.cli.output import Output

if TYPE_CHECKING:
    from growctl import Network


@reads_network
@draws_at_random
@sorts
@prints
def groups(
    network: "Network",
    by: Annotated[str | None, typer.Option(metavar="NAME", help="A group for each value of this attribute.")] = None,
    sets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Sets that may overlap: GMT, or a table of set and id.")
    ] = None,
    every: Every = None,
    capacity: Annotated[bool, typer.Option("--capacity", help="Add the mean number of drivers in each.")] = False,
    samples: Annotated[int, typer.Option(help="With --capacity, how many driver sets to draw.")] = 500,
    test: Annotated[
        str | None, typer.Option(metavar="CLASS", help="Test each for enrichment in a role or a deletion class.")
    ] = None,
    match_degree: Annotated[
        bool, typer.Option("--match-degree", help="With --test, compare only nodes of like degree.")
    ] = False,
    at: At = None,
    step: Step = None,
    *,
    workers: dict[str, Any],
    order: dict[str, Any],
    output: Output,
) -> None:
    """List each group's roles, and the least and the most drivers that a minimum driver set can have in it.

    Nodes with no value are a last group. Degree confounds --test: a group whose nodes have few in-links is rich in
    drivers for that reason alone. --match-degree allows for that.

    Example: growctl groups college --by dept --test critical
    """
    chosen: dict[str, Any] = {"at": at, "step": step, "capacity": capacity, "samples": samples, "test": test}
    table = network.groups(by=by, sets=sets, every=every, match_degree=match_degree, **chosen, **order, **workers)
    if output.for_people and every is not None:
        table = table[["period", *table.columns.drop(["period", "time"])]]
    if output.for_people and test is not None:  # the test takes the room of the roles
        table = table.drop(columns=["critical", "intermittent", "redundant", "delta_nd"])
    output.rows(table, whole=order["limit"] is not None, blanks={"group": "(none)"})


@reads_network
@sorts
@prints
def thresholds(
    network: "Network",
    by: Annotated[str, typer.Option(metavar="NAME", help="The links' attribute, such as weight.")],
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Draw the curve: .svg, .png or .pdf.")] = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw N_D in the terminal.")] = False,
    at: At = None,
    step: Step = None,
    *,
    order: dict[str, Any],
    output: Output,
) -> None:
    """List N_D at every cut-off of a weight: with all the nodes, and the links that have at least that value.

    Example: growctl thresholds --log trade.csv --by weight --out thresholds.svg
    """
    table = network.thresholds(by=by, at=at, step=step, out=out, **order)
    if not (plot and output.for_people):
        output.rows(table, whole=order["limit"] is not None)
    if plot:
        if any(order.values()) or order["limit"] == 0:  # the chart is of all rows, in their own order
            table = network.thresholds(by=by, at=at, step=step)
        (print if output.for_people else terminal.say)(chart.threshold_chart(table))
    if out:
        terminal.say(f"Wrote {out}.")
