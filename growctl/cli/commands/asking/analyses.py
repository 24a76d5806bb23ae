"""The commands that ask what if, and why."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import chart, terminal
from growctl.cli.options import At, Pooled, Step, draws_at_random, prints, reads_network
from growctl.cli.output import Output
from growctl.cli.table import show_meanings, wrapped
from growctl.errors import InputError

if TYPE_CHECKING:
    from growctl import Network

_TARGETS_SHOWN = 20
Pair = tuple[str, str] | None


@reads_network
@prints
def predict(
    network: "Network",
    to: Annotated[
        list[str] | None, typer.Option(metavar="NODE", help="The newcomer links to this; may repeat.")
    ] = None,
    from_: Annotated[
        list[str] | None, typer.Option("--from", metavar="NODE", help="This links to it; may repeat.")
    ] = None,
    link: Annotated[Pair, typer.Option(metavar="A B", help="Ask of one new link instead.")] = None,
    remove: Annotated[Pair, typer.Option(metavar="A B", help="Ask of one link's removal instead.")] = None,
    leave: Annotated[str | None, typer.Option(metavar="NODE", help="Ask of one node's departure instead.")] = None,
    candidates: Annotated[str | None, typer.Option(metavar="FILE", help="Ask of many, each by itself.")] = None,
    together: Annotated[bool, typer.Option("--together", help="Judge each candidate after those before it.")] = False,
    at: At = None,
    step: Step = None,
    *,
    output: Output,
) -> None:
    """Tell what a newcomer would do to N_D, by the rule of Zhang et al. (2019) and exactly. Nothing is stored.

    A file of candidates has the columns to and from, with | between ids, and optionally node. Or it is a log with
    source and target, in which each unknown id is a newcomer.

    Example: growctl predict college --to 42 --from 7
    """
    if sum(map(bool, (to or from_, link, remove, leave is not None, candidates))) > 1:
        raise InputError(
            "ask one thing at a time: --to and --from, or --link, or --remove, or --leave, or --candidates."
        )
    if together and not candidates:
        raise InputError("--together goes with --candidates FILE.")
    if candidates:
        output.rows(network.predict_many(candidates, together=together, at=at, step=step))
    elif leave is not None:
        output.record(network.predict_departure(leave, at=at, step=step))
    elif pair := link or remove:
        output.record(network.predict_link(*pair, remove=bool(remove), at=at, step=step))
    else:
        output.record(network.predict(to or [], from_ or [], at=at, step=step))


@reads_network
@prints
def explain(
    network: "Network",
    node: Annotated[str | None, typer.Argument(metavar="NODE", help="The node's id.")] = None,
    at: At = None,
    step: Step = None,
    *,
    output: Output,
) -> None:
    """Tell in words what a node's arrival did and why, when it was there, and how its role has changed.

    Example: growctl explain college 42
    """
    if node is None:
        raise InputError("name the node, as in: growctl explain NETWORK NODE")
    told = network.explain(node, at=at, step=step)
    if output.for_people:
        print("\n\n".join(map(wrapped, told.text.split("\n\n"))))
    else:
        output.record(told)


@reads_network
@draws_at_random
@prints
def augment(
    network: "Network",
    at: At = None,
    step: Step = None,
    method: Annotated[
        str,
        typer.Option("--method", metavar="METHOD", help="exact, or greedy for the algorithm of Zhang et al. (2019)."),
    ] = "exact",
    drivers: Annotated[Path | None, typer.Option(metavar="FILE", help="Your minimum driver set, an id a line.")] = None,
    samples: Annotated[int, typer.Option(help="Also try this many uniformly random driver sets.")] = 0,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write the plan as a log for ingest.")] = None,
    *,
    workers: dict[str, Any],
    output: Output,
) -> None:
    """Tell how many nodes with one out-link can join while N_D stays the same, and where to attach them.

    Example: growctl augment college --samples 100 --out plan.csv
    """
    found = network.augment(at=at, step=step, drivers=drivers, method=method, samples=samples, out=out, **workers)
    if out == "-":
        return
    if out:
        terminal.say(f"Wrote the plan to {out}.")
    if not output.for_people:
        output.record(found)
        return
    rows: list[tuple[str, float | None, str]] = [
        ("n_d", found.n_d, "drivers"),
        ("critical", found.critical, "of them have no in-link"),
        ("upper_bound", found.upper_bound, "N_D − N_c, the bound of Zhang et al. (2019)"),
        ("n_a", found.n_a, "newcomers fit with this driver set"),
        ("best_n_a", found.best_n_a, "fit with the best driver set"),
    ]
    if found.samples:
        rows.append(
            ("mean_n_a", found.mean_n_a, f"over {samples:,} random sets, from {found.min_n_a:,} to {found.max_n_a:,}")
        )
    show_meanings(rows)
    if found.targets:
        more = f", and {found.n_a - _TARGETS_SHOWN:,} more" if found.n_a > _TARGETS_SHOWN else ""
        print("\n" + wrapped(f"Attach one newcomer to each of: {', '.join(found.targets[:_TARGETS_SHOWN])}{more}."))
        terminal.say("--format json lists all targets and both driver sets.")


@reads_network
@prints
def measures(network: "Network", at: At = None, step: Step = None, pooled: Pooled = False, *, output: Output) -> None:
    """Show the control profile, the links by class, the four degree correlations, and the fewest nodes to touch.

    Example: growctl measures college --at 2004-06-01
    """
    output.record(network.measures(at=at, step=step, pooled=pooled))


@reads_network
@draws_at_random
@prints
def nulls(
    network: "Network",
    at: At = None,
    step: Step = None,
    model: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="MODEL", help="er, degree or order; may repeat. Default: all."),
    ] = None,
    curve: Annotated[bool, typer.Option("--curve", help="List N_D at every size, against shuffled orders.")] = False,
    samples: Annotated[int, typer.Option(help="Draws from each model.")] = 100,
    *,
    workers: dict[str, Any],
    output: Output,
) -> None:
    """Compare N_D with chance.

    er has the same numbers of nodes and links, and degree the same degrees. order lets the same nodes arrive in
    shuffled orders, and compares the mean of N_D over the growth.

    Example: growctl nulls college --samples 200
    """
    if not curve:
        table = network.nulls(at=at, step=step, models=model or ("er", "degree", "order"), samples=samples, **workers)
        output.rows(table.drop(columns="n_d") if output.for_people else table)
        return
    table = network.null_curve(at=at, step=step, samples=samples, **workers)
    output.rows(table)
    for title, column in (("N_D in the true order", "n_d"), ("Mean N_D in shuffled orders", "mean")):
        if output.for_people:
            values = [round(table[column].iloc[size - 1]) for size in chart.spread(len(table))]
            print(terminal.bold(f"\n{title}"), chart.area_chart(values, "1 node", f"{len(table):,} nodes"), sep="\n")
