"""A first look at growctl."""

from typing import Annotated

import typer

import growctl
from growctl.cli.commands.asking.status import show_status
from growctl.cli.commands.ingest import show_summary
from growctl.cli.options import prints
from growctl.cli.output import Output
from growctl.cli.table import wrapped
from growctl.cli.terminal import bold
from growctl.errors import InputError, quoted
from growctl.escaping import visible

_QUERY = """MATCH (n:GrowNode {network: $network})
RETURN n.predicted_delta_nd AS predicted, n.delta_nd AS exact,
       count(*) AS arrivals
ORDER BY predicted, exact"""
_NEXT = (
    "arrivals {}",
    "status {} --at 2024-04-01",
    "explain {} n297",
    "groups {} --by kind --every 3mo",
    "report {} --by kind --out report.html",
    "query --list",
    "ingest mine my-log.csv",
    "serve",
    "db stop",
)


@prints
def demo(
    network: Annotated[str, typer.Argument(metavar="[NETWORK]", help="The name to store it under.")] = "demo",
    *,
    output: Output,
) -> None:
    """Grow a small made-up network, store it, and show what can be asked of it.

    Example: growctl demo
    """
    import shlex

    from growctl.synthetic.demo import demo_log, demo_nodes

    log = demo_log()
    with growctl.connect() as database:
        if network in set(database.networks()["name"]):
            stored = list(database.network(network).arrivals()["node"])
            if stored[:10] != list(growctl.track(log, quiet=True).arrivals()["node"])[: min(len(stored), 10)]:
                raise InputError(f"{quoted(network)} is a network of your own. Choose another name: growctl demo NAME")
        summary = database.ingest(network, log, attributes=demo_nodes(), quiet=True)
        grown = database.network(network)
        if not output.for_people:
            output.record(grown.status())
            return
        print(wrapped("A made-up community: an audience gathers, then chains form, then brokers join loose ends."))
        show_summary(summary, output)
        print()
        show_status(grown, grown.status())
        print(bold("\nThe latest arrival for each reason"))
        output.rows(grown.arrivals().groupby("reason").tail(1).drop(columns="time"))
        print(bold("\nWho holds the drivers, by the column kind of its table of nodes"))
        output.rows(grown.groups(by="kind").drop(columns="delta_nd"))
        print(bold("\nThe rule of Zhang et al. (2019) against the exact change, in Cypher"))
        print(_QUERY, end="\n\n")
        output.rows(database.query(_QUERY, {"network": network}))
    print(bold("\nTry next"))
    for command in _NEXT:
        print(f"  growctl {command.format(visible(shlex.quote(network)))}")
