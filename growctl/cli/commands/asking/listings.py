"""The commands that list a network's history."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import chart, terminal
from growctl.cli.options import (
    At,
    Every,
    Since,
    SkipUnknown,
    Step,
    Targets,
    Temporal,
    draws_at_random,
    one_of,
    prints,
    reads_network,
    sorts,
)
from growctl.cli.output import Output
from growctl.field_names import SHORT_NAMES

if TYPE_CHECKING:
    from growctl import Network

_ROLES = ("critical", "intermittent", "redundant")
Show = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Add this attribute as attr_NAME, or all; may repeat.")
]


@reads_network
@prints
def history(
    network: "Network",
    every: Every = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="From this instant on.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Up to this instant.")] = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw N_D in the terminal.")] = False,
    targets: Targets = None,
    skip_unknown: SkipUnknown = False,
    *,
    output: Output,
) -> None:
    """List the steps that changed N, N_D, a role or a label, or the exact state at the end of each period.

    With --targets, list how many drivers are enough to steer those nodes instead.

    Example: growctl history college --every 1mo --plot
    """
    states = network.history(every=every, since=since, until=until, targets=targets, skip_unknown=skip_unknown)
    if not output.for_people:
        output.rows(states)
    elif targets:
        if every or not plot:
            output.rows(states[["period" if every else "time", "step", "targets", "target_n_d"]])
    elif every:
        causes = ["by_arrivals", "by_links", *(name for name in ("by_removals", "by_departures") if states[name].any())]
        output.rows(
            states[["period", "step", "nodes", "links", "n_d", "delta_nd", *causes, "critical", "intermittent"]]
        )
        terminal.say("N_D was moved by " + ", ".join(f"{name[3:]} ({SHORT_NAMES[name]})" for name in causes) + ".")
    elif not plot:
        # Where nodes only arrive, the node tells the event. Else the event takes the room of two lesser counts.
        shrinks = (states["event"] == "departure").any()
        shown = ["step", "time", *["event"] * int(shrinks)]
        rest = states.columns.drop(["network", "step", "time", "event"])
        output.rows(states[[*shown, *(rest.drop(["redundant_t", "label_changes"]) if shrinks else rest)]])
    if plot and len(states):
        drawn = chart.history_chart(states.rename(columns={"target_n_d": "n_d"}))
        (print if output.for_people else terminal.say)(f"\n{drawn}" if every else drawn)


@reads_network
@sorts
@prints
def arrivals(
    network: "Network",
    delta: Annotated[int | None, typer.Option(min=-1, max=1, help="Only those that changed N_D by this.")] = None,
    missed: Annotated[bool, typer.Option("--missed", help="Only those that the rule got wrong.")] = False,
    show: Show = None,
    *,
    order: dict[str, Any],
    output: Output,
) -> None:
    """List each node's arrival, with its change in N_D by the rule of Zhang et al. (2019), and exactly.

    Example: growctl arrivals college --delta 0 --sort -step --limit 10
    """
    table = network.arrivals(show=show, delta=delta, missed=missed, **order)
    output.rows(table, whole=order["limit"] is not None)


@reads_network
@sorts
@prints
def departures(
    network: "Network",
    delta: Annotated[int | None, typer.Option(min=-1, max=1, help="Only those that changed N_D by this.")] = None,
    *,
    order: dict[str, Any],
    output: Output,
) -> None:
    """List each node's departure, with the links that it took along and its exact change in N_D.

    Example: growctl departures --log messages.csv --window 30d --delta 1
    """
    output.rows(network.departures(delta=delta, **order), whole=order["limit"] is not None)


@reads_network
@draws_at_random
@sorts
@prints
def nodes(
    network: "Network",
    at: At = None,
    step: Step = None,
    role: Annotated[
        str | None, one_of("--role", "ROLE", _ROLES, "Only the critical, intermittent or redundant nodes.")
    ] = None,
    drivers: Annotated[bool, typer.Option("--drivers", help="Only the drivers.")] = False,
    capacity: Annotated[bool, typer.Option("--capacity", help="Add the share of driver sets that hold each.")] = False,
    samples: Annotated[int, typer.Option(help="With --capacity, how many driver sets to draw.")] = 500,
    deletion: Annotated[bool, typer.Option("--deletion", help="Add what N_D would do without each.")] = False,
    centrality: Annotated[bool, typer.Option("--centrality", help="Add how much each could control alone.")] = False,
    hubs: Annotated[bool, typer.Option("--hubs", help="Mark the control hubs, and the sensitive ones.")] = False,
    temporal: Temporal = False,
    since: Since = None,
    show: Show = None,
    *,
    workers: dict[str, Any],
    order: dict[str, Any],
    output: Output,
) -> None:
    """List the nodes with their roles and labels, and one minimum driver set.

    Example: growctl nodes college --capacity --sort -capacity --limit 10
    """
    state: dict[str, Any] = {"at": at, "step": step, "temporal": temporal, "since": since}
    columns: dict[str, Any] = {"capacity": capacity, "deletion": deletion, "centrality": centrality, "show": show}
    table = network.nodes(
        role=role, drivers=drivers, hubs=hubs, samples=samples, **state, **columns, **order, **workers
    )
    if output.for_people and (deletion or centrality or hubs):  # these take the room of the arrival
        table = table.drop(columns=["step", "time"])
    output.rows(table, whole=order["limit"] is not None)


@reads_network
@sorts
@prints
def links(
    network: "Network", at: At = None, step: Step = None, show: Show = None, *, order: dict[str, Any], output: Output
) -> None:
    """List the live links. A critical one is in every maximum matching, an ordinary one in some, a redundant in none.

    Example: growctl links college --at 2004-06-01
    """
    output.rows(network.links(at=at, step=step, show=show, **order), whole=order["limit"] is not None)
