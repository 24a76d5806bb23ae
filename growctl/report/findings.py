"""A content's findings, in sentences."""

from datetime import datetime
from typing import Any

import pandas as pd

from growctl.errors import counted
from growctl.report.content import Content
from growctl.report.series import CAUSE_NAMES, day_in_words

_RULE = "The rule of Zhang et al. (2019), which predicts each newcomer's effect,"
_DAY_MICROS = 86_400_000_000


def when(content: Content, step: int) -> str:
    """Return a step's time as tables show it, or nothing where there is none."""
    time = content.head.clock.value(content.times[step - 1])
    if not isinstance(time, datetime):
        return "" if time is None else f"time {time}"
    span = content.times[-1] - content.times[0]
    has_hours = span < 30 * _DAY_MICROS and (content.times % _DAY_MICROS).any()
    return day_in_words(time) + (f", {time:%H:%M}" if has_hours else "")


def span(content: Content) -> str:
    steps, clock = content.head.steps, content.head.clock
    told = "One state, since its rows have no times that differ"
    if content.follows_time:
        told = f"{steps:,} steps, from {when(content, 1)} to {when(content, steps)}"
    lengths = {"with a window": clock.window, "at a resolution": clock.resolution}
    return ", ".join([told, *(f"{what} of {length}" for what, length in lengths.items() if length)])


def findings(content: Content) -> list[str]:
    """Without a time, the history is only the order of the rows, and goes untold."""
    if not content.follows_time:
        return [_need(content), *_holders(content), *_weak_points(content)]
    history = [_course(content), *_causes(content), *_sharpest_change(content)]
    return [_need(content), *_holders(content), *history, *_weak_points(content), _rule(content)]


def _at(content: Content, step: int) -> str:
    if content.head.clock.kind == "datetime":
        return f"on {when(content, step)}"
    return f"at {when(content, step) or f'step {step:,}'}"


def _need(content: Content) -> str:
    counts = content.head.counts
    if not counts.nodes:
        return "Every node has left, so there is nothing to steer."
    if not counts.n_d:
        return "Every node is matched, so the network needs no driver: one input signal, suitably wired, steers it all."
    need = f"The network needs {counted(counts.n_d, 'driver')} to steer its {counted(counts.nodes, 'node')}."
    always = f"Every driver set holds the {counts.critical:,} that no link reaches" if counts.critical else ""
    rest = f"{counts.n_d - counts.critical:,} can be chosen among {counts.intermittent:,} nodes"
    if not counts.intermittent:
        return f"{need} There is one way to choose: take whichever no link reaches."
    return f"{need} {always}; the other {rest}." if always else f"{need} The {rest}."


def _holders(content: Content) -> list[str]:
    """Tell of the named group whose range of drivers lies highest, and of what it held halfway through."""
    groups, counts = content.groups, content.head.counts
    if not groups or not counts.n_d:
        return []
    now = groups.now.reset_index(drop=True)
    if not now["max_drivers"][: groups.named].any():
        which = f"in the largest {groups.named} groups by" if groups.others else "with a value of"
        return [f"No node {which} {groups.name} can be a driver."]
    place = int((now["min_drivers"] + now["max_drivers"])[: groups.named].argmax())
    lead, rivals = now.iloc[place], now["max_drivers"][: groups.named if groups.others else None].drop(place)
    told = f"By {groups.name}, “{lead['group']}” has {lead['nodes'] / counts.nodes:.1%} of the nodes"
    told += f" and holds {_held(lead)} of the {counted(counts.n_d, 'driver')}."
    if len(rivals):
        other = f"of the largest {groups.named} groups" if groups.others else "group"
        told += f" No other {other} can hold {f'more than {rivals.max():,}' if rivals.any() else 'any'}."
    past = groups.series[place :: len(now)]
    if len(past) > 1:
        then = past[past["t"] <= past["t"].iloc[0] / 2 + past["t"].iloc[-1] / 2].iloc[-1]
        told += f" Earlier, {_at(content, int(then['step']))}, “{lead['group']}” held {_held(then)}."
    return [told]


def _held(group: "pd.Series[Any]") -> str:
    least, most = group["min_drivers"], group["max_drivers"]
    return f"{least:,} to {most:,}" if least < most else f"{most:,}" if most else "none"


def _course(content: Content) -> str:
    series, counts = content.series.rows, content.head.counts
    peak, half = series.loc[series["n_d"].idxmax()], series[series["nodes"] >= counts.nodes / 2].iloc[0]
    if peak["n_d"] > counts.n_d:
        course = f"The number of drivers peaked at {int(peak['n_d']):,} {_at(content, int(peak['step']))}"
        course += f", and has since fallen by {int(peak['n_d']) - counts.n_d:,}."
    else:
        course = "The number of drivers has never been higher than it is now."
    if content.head.departures:
        most = series.loc[series["nodes"].idxmax()]
        size = f"The network was largest {_at(content, int(most['step']))}, with {counted(int(most['nodes']), 'node')}"
        return f"{course} {size}, and has seen {counted(content.head.departures, 'departure')}."
    before, now = half["n_d"] / half["nodes"], counts.n_d / counts.nodes
    trend = "much like the" if abs(now - before) < 0.005 else "down from" if before > now else "up from"
    return f"{course} They are {now:.1%} of the nodes, {trend} {before:.1%} when the network was half this size."


def _causes(content: Content) -> list[str]:
    totals = {name: int(content.periods[field].sum()) for field, name in CAUSE_NAMES.items()}
    parts = [
        f"{name} {'added' if total > 0 else 'took away'} {abs(total):,}" for name, total in totals.items() if total
    ]
    return [f"In all, {', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}."] if parts else []


def _weak_points(content: Content) -> list[str]:
    count = content.key_nodes.indispensable
    if count is None:
        return []
    if not count:
        return ["No node is indispensable: no single loss would call for another driver."]
    lost = "is indispensable: its loss" if count == 1 else "are indispensable: the loss of any one"
    return [f"{counted(count, 'node')} {lost} would call for one more driver."]


def _sharpest_change(content: Content) -> list[str]:
    """The periods are the bars of the chart of causes."""
    net, parts = content.periods[list(CAUSE_NAMES)].sum(axis=1), []
    for verb, sign in (("rose", 1), ("fell", -1)):
        place = (sign * net).idxmax()
        if sign * net[place] > 0 and len(net) > 1:
            parts.append(f"{verb} most {content.periods['words'][place]}, by {abs(int(net[place])):,}")
    return [f"The number of drivers {', and '.join(parts)}."] if parts else []


def _rule(content: Content) -> str:
    nodes, misses = content.head.arrivals, content.head.rule_misses
    if not misses:
        return f"{_RULE} was right for {f'all {nodes:,} arrivals' if nodes > 1 else 'the one arrival'}."
    share = min(1 - misses / nodes, 0.999)
    return (
        f"{_RULE} was right for {nodes - misses:,} of {counted(nodes, 'arrival')} ({share:.1%}). "
        f"For the other {misses:,} it predicted one more driver, and none was needed."
    )
