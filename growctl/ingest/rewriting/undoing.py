"""Takes a network's latest steps back, for a rewind or a replay."""

from dataclasses import replace
from functools import partial

import numpy as np

from growctl import progress
from growctl.engine.planner import Plan
from growctl.engine.window import Window
from growctl.ingest.rewriting import format_move
from growctl.ingest.stored_network import StoredNetwork
from growctl.model.arrays import concat
from growctl.model.durations import in_clock_numbers
from growctl.model.history import DEPARTURE, REMOVAL, Renewals
from growctl.store.connection import Statement, Transaction
from growctl.store.packed import attributes, excerpts, packs, renewals
from growctl.store.packed.attributes import Catalogue
from growctl.store.schema import format_of
from growctl.store.writing.stored_steps import steps_from, steps_since


def go_back(
    stored: StoredNetwork, step: int, size: int, renewals_until: float = -np.inf, first_ingest: int = 0
) -> None:
    """Undo a batch at a time, so that every transaction still leaves a true state. Call `take_up_rows` afterwards.

    Renewals that made no step stay up to `renewals_until`, and so do all that were stored before `first_ingest`.
    """
    stored.is_in_step = False
    with progress.task("Rewinding", stored.head.steps - step) as advance:
        while stored.head.steps > step:
            stays = max(step, stored.head.steps - size)  # the last step that stays; it is read for its time
            plan = stored.read(
                partial(steps_from, head=stored.head, index=stored.engine.node_index, first=max(stays, 1))
            )
            weight = plan.weight()
            while (last := stored.head.steps) > stays:
                enough = plan.first + int(np.searchsorted(weight, weight[last - plan.first] - size))
                first = min(last, max(stays + 1, enough))
                time = plan.time[first - 1 - plan.first].item() if first > 1 else None
                kept_until = renewals_until if time is None else max(time, renewals_until)
                _undo(stored, plan.part(first, last), time, size, kept_until, first_ingest)
                advance(last + 1 - first)
    format_move.end(stored, size)


def take_up_rows(stored: StoredNetwork) -> None:
    """Ready the engine for rows that follow the stored ones: their moment may be open, and their window holds some."""
    head, engine = stored.head, stored.engine
    since = partial(steps_since, head=head, index=engine.node_index)
    if head.time is not None:
        stored.resumable.reopen(stored.read(partial(since, time=head.time)))
    if engine.planner.window or head.clock.window is not None:
        engine.planner.window, stored.resumable.journal = None, None
    if head.clock.window is not None and head.time is not None:
        # A batch may hold arrivals and links from rows that were never done, and so are not among the renewals.
        length = in_clock_numbers(head.clock.window)
        begun = _additions(stored.read(partial(since, time=head.time - length)))
        engine.planner.window = Window(length, engine.matcher.nodes, concat([stored.held_renewals(head.time), begun]))
    stored.is_in_step = True


def _undo(
    stored: StoredNetwork, steps: Plan, time: float | None, size: int, kept_until: float, first_ingest: int
) -> None:
    """Undo some steps in one commit. `time` is that of the step before them.

    Renewals up to the time `kept_until` stay, and so do those of the ingests before `first_ingest`.
    """
    head, engine = stored.head, stored.engine
    format = format_of(replace(head, departures=head.departures - int(np.count_nonzero(steps.node <= DEPARTURE))))
    if format < format_of(head):
        format_move.begin_to_return(stored, size)

    def unpacking(transaction: Transaction) -> list[Statement]:
        statements = packs.forget(transaction, head, steps.first)
        statements += attributes.forget(transaction, head, Catalogue.of(stored.ledger.attributes), steps.first)
        if head.clock.window is not None:
            statements += renewals.forget(transaction, head, kept_until, _additions(steps), first_ingest)
        return statements

    first_step, misses = engine.planner.first_step, stored.writer.misses_from(steps.first, head)
    statements = stored.statements.unpack(steps, stored.resumable.take_back(steps), first_step, format)
    if head.clock.timed and time == steps.time[0]:
        statements.append(excerpts.cut_within_a_moment(steps.first))
    stored.commit(stored.read(unpacking) + statements, head=engine.head_after(head, time, -misses))


def _additions(steps: Plan) -> Renewals:
    """Return the links that these steps add, and the nodes that arrive."""
    time, adds = (np.repeat(by_step, np.diff(steps.offset)) for by_step in (steps.time, steps.node > REMOVAL))
    arrives = steps.node >= 0
    nodes = Renewals(steps.node[arrives], np.full(arrives.sum(), -1, np.int32), steps.time[arrives])
    return concat([Renewals(steps.source[adds], steps.target[adds], time[adds]), nodes])
