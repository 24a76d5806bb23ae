"""The routes for programs: the commands' JSON, and Prometheus's metrics."""

import csv
import io
import json
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import anyio.to_thread
import pandas as pd
from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Gauge, generate_latest

from growctl.errors import InputError, UnknownName, quoted
from growctl.escaping import as_cell, as_json, guarded, plain
from growctl.results import fields_of, values_of
from growctl.web import paging, questions
from growctl.web.parameters import COMMANDS, PAGING, name_in, options
from growctl.web.service import Service
from growctl.web.workers import Answer

MOST_CSV_ROWS = 100_000
_COUNTS = {
    "n_d": "The least number of driver nodes.",
    "nodes": "Nodes that are present.",
    "links": "Links that are live.",
    "steps": "Steps so far. A rewind lowers it.",
    "inputs": "Signals that are needed: N_D, but at least 1.",
    "critical": "Nodes that are in every minimum driver set.",
    "intermittent": "Nodes that are in some minimum driver sets.",
    "redundant": "Nodes that are in no minimum driver set.",
    "redundant_t": "The same with the links reversed.",
    "rule_misses": "Arrivals that the rule of Zhang et al. (2019) got wrong.",
}
_HEALTH = {
    "ok": "0 if the last run was cut short, else 1.",
    "following": "1 if a follower is at work, else 0.",
    "ingesting": "1 if an ingest that does not follow is at work, else 0.",
    "last_commit_timestamp_seconds": "When the network last changed.",
    "seconds_behind": "How long the oldest unread input has waited.",
    "unread_bytes": "How much of a file or a pipe is unread.",
    "unread_messages": "How much of a topic is unread.",
    "rows": "Rows that the latest run has read.",
    "skipped": "Bad rows that the latest run has left out.",
    "late": "Late rows in the latest run.",
}

routes = APIRouter()


@routes.get("/api/networks/{network}/{command}")
async def ask(request: Request, network: str, command: str) -> Response:
    service: Service = request.app.state.service
    if command not in COMMANDS:
        raise UnknownName(f"there is no command {quoted(name_in(command))} here. There are: {', '.join(COMMANDS)}.")
    is_one_record = command in ("status", "explain", "predict")
    name, given = name_in(network), options(request, command, () if is_one_record else PAGING)
    if command == "status":
        return _json(plain(fields_of(await service.status(name, await service.revision(name), **given))))
    return await as_json_page(request, *await answer_to(request, name, command, given))


async def answer_to(request: Request, name: str, command: str, given: dict[str, Any]) -> tuple[Answer, str]:
    service: Service = request.app.state.service
    asked = {option: value for option, value in given.items() if option not in PAGING}
    revision = [await service.revision(one) for one in (name, asked.get("compare")) if one is not None]
    if command == "events":  # the last moment is told once its writer has left
        revision.append((await service.health(name))["writer"])
    return await paging.answered(
        request, partial(questions.command, name=name, asked=command, options=asked), (*revision,)
    )


async def as_json_page(request: Request, answer: Answer, mark: str) -> Response:
    headers = {"Growctl-Warnings": json.dumps(answer.warnings)} if answer.warnings else {}
    if not isinstance(answer.value, list | pd.DataFrame):
        return _json(plain(fields_of(answer.value)), headers)

    def respond() -> Response:
        page = paging.page_of(request, answer.value, mark, paging.FOR_PROGRAMS)
        link = {"Link": f'<{page.next}>; rel="next"'} if page.next else {}
        return _json(page.rows, headers | link | {"X-Total-Count": str(page.total)})

    return await anyio.to_thread.run_sync(respond)


async def as_csv(table: pd.DataFrame, name: str) -> Response:
    """A file has no next page, so it is whole or refused."""
    if len(table) > MOST_CSV_ROWS:
        raise InputError(
            f"this has {len(table):,} rows, and the server writes at most {MOST_CSV_ROWS:,} as CSV. "
            f"Read the JSON in pages, or run: growctl query {name} --format csv"
        )
    text = io.StringIO()
    await anyio.to_thread.run_sync(csv.writer(text).writerows, _cells(table))
    saved = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text.getvalue(), headers=saved, media_type="text/csv")


def _cells(table: pd.DataFrame) -> Iterator[list[str]]:
    yield list(table.columns)
    for row in values_of(table):
        yield [guarded(value) if isinstance(value, str) else as_cell(value) for value in row]


def _json(value: Any, headers: dict[str, str] | None = None) -> Response:
    return Response(as_json(value), headers=headers, media_type="application/json")


@routes.get("/metrics")
async def metrics(request: Request) -> Response:
    service: Service = request.app.state.service
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(f"growctl_{name}", meaning, ["network"], registry=registry)
        for name, meaning in (_COUNTS | _HEALTH).items()
    }
    for status, health in await service.overview():
        values = {
            **(fields_of(status) if status else {}),
            **health,
            f"unread_{health['unread_unit']}": health["unread"],
        }
        values |= {writer: health["writer"] == writer for writer in ("following", "ingesting")}
        if health["last_commit"]:
            values["last_commit_timestamp_seconds"] = datetime.fromisoformat(health["last_commit"]).timestamp()
        for name, gauge in gauges.items():
            if values.get(name) is not None:
                gauge.labels(health["network"]).set(values[name])
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
