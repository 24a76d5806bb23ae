"""The commands that make their own networks."""

from typing import Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Pooled, Seed, draws_at_random, one_of, prints
from growctl.cli.output import FORMATS, Output
from growctl.errors import counted


def generate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="er, pa, citation or arrivals.")],
    nodes: Annotated[int, typer.Option(help="How many nodes.")] = 1000,
    links: Annotated[int | None, typer.Option(help="For er: how many links.")] = None,
    degree: Annotated[float | None, typer.Option(help="For er: the mean degree 2L/N. Default: 4.")] = None,
    out_links: Annotated[int | None, typer.Option(help="Each newcomer's links to earlier nodes.")] = None,
    in_links: Annotated[int | None, typer.Option(help="For pa and arrivals: its links from earlier nodes.")] = None,
    rewire: Annotated[str | None, typer.Option(metavar="KIND", help="in-in, in-out, out-in or out-out.")] = None,
    r: Annotated[float | None, typer.Option("--r", help="The value to rewire that correlation to.")] = None,
    pooled: Pooled = False,
    seed: Seed = 0,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="A .csv, .jsonl or .parquet file; else stdout.")
    ] = None,
    format: Annotated[str, one_of("--format", "FORMAT", FORMATS, "On stdout: table, csv, json or jsonl.")] = "csv",
) -> None:
    """Write a growth log.

    er draws links evenly. In pa, newcomers prefer nodes that have many links. In citation, they cite recent papers and
    copy their references. In arrivals, they link to and from earlier nodes drawn evenly.

    Example: growctl generate pa --nodes 5000 --out-links 3 | growctl ingest pa -
    """
    sizes: dict[str, Any] = {"links": links, "degree": degree, "out_links": out_links, "in_links": in_links}
    place = "-" if out is None and format == "csv" else out
    log = growctl.generate(model, nodes=nodes, rewire=rewire, r=r, pooled=pooled, seed=seed, out=place, **sizes)
    if place is None:
        Output(format).rows(log)
    elif place != "-":
        terminal.say(f"Wrote {counted(len(log), 'row')} to {place}.")


@draws_at_random
@prints
def experiment(
    name: Annotated[str, typer.Argument(metavar="NAME", help="4a, 4b, 5 or rule.")],
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Write CSV, SVG and PNG here.")] = None,
    nodes: Annotated[int, typer.Option(help="The size of each network.")] = 10_000,
    draws: Annotated[int, typer.Option(help="Networks for each point; 4b has one.")] = 5,
    samples: Annotated[int, typer.Option(help="For 4b: driver sets for each point.")] = 100,
    pooled: Pooled = False,
    *,
    workers: dict[str, Any],
    output: Output,
) -> None:
    """Reproduce a figure of Zhang et al. (2019), or measure how often their rule is right.

    Example: growctl experiment 4a --out figures
    """
    output.rows(growctl.experiment(name, nodes=nodes, draws=draws, samples=samples, pooled=pooled, out=out, **workers))
