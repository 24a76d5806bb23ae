"""Some nodes of a network at a series of steps, with the roles that they have in the whole of it."""

from dataclasses import dataclass

import numpy as np

from growctl import progress
from growctl.analysis.graphs.digraph import Digraph
from growctl.model.arrays import Array, take
from growctl.model.history import ROLES, Links, stays
from growctl.model.record import Record, true_steps

MOST_NODES, MOST_LINKS = 350, 2500
ABSENT = len(ROLES)
_MOST_FRAMES, _FEWEST_FRAMES = 400, 8
_LINKS_SOLVED = 3_000_000  # over all frames, where that leaves enough of them


@dataclass(frozen=True)
class Frame:
    step: int
    nodes: int  # of the whole network
    n_d: int
    roles: Array  # of the drawn nodes, or ABSENT
    matched_from: Array


@dataclass(frozen=True)
class Animation:
    nodes: Array  # the drawn ones, as the history numbers them
    ids: list[str]
    links: Links
    frames: list[Frame]
    all_nodes: int  # that have ever been there


def animate(record: Record) -> Animation:
    links, lives = record.links, stays(record.arrivals, record.departures)
    drawn = _drawn(record)
    place = np.full(len(record.ids) + 1, len(drawn))  # in the drawing; past its end for the other nodes
    place[drawn], place[-1] = np.arange(len(drawn)), -1
    frames, matched_from = [], record.matched_from
    last_arrival = record.head.steps if record.head.departures else int(lives.step[len(drawn) - 1])
    steps = true_steps(record, np.array(_frame_steps(record.head.steps, last_arrival, len(links.step)))).tolist()
    with progress.task("Drawing", len(steps)) as advance:
        for step in steps[::-1]:  # each frame starts from the matching of the next, so that little flickers
            live = (links.step <= step) & (links.until_step > step)
            here = np.zeros(len(record.ids), bool)
            here[lives.source[(lives.step <= step) & (lives.until_step > step)]] = True
            solved = Digraph(len(here), links.source[live], links.target[live]).solve(matched_from)
            matched_from, nodes = solved.matched_from(), int(here.sum())
            roles = np.where(here[drawn], solved.roles()[drawn], ABSENT)
            frames.append(
                Frame(step, nodes, solved.counts().n_d - (len(here) - nodes), roles, place[matched_from[drawn]])
            )
            advance(1)
    links = links._replace(source=place[links.source], target=place[links.target])
    among = take(links, np.maximum(links.source, links.target) < len(drawn))
    return Animation(drawn, record.ids.take(drawn).to_pylist(), among, frames[::-1], len(record.ids))


def _drawn(record: Record) -> Array:
    """Return the first nodes, or where nodes leave those that stayed longest, as many as a drawing can hold."""
    order = np.arange(len(record.ids))
    if record.head.departures:
        lives = stays(record.arrivals, record.departures)
        length = np.minimum(lives.until_step, record.head.steps + 1) - lives.step
        order = np.argsort(-np.bincount(lives.source, length), kind="stable")
    rank = np.argsort(order)
    later = np.maximum(rank[record.links.source], rank[record.links.target])
    among = np.cumsum(np.bincount(later[later < MOST_NODES], minlength=MOST_NODES))
    return order[: max(int(np.searchsorted(among, MOST_LINKS, side="right")), 1)]


def _frame_steps(steps: int, last_arrival: int, links: int) -> list[int]:
    """Spend half of the frames on the steps in which the drawn nodes arrive."""
    count = min(max(_LINKS_SOLVED // max(links, 1), _FEWEST_FRAMES), _MOST_FRAMES)
    if steps <= count:
        return list(range(1, steps + 1))
    spread = np.concatenate([np.linspace(1, end, count // 2) for end in (last_arrival, steps)])
    return [int(step) for step in np.unique(spread.round())]
