"""The named queries in the folder cypher/. Each begins with comments: what it does, then a line for each parameter."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from growctl.errors import InputError, UnknownName, did_you_mean, quoted

_PACKAGE = Path(__file__).parent.parent
_PARAMETER = re.compile(r"// \$(\w+) \((text|integer|time|ids)(?:, default (\d+|\[\]))?\): (.*)")
_ALWAYS_TEXT = ("network", "node", "id")  # ids are text, and a number would match none of them
_AS_SPELT: dict[str, Any] = {"parse_int": str, "parse_float": str}  # the id 1.50 is not 1.5


class Parameter(NamedTuple):
    name: str
    kind: str
    default: str
    meaning: str


class NamedQuery(NamedTuple):
    name: str
    description: str
    parameters: list[Parameter]
    cypher: str

    def complete(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters with defaults filled in, or say which is wrong."""
        known = [parameter.name for parameter in self.parameters]
        for name in given.keys() - known:
            raise InputError(f"{self.name} has no parameter {quoted(name)}. It takes: {', '.join(known) or 'none'}.")
        values = {}
        for name, kind, default, meaning in self.parameters:
            if name not in given and not default:
                raise InputError(f"{self.name} needs --param {name}=…: {meaning}.")
            value = given[name] if name in given else json.loads(default)
            if kind == "integer" and not str(value).isdecimal():
                raise InputError(f"the parameter {name} is a whole number, not {quoted(value)}.")
            if kind == "ids":
                value = _ids(name, value)
            values[name] = str(value) if kind == "text" else int(value) if kind == "integer" else value
        return values


def _ids(name: str, value: Any) -> list[str]:
    ids = list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]
    if not all(isinstance(id, str | Integral) and not isinstance(id, bool) for id in ids):
        raise InputError(f'the parameter {name} is an id or a list of ids, such as ["a", "b"], not {quoted(value)}.')
    return list(map(str, ids))


def parameters_of(cypher: str) -> list[Parameter]:
    return [Parameter(*found) for found in _PARAMETER.findall(cypher)]


@cache
def named_queries() -> dict[str, NamedQuery]:
    in_wheel = _PACKAGE / "cypher"
    queries = {}
    for path in sorted((in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "cypher").glob("*.cypher")):
        text = path.read_text(encoding="utf-8")
        description = text.partition("\n")[0].removeprefix("// ")
        queries[path.stem] = NamedQuery(path.stem, description, parameters_of(text), text)
    return queries


def find_query(text: str) -> NamedQuery | None:
    """Return the query of this name. One word is never Cypher, so an unknown one is refused."""
    if not re.fullmatch(r"[\w-]+", text):
        return None
    if found := named_queries().get(text.replace("-", "_")):
        return found
    raise UnknownName(
        f"there is no query {quoted(text)}.{did_you_mean(text, named_queries())} See: growctl query --list"
    )


def read_parameters(cypher: str, texts: Mapping[str, str]) -> dict[str, Any]:
    """Return parameters that were typed. A query's heading may declare their kinds, also once it is saved to a file."""
    named = find_query(cypher)
    declared = named.parameters if named else parameters_of(cypher)
    kinds = {parameter.name: parameter.kind for parameter in declared} | dict.fromkeys(_ALWAYS_TEXT, "text")
    return {name: _value(text, kinds.get(name)) for name, text in texts.items()}


def _value(text: str, kind: str | None) -> Any:
    try:
        value = json.loads(text, parse_constant=str, **_AS_SPELT if kind == "ids" else {})
    except (ValueError, RecursionError):
        return text
    too_large = isinstance(value, int) and abs(value) >= 2**63
    is_text = kind == "text" or (kind == "ids" and not isinstance(value, list))
    return text if too_large or (is_text and not isinstance(value, str)) else value


def drawing_of_stems(network: str) -> str:
    """Return Cypher for Neo4j Browser, to which an address can pass no parameter."""
    name = re.sub("[&#%+;]", lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(network))  # it decodes an address twice
    return (
        f"MATCH (d:GrowNode {{network: {name}, driver: true}})\n"
        "WITH d, EXISTS { (d)-[:LINK]->({matched_from: d.id}) } AS steers ORDER BY steers DESC LIMIT 25\n"
        "MATCH stem = (d) ((a)-[l:LINK]->(b) WHERE b.matched_from = a.id AND l.until_step IS NULL){0,10}\n"
        "RETURN stem"
    )
