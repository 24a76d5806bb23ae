"""The command that gives a stored network's nodes their attributes."""

from typing import Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import (
    Delimiter,
    Encoding,
    Header,
    IdColumn,
    Name,
    Quiet,
    RowIds,
    Sheet,
    SkipBad,
    Timezone,
    prints,
)
from growctl.cli.output import Output


@prints
def annotate(
    network: Name,
    tables: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE]...", help="Tables with a row for each node; - is stdin.")
    ] = None,
    drop: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Remove this attribute; may repeat.")] = None,
    id: IdColumn = None,
    row_ids: RowIds = False,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    header: Header = None,
    sheet: Sheet = None,
    timezone: Timezone = None,
    skip_bad: SkipBad = False,
    quiet: Quiet = False,
    *,
    output: Output,
) -> None:
    """Give a stored network's nodes the attributes in a table, and list all that it has.

    A later table replaces the values that it gives, and keeps the rest. The values of an id that has not arrived wait
    for it. If the command is cut short, run it again.

    Example: growctl annotate college people.csv
    """
    reading: dict[str, Any] = {"id": id, "delimiter": delimiter, "encoding": encoding, "header": header, "sheet": sheet}
    reading |= {"row_ids": row_ids, "timezone": timezone, "skip_bad": skip_bad, "quiet": quiet}
    with growctl.connect() as database:
        attributes = database.annotate(network, tables or None, drop=drop or (), **reading)
    if output.for_people and not len(attributes):
        terminal.say("The network has no attributes.")
    else:
        output.rows(attributes)
