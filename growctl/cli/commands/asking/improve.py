"""The command that chooses links to add."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import chart, terminal
from growctl.cli.options import At, SkipUnknown, Step, prints, reads_network
from growctl.cli.output import Output
from growctl.errors import InputError, counted

if TYPE_CHECKING:
    from growctl import Network


@reads_network
@prints
def improve(
    network: "Network",
    lower_by: Annotated[int | None, typer.Option(metavar="K", help="Save so many drivers.")] = None,
    down_to: Annotated[int | None, typer.Option(metavar="N", help="Go down to so many drivers.")] = None,
    budget: Annotated[float | None, typer.Option(metavar="COST", help="Save the most drivers for this cost.")] = None,
    curve: Annotated[bool, typer.Option("--curve", help="List the least cost of each N_D instead.")] = False,
    candidates: Annotated[str | None, typer.Option(metavar="FILE", help="The links that may be added.")] = None,
    cost: Annotated[str | None, typer.Option(metavar="COLUMN", help="The candidates' costs; else 1 each.")] = None,
    replies: Annotated[bool, typer.Option("--replies", help="Add only the reverse of one-way links.")] = False,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the links as a log, or the curve as .svg, .png or .pdf.")
    ] = None,
    plot: Annotated[bool, typer.Option("--plot", help="With --curve, draw it in the terminal.")] = False,
    at: At = None,
    step: Step = None,
    skip_unknown: SkipUnknown = False,
    *,
    output: Output,
) -> None:
    """List the cheapest links that lower N_D, when they are added together.

    With neither --candidates nor --replies, any link may be added.

    Example: growctl improve college --replies --lower-by 100 --out plan.csv
    """
    if plot and not curve:
        raise InputError("--plot draws the curve. Pass --curve too.")
    goal: dict[str, Any] = {"lower_by": lower_by, "down_to": down_to, "budget": budget, "curve": curve}
    offer: dict[str, Any] = {"candidates": candidates, "cost": cost, "replies": replies, "skip_unknown": skip_unknown}
    found = network.improve(**goal, **offer, out=out, at=at, step=step)
    if plot and output.for_people:
        print(chart.cost_chart(found))
    elif out != "-":  # which has the plan on standard output already
        output.rows(found)
        if plot:
            terminal.say(chart.cost_chart(found))
    if not curve:
        before, after, total = (found.attrs[name] for name in ("n_d_before", "n_d", "cost"))
        terminal.say(f"N_D {before:,} → {after:,}, with {counted(len(found), 'link')} at a cost of {total:,.15g}.")
    if out and out != "-":
        terminal.say(f"Wrote {out}.")
