"""The `popest` command and its subcommands."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from popest_core.cli.serve import serve
from popest_core.errors import InputError
from popest_core.mcmc.sampling import SamplingError, hide_library_notices
from popest_core.paths import NO_KEEP_VARIABLE, OFFLINE_VARIABLE

# Each command is the module of its name. `popest --help` lists these lines, and imports none.
COMMANDS = {
    "get": "Fetch a country's official figures.",
    "read": "Read tables as offices publish them.",
    "evaluate": "Judge a census by its ages and sexes.",
    "smooth": "Mend the ages of a census.",
    "fertility": "Estimate total fertility from pyramids.",
    "completeness": "Estimate how many deaths are registered.",
    "reconcile": "Make two or three censuses agree.",
    "forecast": "Project a population by age and sex.",
    "project": "Project total fertility to 2100.",
    "fit-world": "Fit the fertility trends of all countries.",
    "analyse": "Run any analysis of the pages.",
    "run": "Repeat a saved scenario.",
    "report": "Write one offline report for a place.",
}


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


def _program(arguments: Sequence[str]) -> Any:
    """The program, with only those commands loaded that the arguments name."""
    # Plain help needs no further imports, and wraps in any terminal.
    application = typer.Typer(add_completion=False, rich_markup_mode=None)
    application.callback(invoke_without_command=True)(_dashboard)
    for name, summary in COMMANDS.items():
        command = _not_loaded
        if name in arguments:
            command = import_module(f"popest_core.cli.{name.replace('-', '_')}").command
        application.command(name, short_help=summary)(command)
    program: Any = typer.main.get_command(application)
    for each in (program, *program.commands.values()):
        for parameter in each.params:
            if parameter.multiple and parameter.metavar is None:
                parameter.metavar = "TEXT"
            if parameter.nargs == -1:
                # Typer would print its Python type.
                parameter.display_type_rich = lambda ctx: None
    return program


def _not_loaded() -> None:
    raise AssertionError("A command is loaded whenever its name is among the arguments.")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and a message, failed MCMC with status 1."""
    hide_library_notices()
    program = _program(sys.argv[1:] if arguments is None else arguments)
    try:
        # Windows leaves wildcards to the program, and Typer expands them only if `args` is None.
        program(args=arguments, prog_name="popest")
    except (InputError, SamplingError) as error:
        typer.echo(f"popest: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
