"""The commands that list a network's history."""

from typing import TYPE_CHECKING

from growctl.cli.options import At, Step, prints, reads_network
from growctl.cli.output import Output

if TYPE_CHECKING:
    from growctl import Network


@reads_network
@prints
def history(network: "Network", *, output: Output) -> None:
    """List the steps that changed N, N_D, a role or a label.

    Example: growctl history college --format csv
    """
    states = network.history()
    output.rows(states.drop(columns="network") if output.for_people else states)


@reads_network
@prints
def arrivals(network: "Network", *, output: Output) -> None:
    """List each node's arrival, with the predicted and the exact change in N_D.

    Example: growctl arrivals college
    """
    output.rows(network.arrivals())


@reads_network
@prints
def nodes(network: "Network", at: At = None, step: Step = None, *, output: Output) -> None:
    """List the nodes with their roles and labels, and one minimum driver set.

    Example: growctl nodes college --step 10000
    """
    output.rows(network.nodes(at=at, step=step))
