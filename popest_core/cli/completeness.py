"""`popest completeness`: the share of deaths that are registered, from two censuses."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from popest_core.cli.output import (
    AreaOption,
    OutOption,
    SourceArgument,
    note,
    parse_numbers,
    write_table,
)
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import plain_table_at
from popest_core.datasets.sources import add_file, open_source
from popest_core.errors import InputError
from popest_core.methods.vital_rates.analyses.completeness import (
    FORM,
    CompletenessSettings,
    by_area,
    registered_censuses,
)
from popest_core.methods.vital_rates.completeness import METHOD_NAMES
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.files import match_columns, table_from_file
from popest_core.methods.vital_rates.forms import require_all_ages
from popest_core.methods.vital_rates.intercensal import census_pair

_USUAL_METHODS = ("ggb", "seg", "ggb-seg")
_MIGRANTS_FORM = replace(FORM, columns=(replace(FORM.columns[-1], optional=False),))


def command(
    source: SourceArgument,
    deaths: Annotated[
        Path | None, typer.Option(help="Registered deaths by age and year, if SOURCE has none.")
    ] = None,
    area: AreaOption = None,
    sex: Annotated[Literal["female", "male", "both"], typer.Option(help="Whose deaths.")] = "both",
    years: Annotated[
        str | None,
        typer.Option(help="The two censuses, as 1991,2000 or as exact dates: 1991.67,2000.58."),
    ] = None,
    ages: Annotated[
        str, typer.Option(help="The first and last age groups fitted, by lower bound.")
    ] = "5-65",
    open_expectancy: Annotated[
        float | None, typer.Option(help="Life expectancy at the open age; by default modelled.")
    ] = None,
    net_migration: Annotated[
        float, typer.Option(help="Net migrants per 1,000 a year, spread over the usual ages.")
    ] = 0,
    migrants: Annotated[
        Path | None, typer.Option(help="One area's yearly figures: columns age and net_migrants.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add Brass's method and the published age trims.")
    ] = False,
    out: OutOption = None,
) -> None:
    """Estimate the completeness of death registration, for one area or for all."""
    dataset = open_source(source)
    if deaths is not None:
        dataset = add_file(dataset, deaths, "deaths", area)
    if "deaths" not in dataset.tables:
        raise InputError(f"{dataset.manifest.title} has no deaths. Give them with --deaths FILE.")
    settings = CompletenessSettings(
        sex=sex,
        years=_years(years),
        ages=_ages(ages),
        open_expectancy=open_expectancy,
        net_migration=net_migration,
    )
    place = Place.of(dataset, area)
    counted = dataset.rows("population")["area_id"].unique().astype(str).tolist()
    censuses = registered_censuses(place, settings, [place.area_id] if area else counted)
    if migrants is not None:
        if len(censuses.areas) > 1 or net_migration:
            raise InputError("--migrants needs one --area, and takes the place of --net-migration.")
        counts = _with_migrants(
            censuses.input(Place.of(dataset, next(iter(censuses.areas)))).counts, migrants
        )
        censuses = replace(censuses, areas=dict.fromkeys(censuses.areas, counts))

    methods = list(METHOD_NAMES if compare else _USUAL_METHODS)
    table = by_area(censuses, settings, methods, every_trim=compare)
    if table["completeness"].isna().all():
        raise InputError(table["message"].iloc[0])
    table = dataset.with_names(table)
    table.insert(2, "sex", censuses.sex)
    table.insert(2, "years", "{}-{}".format(*census_pair(place, settings).years))
    for text in (*dataset.manifest.notes, f"Input: {censuses.origin}."):
        note(text)
    for message, names in table[table["message"] != ""].groupby("message")["area_name"]:
        note(f"{names.iloc[0] if names.nunique() == 1 else f'{names.nunique()} areas'}: {message}")
    write_table(table, out)


def _years(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    years = parse_numbers(text, "--years", "1991,2000")
    if len(years) != 2:
        raise InputError("--years takes two censuses. Write it as --years 1991,2000.")
    return years[0], years[1]


def _ages(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)\s*[-–,]\s*(\d+)", text.strip())):
        raise InputError(f"--ages cannot be '{text}'. Write it as --ages 5-65.")
    return int(match[1]), int(match[2])


def _with_migrants(counts: Counts, path: Path) -> Counts:
    rows = plain_table_at(path)
    headings = match_columns(_MIGRANTS_FORM, list(rows.columns))
    migrants = _MIGRANTS_FORM.read(table_from_file(_MIGRANTS_FORM, rows, headings))
    require_all_ages(migrants)
    ages = np.intersect1d(counts.ages, migrants.ages)
    return counts.regroup(ages).with_columns(**migrants.regroup(ages).columns)
