"""The commands that watch a network from another process."""

import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from typing import Annotated, Any

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import Name, prints
from growctl.cli.output import Output
from growctl.escaping import as_json, plain, visible
from growctl.results import event_in_words, text_of

Event = dict[str, Any]

_FIELDS = (
    *("event", "step", "time", "node", "source", "target", "out_links", "in_links"),
    *("predicted_delta_nd", "delta_nd", "n_d", "reason", "role_before", "role"),
)


@prints
def events(
    network: Name,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Wait for more.")] = False,
    cursor: Annotated[
        str | None, typer.Option(metavar="FILE", help="Go on where the last run with this file ended.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="Only from this instant on.")] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(metavar="EVENT", help="Only arrival, departure, link, removal or role; may repeat."),
    ] = None,
    node: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only of this node; may repeat.")] = None,
    out: Annotated[str | None, typer.Option(metavar="TOPIC", help="Send them to kafka://HOST:PORT/TOPIC.")] = None,
    kafka_config: Annotated[
        str | None, typer.Option(metavar="FILE", help="librdkafka's settings for TLS and SASL, as NAME=VALUE lines.")
    ] = None,
    *,
    output: Output,
) -> None:
    """List what happened to a network: arrivals, departures, links that moved N_D, and changes of role.

    The event rewound withdraws all that was told of later steps. It passes every choice.

    Example: growctl events college --follow --cursor college.cursor --format jsonl
    """
    wanted: dict[str, Any] = {"since": since, "kind": kind or (), "node": node or (), "cursor": cursor}
    with growctl.connect() as database, terminal.stopping() if follow else nullcontext() as stop:
        found = database.events(network, follow=follow, stop=stop, out=out, kafka_config=kafka_config, **wanted)
        if out is None:
            _show(_flushed(map(plain, found)) if follow or cursor else map(plain, found), output)


def _flushed(events: Iterable[Event]) -> Iterator[Event]:
    """Each is out before the next is asked for, which may move the cursor, or take long."""
    for event in events:
        yield event
        sys.stdout.flush()


def _show(events: Iterable[Event], output: Output) -> None:
    if output.format == "csv":
        output.stream(_FIELDS, (list(map(event.get, _FIELDS)) for event in events))
    elif output.for_people:
        for event in events:
            when = "" if event["time"] is None else f"{text_of(event['time'])}  "
            print(visible(f"{when}{event['step']:>6}  {event['event']:<9}  {event_in_words(event)}"))
    else:
        output.objects(map(as_json, events))


@prints
def health(
    network: Annotated[str | None, typer.Argument(metavar="[NETWORK]", help="One network; else all.")] = None,
    following: Annotated[bool, typer.Option("--following", help="Fail unless a follower is at work.")] = False,
    max_lag: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Fail if input has waited longer, such as 5m.")
    ] = None,
    *,
    output: Output,
) -> None:
    """Tell who writes a network, and how far behind that is. It exits with 1 if all is not well.

    It starts no server.

    Example: growctl health college --following --max-lag 5m
    """
    with growctl.connect() as database:
        found = database.health(network, following=following, max_lag=max_lag)
    if output.for_people and network is not None:
        output.record(found.astype(object).where(found.notna(), None).iloc[0].to_dict())
    else:
        output.rows(found.drop(columns=["unread_unit", "skipped", "late"]) if output.for_people else found)
    if following and found.empty:
        terminal.say("No follower is at work.")
    if not found["ok"].all() or (following and found.empty):
        raise typer.Exit(1)


def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any other needs a token in GROWCTL_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port, or 0 for a free one.")] = 8700,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that readers reach it by; may repeat.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Stop a question after this long.")] = 30,
) -> None:
    """Show the stored networks in a browser, live, and answer in JSON and for Prometheus. It only reads.

    Example: growctl serve --port 8700
    """
    from growctl.web.running import serve

    gc.freeze()
    gc.set_threshold(2000)  # `main` seldom collects, which suits a short run, but every request leaves garbage
    serve(host, port, allow_host or [], timeout, lambda url: print(f"Serving on {url} until Ctrl-C.", flush=True))
