"""`popest reconcile`: censuses made consistent with births, deaths and migration."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import typer

from popest_core.cli.options import (
    EngineOption,
    Inputs,
    Outputs,
    parse_numbers,
    with_shared_options,
)
from popest_core.cli.output import SourceArgument, note, progress_bar, write_file, write_table
from popest_core.core.analysis import Analysis, Run
from popest_core.core.result import marked
from popest_core.core.settings import Slider
from popest_core.datasets.areas import plain_name
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.sources import open_source
from popest_core.datasets.storage import to_zip
from popest_core.errors import InputError
from popest_core.methods.reconcile.analysis import RECONCILE, TOGETHER
from popest_core.methods.reconcile.quick import each_area
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.suggestions import CENSUS_COVERAGE
from popest_core.methods.reconcile.yearly import YEARLY, yearly_dataset


@with_shared_options
def command(
    source: SourceArgument,
    *,
    inputs: Inputs,
    sex: Annotated[
        Literal["female", "male", "both"] | None,
        typer.Option(help="Who is reconciled; by default both."),
    ] = None,
    years: Annotated[
        str | None, typer.Option(help="Two or three censuses: 1991,2000,2010.")
    ] = None,
    dates: Annotated[
        str | None, typer.Option(help="Census dates, if not mid-year: 1991-09-01,2000-08-01.")
    ] = None,
    deaths: Annotated[Path | None, typer.Option(help="A file of registered deaths.")] = None,
    births: Annotated[Path | None, typer.Option(help="A file of registered births.")] = None,
    migrants: Annotated[
        Path | None, typer.Option(help="A file of migrants by period, age and sex.")
    ] = None,
    coverage: Annotated[
        Path | None, typer.Option(help="A file of coverage ranges by census, age and sex.")
    ] = None,
    rates_from: Annotated[
        str | None, typer.Option(help="ISO3 code of the country whose UN rates fill the gaps.")
    ] = None,
    pooling_weight: Annotated[
        str | None,
        typer.Option(
            help="1 trusts the projection, 0 the later census, and the default is 0.5. "
            "Or one each: 0.5,0.3."
        ),
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Treat the sources as independent evidence.")
    ] = False,
    prior: Annotated[
        list[str] | None, typer.Option(help="Any slider of the page, such as first_coverage=95,99.")
    ] = None,
    all_areas: Annotated[
        bool,
        typer.Option(
            "--all-areas", help="Reconcile each of the area's largest parts, or of --level."
        ),
    ] = False,
    together: Annotated[
        bool,
        typer.Option("--together", help="Reconcile those areas in one model, so that they add up."),
    ] = False,
    yearly: Annotated[
        bool,
        typer.Option("--yearly", help="Print mid-year populations by single age instead."),
    ] = False,
    save_dataset: Annotated[
        Path | None, typer.Option(metavar="ZIP", help="Also save those populations as a dataset.")
    ] = None,
    engine: EngineOption = "quick",
    outputs: Outputs,
) -> None:
    """Reconcile two or three censuses by Bayesian melding."""
    weights = parse_numbers(pooling_weight, "--pooling-weight", "0.5") if pooling_weight else ()
    if len(weights) > 2:
        raise InputError("--pooling-weight takes one weight, or one for each later census.")
    flags: dict[str, Any] = {
        "years": parse_numbers(years, "--years", "2014,2024") if years else None,
        "sex": sex,
        "deaths": deaths,
        "births": births,
        "migrants": migrants,
        "coverage_ranges": coverage,
        "rates_from": rates_from,
        "evidence": "independent" if independent else None,
        **dict(zip(("pooling_weight", "third_pooling_weight"), weights, strict=False)),
        **dict(map(_read_prior, prior or [])),
    }
    dataset = open_source(source, inputs.year)
    if dates:
        dataset = _with_dates(dataset, dates)
    analysis: Analysis[Any, Any] = TOGETHER if together else RECONCILE
    place, settings, said = analysis.prepare(
        inputs.place(dataset), inputs.values(analysis, **flags)
    )
    if yearly:
        outputs = replace(outputs, table=YEARLY)
    for text in said:
        note(text)
    if inputs.year and settings.years:
        note("--year has no effect, as the years of the censuses are given.")
    if together or not (all_areas or inputs.level):
        with progress_bar() as progress:
            run = analysis.at(place, settings, engine, progress)
        _write_one(run, outputs, save_dataset)
    elif save_dataset:
        raise InputError("--save-dataset needs areas that add up. Add --together.")
    elif engine == "full":
        raise InputError(
            "--all-areas and --level use the quick engine. Give --area alone with --engine full."
        )
    else:
        _write_each_area(place, settings, outputs)


def _write_one(run: Run[Any, Any], outputs: Outputs, save_dataset: Path | None) -> None:
    for row in run.result.priors.itertuples():
        value = f"{row.value} ({row.unit}). " if row.value else ""
        note(f"{row.prior}: {value}{row.source}.")
    if run.mcmc:
        note(f"Worst R-hat {run.mcmc.diagnostics.worst_r_hat:.3f}.")
    if isinstance(run.result, Reconciliation):
        for finding in run.result.findings:
            note(f"{finding.topic}: {finding.text}")
        note(_effective_draws(run))
    prints_yearly = plain_name((outputs.table or "").replace("_", " ")) == plain_name(YEARLY)
    yearly = run.result.yearly() if prints_yearly or save_dataset else None
    if save_dataset:
        write_file(save_dataset, to_zip(yearly_dataset(run.place, yearly, run.simulated)))
    if prints_yearly or not outputs.table:
        # Asking for all the tables would make the yearly one, which takes time.
        rows = yearly if prints_yearly else run.result.estimates
        outputs.write_beside(run)
        write_table(marked(rows, run.simulated), outputs.out)
    else:
        outputs.write(run)


def _write_each_area(place: Place, settings: ReconcileSettings, outputs: Outputs) -> None:
    if outputs.report or outputs.workbook:
        note("--report and --workbook have no effect here: they are written for one area.")
    for text in place.dataset.manifest.notes:
        note(text)
    tables = []
    with progress_bar() as progress:
        for area_id, run in each_area(place, lambda area: RECONCILE.at(area, settings), progress):
            if isinstance(run, InputError):
                note(f"{place.dataset.areas.name(area_id)}: no result. {run}")
                continue
            own = (text for text in run.notes if text.level != "background")
            note(" ".join([_effective_draws(run), *own]))
            # Some of the other tables take time to make.
            rows = marked(run.result.estimates, run.simulated)
            rows = (run.result.tables()[outputs.table] if outputs.table else rows).assign(
                area_id=area_id
            )
            tables.append(rows[["area_id", *rows.columns.drop("area_id")]])
    if not tables:
        raise InputError("No area could be reconciled; the reasons are above.")
    write_table(pd.concat(tables), outputs.out)


def _effective_draws(run: Run[Any, Reconciliation]) -> str:
    return f"{run.place.name}: {run.result.effective_draws:,.0f} effective draws in every cohort."


def _with_dates(dataset: Dataset, text: str) -> Dataset:
    try:
        days = {day.year: day for day in map(date.fromisoformat, text.split(","))}
    except ValueError:
        raise InputError(
            f"--dates cannot be '{text}'. Write it as --dates 1991-09-01,2000-08-01."
        ) from None
    for year in sorted(set(days) - set(dataset.years)):
        note(f"The date {days[year]} has no effect: these data have no census in {year}.")
    dated = {"reference_dates": dataset.manifest.reference_dates | days}
    areas = dataset.areas.table.reset_index()
    return Dataset(dataset.manifest.model_copy(update=dated), areas, dataset.tables)


def _read_prior(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    sliders = [n for n, c in ReconcileSettings.controls().items() if isinstance(c, Slider)]
    if name not in sliders:
        raise InputError(f"--prior cannot set '{name}'. Choose from {', '.join(sliders)}.")
    is_range = ReconcileSettings.holds_tuple(name)
    default = CENSUS_COVERAGE.get(name, ReconcileSettings.model_fields[name].default)
    usual = np.atleast_1d(default or (() if is_range else 0.5))
    example = ",".join(f"{number:g}" for number in usual) or "LOW,HIGH"
    numbers = parse_numbers(value, f"--prior {name}=", example, [2 if is_range else 1])
    return name, numbers if is_range else numbers[0]
