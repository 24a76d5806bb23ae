"""The commands that look after stored networks."""

from typing import Annotated

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Name, Seed, Yes, confirm, prints
from growctl.cli.output import Output
from growctl.cli.table import wrapped
from growctl.errors import GrowctlError, quoted


@prints
def networks(output: Output) -> None:
    """List the stored networks.

    Example: growctl networks
    """
    with growctl.connect() as database:
        stored = database.networks()
    lengths = [field for field in ("window", "resolution") if stored[field].notna().any()]
    output.rows(stored[["name", "steps", "time", "nodes", "links", "n_d", *lengths]] if output.for_people else stored)


@prints
def verify(
    network: Name,
    samples: Annotated[int, typer.Option(min=0, help="How many past steps to solve from scratch.")] = 8,
    seed: Seed = 0,
    *,
    output: Output,
) -> None:
    """Check a stored network, independently of the engine. Exits with 1 if anything is wrong.

    Example: growctl verify college --samples 50
    """
    with growctl.connect() as database:
        verdict = database.verify(network, samples=samples, seed=seed)
    if not output.for_people:
        output.record(verdict)
    elif verdict.ok:
        checks = "the matching is maximum, and labels, counts and predictions agree with the links"
        sampled = f"Past steps that agree with a solve from scratch: {verdict.sampled_steps}"
        print(wrapped(f"{network} is OK: {checks}. {sampled}."))
    else:
        print("\n".join(map(wrapped, verdict.problems)))
    if not verdict.ok:
        raise GrowctlError(
            f"{quoted(network)} has been changed from outside, unless a line above gives another cause. "
            "Drop it and ingest its log again."
        )


@prints
def drop(network: Name, yes: Yes = False, *, output: Output) -> None:
    """Delete one network, after asking.

    Example: growctl drop college --yes
    """
    with growctl.connect() as database:
        database.drop(network, dry_run=True)
        if not yes:
            confirm(f"Delete the network {quoted(network)} and its whole history?", "drop", "dropped")
        database.drop(network)
    if output.for_people:
        terminal.say(f"Dropped {quoted(network)}.")
    else:
        output.record({"network": network, "dropped": True})
