"""`popest analyse`: any analysis, as its page would run it."""

from typing import Annotated

import pandas as pd
import typer

from popest_core.cli.options import EngineOption, Inputs, Outputs, with_shared_options
from popest_core.cli.output import note, write_table
from popest_core.core.catalogue import all_analyses, find_analysis
from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError


@with_shared_options
def command(
    name: Annotated[str | None, typer.Argument(help="The analysis; --list names them.")] = None,
    source: Annotated[
        str | None,
        typer.Argument(help="A file, a dataset folder or zip, or a bundled dataset's name."),
    ] = None,
    *,
    inputs: Inputs,
    engine: EngineOption = "quick",
    outputs: Outputs,
    list_only: Annotated[
        bool, typer.Option("--list", help="List the analyses, or the settings of NAME.")
    ] = False,
) -> None:
    """Run any analysis of the pages, with any of its settings."""
    if list_only:
        write_table(_listing(name), outputs.out)
        return
    if name is None:
        raise InputError(f"Name an analysis. Choose from {', '.join(all_analyses())}.")
    analysis = find_analysis(name)
    if not analysis.uses_place:
        if source or inputs.area or inputs.year or inputs.level:
            note(f"{analysis.title} takes no place, so none is used. Give its input with --set.")
        place = bundled_place(analysis.example)
    elif source is None:
        raise InputError(f"Name the data, as in: popest analyse {name} {analysis.example.data}")
    else:
        place = inputs.place(open_source(source, inputs.year))
    outputs.write(inputs.run(analysis, place, engine))


def _listing(name: str | None) -> pd.DataFrame:
    if name is None:
        titles = [(each.name, each.title) for each in all_analyses().values()]
        return pd.DataFrame(titles, columns=["analysis", "title"])
    from popest_core.interface.functions import describe_settings

    settings = describe_settings(name).rename_axis("setting").reset_index()
    written = (",".join(map(str, v)) if isinstance(v, tuple) else v for v in settings["default"])
    return settings.assign(default=list(written))
