"""Listening on a port until told to stop."""

import ipaddress
import logging
import os
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

import uvicorn

import growctl
from growctl.errors import GrowctlError, InputError, quoted
from growctl.progress import notices
from growctl.web.app import app_of
from growctl.web.guard import LOOPBACK, Guard
from growctl.web.service import Service

TOKEN = "GROWCTL_TOKEN"
_LEAST_TOKEN = 8  # characters


def serve(host: str, port: int, names: Sequence[str], timeout: float, on_ready: Callable[[str], None]) -> None:
    """`names` are more names under which readers reach it. `on_ready` gets its address."""
    token = os.environ.get(TOKEN, "").strip()
    if not token and (host not in LOOPBACK or names):
        option = "--allow-host" if host in LOOPBACK else f"--host {quoted(host)}"
        raise InputError(
            f"with {option}, others could read every network. "
            f"Set {TOKEN} to a long secret, which readers then give as their password."
        )
    if 0 < len(token) < _LEAST_TOKEN:
        raise InputError(f"{TOKEN} is too easy to guess. Give it at least {_LEAST_TOKEN} characters.")
    if not timeout > 0:
        raise InputError(f"--timeout is a number of seconds above 0, not {timeout:g}.")
    with _listening(host, port) as listener, growctl.connect() as database:
        address, port = listener.getsockname()[:2]
        is_everywhere = ipaddress.ip_address(address).is_unspecified
        known = [host, *names, *([socket.gethostname(), socket.getfqdn()] if is_everywhere else [])]
        guarded = Guard(app_of(Service(database, timeout)), token, known, any_number=is_everywhere)
        # No request is logged: its address may hold what its sender should not have put there.
        config = uvicorn.Config(
            guarded, log_config=None, access_log=False, server_header=False, ws="none", timeout_graceful_shutdown=2
        )
        notices.setLevel(logging.ERROR)  # warnings go to the one who asked
        on_ready(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise GrowctlError(
            f"cannot listen on {quoted(host)}, port {port}: {str(error.strerror).partition(' (')[0]}. "
            "Choose another --port or --host; --port 0 takes a free one."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or an answer's body waits 40 ms for its head
    return listener
