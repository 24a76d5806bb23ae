"""Exact structural controllability of a growing network, at every step.

The names here, and what docs/python.md says of them, are the public API. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from growctl.errors import BusyError, GrowctlError, InputError, ServerError

if TYPE_CHECKING:
    from growctl.api import connect, track
    from growctl.database import Database
    from growctl.network import Network, Status
    from growctl.synthetic import experiment, generate
    from growctl.tracker import Tracker

__all__ = [
    "BusyError",
    "Database",
    "GrowctlError",
    "InputError",
    "Network",
    "ServerError",
    "Status",
    "Tracker",
    "connect",
    "experiment",
    "generate",
    "track",
]

_HOMES = {
    "connect": "api",
    "track": "api",
    "experiment": "synthetic",
    "generate": "synthetic",
    "Database": "database",
    "Network": "network",
    "Status": "network",
    "Tracker": "tracker",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'growctl' has no attribute {name!r}")
    return getattr(import_module(f"growctl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
