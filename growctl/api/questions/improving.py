"""`improve`: which links may be added, how far to go, and the tables and files that users get."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.analysis.augmentation import log_after
from growctl.analysis.planning.improvement import Candidates, Move, moves
from growctl.analysis.snapshot import Snapshot, near_ids
from growctl.analysis.workers import check_at_least, check_count
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import Array, take
from growctl.model.dataframes import frame
from growctl.model.record import Record
from growctl.output_files import PICTURES, Pathlike
from growctl.progress import notices, task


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
            (check_at_least if option == "--budget" else check_count)(option, value, 0)

    def drivers(self, n_d: int) -> int | None:
        return self.down_to if self.lower_by is None else n_d - self.lower_by


_GOALS = ("--lower-by", "--down-to", "--budget")


class Offer(NamedTuple):
    """The links to choose from. With neither `candidates` nor `replies`, any will do."""

    candidates: Any
    cost: str | None
    replies: bool
    skip_unknown: bool

    @property
    def is_any(self) -> bool:
        return self.candidates is None and not self.replies

    def check(self) -> None:
        if self.candidates is not None and self.replies:
            raise InputError("--candidates and --replies each say which links may be added. Give one of them.")
        if self.cost is not None and self.candidates is None:
            raise InputError("--cost names a column of --candidates FILE. Give that file too.")


def improve(
    record: Record, state: Snapshot, goal: Goal, offer: Offer, curve: bool, out: Pathlike | None
) -> pd.DataFrame:
    is_drawn = curve or (out is not None and Path(out).suffix.lower() in PICTURES)
    if out is not None and not is_drawn and record.head.of_snapshots:
        raise InputError(
            "--out does not go with snapshots: a plan is no whole one, so it could not be ingested. "
            "Save the table, with --format csv."
        )
    n_d = state.solved.counts().n_d
    (candidates, each_move), wanted = _choices(state, offer), goal.drivers(n_d)
    exact = _as_written(candidates.cost)
    plan, links, costs, total = set[int](), [0], [0.0 if candidates.cost.dtype.kind == "f" else 0], Fraction()
    with task("Choosing links", None if wanted is None else max(n_d - wanted, 0)) as advance:
        while (wanted is None or n_d - len(links) >= wanted) and (move := next(each_move, None)):
            total += sum(map(exact, move.added)) - sum(map(exact, move.dropped))
            if goal.budget is not None and float(total) > goal.budget:
                break
            plan.difference_update(move.dropped)
            plan.update(move.added)
            links.append(len(plan))
            costs.append(type(costs[0])(total))
            advance(1)
    points, reached = (
        frame(n_d=n_d - np.arange(len(links)), links=np.array(links), cost=np.array(costs)),
        n_d + 1 - len(links),
    )
    if wanted is not None and reached > wanted:
        _warn_of_falling_short(goal, offer, n_d, reached)
    chosen = take(candidates, np.array(sorted(plan), np.int64))
    if out is not None and is_drawn:
        from growctl.report.figures.improvement import save_improvement

        save_improvement(points, record.head.name, out)
    elif out is not None:
        from growctl.api.writers.log_files import write_log

        write_log(log_after(record, state.step, state.ids, chosen.source, chosen.target), out)
    if curve:
        return points
    table = frame(source=state.ids.take(chosen.source), target=state.ids.take(chosen.target), cost=chosen.cost)
    table.attrs = {"n_d_before": n_d, "n_d": reached, "cost": costs[-1]}
    return table


def _as_written(cost: Array) -> Callable[[int], Fraction]:
    """Return what gives a candidate's cost by its decimal digits, so that 0.1 and 0.2 fit a budget of 0.3."""
    exact, costs = cache(lambda number: Fraction(str(number))), cost.tolist()
    return lambda link: exact(costs[link])


def _warn_of_falling_short(goal: Goal, offer: Offer, n_d: int, reached: int) -> None:
    if offer.is_any:
        notices.warning(
            f"The plan stops at N_D {reached:,}. Going below 1 would save no input, since one is always needed."
        )
        return
    aim = f"reach {goal.down_to:,}" if goal.lower_by is None else f"fall by {goal.lower_by:,}"
    kind = "replies" if offer.replies else "candidates"
    notices.warning(f"N_D cannot {aim}. With the {kind} it goes from {n_d:,} no further than {reached:,}.")


def _choices(state: Snapshot, offer: Offer) -> tuple[Candidates, Iterator[Move]]:
    if offer.is_any:
        joining = Candidates.joining_stems(state.matched_from)
        return joining, (Move([link], []) for link in range(len(joining.cost)))
    candidates = Candidates.replies(state.digraph) if offer.replies else _read(state, offer)
    return candidates, moves(state.digraph, candidates)


def _read(state: Snapshot, offer: Offer) -> Candidates:
    from growctl.logs.candidates import read_priced_links

    log, cost = read_priced_links(offer.candidates, None if offer.cost is None else str(offer.cost))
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
