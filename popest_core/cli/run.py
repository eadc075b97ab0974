"""`popest run`: repeat a saved scenario."""

from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.output import OutOption, note, write_table
from popest_core.datasets.bundled import bundled_manifests
from popest_core.datasets.reading.files import File
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.exports.provenance import SIMULATED, result_tables
from popest_core.exports.scenario import Scenario


def command(
    scenario: Annotated[Path, typer.Argument(help="A scenario file saved from a page.")],
    data: Annotated[
        str | None, typer.Option(help="The saved dataset, if the scenario used your own data.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(help="Which of the result's tables to print; by default the first."),
    ] = None,
    out: OutOption = None,
) -> None:
    """Repeat a scenario that a page saved, and print the same numbers."""
    saved = Scenario.from_json(File.at(scenario).content)
    if data is None and saved.place.data not in bundled_manifests():
        raise InputError(
            f"This scenario used your own data ('{saved.place.data}'). Download that dataset from "
            "the Your data page and name it with --data."
        )
    dataset = open_source(data or saved.place.data)
    if warning := saved.data_warning(dataset):
        note(warning)
    run = saved.repeat(dataset)
    tables = result_tables(run)
    if table is not None and table not in tables:
        raise InputError(f"This result has no table '{table}'. Choose from: {', '.join(tables)}.")
    if run.simulated:
        note(SIMULATED)
    for headline in run.result.headlines():
        interval = f" (80% interval {headline.interval})" if headline.interval else ""
        note(f"{headline.label}: {headline.format(headline.value)} {headline.unit}{interval}")
    write_table(tables[table or next(iter(tables))], out)
