"""`diff` and `stability`: which states are meant, and the tables that users get."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.comparing import stability as under_noise
from growctl.analysis.comparing import within
from growctl.analysis.comparing.diff import Comparison, DiffSummary
from growctl.analysis.comparing.noise import Noise
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.api.arguments import Instant, chosen_state, looked_up_step, warn_if_half_done
from growctl.api.attributes import link_attribute
from growctl.api.ordering import Order
from growctl.engine.transitions import excerpt_of
from growctl.errors import InputError, quoted
from growctl.model.arrays import Array, pair_keys
from growctl.model.attributes import kind_of
from growctl.model.history import Transitions, empty
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Part, Record
from growctl.model.source import Source
from growctl.progress import notices

_USUAL_DROP, USUAL_SAMPLES = 0.05, 200
_SHAPING = (  # the reading options that make another network of the same rows
    *("source", "target", "reverse", "undirected", "directed", "undirected_where", "self_loops"),
    *("where", "alias", "exclude"),
)


class Before(NamedTuple):
    """The state that is compared with: an earlier one, or another network's."""

    since: Instant | None
    since_step: int | None
    other: Source | None


class Asked(NamedTuple):
    summary: bool
    deletion: bool
    noise: Noise
    samples: int
    workers: Workers
    order: Order

    @property
    def parts(self) -> list[Part]:
        return [] if self.noise.probability is None else ["link attributes"]

    def check(self) -> None:
        self.noise.check()
        if self.summary and self.order != Order(None, False, None):
            raise InputError("--summary is one record, so it does not go with --sort, --desc or --limit.")


def stability(
    source: Source, at: Instant | None, step: int | None, asked: Asked
) -> pd.DataFrame | under_noise.Stability:
    asked.check()
    if asked.summary and asked.deletion:
        raise InputError("--summary tells only of N_D, so it does not go with --deletion. Ask for one at a time.")
    noise = asked.noise if asked.noise.is_given else Noise(_USUAL_DROP, None, None)
    state = chosen_state(source.outline(*asked.parts), at, step)
    _warn_if_undirected(state)
    table, summary = under_noise.stability(
        state, _chances(state, noise), noise, asked.deletion, asked.samples, asked.workers
    )
    return summary if asked.summary else asked.order.listing(table)


def diff(
    source: Source, at: Instant | None, step: int | None, before: Before, links: bool, asked: Asked
) -> pd.DataFrame | DiffSummary:
    asked.check()
    for option, is_given in {
        "--summary": asked.summary,
        "--deletion": asked.deletion,
        "--drop, --add or --probability": asked.noise.is_given,
    }.items():
        if links and is_given:
            raise InputError(f"--links lists links, so it does not go with {option}. Ask for one at a time.")
    by_steps = before.other is None and not (links or asked.deletion or asked.noise.is_given)
    found = source.look(lambda history: _by_steps(history, at, step, before)) if by_steps else None
    table, summary = found or _by_solving(source, at, step, before, links, asked)
    if table is None or asked.summary:
        return summary
    table = asked.order.listing(table)
    table.attrs["summary"] = summary
    return table


def _by_steps(
    history: Lookup, at: Instant | None, step: int | None, before: Before
) -> tuple[pd.DataFrame, DiffSummary] | None:
    """Answer from the steps between the two states, where those can be read without the rest."""
    after, until = _in_order(_earlier_step(history, before), looked_up_step(history, at, step))
    is_labelled = history.head.labels_until is None or until <= history.head.labels_until
    if not (excerpt := history.excerpt(after, until) if is_labelled else None):
        return None
    warn_if_half_done(history, before.since_step)
    warn_if_half_done(history, step)
    return within.node_table(history, excerpt, until), within.summary(history, excerpt, after, until)


def _by_solving(
    source: Source, at: Instant | None, step: int | None, before: Before, links: bool, asked: Asked
) -> tuple[pd.DataFrame | None, DiffSummary]:
    now = chosen_state(record := source.outline(*asked.parts), at, step)
    then = _earlier(other := record if before.other is None else before.other.outline(*asked.parts), before)
    if before.other is None:
        _in_order(then.step, now.step)
    else:
        warn_if_read_unlike(other, record)
        warn_of_strangers(then, now)
    both, certainty, n_d_changes = Comparison(then, now, asked.deletion), None, None
    if asked.noise.is_given:
        _warn_if_undirected(now)
        chances = [_chances(state, asked.noise) for state in both.states]
        certainty, n_d_changes = both.with_noise(chances, asked.noise, asked.samples, asked.workers)
    table = None if asked.summary else both.link_table() if links else both.node_table()
    if table is not None and before.other is None and not links:
        table = _with_causes(table, source, both.ids.take(both.rows), then.step, now.step)
    if table is not None and certainty is not None:
        table["certainty"] = certainty[table.index]
    return None if table is None else table.reset_index(drop=True), both.summary(n_d_changes)


