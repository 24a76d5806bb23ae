"""Every error that growctl raises on purpose. A message names the cause and the fix."""

import difflib
from collections.abc import Collection, Iterable


class GrowctlError(Exception):
    """Something failed. The command line exits with 1."""


class InputError(GrowctlError, ValueError):
    """A file, an option or a name is wrong. The command line exits with 2."""


class UnknownName(InputError):
    """No network, node or query has this name."""


class ServerError(GrowctlError):
    """Neo4j could not be fetched, started or reached, or it refused the work."""


class BusyError(GrowctlError):
    """Another process is writing to the same network."""


def quoted(value: object, limit: int = 80) -> str:
    """Return a user's value as a message shows it."""
    text = str(value)
    return f'"{text if len(text) <= limit else text[:limit] + "…"}"'


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the nearest names, or nothing when none is near."""
    folded = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=3)
    return f" Did you mean {' or '.join(quoted(folded[match]) for match in near)}?" if near else ""


def check_choice(what: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        hint = did_you_mean(str(given), choices)
        raise InputError(f"{what} is one of {', '.join(choices)}, not {quoted(given)}.{hint}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
