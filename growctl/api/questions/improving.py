"""`improve`: which links may be added, how far to go, and the tables and files that users get."""

from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.analysis.augmentation import log_after
from growctl.analysis.planning.improvement import Candidates, Move, moves
from growctl.analysis.snapshot import Snapshot, near_ids
from growctl.analysis.workers import check_at_least
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import take
from growctl.model.dataframes import frame
from growctl.model.record import Record
from growctl.output_files import PICTURES, Pathlike
from growctl.progress import notices, task

_DIGITS = 12  # of a sum of costs, so that 0.1 and 0.2 fit a budget of 0.3


class Goal(NamedTuple):
    lower_by: int | None
    down_to: int | None
    budget: float | None

    def check(self, curve: bool) -> None:
        given = {option: value for option, value in zip(_GOALS, self, strict=True) if value is not None}
        if len(given) > 1 or not (given or curve):
            raise InputError(
                "say how far to go, with one of --lower-by K, --down-to N and --budget COST, or pass --curve."
            )
        for option, value in given.items():
            if option != "--budget" and not isinstance(value, Integral):
                raise InputError(f"{option} is a whole number, not {quoted(value)}.")
            check_at_least(option, value, 0)

    def drivers(self, n_d: int) -> int | None:
        return self.down_to if self.lower_by is None else n_d - self.lower_by


_GOALS = ("--lower-by", "--down-to", "--budget")


class Offer(NamedTuple):
    """The links to choose from. With neither `candidates` nor `replies`, any will do."""

    candidates: Any
    cost: str | None
    replies: bool
    skip_unknown: bool

    def check(self) -> None:
        if self.candidates is not None and self.replies:
            raise InputError("--candidates and --replies each say which links may be added. Give one of them.")
        if self.cost is not None and self.candidates is None:
            raise InputError("--cost names a column of --candidates FILE. Give that file too.")


def improve(
    record: Record, state: Snapshot, goal: Goal, offer: Offer, curve: bool, out: Pathlike | None
) -> pd.DataFrame:
    n_d = state.solved.counts().n_d
    (candidates, each_move), wanted = _choices(state, offer), goal.drivers(n_d)
    cost, plan, totals = candidates.cost.tolist(), set[int](), [(0, 0.0)]
    with task("Choosing links", None if wanted is None else max(n_d - wanted, 0)) as advance:
        while (wanted is None or n_d - len(totals) >= wanted) and (move := next(each_move, None)):
            total = totals[-1][1] + sum(cost[link] for link in move.added) - sum(cost[link] for link in move.dropped)
            if (total := float(f"{total:.{_DIGITS}g}")) > (np.inf if goal.budget is None else goal.budget):
                break
            plan.difference_update(move.dropped)
            plan.update(move.added)
            totals.append((len(plan), total))
            advance(1)
    links, costs = zip(*totals, strict=True)
    points = frame(n_d=n_d - np.arange(len(links)), links=np.array(links), cost=np.array(costs, candidates.cost.dtype))
    if wanted is not None and (reached := n_d + 1 - len(links)) > wanted:
        kind = "links" if offer.candidates is None and not offer.replies else "candidates"
        notices.warning(f"N_D cannot reach {wanted:,}. With {kind} it goes from {n_d:,} no further than {reached:,}.")
    chosen = take(candidates, np.array(sorted(plan), np.int64))
    if out is not None:
        _write(record, state, None if curve else chosen, points, out)
    if curve:
        return points
    table = frame(source=state.ids.take(chosen.source), target=state.ids.take(chosen.target), cost=chosen.cost)
    table.attrs = {"n_d_before": n_d, "n_d": n_d + 1 - len(links), "cost": points["cost"].iloc[-1].item()}
    return table


def _choices(state: Snapshot, offer: Offer) -> tuple[Candidates, Iterator[Move]]:
    if offer.candidates is None and not offer.replies:
        joining = Candidates.joining_stems(state.matched_from)
        return joining, (Move([link], []) for link in range(len(joining.cost)))
    candidates = Candidates.replies(state.digraph) if offer.replies else _read(state, offer)
    return candidates, moves(state.digraph, candidates)


def _read(state: Snapshot, offer: Offer) -> Candidates:
    from growctl.logs.candidates import read_priced_links

    log, cost = read_priced_links(offer.candidates, offer.cost)
    node = pc.index_in(log.ids, state.ids).fill_null(-1).to_numpy()
    source, target = node[log.rows.source], node[log.rows.target]
    if len(unknown := np.flatnonzero(np.minimum(source, target) < 0)):
        row, count = int(unknown[0]), f"{len(unknown):,} of the {counted(len(log), 'candidate')}"
        name = log.name(log.rows.source[row] if source[row] < 0 else log.rows.target[row])
        first = f"{log.where(row)}: there is no node {quoted(name)} at step {state.step:,}.{near_ids(name, state.ids)}"
        if not offer.skip_unknown:
            raise InputError(f"{first}\nAn end is unknown in {count}. Mend those, or pass --skip-unknown.")
        notices.warning(f"Left out {count}, for an unknown end. {first}")
    known = take(Candidates(source, target, cost), np.minimum(source, target) >= 0)
    new = Candidates.new_in(state.digraph, *known)
    if idle := len(known.cost) - len(new.cost):
        notices.info(f"Left out {counted(idle, 'candidate')} that the network has already, or that another repeats.")
    return new


def _write(record: Record, state: Snapshot, plan: Candidates | None, curve: pd.DataFrame, out: Pathlike) -> None:
    from growctl.logs.writing import write_log

    if plan is None or Path(out).suffix.lower() in PICTURES:
        from growctl.report.figures.improvement import save_improvement

        save_improvement(curve, record.head.name, out)
    elif record.head.of_snapshots:
        raise InputError("a plan is no whole snapshot, so it could not be ingested. Save the table, with --format csv.")
    else:
        write_log(log_after(record, state.step, state.ids, plan.source, plan.target), out)
