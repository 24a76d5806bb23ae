"""The commands that list where to steer a network, and where to measure it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import terminal
from growctl.cli.options import At, SkipUnknown, Step, Targets, prints, reads_network, sharing
from growctl.cli.output import Output
from growctl.errors import counted

if TYPE_CHECKING:
    import pandas as pd

    from growctl import Network


def _choice(
    at: At = None,
    step: Step = None,
    stable: Annotated[int | None, typer.Option(metavar="K", help="Keep as many as possible of step K's set.")] = None,
    keep: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep as many as possible of these nodes.")] = None,
    targets: Targets = None,
    fewest_actuators: Annotated[
        bool, typer.Option("--fewest-actuators", help="Choose the set that needs the fewest extra wires.")
    ] = False,
    cost: Annotated[
        str | None, typer.Option(metavar="NAME", help="Choose the set with the least total of this attribute.")
    ] = None,
    skip_unknown: SkipUnknown = False,
) -> dict[str, Any]:
    return dict(locals())


_chooses = sharing("choice", _choice)


@reads_network
@prints
@_chooses
def drivers(network: "Network", *, choice: dict[str, Any], output: Output) -> None:
    """List a minimum driver set with each driver's stem, then the cycles, and which of them need an extra wire.

    With --targets, the set is enough to steer those nodes, but may not be the smallest.

    Example: growctl drivers college --stable 15000
    """
    paths = network.drivers(**choice)
    if choice["targets"]:
        terminal.say("These inputs are enough to steer the targets. A smaller set may exist.")
        terminal.say("To look for one, or to choose among other nodes, run: growctl inputs --targets")
    _show(paths, output, "driver", " → ", "Feed each numbered input to its node.")


@reads_network
@prints
@_chooses
def sensors(network: "Network", *, choice: dict[str, Any], output: Output) -> None:
    """List the fewest nodes to measure so as to know every state. They are the drivers of the reversed network.

    Example: growctl sensors college
    """
    paths = network.sensors(**choice)
    if choice["targets"]:
        terminal.say("These sensors are enough to know the targets. A smaller set may exist.")
    _show(paths, output, "sensor", " ← ", "Measure each node that has a number.")


def _show(paths: "pd.DataFrame", output: Output, kind: str, arrow: str, advice: str) -> None:
    if not output.for_people:
        output.rows(paths)
        return
    stems, wires = int(paths["driver"].sum()), int(paths["wire"].sum())
    kept = f" ({paths['kept'].sum():,} kept)" if "kept" in paths else ""
    output.rows(paths.drop(columns="driver").assign(path=[arrow.join(path) for path in paths["path"]]))
    found = f"{counted(stems, kind)}{kept}, {counted(len(paths) - stems, 'cycle')}"
    terminal.say(f"{found} and {counted(wires, 'extra wire')}. {advice}")
