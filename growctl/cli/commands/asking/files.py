"""The commands that write files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from growctl.cli import terminal
from growctl.cli.options import At, SkipUnknown, Step, Targets, reads_network

if TYPE_CHECKING:
    from growctl import Network


@reads_network
def report(
    network: "Network",
    out: Annotated[str, typer.Option(metavar="FILE", help="The page to write.")] = "report.html",
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="An attribute of the nodes: also tell which groups hold the drivers."),
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="OTHER", help="A stored network, or a log that is read alike; may repeat."),
    ] = None,
    figures: Annotated[
        str | None, typer.Option(metavar="DIR", help="Also save each chart as SVG, PNG and PDF.")
    ] = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also tell what these nodes control, and the knockouts.")
    ] = None,
    targets: Targets = None,
    skip_unknown: SkipUnknown = False,
) -> None:
    """Write one HTML page that works offline: findings, charts, and a drawing with a time slider.

    Example: growctl report college --out college.html
    """
    others = cast("list[Network]", compare)
    network.report(
        out, by=by, compare=others, figures=figures, inputs=inputs, targets=targets, skip_unknown=skip_unknown
    )
    terminal.say(f"Wrote {out}" + (f", and the charts to {figures}." if figures else "."))


@reads_network
def export(
    network: "Network",
    out: Annotated[str, typer.Option(metavar="FILE", help=".jsonl, .parquet, .csv, .graphml or .gexf.")],
    at: At = None,
    step: Step = None,
    raw: Annotated[bool, typer.Option("--raw", help="In CSV, leave ids that look like formulas as they are.")] = False,
    for_: Annotated[
        str | None, typer.Option("--for", metavar="TOOL", help="neo4j-import: a folder for Neo4j's offline importer.")
    ] = None,
    name_: Annotated[
        str | None, typer.Option("--name", metavar="NETWORK", help="With --for and --log, the network's name.")
    ] = None,
) -> None:
    """Write a log that ingests to the same history, or a snapshot for Cytoscape and Gephi.

    Example: growctl export college --out college.parquet
    """
    network.export(out, at=at, step=step, raw=raw, for_=for_, name=name_)
    terminal.say(f"Wrote {out}." + " Its import.sh says how to load it." * bool(for_))
