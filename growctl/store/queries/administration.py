"""Neo4j's read mode lets administration through, such as ending others' transactions. A query's plan shows it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import neo4j

from growctl.errors import InputError

_GAP = r"(?:\s|//[^\n]*+|/\*.*?\*/)*+"
_OPTIONS = re.compile(rf"(?is){_GAP}(?:(?:EXPLAIN\b|PROFILE\b|CYPHER\b|[\d.]++|\w++\s*+=\s*+\w++){_GAP})*+")
_PROCEDURES = "SHOW PROCEDURES YIELD name, mode, admin WHERE admin OR mode = 'DBMS' OR name = 'db.checkpoint'"
_ONLY_TELLS = re.compile(r"(?i)\.(list|show|get|retrieve|query|info|components|overview|\w*status)\w*$")


def refuse_administration(session: neo4j.Session, cypher: str, parameters: dict[str, Any]) -> None:
    found = _OPTIONS.match(cypher)
    options, statement = (found[0], cypher[found.end() :]) if found else ("", cypher)
    planned = "EXPLAIN " + re.sub(r"(?i)\bPROFILE\b", "", options) + statement
    called = set()
    for operator, details in _operators(session.run(planned, parameters).consume().plan or {}):
        if operator == "TerminateTransactions":
            raise _refusal("end transactions")
        if operator == "AdministrationCommand" and not re.match(r"(?i)SHOW\b", statement):
            raise _refusal("administer the server")
        if operator == "ProcedureCall" or "." in operator:  # on the system database, the procedure is the operator
            called.add(operator if "." in operator else details.partition("(")[0])
    for name in called and called & set(session.run(_PROCEDURES).value()):
        if not _ONLY_TELLS.search(name):
            raise _refusal(f"call {name}")


def _operators(plan: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield plan.get("operatorType", "").partition("@")[0], plan.get("args", {}).get("Details", "")
    for child in plan.get("children", ()):
        yield from _operators(child)


def _refusal(what: str) -> InputError:
    return InputError(
        f"the query would {what}, and growctl runs queries read-only. Use cypher-shell for administration."
    )
