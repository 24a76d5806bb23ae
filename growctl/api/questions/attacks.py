"""Attacks on a network's nodes or links, as the table and the chart that users get."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from growctl.analysis import robustness
from growctl.analysis.workers import Parallel, Workers
from growctl.api.arguments import Instant, listed
from growctl.api.node_lists import find_links, find_nodes, present
from growctl.api.questions.listings import state
from growctl.model.source import Source
from growctl.output_files import Pathlike


class Attack(NamedTuple):
    """What is removed, and in which order."""

    by: str | Iterable[str] | None
    order: Any
    links: bool
    samples: int


def curves(
    source: Source,
    at: Instant | None,
    step: int | None,
    attack: Attack,
    skip_unknown: bool,
    out: Pathlike | None,
    workers: Parallel,
) -> pd.DataFrame:
    by, order, links, samples = attack
    (record, snapshot), pool = state(source, at, step), Workers(**workers)
    if order is None:
        found = {name: robustness.attack(snapshot, name, links, samples, pool) for name in listed(by or "degree")}
    else:
        gone = (
            find_links(order, snapshot, skip_unknown)
            if links
            else present(snapshot, find_nodes(order, record.ids, skip_unknown))
        )
        found = {"order": robustness.attack_in_order(snapshot, gone, links)}
    if out is not None:
        from growctl.report.figures.attacks import save_attacks

        save_attacks(found, links, record.head.name, out)
    return robustness.joined(found)
