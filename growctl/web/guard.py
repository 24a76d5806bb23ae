"""Who gets an answer at all, and what a browser may do with it."""

import base64
import ipaddress
import secrets
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str, hosts: Iterable[str], any_number: bool) -> None:
        """With `any_number`, every IP address counts as one of the `hosts`."""
        self._app, self._token, self._any_number = app, token.encode(), any_number
        self._hosts = {*LOOPBACK, *(_host_in(host) or host for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # Routes see the path as it was sent, so that a slash within a name, %2F, divides nothing.
        undecoded = {**scope, "path": scope["raw_path"].decode("latin-1")}
        undecoded["method"] = scope["method"].replace("HEAD", "GET")  # uvicorn then leaves the body out
        return await (self._refusal(Headers(scope=scope)) or self._app)(undecoded, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Response | None:
        if not self._is_own(_host_in(headers.get("host", ""))):
            return PlainTextResponse("This server does not go by that name. Start it with --allow-host NAME.\n", 400)
        if self._token and not secrets.compare_digest(_token_in(headers.get("authorization", "")), self._token):
            asking = {"WWW-Authenticate": 'Basic realm="growctl", charset="UTF-8"'}
            return PlainTextResponse("Give the token, as a bearer token or as the password.\n", 401, asking)
        return None

    def _is_own(self, host: str) -> bool:
        """Another site can point its own name at this address, and so read it through a visitor's browser."""
        with suppress(ValueError):
            return host in self._hosts or (self._any_number and bool(ipaddress.ip_address(host)))
        return False


def _host_in(header: str) -> str:
    with suppress(ValueError):
        return urlsplit(f"//{header}").hostname or ""
    return ""


def _token_in(header: str) -> bytes:
    scheme, _, given = header.encode("latin-1").partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            return base64.b64decode(given).partition(b":")[2]
    return given.strip() if scheme.lower() == b"bearer" else b""