def warn_if_read_unlike(one: Record, other: Record) -> None:
    """A stored network's reading options do not pass to a log beside it, so the two may differ only by those."""
    for stored, log in ((one, other), (other, one)):
        if (standing := getattr(stored, "standing", None)) and (options := getattr(log, "options", None)):
            from growctl.ingest import remembered
            from growctl.logs.options import option_of

            alike = remembered.as_before(standing.ledger, replace(options, quiet=True))
            names = [name for name in _SHAPING if getattr(alike, name) != getattr(options, name)]
            names += [
                name
                for name in ("window", "resolution")
                if getattr(stored.head.clock, name) and not getattr(options, name)
            ]
            if lacking := ", ".join("--no-self-loops" if name == "self_loops" else option_of(name) for name in names):
                notices.warning(
                    f"{quoted(stored.head.name)} was ingested with {lacking}, and {log.head.name} is read without.\n"
                    "To compare like with like, give the log the same options."
                )


def _warn_if_undirected(state: Snapshot) -> None:
    network = state.digraph
    _, source, target = network
    if (source == target).all() or (network.degrees("in") != network.degrees("out")).any():
        return
    if np.isin(pair_keys(target, source), pair_keys(source, target), assume_unique=True).all():
        notices.warning(
            "Every link goes both ways, but a draw loses or adds each direction by itself. So a whole tie is lost "
            "less often than the noise says."
        )


def warn_of_strangers(before: Snapshot, now: Snapshot) -> None:
    from growctl.logs.ids.spellings import near_misses

    hint = near_misses(before.ids, now.ids)
    if before.size and now.size and not pc.is_in(before.ids, now.ids).true_count:
        first = " and ".join(quoted(state.ids[0].as_py()) for state in (before, now))
        notices.warning(
            f"The two networks have no id in common, so every node differs.{hint or f' They begin with {first}.'}"
        )
    elif hint:
        notices.warning(f"Some nodes of the two networks count as different ones.{hint}")


def _in_order(after: int, until: int) -> tuple[int, int]:
    if after > until:
        raise InputError(f"the state before is step {after:,}, which is later than step {until:,}. Swap them.")
    return after, until


def _earlier(record: Record, before: Before) -> Snapshot:
    if _earlier_step(WholeRecord(record), before) == 0:
        return Snapshot(record, 0)
    return chosen_state(record, before.since, before.since_step)


def _earlier_step(history: Lookup, before: Before) -> int:
    """Before its first step, a network is empty. That is step 0."""
    since, step, other = before
    if since is not None and step is not None:
        raise InputError("--since and --since-step each choose the state before. Give one of them.")
    if since is None and step is None and other is None:
        raise InputError("say what to compare with: --since TIME, --since-step K, or --compare OTHER.")
    if since is None:
        return 0 if step == 0 else looked_up_step(history, None, step)
    from growctl.logs.times.time_column import read_instant

    if not history.head.clock.timed:
        raise InputError("--since needs times, and this network has none. Choose a state with --since-step.")
    return int(history.steps_before(np.array([read_instant(since, history.head.clock, "--since")]), "right")[0])


def _chances(state: Snapshot, noise: Noise) -> Array:
    """Return the chance that each link stays in a draw."""
    chance = np.full(len(state.links.step), 1.0 - (noise.drop or 0))
    if noise.probability is None or not len(chance):
        return chance
    name, cells = link_attribute(state.attributes, noise.probability, state.link_keys())
    is_number = kind_of(cells.type) in ("whole", "real")
    own = (
        cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if is_number
        else np.full(len(cells), np.nan)
    )
    for link in np.flatnonzero(~((own >= 0) & (own <= 1)))[:1].tolist():
        ends = " → ".join(map(quoted, state.names(np.array([state.links.source[link], state.links.target[link]]))))
        has = "no value" if cells[link].as_py() is None else quoted(cells[link].as_py())
        raise InputError(
            f"--probability needs a number from 0 to 1 on every link, and {ends} has {has} for {quoted(name)}. "
            "Give each link one, or leave the others out with --where."
        )
    return np.asarray(chance * own)


def _with_causes(table: pd.DataFrame, source: Source, ids: pa.Array, after: int, until: int) -> pd.DataFrame:
    """Return the rows in order of first arrival, each under its old index."""
    record = source.record("nodes", "links")
    nodes, labels_until = pc.index_in(ids, record.ids).to_numpy(), record.head.labels_until
    excerpt = excerpt_of(record, source.flips(nodes), nodes, after, until)
    if labels_until is not None and labels_until < until:
        notices.warning(f"Label changes were recorded only up to step {labels_until:,}, so no step is named.")
        excerpt = excerpt._replace(transitions=empty(Transitions, np.int64))
    return table.assign(**within.causes(WholeRecord(record), excerpt, nodes, until)).iloc[np.argsort(nodes)]
