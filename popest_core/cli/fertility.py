"""`popest fertility`: TFR from population pyramids."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from popest_core.cli.options import Inputs, parse_numbers, with_shared_options
from popest_core.cli.output import OutOption, SourceArgument, note, progress_bar, write_table
from popest_core.core.result import SIMULATED, marked
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.input_tables import KNOWN_TFR, LIFE_TABLES
from popest_core.methods.fertility.model import is_centred
from popest_core.methods.fertility.mortality import middle_of, range_around
from popest_core.methods.fertility.result import METHODS, estimate_tfr, table_notes
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.subgroups.bands import rasters_in

_Q5_HELP = (
    "Under-five mortality as a probability: one estimate, or the lowest and highest of several. "
    "The prior runs from half the lowest to twice the highest."
)


@with_shared_options
def command(
    source: SourceArgument,
    *,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "btfr",
    inputs: Inputs,
    sex: Annotated[str | None, typer.Option(help="female (the default), male or both.")] = None,
    q5: Annotated[str | None, typer.Option(metavar="X|LOW,HIGH", help=_Q5_HELP)] = None,
    pool: Annotated[bool, typer.Option("--pool", help="Pool the areas of each level.")] = False,
    pool_spread: Annotated[
        float | None, typer.Option(help="Pool, with this standard deviation between areas.")
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="The papers' model, with no miscount.")
    ] = False,
    undercount: Annotated[float | None, typer.Option(help="Children missed, in percent.")] = None,
    age_pattern: Annotated[
        str | None, typer.Option(help="paper (the default), un, empirical or dirichlet.")
    ] = None,
    known_tfr: Annotated[Path | None, typer.Option(help=KNOWN_TFR.advice)] = None,
    life_tables: Annotated[Path | None, typer.Option(help=LIFE_TABLES.advice)] = None,
    raster: Annotated[
        Path | None,
        typer.Option(help="SOURCE is a folder of age-sex GeoTIFFs: write iTFR+ by cell here."),
    ] = None,
    raster_areas: Annotated[
        str | None, typer.Option(help="A dataset whose areas (see --level) the cells add up to.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Total fertility with its 80% interval, from children under five and their likely parents.

    By default, of every area in every year.
    """
    flags: dict[str, Any] = {
        "sex": sex,
        "published": published or None,
        "age_pattern": age_pattern,
        "pool": "set" if pool_spread is not None else "learned" if pool else None,
        "pool_spread": pool_spread,
        "undercount": undercount,
        "child_mortality": None if q5 is None else _child_mortality(q5),
        "known_tfr": known_tfr,
        "life_tables": life_tables,
    }
    values, method = inputs.values(FERTILITY, **flags), method.lower()
    if method != "btfr" and (flags["pool"] or undercount is not None):
        raise InputError("Pooling and --undercount belong to bTFR. Leave out --method.")
    if published and undercount is not None:
        raise InputError("The published model has no undercount. Leave out one of the two options.")

    if raster or raster_areas or rasters_in(Path(source)):
        areas = Place.of(open_source(raster_areas), level=inputs.level) if raster_areas else None
        mortality = FertilitySettings(child_mortality=values.get("child_mortality"))
        dataset = _raster_totals(Path(source), raster, areas, mortality, inputs.year)
        inputs = replace(inputs, level=None)
    else:
        dataset = open_source(source, inputs.year)
    place, settings = inputs.prepare(FERTILITY, inputs.place(dataset), **flags)
    table = _estimate(place, inputs, settings, method)
    if table["tfr"].isna().all():
        raise InputError(f"No area has an estimate. {table['message'].iloc[-1]}")

    simulated = dataset.manifest.nature == "simulated"
    for text in (*[SIMULATED] * simulated, *dataset.manifest.notes, *table_notes(dataset, table)):
        note(text)
    if unused := sorted(set(values) & _without_effect(settings, method)):
        note(f"Given, but without effect on this table of {METHODS[method]}: {', '.join(unused)}.")
    write_table(marked(dataset.with_names(table), simulated), out)


def _without_effect(settings: FertilitySettings, method: str) -> set[str]:
    """What bears on the page's result, but not on this command's table."""
    if method != "btfr":
        used = {"sex", "child_mortality"} if method.endswith("+") else {"sex"}
        return {*FertilitySettings.model_fields, KNOWN_TFR.name} - used
    centred = any(is_centred(settings, sex) for sex in settings.sexes)
    return {"threshold"} if centred else {"threshold", KNOWN_TFR.name}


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
    place: Place, inputs: Inputs, settings: FertilitySettings, method: str
) -> pd.DataFrame:
    """The rows of the areas and years that have counts, or of all if none has."""
    dataset, wanted = place.dataset, inputs.area_ids(place)
    years = dataset.years if inputs.year is None else [inputs.year]
    groups = [wanted]
    if settings.pool != "none":
        levels = dataset.areas.table.loc[wanted, "level"]
        groups = [list(ids) for ids in levels.groupby(levels, sort=False).groups.values()]
        if inputs.area and not inputs.level:
            # One area is pooled with its siblings.
            groups = [Place.of(dataset, wanted[0], level=levels.iloc[0]).in_view]
    table = pd.concat(
        estimate_tfr(dataset, ids, years, settings, method, ids if len(ids) > 1 else [])
        for ids in groups
    )
    table = table[table["area_id"].isin(wanted)]
    counted = dataset.rows("population")[["area_id", "year"]].drop_duplicates()
    with_counts = table.merge(counted.astype({"area_id": str}))
    return with_counts if len(with_counts) else table
