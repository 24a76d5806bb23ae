"""The commands that feed a network."""

import io
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Alias, Exclude, Name, Rejects, Resolution, Window, one_of, prints, reads_logs
from growctl.cli.output import Output
from growctl.cli.table import wrapped
from growctl.errors import GrowctlError, InputError, counted
from growctl.escaping import as_json, plain

if TYPE_CHECKING:
    from growctl import IngestSummary, Status

Config = Annotated[
    str | None, typer.Option(metavar="FILE", help="A TOML file of settings by network; else that in GROWCTL_CONFIG.")
]
Late = Annotated[
    str,
    one_of(
        "--late",
        "CHOICE",
        ("refuse", "replay", "now"),
        "For a row from before the last stored time: refuse, replay or now.",
    ),
]


@reads_logs
@prints
def ingest(
    network: Name,
    logs: Annotated[
        list[str],
        typer.Argument(
            metavar="LOG...", help="Files or folders, merged by time; - is stdin; or kafka://HOST:PORT/TOPIC."
        ),
    ],
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Keep reading a pipe, a growing file or a topic.")
    ] = False,
    late: Late = "refuse",
    lateness: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Hold a stream back this long, such as 5m, and sort it.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how the log would be read; store nothing.")] = False,
    bulk: Annotated[bool, typer.Option("--bulk", help="Fill an empty local server with the offline importer.")] = False,
    as_before: Annotated[
        bool, typer.Option("--as-before", help="Add the reading options that earlier ingests had.")
    ] = False,
    contacts: Annotated[
        bool, typer.Option("--contacts", help="Keep every row as a contact, for --temporal; is remembered.")
    ] = False,
    config: Config = None,
    *,
    reading: dict[str, Any],
    output: Output,
) -> None:
    """Store a growth log, with each arrival's predicted and exact change in N_D.

    A later ingest goes on from where the network stands. Running the same one again changes nothing, and so it is also
    how to resume. With --follow, --format jsonl or csv prints each arrival once its moment is over.

    Example: growctl ingest college messages.csv
    """
    reading = reading | {"contacts": contacts}
    if dry_run:
        _show_preview(network, logs, as_before, reading, output)
    elif follow and bulk:
        raise InputError("--bulk loads a whole log once. Run it first, and then --follow goes on from there.")
    elif follow or (lateness and logs == ["-"] and not bulk):
        _follow(network, logs, output, late=late, lateness=lateness, as_before=as_before, **reading)
    else:
        sources = [_stdin() if log == "-" else log for log in logs]
        with growctl.connect() as database:
            try:
                show_summary(
                    database.ingest(network, sources, late=late, bulk=bulk, as_before=as_before, **reading),
                    output,
                )
            except KeyboardInterrupt:
                terminal.say("Interrupted. What was committed is whole, and the same command goes on from there.")
                raise


@prints
def attach(
    network: Name,
    label: Annotated[str | None, typer.Option(metavar="NAME", help="Your nodes' label.")] = None,
    type: Annotated[str | None, typer.Option(metavar="NAME", help="Your links' relationship type.")] = None,
    id: Annotated[str | None, typer.Option(metavar="PROPERTY", help="What tells your nodes apart.")] = None,
    time: Annotated[str | None, typer.Option(metavar="PROPERTY", help="When a link was made.")] = None,
    node_time: Annotated[str | None, typer.Option(metavar="PROPERTY", help="When a node arrived.")] = None,
    attribute: Annotated[
        list[str] | None, typer.Option(metavar="PROPERTY", help="Copy this property of your nodes; may repeat.")
    ] = None,
    link_attribute: Annotated[
        list[str] | None, typer.Option(metavar="PROPERTY", help="Copy this property of your links; may repeat.")
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Set four growctl_* properties on your nodes.")] = False,
    removals: Annotated[
        bool, typer.Option("--removals", help="Let what you delete leave, at the time of the look; is remembered.")
    ] = False,
    as_before: Annotated[bool, typer.Option("--as-before", help="Add the options that the last attach had.")] = False,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Keep looking for what is new.")] = False,
    poll: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.05, help="With --follow, the pause between looks.")
    ] = 2,
    late: Late = "refuse",
    skip_bad: Annotated[bool, typer.Option("--skip-bad", help="Leave out what lacks an id or a time.")] = False,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="For numbers: s, ms, us, ns, serial or number.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="For times with no offset; else UTC.")] = None,
    window: Window = None,
    resolution: Resolution = None,
    alias: Alias = None,
    exclude: Exclude = None,
    rejects: Rejects = None,
    config: Config = None,
    *,
    output: Output,
) -> None:
    """Track a graph that already lives in the same Neo4j. Running it again takes what is new.

    The first time, it needs --label, --type and --id. After that, --as-before is enough.

    Example: growctl attach social --label User --type FOLLOWS --id uid --time since
    """
    graph: dict[str, Any] = {"label": label, "type": type, "id": id, "time": time, "node_time": node_time}
    graph |= {"write": write, "late": late, "skip_bad": skip_bad, "time_unit": time_unit, "timezone": timezone}
    graph |= {
        "window": window,
        "resolution": resolution,
        "removals": removals,
        "as_before": as_before,
        "rejects": rejects,
        "alias": alias,
        "exclude": exclude,
        "attributes": attribute or (),
        "link_attributes": link_attribute,
    }
    with growctl.connect() as database:
        if follow:
            with terminal.stopping() as stop, _live_counts() as show:
                summary = database.attach(network, poll=poll, on_commit=show, stop=stop, **graph)
        else:
            summary = database.attach(network, **graph)
    show_summary(summary, output)


