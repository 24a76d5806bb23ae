"""Options that many commands share. Each decorator adds a group of them, and hands the command what they make."""

import functools
import inspect
import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from growctl.cli import terminal
from growctl.cli.output import FORMATS, Output
from growctl.errors import GrowctlError, InputError, UnknownName, check_choice, quoted
from growctl.escaping import visible

if TYPE_CHECKING:
    from growctl import Database, Network

Command = Callable[..., None]

Name = Annotated[str, typer.Argument(metavar="NETWORK", help="The network's name.")]
At = Annotated[
    str | None, typer.Option(metavar="TIME", help="Look at the state after all steps up to this instant (UTC).")
]
Step = Annotated[int | None, typer.Option(metavar="K", help="Look at the state after this step.")]
Pooled = Annotated[bool, typer.Option("--pooled", help="Correlate as Zhang et al. (2019) do, not as Pearson.")]
Every = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="One row a period: 1d, 1w, 1mo, 1y, a number of steps, or 10t.")
]
Targets = Annotated[Path | None, typer.Option(metavar="FILE", help="The nodes that you care about, an id a line.")]
SkipUnknown = Annotated[
    bool, typer.Option("--skip-unknown", help="Leave out the ids that the network lacks, and count them.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same numbers.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]


def one_of(option: str, metavar: str, choices: Sequence[str], help: str) -> Any:
    """Return an option that takes one of some words. typer's own refusal of another would speak of Python's types."""

    def checked(value: str | None) -> str | None:
        if value is not None:
            check_choice(option, value, choices)
        return value

    return typer.Option(option, metavar=metavar, help=help, callback=checked, autocompletion=lambda: list(choices))


def confirm(question: str, verb: str, done: str) -> None:
    """Return only if the user agrees."""
    try:
        if not typer.confirm(visible(question), err=True):
            raise GrowctlError(f"nothing was {done}.")
    except typer.Abort:
        terminal.say("")
        raise InputError(f"there was no answer, so nothing was {done}. Pass --yes to {verb} without asking.") from None


def sharing(target: str, build: Callable[..., Any]) -> Callable[[Command], Command]:
    """Return a decorator that replaces the parameter `target` by the parameters of `build`, which makes its value."""
    shared = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            built = build(**{name: given.pop(name) for name in shared})
            command(**given, **{target: built})

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != target]
        _declare(run, [*own, *shared.values()])
        return run

    return decorate


def _declare(command: Any, parameters: list[inspect.Parameter]) -> None:
    command.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in parameters])
    command.__annotations__ = {one.name: one.annotation for one in parameters}


def _output(
    format: Annotated[str, one_of("--format", "FORMAT", FORMATS, "table, csv, json or jsonl.")] = "table",
    raw: Annotated[
        bool, typer.Option("--raw", help="In CSV, leave cells that look like formulas as they are.")
    ] = False,
) -> Output:
    return Output(format, raw)


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Reading a log", show_default=False)


