"""What the workers are asked. Each function takes the database first."""

import json
from collections import deque
from typing import Any, NamedTuple

import pandas as pd

from growctl import Database, Explanation, Network
from growctl.api.watching import serving
from growctl.errors import InputError
from growctl.results import fields_of

_LATEST_EVENTS = 8
_STEPS_BACK = (100, 2000, 40_000)  # most links bring no event, so a short look back may find too few


class Report(NamedTuple):
    steps: int
    json: bytes
    attributes: list[str]  # by which the nodes can be grouped


class Story(NamedTuple):
    told: Explanation
    links: pd.DataFrame  # way, node, step, time, until_step, until; the latest first
    steps: int  # up to which its roles are known


def command(database: Database, name: str, asked: str, options: dict[str, Any]) -> Any:
    """Return the rows or the record that a command prints."""
    if asked == "events":
        return list(database.events(name, **options))
    network = database.network(name)
    if asked == "predict":
        return _predict(network, **options)
    if asked == "explain" and "node" not in options:
        raise InputError("name the node, as in: explain?node=NODE")
    if "compare" in options:
        options = options | {"compare": database.network(options["compare"])}
    # With one job, ending this process ends all of the work.
    found = getattr(network, asked)(**options, **{"jobs": 1} if asked in ("nodes", "diff") else {})
    if options.get("summary"):
        return {field: value for field, value in fields_of(found).items() if value is not None}
    return found


def _predict(network: Network, at: str | None = None, step: int | None = None, **what: Any) -> Any:
    newcomer = what.pop("to", []), what.pop("from", [])
    if any(newcomer) + len(what) > 1:
        raise InputError("ask one thing at a time: --to and --from, or --link, or --remove, or --leave.")
    if "leave" in what:
        return network.predict_departure(what["leave"], at=at, step=step)
    for option, pair in what.items():
        if len(pair) != 2:
            raise InputError(f"--{option} takes two nodes, as in: {option}=A&{option}=B")
        return network.predict_link(*pair, remove=option == "remove", at=at, step=step)
    return network.predict(*newcomer, at=at, step=step)


def named_query(database: Database, name: str, parameters: dict[str, Any], timeout: float) -> pd.DataFrame:
    return database.query(name, parameters, timeout=timeout)


def story(database: Database, name: str, node: str, timeout: float) -> Story:
    network = database.network(name)
    steps = network.status().steps
    told, links, live = network.explain(node, step=steps or None), [], {}
    life = database.query("biography", {"network": name, "node": node}, timeout=timeout)
    for step, time, event, other in life[life["step"] <= steps].itertuples(index=False):
        if event.startswith("link "):
            live[event, other] = link = [event.removeprefix("link "), other, step, time, None, None]
            links.append(link)
        elif event.startswith("lost "):
            live.pop((event.removeprefix("lost "), other))[-2:] = step, time
    columns = ["way", "node", "step", "time", "until_step", "until"]
    return Story(told, pd.DataFrame(links[::-1], columns=columns, dtype=object), serving.labelled(network, steps))


def latest_events(database: Database, name: str) -> list[dict[str, Any]]:
    network = database.network(name)
    steps, latest = network.status().steps, []
    for back in _STEPS_BACK if steps else ():
        then = network.status(step=max(steps - back, 1))
        events = database.events(name, since=then.steps if then.time is None else then.time)
        latest = list(deque(filter(_is_news, events), _LATEST_EVENTS))
        if len(latest) == _LATEST_EVENTS or back >= steps:
            break
    return latest[::-1]


def _is_news(event: dict[str, Any]) -> bool:
    """A role that begins or ends would only repeat an arrival or a departure."""
    return bool(event["role"] and event["role_before"]) if event["event"] == "role" else event["event"] != "rewound"


def report(database: Database, name: str, by: str | None) -> Report:
    made = serving.report_of(database.network(name), by)
    parts = {"html": made.body, "data": made.data, "ids": made.ids}
    return Report(made.steps, json.dumps(parts, separators=(",", ":")).encode(), serving.groupings(database, name))


def libraries(database: Database) -> str:
    """Bundling them loads a JavaScript engine, which the server itself need not hold."""
    from growctl.report.html import libraries

    return str(libraries())
