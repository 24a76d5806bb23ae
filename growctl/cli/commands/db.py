"""The commands for growctl's own Neo4j."""

import shlex
from typing import Annotated

import typer

import growctl
from growctl.cli import terminal
from growctl.cli.options import prints
from growctl.cli.output import Output
from growctl.server.address import Address


@prints
def start(output: Output) -> None:
    """Start the local Neo4j, fetching it first if need be. Other commands do this by themselves.

    Example: GROWCTL_HEAP=4g growctl db start
    """
    with growctl.Database(None) as local:
        local.environment()  # connecting also finishes a bulk load that was cut short
    _show_status(output)


@prints
def stop(output: Output) -> None:
    """Stop the local Neo4j. Its data stays.

    Example: growctl db stop
    """
    from growctl.server.local import LocalServer

    terminal.say("Stopped the local Neo4j." if LocalServer().stop() else "The local Neo4j was not running.")
    if not output.for_people:
        _show_status(output)


@prints
def status(output: Output) -> None:
    """Tell whether the local Neo4j is running, and where it keeps its data.

    Example: growctl db status --format json
    """
    _show_status(output)


@prints
def env(output: Output) -> None:
    """Print the variables with which other programs reach the server that growctl uses.

    Example: eval "$(growctl db env)"
    """
    with growctl.connect() as database:
        variables = database.environment()
    if output.for_people:
        for name, value in variables.items():
            print(f"export {name}={shlex.quote(value)}")
    else:
        output.record(variables)


def browser(
    network: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="The network to draw; by default the first.")
    ] = None,
    open_: Annotated[
        bool, typer.Option("--open/--no-open", help="Whether to open the address, or only print it.")
    ] = True,
) -> None:
    """Open Neo4j Browser on the local server, with a query that draws a network's drivers and their stems.

    The server is restarted with HTTP on loopback, which stays on until it stops.

    Example: growctl db browser college
    """
    import webbrowser

    from growctl.api.browser import browser_address
    from growctl.server.local import LocalServer

    print(address := browser_address(network), flush=True)
    terminal.say(f"Sign in as neo4j, with the password in {LocalServer().password_file}, and run the query.")
    if open_:
        webbrowser.open(address)


def _show_status(output: Output) -> None:
    from growctl.server.local import LocalServer

    server = LocalServer()
    process, address = server.process(), server.address()
    state = "running" if address else "starting" if process else "stopped"
    uri, pid = address and address.uri, process and process.pid
    output.record({"state": state, "running": bool(address), "uri": uri, "pid": pid, "home": str(server.home)})
    if Address.from_environment():
        terminal.say("NEO4J_URI is set, so the other commands use that server.")
