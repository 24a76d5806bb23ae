"""The commands that ask what given inputs control, and what an attack does."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import chart, terminal
from growctl.cli.options import (
    At,
    Every,
    Seed,
    Since,
    SkipUnknown,
    Step,
    Targets,
    Temporal,
    draws_at_random,
    prints,
    reads_network,
    sorts,
)
from growctl.cli.output import Output
from growctl.cli.table import show_meanings
from growctl.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from growctl import Network, Reach

Inputs = Annotated[Path, typer.Option(metavar="FILE", help="The nodes that get a signal each, an id a line.")]

_OF_ALL = ["nodes", "reached", "controllable"]  # which a table of targets has no room for
_OF_TARGETS = {
    "targets": "",
    "targets_reached": "of them lie downstream of an input",
    "targets_controllable": "of those can be set independently at once",
}


@reads_network
@prints
def reach(
    network: "Network",
    inputs: Inputs,
    targets: Targets = None,
    each: Annotated[bool, typer.Option("--each", help="List each target as free, tied or unreached.")] = False,
    without: Annotated[Path | None, typer.Option(metavar="FILE", help="Knock these nodes out first.")] = None,
    every: Every = None,
    at: At = None,
    step: Step = None,
    temporal: Temporal = False,
    since: Since = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Draw it over time: .svg, .png or .pdf.")] = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw what is controllable in the terminal.")] = False,
    skip_unknown: SkipUnknown = False,
    seed: Seed = 0,
    *,
    output: Output,
) -> None:
    """Tell how much of the network, or of some targets, the inputs that you have can control.

    With --temporal, --at is the deadline, and --every gives one for each period.

    Example: growctl reach genes --inputs drug-targets.txt
    """
    from growctl import Reach

    asked: dict[str, Any] = {"at": at, "step": step, "since": since, "skip_unknown": skip_unknown, "out": out}
    asked["without"] = without
    found: Reach | pd.DataFrame
    if plot and every is None and not temporal:
        raise InputError("a chart needs --every, for a point in each period, or --temporal.")
    if plot and every is None and not (targets or each):
        points = network.reach_curve(inputs, **asked)
        found = Reach(**points.drop(columns="time").to_dict("records")[-1])
    else:
        found = points = network.reach(
            inputs, every=every, temporal=temporal, targets=targets, each=each, seed=seed, **asked
        )
    drawn = plot and chart.history_chart(points, "targets_controllable" if targets else "controllable")
    if not isinstance(found, Reach):
        output.rows(
            found.drop(columns=["time", *(_OF_ALL if targets else [])], errors="ignore") if output.for_people else found
        )
    elif output.for_people:
        _show_reach(found, temporal)
    else:
        output.record(found)
    if drawn:
        (print if output.for_people else terminal.say)(f"\n{drawn}")
    if out:
        terminal.say(f"Wrote {out}.")


def _show_reach(found: "Reach", temporal: bool) -> None:
    show_meanings(
        [
            ("inputs", found.inputs, "each with a signal of its own"),
            ("nodes", found.nodes, ""),
            ("reached", found.reached, "lie downstream of an input" + ", by contacts in their order" * temporal),
            ("controllable", found.controllable, "of those can be steered independently at once"),
            *((name, getattr(found, name), meaning) for name, meaning in _OF_TARGETS.items() if hasattr(found, name)),
        ]
    )


@reads_network
@prints
def inputs(
    network: "Network",
    budget: Annotated[int | None, typer.Option(metavar="K", help="How many inputs to choose at most.")] = None,
    targets: Targets = None,
    allowed: Annotated[Path | None, typer.Option(metavar="FILE", help="Choose only among these nodes.")] = None,
    skip_unknown: SkipUnknown = False,
    seed: Seed = 0,
    at: At = None,
    step: Step = None,
    temporal: Temporal = False,
    since: Since = None,
    *,
    output: Output,
) -> None:
    """Choose which nodes to give a signal: one by one, the node that adds most to what is controlled.

    The choice is greedy, so a better one may exist. With --targets, --allowed or --temporal, it needs no --budget.

    Example: growctl inputs --log messages.csv --temporal --budget 10
    """
    wish: dict[str, Any] = {"targets": targets, "allowed": allowed, "skip_unknown": skip_unknown, "seed": seed}
    chosen = network.inputs(budget=budget, at=at, step=step, temporal=temporal, since=since, **wish)
    output.rows(chosen, whole=bool(budget))


@reads_network
@draws_at_random
@sorts
@prints
def knockouts(
    network: "Network",
    inputs: Inputs,
    targets: Targets = None,
    sets: Annotated[str | None, typer.Option(metavar="FILE", help="Knock out each of these sets of nodes.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Knock out each group of this attribute.")] = None,
    pairs: Annotated[bool, typer.Option("--pairs", help="List two nodes that only matter together.")] = False,
    at: At = None,
    step: Step = None,
    skip_unknown: SkipUnknown = False,
    *,
    workers: dict[str, Any],
    order: dict[str, Any],
    output: Output,
) -> None:
    """List how much the inputs still control without each node, largest loss first.

    Without --targets, all nodes that remain are targets.

    Example: growctl knockouts worm --inputs touch.txt --targets muscles.txt --by class
    """
    tried: dict[str, Any] = {"sets": sets, "by": by, "pairs": pairs, "skip_unknown": skip_unknown, **workers, **order}
    found = network.knockouts(inputs, targets=targets, at=at, step=step, **tried)
    output.rows(found, whole=order["limit"] is not None)
    terminal.say(f"With no knockout, the inputs control {found.attrs['controllable']:,}.")


@reads_network
@draws_at_random
@prints
def robustness(
    network: "Network",
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="ORDER", help="degree (the default), in-degree, out-degree or random; may repeat."),
    ] = None,
    order: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own order: an id a line, or with --links two.")
    ] = None,
    links: Annotated[bool, typer.Option("--links", help="Remove links, not nodes.")] = False,
    samples: Annotated[int, typer.Option(help="With --by random, how many attacks to average.")] = 20,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Draw the curves: .svg, .png or .pdf.")] = None,
    at: At = None,
    step: Step = None,
    skip_unknown: SkipUnknown = False,
    *,
    workers: dict[str, Any],
    output: Output,
) -> None:
    """List N_D after each removal of an attack, and the mean share of drivers over it.

    Degrees are recounted after each removal, and ties go to the earlier arrival. With --links, the node of highest
    degree loses its oldest link.

    Example: growctl robustness college --by degree --by random --out attack.svg
    """
    chosen: dict[str, Any] = {"at": at, "step": step, "skip_unknown": skip_unknown, "out": out}
    curves = network.robustness(by=by or None, order=order, links=links, samples=samples, **chosen, **workers)
    output.rows(curves)
    for name, share in curves.attrs["mean_share"].items():
        if share is not None:
            how = {"random": "at random", "order": "in your order"}.get(name, f"by {name}")
            (print if output.for_people else terminal.say)(f"Mean share of drivers, removing {how}: {share:.4f}")
    if out:
        terminal.say(f"Wrote {out}.")
