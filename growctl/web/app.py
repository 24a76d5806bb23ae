"""The routes in one application, and what a failure answers."""

import traceback

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from growctl.errors import GrowctlError, InputError, ServerError, UnknownName
from growctl.progress import notices
from growctl.web import data, pages
from growctl.web.paging import Outdated, address_with
from growctl.web.rendering import page
from growctl.web.service import Service
from growctl.web.workers import TooSlow

_CODES = {UnknownName: 404, InputError: 400, Outdated: 409, TooSlow: 504, ServerError: 503, GrowctlError: 500}


def app_of(service: Service) -> FastAPI:
    app = FastAPI(openapi_url=None)  # whose pages would load scripts from outside
    app.state.service = service
    app.include_router(data.routes)
    app.include_router(pages.routes)
    for kind in (GrowctlError, HTTPException, Exception):
        app.add_exception_handler(kind, _failure)
    return app


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, GrowctlError):
        code, message = next(code for kind, code in _CODES.items() if isinstance(error, kind)), str(error)
    elif isinstance(error, HTTPException):
        code, message = (
            error.status_code,
            "the server only reads." if error.status_code == 405 else "there is no such page.",
        )
    else:
        notices.error("".join(["A request failed.\n", *traceback.format_exception(error)]))
        code, message = 500, "this failed. The server's log has more."
    headers = {503: {"Retry-After": "5"}, 405: {"Allow": "GET"}}.get(code, {})
    if request.scope["path"].startswith(("/api/", "/metrics")) or request.query_params.get("format") == "json":
        return JSONResponse({"error": message}, code, headers)
    name, form = getattr(request.state, "asked", (None, None))
    told = page("failure.html", code, code=code, message=message, again=address_with(request), name=name, form=form)
    told.headers.update(headers)
    return told
