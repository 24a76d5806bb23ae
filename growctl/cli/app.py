"""The commands, in their groups."""

import inspect
import sys
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from growctl.cli import terminal
from growctl.cli.commands import annotate, db, demo, ingest, keeping, networks, query, synthetic, watching
from growctl.cli.commands.asking import (
    analyses,
    comparisons,
    control,
    drivers,
    files,
    groups,
    improve,
    listings,
    status,
)
from growctl.cli.help import Command, Group

GROUPS: dict[str, list[Callable[..., None]]] = {
    "Feed": [demo.demo, ingest.ingest, annotate.annotate, ingest.attach, synthetic.generate],
    "Look": [
        status.status,
        listings.history,
        listings.arrivals,
        listings.departures,
        listings.nodes,
        listings.links,
        drivers.drivers,
        drivers.sensors,
        query.query,
        files.report,
        files.export,
    ],
    "Ask": [
        analyses.predict,
        analyses.explain,
        comparisons.diff,
        comparisons.stability,
        analyses.augment,
        groups.groups,
        groups.thresholds,
        control.reach,
        control.knockouts,
        control.inputs,
        improve.improve,
        control.robustness,
        analyses.measures,
        analyses.nulls,
        synthetic.experiment,
    ],
    "Watch": [watching.serve, watching.events, watching.health],
    "Keep": [
        networks.networks,
        keeping.ingests,
        keeping.rewind,
        keeping.backup,
        keeping.restore,
        keeping.copy,
        networks.verify,
        networks.drop,
    ],
}

_new_app = partial(
    typer.Typer,
    cls=Group,
    rich_markup_mode=None,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app = _new_app()


def _show_version(asked: bool) -> None:
    if asked:
        import growctl

        print(f"growctl {growctl.__version__}")
        raise typer.Exit


@app.callback(epilog="Example: growctl demo")
def _growctl(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """How many driver nodes a growing network needs, exactly, at every step of its life."""


def _add(to: typer.Typer, command: Callable[..., None], panel: str | None = None) -> None:
    """Register a command. The last paragraph of its docstring is an example, which ends its help."""

    def run(**given: Any) -> None:
        try:
            command(**given)
            sys.stdout.flush()
        except BrokenPipeError:  # as after `| head`; left to typer, it would count as a failure
            terminal.close_stdout()

    vars(run).update(__signature__=inspect.signature(command))
    run.__annotations__ = command.__annotations__
    *paragraphs, example = (" ".join(paragraph.split()) for paragraph in (command.__doc__ or "").split("\n\n"))
    to.command(command.__name__, cls=Command, help="\n\n".join(paragraphs), epilog=example, rich_help_panel=panel)(run)


for _panel, _commands in GROUPS.items():
    for _command in _commands:
        _add(app, _command, _panel)

_db = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    help="Start, stop or find growctl's own Neo4j.",
    epilog="Example: growctl db status",
)
for _command in (db.start, db.stop, db.status, db.env, db.browser):
    _add(_db, _command)
app.add_typer(_db, name="db", rich_help_panel="Keep")


def app_for(arguments: list[str]) -> typer.Typer:
    """Return the app with only the command that is named, since typer would first build every command's options."""
    named = [command for command in app.registered_commands if [command.name] == arguments[:1]]
    if not named:
        return app
    narrowed = _new_app(add_completion=False)
    narrowed.registered_callback, narrowed.registered_commands = app.registered_callback, named
    return narrowed
