"""A network's state, in words."""

from typing import TYPE_CHECKING

from growctl.cli import chart
from growctl.cli.options import At, Step, prints, reads_network
from growctl.cli.output import Output
from growctl.cli.table import show_meanings, wrapped
from growctl.cli.terminal import bold
from growctl.escaping import plain
from growctl.results import text_of

if TYPE_CHECKING:
    from growctl import Network, Status


@reads_network
@prints
def status(network: "Network", at: At = None, step: Step = None, *, output: Output) -> None:
    """Show how many drivers a network needs, its nodes by role, and N_D so far.

    Example: growctl status college --at 2004-06-01
    """
    state = network.status(at=at, step=step)
    if output.for_people:
        show_status(network, state)
    else:
        output.record(state)


def show_status(network: "Network", state: "Status") -> None:
    if not state.steps:
        print(wrapped(f"{state.network} has no nodes yet."))
        return
    when = plain(state.time)
    since = "" if when is None else f", {text_of(when)} UTC" if isinstance(when, str) else f", time {when}"
    print(bold(wrapped(f"{state.network} after step {state.steps:,}{since}")))
    lengths = (("window", state.window), ("resolution", state.resolution))
    if told := " and ".join(f"a {name} of {length}" for name, length in lengths if length is not None):
        print(f"with {told}")
    need = (
        f"drivers steer it, {state.n_d / state.nodes:.1%} of the nodes"
        if state.n_d
        else "but one input is still needed" * bool(state.nodes)
    )
    rows = (
        ("nodes", state.nodes, ""),
        ("links", state.links, ""),
        ("N_D", state.n_d, need),
        ("critical", state.critical, "always drivers: they have no in-link"),
        ("intermittent", state.intermittent, "drivers in some minimum driver sets"),
        ("redundant", state.redundant, "never drivers (R)"),
        ("redundant_t", state.redundant_t, "never drivers with the links reversed (R^T)"),
        ("rule misses", state.rule_misses, "arrivals that the rule of Zhang et al. (2019) got wrong"),
    )
    print()
    show_meanings(rows)
    if state.steps > 1:
        print(bold("\nN_D over time"))
        print(
            chart.area_chart(network.n_d_at(chart.spread(state.steps), whole=True), "step 1", f"step {state.steps:,}")
        )
