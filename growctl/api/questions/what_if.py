"""What-ifs and explanations: from the records of a few nodes where those settle them, or from the whole network."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.augmentation import Augmentation, augment, plan_log
from growctl.analysis.explain import Explanation, explain, explain_from_records
from growctl.analysis.planning import together
from growctl.analysis.snapshot import Snapshot, as_ids
from growctl.analysis.what_if import Change, FewNodes, State, WholeNetwork, of_departure, of_links, of_log, of_newcomers
from growctl.analysis.workers import Parallel, Workers
from growctl.api.arguments import Id, Ids, Instant, chosen_step, looked_up_step, warn_if_half_done
from growctl.api.node_lists import find_nodes, mask_of
from growctl.api.questions import listings
from growctl.model.lookup import Lookup, Unsettled
from growctl.model.source import Answer, Source
from growctl.output_files import Pathlike

_ALWAYS_FEW = 10_000  # nodes; looking so many up takes less time than loading the engine
_FEW_SHARE = 0.25  # of the nodes, beyond which reading them all in order is quicker


def newcomer(source: Source, to: Sequence[Any], from_: Sequence[Any], at: Instant | None, step: int | None) -> Change:
    from growctl.logs.candidates import Newcomers

    asked = Newcomers.one(to, from_)
    return Change._of(_ask(source, at, step, lambda: as_ids([*to, *from_]), lambda state: of_newcomers(state, asked)))


def link(source: Source, ends: tuple[Id, Id], remove: bool, at: Instant | None, step: int | None) -> Change:
    def answer(state: State) -> pd.DataFrame:
        nodes = state.numbers(ends)
        return of_links(state, nodes[:1], nodes[1:], np.array([remove], bool))

    return Change._of(_ask(source, at, step, lambda: as_ids(ends), answer))


def departure(source: Source, node: Id, at: Instant | None, step: int | None) -> Change:
    def answer(state: State) -> Change:
        return of_departure(state, int(state.numbers([node])[0]))

    return _ask(source, at, step, lambda: as_ids([node]), answer)


def candidates(
    source: Source, table: Pathlike | pd.DataFrame, in_turn: bool, at: Instant | None, step: int | None
) -> pd.DataFrame:
    from growctl.logs.candidates import NewcomerRows, read_candidates

    source.look(lambda history: looked_up_step(history, at, step))  # a wrong network or state fails before the file
    asked = read_candidates(table)
    if in_turn:
        state = listings.state(source, at, step)[1]
        each = together.of_newcomers(state, asked) if isinstance(asked, NewcomerRows) else together.of_log(state, asked)
        return together.in_turn(state, each)
    if isinstance(asked, NewcomerRows):
        return _ask(source, at, step, asked.possible_ids, lambda state: of_newcomers(state, asked.among(state.ids)))
    return _ask(source, at, step, lambda: asked.ids, lambda state: of_log(state, asked))


def explanation(source: Source, node: Id, at: Instant | None, step: int | None) -> Explanation:
    def from_records(history: Lookup) -> Explanation:
        if history.nodes is None:
            raise Unsettled
        chosen = looked_up_step(history, at, step)
        return explain_from_records(history.nodes, history.head, chosen, as_ids([node])[0].as_py())

    if (told := _if_settled(source, from_records)) is not None:
        return told
    record = source.record("nodes", "links")
    snapshot = Snapshot(record, chosen_step(record, at, step))
    arrived = record.ids[: int(record.arrivals.node[record.arrivals.step <= snapshot.step].max(initial=-1)) + 1]
    number = snapshot.numbers([node], among=arrived)
    return explain(record, snapshot, int(number[0]), source.flips(number))


def augmentation(
    source: Source,
    at: Instant | None,
    step: int | None,
    drivers: Ids | os.PathLike[str] | None,
    method: str,
    samples: int,
    out: Pathlike | None,
    workers: Parallel,
) -> Augmentation:
    record, snapshot = listings.state(source, at, step)
    given = None if drivers is None else mask_of(find_nodes(drivers, snapshot.ids, None, ("driver",)), snapshot.size)
    result = augment(snapshot, given, method, samples, Workers(**workers))
    if out is not None:
        from growctl.api.writers.log_files import write_log

        write_log(plan_log(record, snapshot.step, result.targets), out)
    return result


def _ask(
    source: Source, at: Instant | None, step: int | None, named: Callable[[], pa.Array], ask: Callable[[State], Answer]
) -> Answer:
    """`named` gives every id that `ask` may look for."""

    def from_records(history: Lookup) -> Answer:
        if history.nodes is None:
            raise Unsettled
        head, chosen, ids = history.head, looked_up_step(history, at, step), named().unique()
        if len(ids) > max(_ALWAYS_FEW, _FEW_SHARE * head.counts.nodes):
            raise Unsettled
        n_d = head.counts.n_d if chosen == head.steps else int(history.totals(np.array([chosen])).n_d[0])
        found = ask(FewNodes(history.nodes, chosen, n_d, ids))
        warn_if_half_done(history, step)
        return found

    if (answer := _if_settled(source, from_records)) is not None:
        return answer
    return ask(WholeNetwork(listings.state(source, at, step)[1]))


def _if_settled(source: Source, ask: Callable[[Lookup], Answer]) -> Answer | None:
    def attempt(history: Lookup) -> Answer | None:
        with suppress(Unsettled):  # within the look, so that the milestones that it has made are kept
            return ask(history)
        return None

    return source.look(attempt)
