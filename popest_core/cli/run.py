"""`popest run`: repeat a saved scenario."""

from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.options import Outputs, with_shared_options
from popest_core.cli.output import note
from popest_core.datasets.bundled import bundled_manifests
from popest_core.datasets.library import downloads
from popest_core.datasets.reading.files import File
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.exports.scenario import Scenario


@with_shared_options
def command(
    scenario: Annotated[Path, typer.Argument(help="A scenario file saved from a page.")],
    data: Annotated[
        str | None, typer.Option(help="The saved dataset, if the scenario used your own data.")
    ] = None,
    *,
    outputs: Outputs,
) -> None:
    """Repeat a scenario that a page saved, and print the same numbers."""
    saved = Scenario.from_json(File.at(scenario).content)
    if data is None and saved.place.data not in {*bundled_manifests(), *downloads().manifests()}:
        raise InputError(
            f"This scenario used data that are not here ('{saved.place.data}'). Download that "
            "dataset from the Your data page and name it with --data."
        )
    dataset = open_source(data or saved.place.data)
    if warning := saved.data_warning(dataset):
        note(warning)
    outputs.write(saved.repeat(dataset))
