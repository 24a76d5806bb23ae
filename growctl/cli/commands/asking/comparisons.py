"""The commands that tell what changed, and how sure an answer is."""

from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from growctl.cli.options import At, Step, draws_at_random, prints, reads_network, sorts
from growctl.cli.output import Output
from growctl.cli.table import wrapped
from growctl.results import diff_in_words, fields_of

if TYPE_CHECKING:
    import pandas as pd

    from growctl import Network

Drop = Annotated[float | None, typer.Option(metavar="SHARE", help="In a draw, each link is lost with this chance.")]
Add = Annotated[
    float | None, typer.Option(metavar="SHARE", help="A draw gets so many random links, as a share of all.")
]
Probability = Annotated[
    str | None, typer.Option(metavar="NAME", help="The attribute with each link's chance of being real.")
]
Deletion = Annotated[bool, typer.Option("--deletion", help="Also look at the deletion classes.")]
Summary = Annotated[bool, typer.Option("--summary", help="Only the figures for the whole network.")]

_PAIRED = ["role", "label_t", "deletion_class"]


@reads_network
@draws_at_random
@sorts
@prints
def diff(
    network: "Network",
    since: Annotated[str | None, typer.Option(metavar="TIME", help="Compare with the state at this instant.")] = None,
    since_step: Annotated[int | None, typer.Option(metavar="K", help="Compare with the state after this step.")] = None,
    compare: Annotated[
        str | None, typer.Option(metavar="OTHER", help="Compare with a stored network, or a log that is read alike.")
    ] = None,
    summary: Summary = False,
    links: Annotated[bool, typer.Option("--links", help="List the links that differ, and the decisive ones.")] = False,
    deletion: Deletion = False,
    drop: Drop = None,
    add: Add = None,
    probability: Probability = None,
    samples: Annotated[int | None, typer.Option(help="With noise, how many pairs to draw. Default: 200.")] = None,
    at: At = None,
    step: Step = None,
    *,
    workers: dict[str, Any],
    order: dict[str, Any],
    output: Output,
) -> None:
    """List the nodes that came, went, or changed a role or a label, since an earlier state or another network.

    With --drop, --add or --probability, certainty is the share of noisy draws that show the same change.

    Example: growctl diff college --since 2004-06-01 --at 2004-06-08
    """
    before: dict[str, Any] = {
        "since": since,
        "since_step": since_step,
        "compare": next(iter(cast("list[Network]", compare)), None),
    }
    noise: dict[str, Any] = {"drop": drop, "add": add, "probability": probability, "samples": samples, **workers}
    found = network.diff(summary=summary, links=links, deletion=deletion, at=at, step=step, **before, **noise, **order)
    if summary:
        output.record({name: value for name, value in fields_of(found).items() if value is not None})
    elif not output.for_people:
        output.rows(found)
    else:
        print(wrapped(diff_in_words(found.attrs["summary"])))
        if len(found):
            print()
            output.rows(found if links else _with_arrows(found), whole=order["limit"] is not None)


def _with_arrows(table: "pd.DataFrame") -> "pd.DataFrame":
    """A table has one column for each pair of fields, and leaves the time to the step."""
    for field in table.columns.intersection(_PAIRED):
        before, now = table.pop(f"{field}_before"), table[field]
        table[field] = now.where(before == now, before.fillna("").add(" → ").str.lstrip() + now.fillna("gone"))
    return table.drop(columns="time", errors="ignore")


@reads_network
@draws_at_random
@sorts
@prints
def stability(
    network: "Network",
    drop: Drop = None,
    add: Add = None,
    probability: Probability = None,
    samples: Annotated[int, typer.Option(help="How many networks to draw.")] = 200,
    deletion: Deletion = False,
    summary: Summary = False,
    at: At = None,
    step: Step = None,
    *,
    workers: dict[str, Any],
    order: dict[str, Any],
    output: Output,
) -> None:
    """List how often each node keeps its role when links are lost or added at random.

    With none of --drop, --add and --probability, --drop is 0.05.

    Example: growctl stability college --drop 0.1 --sort same_role --limit 10
    """
    noise: dict[str, Any] = {"drop": drop, "add": add, "probability": probability, "samples": samples, **workers}
    found = network.stability(summary=summary, deletion=deletion, at=at, step=step, **noise, **order)
    if summary:
        output.record(found)
    else:
        output.rows(found, whole=order["limit"] is not None)
