"""A long answer in pages, all of one revision."""

import hashlib
from collections.abc import Hashable
from typing import Any, NamedTuple
from urllib.parse import urlencode

import pandas as pd
from starlette.requests import Request

from growctl.errors import GrowctlError
from growctl.escaping import plain
from growctl.results import values_of
from growctl.web.parameters import PAGING, value_of
from growctl.web.service import Service
from growctl.web.workers import Answer, Question

FOR_PROGRAMS, FOR_PEOPLE = 10_000, 100  # rows


class Outdated(GrowctlError):
    pass


class Page(NamedTuple):
    rows: list[dict[str, Any]]
    offset: int
    total: int
    previous: str | None  # an address
    next: str | None

    def fields_with_numbers(self) -> set[str]:
        return {field for row in self.rows for field, value in row.items() if type(value) in (int, float)}


def address_with(request: Request, **changes: object) -> str:
    """Return the request's own address, at its first page unless the changes say otherwise."""
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in ("offset", "revision", *changes)]
    return f"{request.scope['path']}?{urlencode([*kept, *changes.items()])}"


async def answered(request: Request, question: Question, revision: Hashable) -> tuple[Answer, str]:
    """Return the answer and a mark of its revision. A later page asks by that, and gets the same answer or none."""
    service: Service = request.app.state.service
    now = hashlib.sha256(repr(revision).encode()).hexdigest()[:16]
    mark = request.query_params.get("revision") or now
    if mark != now and not service.remembers(question, mark):
        raise Outdated("the network has changed since the first page was read. Begin again, without revision.")
    return await service.answer(question, mark), mark


def page_of(request: Request, rows: pd.DataFrame | list[dict[str, Any]], mark: str, usual_size: int) -> Page:
    spelt = {name.replace("-", "_"): text for name, text in request.query_params.items()}
    given = {name: value_of(name, spelt[name]) for name in PAGING if spelt.get(name)}
    offset, size = given.get("offset", 0), given.get("page_size", usual_size)
    part = rows[offset : offset + size]
    return Page(
        plain(part)
        if isinstance(part, list)
        else [dict(zip(part.columns, row, strict=True)) for row in values_of(part)],
        offset,
        len(rows),
        address_with(request, offset=max(offset - size, 0), revision=mark) if offset else None,
        address_with(request, offset=offset + size, revision=mark) if offset + size < len(rows) else None,
    )
