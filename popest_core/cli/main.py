"""The `popest` command and its subcommands."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from popest_core.cli.serve import serve
from popest_core.errors import InputError
from popest_core.mcmc.sampling import SamplingError, hide_library_notices
from popest_core.paths import NO_KEEP_VARIABLE, OFFLINE_VARIABLE

COMMANDS = (
    "get",
    "read",
    "analyse",
    "fertility",
    "evaluate",
    "smooth",
    "completeness",
    "reconcile",
    "project",
    "fit-world",
    "run",
)


def _dashboard(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    data: Annotated[
        list[str] | None,
        typer.Option(metavar="DIR", help="A saved dataset to offer every visitor. Repeatable."),
    ] = None,
    address: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 serves your network.")
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    keep: Annotated[
        bool, typer.Option(help="Keep visitors' uploads and settings on disk, in POPEST_HOME.")
    ] = True,
    offline: Annotated[
        bool, typer.Option("--offline", help="Offer no downloads. What is kept still opens.")
    ] = False,
) -> None:
    """Demographic estimates with honest uncertainty. With no command, starts the dashboard."""
    if offline:
        os.environ[OFFLINE_VARIABLE] = "1"
    if context.invoked_subcommand is None:
        if not keep:
            os.environ[NO_KEEP_VARIABLE] = "1"
        serve(port, address, data or [], browser)


def _application(arguments: Sequence[str]) -> typer.Typer:
    application = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    application.callback(invoke_without_command=True)(_dashboard)
    # Each command imports its own methods, so load only those that may be needed.
    first = arguments[0] if arguments else "--"
    needed: Sequence[str] = COMMANDS
    if first in COMMANDS:
        needed = [first]
    elif first.startswith("--") and "--help" not in arguments:
        needed = [name for name in COMMANDS if name in arguments]
    for name in needed:
        module = import_module(f"popest_core.cli.{name.replace('-', '_')}")
        application.command(name)(module.command)
    return application


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and a message, failed MCMC with status 1."""
    hide_library_notices()
    application = _application(sys.argv[1:] if arguments is None else arguments)
    try:
        # Windows leaves wildcards to the program, and Typer expands them only if `args` is None.
        application(args=arguments, prog_name="popest")
    except (InputError, SamplingError) as error:
        typer.echo(f"popest: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