Window = Annotated[
    str | None,
    _option(metavar="LENGTH", help="Keep a link or a node only this long after its latest row, such as 30d."),
]
Resolution = Annotated[str | None, _option(metavar="LENGTH", help="Round times down to periods, such as 1d or 1mo.")]
Alias = Annotated[str | None, _option(metavar="FILE", help="A table with the columns alias and id; is remembered.")]
Exclude = Annotated[
    str | None, _option(metavar="FILE", help="Leave out rows with these ids, one a line; is remembered.")
]
IdColumn = Annotated[str | None, _option("--id", metavar="COLUMN", help="The column of ids in a table of nodes.")]
LinkAttributes = Annotated[
    list[str] | None, _option("--link-attribute", metavar="COLUMN", help="Keep this on the links, or all; may repeat.")
]
RowIds = Annotated[bool, _option("--row-ids", help="Links name nodes by their row in the table of nodes.")]
Delimiter = Annotated[str | None, _option(metavar="CHAR", help="One character, or tab or space.")]
Encoding = Annotated[str | None, _option(metavar="NAME", help="The text's encoding, such as cp1252.")]
Header = Annotated[bool | None, _option("--header/--no-header", help="Whether a row names the columns.")]
Sheet = Annotated[
    str | None, _option(metavar="NAME", help="A workbook's sheet, or one of a file's matrices or networks.")
]
Timezone = Annotated[str | None, _option(metavar="ZONE", help="For dates with no offset; else UTC.")]
SkipBad = Annotated[bool, _option("--skip-bad", help="Leave out bad rows, and count them.")]
Rejects = Annotated[str | None, _option(metavar="FILE", help="With --skip-bad, add each bad row and why to this file.")]
Temporal = Annotated[bool, typer.Option("--temporal", help="Respect the order of the rows, whose links do not last.")]
Since = Annotated[str | None, typer.Option(metavar="TIME", help="With --temporal, when the signals start.")]
Quiet = Annotated[bool, _option("--quiet", help="Do not tell what was assumed. Warnings are still given.")]
# With --log, these commands' options name attributes of the links, which is enough to have them read.
_NAMING_LINK_ATTRIBUTES = {"links": "show", "thresholds": "by", "diff": "probability", "stability": "probability"}
_UNTIL = "The column that says when each link ends, or none."


def _reading(
    source: Annotated[
        str | None, _option(metavar="COLUMN", help="The source's column: a name, or a place from 1.")
    ] = None,
    target: Annotated[str | None, _option(metavar="COLUMN", help="The target's column.")] = None,
    time: Annotated[str | None, _option(metavar="COLUMN", help="The time's column, or none.")] = None,
    op: Annotated[str | None, _option(metavar="COLUMN", help="The column that says add or remove, or none.")] = None,
    until_column: Annotated[str | None, _option("--until-column", "--until", metavar="COLUMN", help=_UNTIL)] = None,
    where: Annotated[
        list[str] | None,
        _option(metavar="TEST", help="Keep only the rows that match, as in 'weight >= 3'; may repeat."),
    ] = None,
    split_targets: Annotated[
        str | None, _option(metavar="SEP", help="What separates several targets in one cell, or none.")
    ] = None,
    log_format: Annotated[
        str | None, _option(metavar="NAME", help="The file's format, such as csv, matrix, sif or adjlist.")
    ] = None,
    time_unit: Annotated[
        str | None, _option(metavar="UNIT", help="For numbers: s, ms, us, ns, serial or number.")
    ] = None,
    time_format: Annotated[str | None, _option(metavar="PATTERN", help="For dates: as in %d/%m/%Y %H:%M.")] = None,
    timezone: Timezone = None,
    window: Window = None,
    resolution: Resolution = None,
    node_file: Annotated[
        str | None, _option("--nodes", metavar="FILE", help="A table of all nodes, perhaps with their dates.")
    ] = None,
    attributes: Annotated[
        list[str] | None, _option(metavar="FILE", help="A table of the nodes' attributes; may repeat.")
    ] = None,
    id: IdColumn = None,
    row_ids: RowIds = False,
    link_attributes: LinkAttributes = None,
    alias: Alias = None,
    exclude: Exclude = None,
    snapshots: Annotated[
        bool, _option("--snapshots", help="Each time, file or sheet is the whole network then.")
    ] = False,
    reverse: Annotated[bool, _option("--reverse", help="Turn every link round.")] = False,
    undirected: Annotated[bool, _option("--undirected", help="Count each link in both directions.")] = False,
    directed: Annotated[bool, _option("--directed", help="Count each link one way, whatever the file says.")] = False,
    undirected_where: Annotated[
        list[str] | None, _option(metavar="TEST", help="Count the rows that match in both directions; may repeat.")
    ] = None,
    no_self_loops: Annotated[bool, _option("--no-self-loops", help="Leave out self-loops; keep their nodes.")] = False,
    skip_bad: SkipBad = False,
    rejects: Rejects = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    header: Header = None,
    sheet: Sheet = None,
    kafka_config: Annotated[
        str | None, _option(metavar="FILE", help="librdkafka's settings for TLS and SASL, as NAME=VALUE lines.")
    ] = None,
    skip_lost: Annotated[bool, _option("--skip-lost", help="Go on although a topic has lost unread messages.")] = False,
    quiet: Quiet = False,
) -> dict[str, Any]:
    options = dict(locals())
    options["nodes"], options["until"] = options.pop("node_file"), options.pop("until_column")
    if options.pop("no_self_loops"):
        options["self_loops"] = False
    return {
        name: value
        for name, value in options.items()
        if value is not None and (value or name in ("header", "self_loops"))
    }


