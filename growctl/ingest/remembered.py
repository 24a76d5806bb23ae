"""The reading options that a stored network remembers, so that a later ingest does not differ from them in silence."""

import shlex
from dataclasses import replace
from typing import Any

from growctl.logs.options import Aliases, Condition, Exclusions, ReadOptions, option_of
from growctl.progress import notices
from growctl.store.ledger import Ledger, as_text

_FLAGS = {
    "reverse": "--reverse",
    "undirected": "--undirected",
    "directed": "--directed",
    "self_loops": "--no-self-loops",
}
_COLUMNS = {name: option_of(name) for name in ("source", "target", "time", "op", "until")}
_TESTS = {name: option_of(name) for name in ("where", "undirected_where")}
_LISTS = _TESTS | {"link_attributes": "--link-attribute"}
_TABLES = {"alias": Aliases, "exclude": Exclusions}
_NAMES = _FLAGS | _COLUMNS | _LISTS | {name: option_of(name) for name in _TABLES}


def remembering(ledger: Ledger, options: ReadOptions, snapshots: dict[str, Any] | None = None) -> Ledger:
    kept = {name: value for name, value in ledger.memory.items() if name not in _ruled_out(options)}
    memory = kept | _given(options) | ({} if snapshots is None else {"snapshots": snapshots})
    return replace(ledger, options=as_text(memory))


def keeping_contacts(ledger: Ledger) -> Ledger:
    return replace(ledger, options=as_text(ledger.memory | {"contacts": True}))


def attached(ledger: Ledger, request: dict[str, Any]) -> Ledger:
    return replace(ledger, options=as_text(ledger.memory | {"attach": request}))


def as_before(ledger: Ledger, options: ReadOptions) -> ReadOptions:
    """Return the options with the remembered ones that they leave out."""
    lacking = {name: value for name, value in _lacking(ledger, options).items() if name not in _ruled_out(options)}
    if lacking and not options.quiet:
        notices.info(f"Reading as before, with {_spelt(lacking)}.")
    lacking |= {name: [Condition(*test) for test in lacking[name]] for name in _TESTS if name in lacking}
    lacking |= {name: table(*lacking[name]) for name, table in _TABLES.items() if name in lacking}
    changes: dict[str, Any] = {name: tuple(value) if name in _LISTS else value for name, value in lacking.items()}
    return replace(options, **changes)


def warn_of_lacking(ledger: Ledger, options: ReadOptions) -> None:
    if lacking := _lacking(ledger, options):
        notices.warning(
            f"Earlier ingests of this network had {_spelt(lacking)}, and this one is read without.\n"
            "If that is not meant, pass --as-before. Rows that are stored stay as they were read."
        )


def spelt(ledger: Ledger) -> str:
    return _spelt(_lacking(ledger, ReadOptions()))


def _given(options: ReadOptions) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _NAMES if getattr(options, name) != getattr(ReadOptions, name)}


def _ruled_out(options: ReadOptions) -> tuple[str, ...]:
    """Return the options that do not go with these, and that these therefore replace."""
    if options.undirected:
        return "directed", "undirected_where"
    return ("undirected",) if options.directed or options.undirected_where else ()


def _lacking(ledger: Ledger, options: ReadOptions) -> dict[str, Any]:
    given = _given(options)
    return {name: value for name, value in ledger.memory.items() if name in _NAMES and name not in given}


def _spelt(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        value = value[0] if name in _TABLES else value
        values = [" ".join(one) if name in _TESTS else one for one in value] if name in _LISTS else [value]
        words += [_NAMES[name]] if name in _FLAGS else [f"{_NAMES[name]} {shlex.quote(str(one))}" for one in values]
    return " ".join(words)
