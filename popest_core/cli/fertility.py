"""`popest fertility`: TFR from population pyramids."""

from collections.abc import Iterator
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
from popest_core.methods.fertility.agreement import agreement_with_known, benchmark_note
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.input_tables import KNOWN_TFR, LIFE_TABLES
from popest_core.methods.fertility.known import find_known_tfr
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
    pool_towards: Annotated[
        str | None, typer.Option(help="With --pool: all (the default), parent or neighbours.")
    ] = None,
    benchmark: Annotated[
        bool,
        typer.Option(
            "--benchmark",
            help="Scale the areas to the enclosing area's official TFR, or else to the UN's.",
        ),
    ] = False,
    benchmark_to: Annotated[
        str | None,
        typer.Option(metavar="official|un|TFR", help="Benchmark, to this source or figure."),
    ] = None,
    benchmark_error: Annotated[
        float | None,
        typer.Option(help="That figure's standard deviation in percent; by default 2."),
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="The papers' model, with no miscount.")
    ] = False,
    undercount: Annotated[float | None, typer.Option(help="Children missed, in percent.")] = None,
    age_pattern: Annotated[
        str | None, typer.Option(help="country (the default), paper, un, empirical or dirichlet.")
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
        "pool_towards": pool_towards,
        **_benchmark(benchmark_to or ("official" if benchmark else None)),
        "benchmark_error": benchmark_error,
        "undercount": undercount,
        "child_mortality": None if q5 is None else _child_mortality(q5),
        "known_tfr": known_tfr,
        "life_tables": life_tables,
    }
    values, method = inputs.values(FERTILITY, **flags), method.lower()
    if method != "btfr" and (flags["pool"] or flags["benchmark"] or undercount is not None):
        raise InputError(
            "Pooling, --benchmark and --undercount belong to bTFR. Leave out --method."
        )
    if pool_towards and values.get("pool", "none") == "none":
        raise InputError("--pool-towards says how to pool. Add --pool, or --pool-spread.")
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
    if method == "btfr" and settings.benchmark != "none" and "benchmark" not in table:
        raise InputError(
            "No area around these has such a TFR for these years. Give a figure, as in "
            "--benchmark-to 1.9, or a file of them with --known-tfr."
        )

    simulated = dataset.manifest.nature == "simulated"
    for text in (*[SIMULATED] * simulated, *dataset.manifest.notes, *table_notes(dataset, table)):
        note(text)
    if method == "btfr":
        for text in _known_figures(place, inputs, settings, table):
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
    takes_known = centred or settings.benchmark == "official"
    return {"threshold"} if takes_known else {"threshold", KNOWN_TFR.name}


def _benchmark(text: str | None) -> dict[str, Any]:
    if text is None or text.lower() in ("official", "un"):
        return {"benchmark": text and text.lower()}
    try:
        return {"benchmark": "typed", "benchmark_tfr": float(text)}
    except ValueError:
        raise InputError(
            f"--benchmark-to cannot be '{text}'. Give official, un, or a TFR such as 1.9."
        ) from None


def _known_figures(
    place: Place, inputs: Inputs, settings: FertilitySettings, table: pd.DataFrame
) -> Iterator[str]:
    """For the latest year: what the areas were benchmarked to, or a figure that they miss."""
    latest = table[table["year"] == table["year"].max()].dropna(subset="tfr")
    if latest.empty:
        return
    dataset, year, sex = place.dataset, int(latest["year"].iloc[0]), latest["sex"].iloc[0]
    group = _groups(place, inputs, settings.replace(benchmark="official"))[-1]
    if settings.benchmark == "none":
        agreement = agreement_with_known(dataset, group, year, settings, sex)
        if agreement and agreement.is_poor:
            yield f"{year}: {agreement.describe(dataset)} --benchmark scales the areas to it."
    elif known := find_known_tfr(dataset, group, year, settings, sex):
        moves = (latest["tfr"] / latest["unbenchmarked"])[latest["sex"] == sex]
        yield f"{year}: {benchmark_note(dataset, known, moves.median())}"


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


def _groups(place: Place, inputs: Inputs, settings: FertilitySettings) -> list[list[str]]:
    """The areas to fit together: for pooling or a benchmark, those of each level."""
    wanted = inputs.area_ids(place)
    if settings.pool == settings.benchmark == "none":
        return [wanted]
    levels = place.dataset.areas.table.loc[wanted, "level"]
    if inputs.area and not inputs.level:
        # One area goes with its siblings.
        return [Place.of(place.dataset, wanted[0], level=levels.iloc[0]).in_view]
    return [list(ids) for ids in levels.groupby(levels, sort=False).groups.values()]


def _estimate(
    place: Place, inputs: Inputs, settings: FertilitySettings, method: str
) -> pd.DataFrame:
    """The rows of the areas and years that have counts, or of all if none has."""
    dataset, wanted = place.dataset, inputs.area_ids(place)
    years = dataset.years if inputs.year is None else [inputs.year]
    table = pd.concat(
        estimate_tfr(dataset, ids, years, settings, method, ids if len(ids) > 1 else [])
        for ids in _groups(place, inputs, settings)
    )
    table = table[table["area_id"].isin(wanted)]
    counted = dataset.rows("population")[["area_id", "year"]].drop_duplicates()
    with_counts = table.merge(counted.astype({"area_id": str}))
    return with_counts if len(with_counts) else table