def _parallel(
    seed: Seed = 0,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many runs at once. Default: all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> dict[str, Any]:
    return {"seed": seed, "jobs": jobs, "scheduler": scheduler}


def _order(
    sort: Annotated[
        str | None, typer.Option(metavar="FIELD", help="Sort by this field; -FIELD for largest first.")
    ] = None,
    desc: Annotated[bool, typer.Option("--desc", help="Largest, or latest, first.")] = False,
    limit: Annotated[int | None, typer.Option(metavar="N", min=0, help="Only the first N rows.")] = None,
) -> dict[str, Any]:
    return {"sort": sort, "desc": desc, "limit": limit}


sorts = sharing("order", _order)
draws_at_random = sharing("workers", _parallel)
prints = sharing("output", _output)
reads_logs = sharing("reading", _reading)

_NETWORK = inspect.Parameter(
    "name",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="A stored network, unless --log is given.")
    ],
)
_LOG = inspect.Parameter(
    "log",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Read this log in place of a network, with no database.")
    ],
)


def _listed(given: str | list[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _is_a_log(other: str) -> bool:
    return other == "-" or other.startswith("kafka://") or os.path.exists(other)  # noqa: PTH110 - Path raises on a long name


def _stored(database: "Database", other: str) -> "Network":
    try:
        return database.network(other)
    except UnknownName as unknown:
        raise UnknownName(f"--compare finds no file {quoted(other)}, and {unknown}") from None


def reads_network(command: Command) -> Command:
    """Give a command its `network`: the stored one that is named, or a log's. `compare` becomes a list of networks."""

    @functools.wraps(command)
    def run(name: str | None, log: list[str] | None, reading: dict[str, Any], **given: Any) -> None:
        import growctl

        if log and name is not None and given.get("node", "") is None:  # with --log, the one argument is the node
            name, given["node"] = None, name
        if (name is None) == (not log):
            raise InputError("name a stored network or give --log FILE, and not both.")
        others = _listed(given.get("compare"))
        logs = set(filter(_is_a_log, others))
        with growctl.connect() if name is not None or logs != set(others) else nullcontext() as database:
            if database and (folders := set(filter(os.path.isdir, logs))):
                logs -= folders & set(
                    database.networks()["name"]
                )  # a network's files are often in a folder of its name
            if name is not None and reading and not logs:
                raise InputError("options for reading a log go with --log or with ingest. A stored network needs none.")
            if named := _listed(given.get(_NAMING_LINK_ATTRIBUTES.get(command.__name__, ""))):
                reading["link_attributes"] = [*reading.get("link_attributes", []), *named]
            network = database.network(name) if database and name is not None else growctl.track(log, **reading)
            found = [
                _stored(database, one) if database and one not in logs else growctl.track(one, **reading)
                for one in others
            ]
            command(network=network, **given | ({"compare": found} if "compare" in given else {}))

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "network"]
    _declare(run, [_NETWORK, _LOG, *own, inspect.Parameter("reading", inspect.Parameter.KEYWORD_ONLY)])
    reading = reads_logs(run)
    if "until" in inspect.signature(command).parameters:  # the command's own --until is a time
        short_of_it = Annotated[str | None, _option("--until-column", metavar="COLUMN", help=_UNTIL)]
        parameters = inspect.signature(reading).parameters.values()
        _declare(
            reading, [one.replace(annotation=short_of_it) if one.name == "until_column" else one for one in parameters]
        )
    return reading