def show_summary(summary: "IngestSummary", output: Output) -> None:
    if output.for_people:
        print("\n".join(map(wrapped, _in_words(summary))))
    else:
        output.record(summary)


def _in_words(summary: "IngestSummary") -> tuple[str, str]:
    counts = [counted(summary.rows, "row"), counted(summary.repeats, "repeat")]
    counts += [counted(n, what) for n, what in ((summary.late, "late row"), (summary.skipped, "bad row")) if n]
    size = f"{counted(summary.nodes, 'node')} and {counted(summary.links, 'link')}"
    return (
        f"{summary.network}: {', '.join(counts)}, {counted(summary.steps, 'new step')}.",
        f"N_D {summary.n_d_before:,} → {summary.n_d:,}, with {size}.",
    )


class _OutputGone(Exception):
    pass


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _OutputGone(error.strerror) from None


def _follow(network: str, logs: list[str], output: Output, **options: Any) -> None:
    if len(logs) != 1:
        raise InputError("--follow reads one file or pipe. Ingest the older files first, then follow the newest.")
    printed = 0

    @_writing()
    def show_arrival(arrival: dict[str, Any]) -> None:
        nonlocal printed
        output.stream(list(arrival), [plain(list(arrival.values()))], header=not printed)
        printed += 1

    @_writing()
    def committed(status: "Status") -> None:
        show(status)
        sys.stdout.flush()

    listener = show_arrival if output.format in ("jsonl", "csv") else None
    with growctl.connect() as database, terminal.stopping() as stop, _live_counts() as show:
        try:
            summary = database.follow(network, logs[0], on_arrival=listener, on_commit=committed, stop=stop, **options)
            with _writing():
                sys.stdout.flush()
        except _OutputGone as gone:
            terminal.close_stdout()
            raise GrowctlError(
                f"the output has gone ({gone}), so the follower has stopped. All that it had read is stored.\n"
                f"To catch up, and to lose nothing from now on: growctl events {shlex.quote(network)} --cursor FILE"
            ) from None
    if listener:
        terminal.say("\n".join(_in_words(summary)))
    else:
        show_summary(summary, output)


def _show_preview(network: str, logs: list[str], as_before: bool, reading: dict[str, Any], output: Output) -> None:
    with growctl.connect() as database:  # which reaches no server unless it must
        rows = database.preview(network, logs, as_before=as_before, **reading)
    if output.format == "json":
        print(as_json(plain(rows.attrs | {"first_rows": rows.to_dict("records")})))
        return
    output.rows(rows)
    if output.for_people:
        print()
        output.record(rows.attrs)
    terminal.say("Nothing was stored.")


def _stdin() -> io.BytesIO:
    """Read a pipe to its end, or to Ctrl-C."""
    from growctl import progress
    from growctl.logs.sources.tail import Tail

    with terminal.stopping() as stop, progress.task("Reading stdin to its end (--follow stores rows as they come)"):
        stream = io.BytesIO(Tail("-").whole(stop))
    stream.name = "stdin"
    return stream


@contextmanager
def _live_counts() -> Iterator[Callable[["Status"], None]]:
    with terminal.live_line() as rewrite:
        yield lambda status: rewrite(
            f"N {status.nodes:,}   L {status.links:,}   N_D {status.n_d:,}   after step {status.steps:,}"
        )
