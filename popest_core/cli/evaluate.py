"""`popest evaluate`: the quality indices of a census."""

from dataclasses import replace
from typing import Annotated

import typer

from popest_core.cli.options import Inputs, parse_numbers, with_shared_options
from popest_core.cli.output import OutOption, SourceArgument, note, write_table
from popest_core.core.result import SIMULATED, marked
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.methods.census.analysis import CENSUS
from popest_core.methods.census.definitions import TWO_SEX_INDICES
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.quality import unused_allowance
from popest_core.methods.census.result import data_notes, index_notes
from popest_core.methods.census.settings import Count, usual_count


@with_shared_options
def command(
    source: SourceArgument,
    *,
    inputs: Inputs,
    count: Annotated[Count | None, typer.Option(help="Whose ages to judge.")] = None,
    whipple_ages: Annotated[
        str | None,
        typer.Option(
            help="The first and last round age, by default 25,60; two more enter at each end."
        ),
    ] = None,
    myers_last_age: Annotated[
        int | None, typer.Option(help="An age that ends in 9; by default 89.")
    ] = None,
    spoorenberg_ages: Annotated[
        str | None, typer.Option(help="23,62 (the default) or 20,64.")
    ] = None,
    pas: Annotated[
        bool | None, typer.Option(help="The US Census Bureau's Myers and Bachi.")
    ] = None,
    allowance: Annotated[
        bool | None,
        typer.Option(help="Take the UN's small-population allowance off age_sex_accuracy."),
    ] = None,
    out: OutOption = None,
) -> None:
    """Age heaping and age-sex accuracy, for every area and year unless you name one."""
    dataset = open_source(source, inputs.year)
    place, settings = inputs.prepare(
        CENSUS,
        # Deaths may have a year that the population has not.
        replace(inputs, year=None).place(dataset),
        count=count,
        whipple_ages=whipple_ages and parse_numbers(whipple_ages, "--whipple-ages", "25,60"),
        myers_last_age=myers_last_age,
        spoorenberg_ages=spoorenberg_ages and spoorenberg_ages.replace(",", "-"),
        pas=pas,
        allowance=allowance,
    )
    manifest, count = dataset.manifest, settings.count or usual_count(dataset)
    rows = dataset.rows(count, inputs.area_ids(place))
    if rows.empty:
        raise InputError(f"There is no {count} table for {place.name}. Choose another --area.")
    if inputs.year is not None:
        years = sorted(rows["year"].unique())
        if inputs.year not in years:
            listed = ", ".join(map(str, years))
            raise InputError(f"There is no {count} table for {inputs.year}. Choose from {listed}.")
        rows = rows[rows["year"] == inputs.year]

    table = dataset.with_names(census_indices(rows, settings, manifest.share_rounding))
    if settings.sex:
        table = table[(table["sex"] == settings.sex) | table["index"].isin(TWO_SEX_INDICES)]
    simulated = manifest.nature == "simulated"
    for text in (
        *([SIMULATED] if simulated else []),
        *manifest.notes,
        *data_notes(manifest, count),
        *unused_allowance(rows, settings),
        *index_notes(table),
    ):
        note(text)
    write_table(marked(table, simulated), out)
