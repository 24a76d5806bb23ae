"""The command that runs Cypher."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import growctl
from growctl.cli import table
from growctl.cli.options import prints
from growctl.cli.output import Output
from growctl.errors import InputError, quoted
from growctl.store.named_queries import find_query, named_queries, read_parameters


def _names() -> list[str]:
    return list(named_queries())


@prints
def query(
    cypher: Annotated[
        str | None,
        typer.Argument(
            metavar="[CYPHER]", help="Cypher text, a file that holds it, or a name from --list.", autocompletion=_names
        ),
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="A parameter: JSON, or else text. network, node, id and a named query's by are text.",
        ),
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this long: by default 60, or 3600 for a named query."),
    ] = None,
    list_: Annotated[bool, typer.Option("--list", help="List the named queries.")] = False,
    show: Annotated[bool, typer.Option("--show", help="Print the query's text, and do not run it.")] = False,
    *,
    output: Output,
) -> None:
    """Run Cypher on the stored networks, read-only.

    Example: growctl query nd_by_month --param network=college
    """
    if list_:
        _list_queries(output)
        return
    if cypher is None:
        raise InputError("give Cypher text, a file, or the name of a query. For the names, run: growctl query --list")
    if show:
        named = find_query(cypher)
        print(named.cypher if named else _text_of(cypher), end="")
        return
    text = _text_of(cypher)
    parameters = read_parameters(text, dict(map(_name_and_value, param or [])))
    with growctl.connect() as database:
        output.rows(database.query(text, parameters, timeout=timeout))


def _list_queries(output: Output) -> None:
    rows = [(q.name, q.description, [parameter.name for parameter in q.parameters]) for q in named_queries().values()]
    names = ["name", "description", "parameters"]
    if output.for_people:
        table.show(names, [(name, description, " ".join(parameters)) for name, description, parameters in rows])
    else:
        output.stream(names, rows)


def _text_of(cypher: str) -> str:
    if cypher == "-":
        return sys.stdin.read()
    if os.path.isfile(cypher):  # noqa: PTH113 - Path.is_file raises on a long query
        from growctl.logs.sources.encodings import to_utf8

        return to_utf8(cypher, Path(cypher).read_bytes(), None).decode()
    if cypher.lower().endswith((".cypher", ".cql", ".cyp")) and " " not in Path(cypher).name:
        raise InputError(f"there is no file {cypher}. Check the path.")
    return cypher


def _name_and_value(pair: str) -> tuple[str, str]:
    name, equals, text = pair.partition("=")
    if not name or not equals:
        raise InputError(f"--param takes NAME=VALUE, not {quoted(pair)}.")
    return name, text
