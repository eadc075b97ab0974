"""`popest reconcile`: censuses made consistent with births, deaths and migration."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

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
from popest_core.core.settings import Slider
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.sources import add_file, open_source
from popest_core.errors import InputError
from popest_core.methods.reconcile.full import reconcile_fully
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.series import each_area
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.progress import Progress


def command(
    source: SourceArgument,
    area: AreaOption = None,
    sex: Annotated[
        Literal["female", "male", "both"], typer.Option(help="Who is reconciled.")
    ] = "both",
    years: Annotated[
        str | None, typer.Option(help="Two or three censuses: 1991,2000,2010.")
    ] = None,
    dates: Annotated[
        str | None, typer.Option(help="Census dates, if not mid-year: 1991-09-01,2000-08-01.")
    ] = None,
    deaths: Annotated[Path | None, typer.Option(help="A file of registered deaths.")] = None,
    births: Annotated[Path | None, typer.Option(help="A file of registered births.")] = None,
    rates_from: Annotated[
        str | None, typer.Option(help="ISO3 code of the country whose UN rates fill the gaps.")
    ] = None,
    pooling_weight: Annotated[
        str, typer.Option(help="1 trusts the projection, 0 the later census; or one each: 0.5,0.3.")
    ] = "0.5",
    independent: Annotated[
        bool, typer.Option("--independent", help="Treat the sources as independent evidence.")
    ] = False,
    prior: Annotated[
        list[str] | None, typer.Option(help="Any slider of the page, such as first_coverage=95,99.")
    ] = None,
    all_areas: Annotated[
        bool, typer.Option("--all-areas", help="Reconcile each of the area's largest parts.")
    ] = False,
    engine: Annotated[Literal["quick", "full"], typer.Option(help="full is MCMC.")] = "quick",
    seed: Annotated[int, typer.Option(help="For the random draws.")] = 1,
    out: OutOption = None,
) -> None:
    """Reconcile two or three censuses by Bayesian melding."""
    weights = parse_numbers(pooling_weight, "--pooling-weight", "0.5")
    if len(weights) > 2:
        raise InputError("--pooling-weight takes one weight, or one for each later census.")
    values = {
        "years": years and parse_numbers(years, "--years", "2014,2024"),
        "sex": sex,
        "rates_from": rates_from,
        "evidence": "independent" if independent else "pooled",
        "seed": seed,
    } | dict(zip(("pooling_weight", "third_pooling_weight"), weights, strict=False))
    settings = ReconcileSettings(**values | dict(map(_read_prior, prior or [])))

    dataset = open_source(source)
    for count, path in (("deaths", deaths), ("births", births)):
        if path is not None:
            dataset = add_file(dataset, path, count)
    if dates:
        dataset = _with_dates(dataset, dates)
    for remark in dataset.manifest.notes:
        note(remark)
    place = Place.of(dataset, area)
    if all_areas and engine == "full":
        raise InputError("--all-areas uses the quick engine. Give --area with --engine full.")
    with progress_bar() as progress:
        if all_areas:
            table = _all_areas(place, settings, progress)
        else:
            table = _one_area(place, settings, engine, progress)
    write_table(table, out)


def _one_area(
    place: Place, settings: ReconcileSettings, engine: str, progress: Progress
) -> pd.DataFrame:
    if engine == "full":
        fit = reconcile_fully(place, settings, progress)
        result, diagnostics = fit.result, fit.diagnostics
        note(" ".join([f"Worst R-hat {diagnostics.worst_r_hat:.3f}.", *diagnostics.warnings]))
    else:
        result = reconcile(place, settings)
    for row in result.priors.itertuples():
        value = f"{row.value} ({row.unit}). " if row.value else ""
        note(f"{row.prior}: {value}{row.source}.")
    note(_verdict(place.name, result))
    return result.estimates


def _all_areas(place: Place, settings: ReconcileSettings, progress: Progress) -> pd.DataFrame:
    tables = []
    for area_id, result in each_area(place, settings, progress):
        name = place.dataset.areas.name(area_id)
        if isinstance(result, InputError):
            note(f"{name}: no result. {result}")
        else:
            note(_verdict(name, result))
            tables.append(result.estimates)
    if not tables:
        raise InputError("No area could be reconciled; the reasons are above.")
    return pd.concat(tables)


def _verdict(name: str, result: Reconciliation) -> str:
    size = f"{name}: {result.effective_draws:,.0f} effective draws in every cohort."
    return " ".join([size, *result.warnings])


def _with_dates(dataset: Dataset, text: str) -> Dataset:
    try:
        days = {day.year: day for day in map(date.fromisoformat, text.split(","))}
    except ValueError:
        raise InputError(
            f"--dates cannot be '{text}'. Write it as --dates 1991-09-01,2000-08-01."
        ) from None
    dated = {"reference_dates": dataset.manifest.reference_dates | days}
    areas = dataset.areas.table.reset_index()
    return Dataset(dataset.manifest.model_copy(update=dated), areas, dataset.tables)


def _read_prior(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    sliders = [n for n, c in ReconcileSettings.controls().items() if isinstance(c, Slider)]
    if name not in sliders:
        raise InputError(f"--prior cannot set '{name}'. Choose from {', '.join(sliders)}.")
    numbers = parse_numbers(value, f"--prior {name}=", "95,99")
    return name, numbers if len(numbers) > 1 else numbers[0]
