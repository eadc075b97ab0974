"""`popest fertility`: TFR from population pyramids."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from popest_core.cli.output import (
    AreaOption,
    OutOption,
    SourceArgument,
    note,
    parse_numbers,
    progress_bar,
    write_table,
)
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import plain_table_at
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.methods.fertility.child_mortality import middle_of, range_around
from popest_core.methods.fertility.doubts import MALE_PATTERN
from popest_core.methods.fertility.estimates import METHODS, estimate_tfr
from popest_core.methods.fertility.own_tables import (
    KNOWN_TFR_COLUMNS,
    LIFE_TABLE_COLUMNS,
    with_known_tfr,
    with_life_tables,
)
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.bands import rasters_in

_Q5_HELP = (
    "Under-five mortality as a probability: one estimate, or the lowest and highest of several. "
    "The prior runs from half the lowest to twice the highest."
)


def command(
    source: SourceArgument,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "btfr",
    area: AreaOption = None,
    level: Annotated[
        str | None, typer.Option(help="Only the areas of this level, inside --area if given.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="By default, every year.")] = None,
    sex: Annotated[str, typer.Option(help="female, male or both.")] = "female",
    q5: Annotated[str | None, typer.Option(metavar="X|LOW,HIGH", help=_Q5_HELP)] = None,
    pool: Annotated[bool, typer.Option("--pool", help="Pool the areas of each level.")] = False,
    pool_spread: Annotated[
        float | None, typer.Option(help="Pool, with this standard deviation between areas.")
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="The papers' model, with no miscount.")
    ] = False,
    undercount: Annotated[float | None, typer.Option(help="Children missed, in percent.")] = None,
    age_pattern: Annotated[str, typer.Option(help="paper, un, empirical or dirichlet.")] = "paper",
    known_tfr: Annotated[
        Path | None, typer.Option(help=f"National or state TFRs: {KNOWN_TFR_COLUMNS}.")
    ] = None,
    life_tables: Annotated[Path | None, typer.Option(help=f"{LIFE_TABLE_COLUMNS}.")] = None,
    raster: Annotated[
        Path | None,
        typer.Option(help="SOURCE is a folder of age-sex GeoTIFFs: write iTFR+ by cell here."),
    ] = None,
    raster_areas: Annotated[
        str | None, typer.Option(help="A dataset whose areas (see --level) the cells add up to.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Total fertility with its 80% interval, from children under five and their likely parents."""
    given: dict[str, Any] = {
        "sex": sex,
        "age_pattern": age_pattern,
        "pool": "set" if pool_spread is not None else "learned" if pool else None,
        "pool_spread": pool_spread,
        "undercount": undercount,
        "child_mortality": None if q5 is None else _child_mortality(q5),
    }
    given = {name: value for name, value in given.items() if value is not None}
    settings = FertilitySettings(published=published, **given)
    method = method.lower()
    if method != "btfr" and (settings.pool != "none" or undercount is not None):
        raise InputError("Pooling and --undercount belong to bTFR. Leave out --method.")
    if published and undercount is not None:
        raise InputError("The published model has no undercount. Leave out one of the two options.")

    if raster or raster_areas or rasters_in(Path(source)):
        areas = Place.of(open_source(raster_areas), level=level) if raster_areas else None
        dataset, level = _raster_totals(Path(source), raster, areas, settings, year), None
    else:
        dataset = open_source(source, year)
    for path, add in ((known_tfr, with_known_tfr), (life_tables, with_life_tables)):
        if path:
            dataset = add(dataset, plain_table_at(path))
    place = Place.of(dataset, area, year, level)
    years = dataset.years if year is None else [year]
    wanted = place.in_view if level else [place.area_id] if area else list(dataset.areas.ids)
    table = _estimate(place, wanted, years, settings, method, siblings=bool(area and not level))
    _report(dataset, table, settings)
    write_table(dataset.with_names(table), out)


def _child_mortality(text: str) -> tuple[float, float]:
    estimates = parse_numbers(text, "--q5", "0.025 or --q5 0.023,0.032")
    if len(estimates) > 2 or not 0 < estimates[0] <= estimates[-1] < 1:
        raise InputError(
            f"--q5 cannot be '{text}'. Give one probability, or two with the lower first: "
            "25 per 1,000 is 0.025."
        )
    low, high = 1000 * range_around(estimates[0], estimates[-1])
    return low, high


def _raster_totals(
    folder: Path,
    out: Path | None,
    areas: Place | None,
    settings: FertilitySettings,
    year: int | None,
) -> Dataset:
    from popest_core.methods.subgroups.rasters import raster_tfr

    if not (paths := rasters_in(folder)):
        raise InputError(f"{folder} is not a folder of GeoTIFFs. Give one, or leave out --raster.")
    if out is None:
        raise InputError(f"{folder} holds rasters. Name the one to write: --raster itfr.tif.")
    q5 = middle_of(settings.child_mortality) if settings.child_mortality else None
    with progress_bar() as progress:
        return raster_tfr(paths, out, areas, q5, year, progress).totals


def _estimate(
    place: Place,
    wanted: list[str],
    years: list[int],
    settings: FertilitySettings,
    method: str,
    siblings: bool,
) -> pd.DataFrame:
    """The rows of the areas and years that have counts, or of all if none has."""
    dataset = place.dataset
    groups = [wanted]
    if settings.pool != "none":
        levels = dataset.areas.table.loc[wanted, "level"]
        groups = [list(ids) for ids in levels.groupby(levels, sort=False).groups.values()]
        if siblings:
            groups = [Place.of(dataset, wanted[0], level=levels.iloc[0]).in_view]
    table = pd.concat(
        estimate_tfr(dataset, ids, years, settings, method, ids if len(ids) > 1 else [])
        for ids in groups
    )
    table = table[table["area_id"].isin(wanted)]
    counted = dataset.rows("population")[["area_id", "year"]].drop_duplicates()
    with_counts = table.merge(counted.astype({"area_id": str}))
    return with_counts if len(with_counts) else table


def _report(dataset: Dataset, table: pd.DataFrame, settings: FertilitySettings) -> None:
    if table["tfr"].isna().all():
        raise InputError(f"No area has an estimate. {table['message'].iloc[-1]}")
    for remark in (*dataset.manifest.notes, *([MALE_PATTERN] if "male" in settings.sexes else [])):
        note(remark)
    for message, area_ids in table[table["message"] != ""].groupby("message")["area_id"]:
        first, others = dataset.areas.name(area_ids.iloc[0]), area_ids.nunique() - 1
        note(f"{first}{f' and {others:,} more' if others else ''}: {message}")
