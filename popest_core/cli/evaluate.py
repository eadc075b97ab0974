"""`popest evaluate`: the quality indices of a census."""

from typing import Annotated

import typer

from popest_core.cli.output import (
    AreaOption,
    OutOption,
    SourceArgument,
    note,
    parse_numbers,
    write_table,
)
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.exports.provenance import labelled
from popest_core.methods.census.findings import data_caveats
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.quality import usual_count
from popest_core.methods.census.settings import CensusSettings, Count


def command(
    source: SourceArgument,
    area: AreaOption = None,
    year: Annotated[int | None, typer.Option(help="One year; by default all.")] = None,
    count: Annotated[Count | None, typer.Option(help="Whose ages to judge.")] = None,
    whipple_ages: Annotated[
        str, typer.Option(help="The first and last round age; two more enter at each end.")
    ] = "25,60",
    myers_last_age: Annotated[int, typer.Option(help="An age that ends in 9.")] = 89,
    spoorenberg_ages: Annotated[str, typer.Option(help="23-62 or 20-64.")] = "23-62",
    pas: Annotated[bool, typer.Option(help="The US Census Bureau's Myers and Bachi.")] = False,
    allowance: Annotated[
        bool, typer.Option(help="Take the UN's small-population allowance off age_sex_accuracy.")
    ] = False,
    out: OutOption = None,
) -> None:
    """Age heaping and age-sex accuracy, for every area and year unless you name one."""
    settings = CensusSettings().replace(
        whipple_ages=parse_numbers(whipple_ages, "--whipple-ages", "25,60"),
        myers_last_age=myers_last_age,
        spoorenberg_ages=spoorenberg_ages,
        pas=pas,
        allowance=allowance,
    )
    dataset = open_source(source, year)
    manifest, count = dataset.manifest, count or usual_count(dataset)
    rows = dataset.rows(count, None if area is None else [dataset.areas.find(area)])
    if rows.empty:
        raise InputError(f"There is no {count} table for '{area}'. Choose another --area.")
    if year is not None:
        years = sorted(rows["year"].unique())
        if year not in years:
            listed = ", ".join(map(str, years))
            raise InputError(f"There is no {count} table for {year}. Choose from {listed}.")
        rows = rows[rows["year"] == year]

    table = dataset.with_names(census_indices(rows, settings, manifest.share_rounding))
    for text in (*manifest.notes, *data_caveats(manifest)):
        note(text)
    for message, remarked in table[table["message"] != ""].groupby("message"):
        note(f"{', '.join(remarked['index'].unique())}: {message} ({len(remarked):,} rows)")
    write_table(labelled(table, manifest.nature == "simulated"), out)
