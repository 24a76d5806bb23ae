"""What an address says: the names in its path, and a command's options in its query."""

from collections.abc import Collection
from typing import Any
from urllib.parse import quote, unquote

from starlette.requests import Request

from growctl.errors import InputError, did_you_mean, quoted

_STATE, _ORDER, _NOISE = "at step", "sort desc limit", "drop add probability samples seed"
# Options that name a file or a cluster are left out, so that a reader reaches nothing but the networks.
COMMANDS = {
    "status": _STATE,
    "history": "every since until",
    "arrivals": f"delta missed show {_ORDER}",
    "nodes": f"{_STATE} role drivers capacity samples deletion centrality hubs temporal since show seed {_ORDER}",
    "diff": f"{_STATE} since since_step compare summary links deletion {_NOISE} {_ORDER}",
    "explain": f"{_STATE} node",
    "predict": f"{_STATE} to from link remove leave",
    "events": "since kind node",
}
_FLAGS = {"desc", "missed", "drivers", "capacity", "deletion", "centrality", "hubs", "temporal", "summary", "links"}
_NUMBERS: dict[str, tuple[type, float, float]] = {
    **dict.fromkeys(("step", "since_step"), (int, -(2**62), 2**62)),
    **dict.fromkeys(("limit", "seed", "offset"), (int, 0, 2**62)),
    **dict.fromkeys(("drop", "add"), (float, -float("inf"), float("inf"))),
    "delta": (int, -1, 1),
    "samples": (int, 1, 100_000),
    "page_size": (int, 1, 10_000),
}
_REPEATED = {"show", "to", "from", "link", "remove", "kind"}
_TRUTHS = dict.fromkeys(("", "true", "1", "on", "yes"), True) | dict.fromkeys(("false", "0", "off", "no"), False)
PAGING = ("offset", "page_size", "revision")


def segment(name: str) -> str:
    """Return a name as part of a path. A browser would take "." and ".." for directions, however they are spelt."""
    return quote(name, safe="") + ";" * (name in (".", ".."))


def name_in(segment: str) -> str:
    return unquote(segment[:-1] if segment in (".;", "..;") else segment)


def texts(request: Request, known: Collection[str], repeated: Collection[str] = ()) -> dict[str, Any]:
    """Return the parameters, with a list for each of the `repeated`. An empty one is a form's unfilled field."""
    found: dict[str, Any] = {}
    for spelt, text in request.query_params.multi_items():
        if (name := spelt.replace("-", "_")) not in known:
            takes = f"This takes: {', '.join(known)}." if known else "This takes none."
            raise InputError(f"there is no parameter {quoted(spelt)}.{did_you_mean(name, known)} {takes}")
        if name in found and name not in repeated:
            raise InputError(f"{spelt} is given more than once, and takes one value.")
        if text or name in _FLAGS:
            found[name] = [*found.get(name, []), text] if name in repeated else text
    return found


def options(request: Request, command: str, more: Collection[str] = ()) -> dict[str, Any]:
    repeated = _REPEATED | {"node"} if command == "events" else _REPEATED
    found = texts(request, [*COMMANDS[command].split(), *more], repeated)
    return {name: value_of(name, text) for name, text in found.items()}


def value_of(name: str, text: Any) -> Any:
    """A refusal has the command line's words."""
    invalid = f"Invalid value for '--{name.replace('_', '-')}': "
    if name in _FLAGS:
        if text.lower() not in _TRUTHS:
            raise InputError(f"{invalid}{text!r} is not true or false.")
        return _TRUTHS[text.lower()]
    if name not in _NUMBERS:
        return text
    kind, least, most = _NUMBERS[name]
    try:
        number = kind(text)
    except ValueError:
        raise InputError(f"{invalid}{text!r} is not a valid {'integer' if kind is int else 'float'}.") from None
    if not least <= number <= most:
        raise InputError(f"{invalid}{number} is not in the range {least}<=x<={most}.")
    return number
