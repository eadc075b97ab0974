"""`popest completeness`: the share of deaths that are registered, from two censuses."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import typer

from popest_core.cli.options import Inputs, parse_numbers, with_shared_options
from popest_core.cli.output import OutOption, SourceArgument, note, write_table
from popest_core.core.result import SIMULATED, marked
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import plain_table_at
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import AGE, Counts, as_table, require_all_ages
from popest_core.methods.vital_rates.estimators import completeness
from popest_core.methods.vital_rates.intercensal import census_pair

_USUAL_METHODS = ("ggb", "seg", "ggb-seg")
_MIGRANTS = replace(
    completeness.TABLE,
    label="--migrants",
    columns=(AGE, replace(completeness.TABLE.columns[-1], optional=False)),
)


@with_shared_options
def command(
    source: SourceArgument,
    *,
    deaths: Annotated[
        Path | None, typer.Option(help="Registered deaths by age and year, if SOURCE has none.")
    ] = None,
    inputs: Inputs,
    sex: Annotated[
        Literal["female", "male", "both"] | None,
        typer.Option(help="Whose deaths; by default both sexes together."),
    ] = None,
    years: Annotated[
        str | None,
        typer.Option(help="The two censuses, as 1991,2000 or as exact dates: 1991.67,2000.58."),
    ] = None,
    ages: Annotated[
        str | None,
        typer.Option(help="The first and last age groups fitted, by lower bound; by default 5,65."),
    ] = None,
    open_expectancy: Annotated[
        float | None, typer.Option(help="Life expectancy at the open age; by default modelled.")
    ] = None,
    net_migration: Annotated[
        float | None,
        typer.Option(help="Net migrants per 1,000 a year, spread over the usual ages."),
    ] = None,
    migrants: Annotated[
        Path | None, typer.Option(help="One area's yearly figures: columns age and net_migrants.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add Brass's method and the published age trims.")
    ] = False,
    out: OutOption = None,
) -> None:
    """Estimate the completeness of death registration, for one area or for all."""
    place, settings = inputs.prepare(
        completeness.ANALYSIS,
        inputs.place(open_source(source, inputs.year)),
        deaths=deaths,
        sex=sex,
        years=None if years is None else _years(years),
        ages=None if ages is None else parse_numbers(ages, "--ages", "5-65", [2]),
        open_expectancy=open_expectancy,
        net_migration=net_migration,
    )
    dataset = place.dataset
    if "deaths" not in dataset.tables and settings.table is None:
        raise InputError(f"{dataset.manifest.title} has no deaths. Give them with --deaths FILE.")
    counted = dataset.rows("population")["area_id"].unique().astype(str).tolist()
    area_ids = inputs.area_ids(place) if inputs.area or inputs.level else counted
    censuses = completeness.censuses_for(place, settings, area_ids)
    if migrants is not None:
        if len(censuses.areas) > 1 or settings.net_migration:
            raise InputError("--migrants needs one --area, and takes the place of --net-migration.")
        counts = censuses.input(Place.of(dataset, next(iter(censuses.areas)))).counts
        areas = dict.fromkeys(censuses.areas, _with_migrants(counts, migrants))
        censuses = replace(censuses, areas=areas)

    methods = list(completeness.METHOD_NAMES if compare else _USUAL_METHODS)
    lost = completeness.deaths_lost(place, settings)
    table = completeness.by_area(censuses, settings, methods, lost, every_trim=compare)
    if table["completeness"].isna().all():
        raise InputError(table["message"].iloc[0])
    table = dataset.with_names(table)
    table.insert(2, "sex", censuses.sex)
    if settings.table is None:
        table.insert(2, "years", "{}-{}".format(*census_pair(place, settings).years))

    if simulated := bool(lost) or dataset.manifest.nature == "simulated":
        note(SIMULATED)
    if settings.seed != 1:
        note("The seed has no effect: this command makes no random draws.")
    for text in (*dataset.manifest.notes, f"Input: {censuses.origin}."):
        note(text)
    said = [
        *zip(table["area_id"], table["message"], strict=True),
        *completeness.cautions_by_area(censuses, settings, lost),
    ]
    messages = pd.DataFrame(said, columns=["area_id", "message"]).drop_duplicates()
    for message, ids in messages[messages["message"] != ""].groupby("message")["area_id"]:
        where = dataset.areas.name(ids.iloc[0]) if len(ids) == 1 else f"{len(ids)} areas"
        note(f"{where}: {message}")
    write_table(marked(table, simulated), out)


def _years(text: str) -> tuple[float, ...]:
    years = parse_numbers(text, "--years", "1991,2000")
    if len(years) != 2:
        raise InputError("--years takes two censuses. Write it as --years 1991,2000.")
    return years


def _with_migrants(counts: Counts, path: Path) -> Counts:
    rows, notes = _MIGRANTS.read(plain_table_at(path))
    for text in notes:
        note(text)
    migrants = _MIGRANTS.counts(as_table(rows))
    require_all_ages(migrants)
    ages = np.intersect1d(counts.ages, migrants.ages)
    return counts.regroup(ages).with_columns(**migrants.regroup(ages).columns)
