"""Exact structural controllability of a growing network, at every step.

The names here, and what docs/python.md says of them, are the public API. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from growctl.errors import BusyError, GrowctlError, InputError, ServerError

if TYPE_CHECKING:
    from growctl.analysis.augmentation import Augmentation
    from growctl.analysis.comparing.diff import DiffSummary
    from growctl.analysis.comparing.stability import Stability
    from growctl.analysis.explain import Explanation
    from growctl.analysis.inputs.reach import Reach, TargetReach
    from growctl.analysis.measures import Measures
    from growctl.analysis.snapshot import Snapshot
    from growctl.analysis.what_if import Change
    from growctl.api.database import Database
    from growctl.api.entry_points import connect, track
    from growctl.api.keeping import Rewind
    from growctl.api.network import Network
    from growctl.api.status import Status
    from growctl.api.synthetic import experiment, generate
    from growctl.api.tracker import Tracker
    from growctl.ingest.summary import IngestSummary
    from growctl.verify.checks import Verdict

__all__ = [
    "Augmentation",
    "BusyError",
    "Change",
    "Database",
    "DiffSummary",
    "Explanation",
    "GrowctlError",
    "IngestSummary",
    "InputError",
    "Measures",
    "Network",
    "Reach",
    "Rewind",
    "ServerError",
    "Snapshot",
    "Stability",
    "Status",
    "TargetReach",
    "Tracker",
    "Verdict",
    "connect",
    "experiment",
    "generate",
    "track",
]

_HOMES = {
    "Augmentation": "analysis.augmentation",
    "Change": "analysis.what_if",
    "Database": "api.database",
    "DiffSummary": "analysis.comparing.diff",
    "Explanation": "analysis.explain",
    "IngestSummary": "ingest.summary",
    "Measures": "analysis.measures",
    "Network": "api.network",
    "Reach": "analysis.inputs.reach",
    "Rewind": "api.keeping",
    "Snapshot": "analysis.snapshot",
    "Stability": "analysis.comparing.stability",
    "Status": "api.status",
    "TargetReach": "analysis.inputs.reach",
    "Tracker": "api.tracker",
    "Verdict": "verify.checks",
    "connect": "api.entry_points",
    "experiment": "api.synthetic",
    "generate": "api.synthetic",
    "track": "api.entry_points",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'growctl' has no attribute {name!r}")
    return getattr(import_module(f"growctl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
