"""`popest project`: one country's TFR, past and future."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.options import Inputs, Outputs, parse_numbers, with_shared_options
from popest_core.cli.output import note, write_table
from popest_core.core.result import marked
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.trends.analysis import TRENDS, resting_on
from popest_core.methods.trends.inputs import OBSERVATIONS, checked_row
from popest_core.methods.trends.series import subject_of
from popest_core.methods.trends.settings import OWN, SourceError
from popest_core.methods.trends.world_fit import WorldFit


def _range_option(what: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="LOW,HIGH", help=f"A 90% prior range for {what}.")


@with_shared_options
def command(
    country: Annotated[
        str | None, typer.Argument(help="An ISO3 code or a name; leave it out with --series.")
    ] = None,
    observations: Annotated[
        Path | None, typer.Option(help="A table of year, tfr, source and method.")
    ] = None,
    source_error: Annotated[
        list[str] | None,
        typer.Option(metavar="SOURCE=BIAS,ERROR", help="Override a source's errors. Repeatable."),
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Estimate the past from simulated surveys.")
    ] = False,
    series: Annotated[
        Path | None, typer.Option(help="Your own series: tfr by period_start or by single year.")
    ] = None,
    pace: Annotated[str | None, _range_option("the fastest five-year fall")] = None,
    decline_end: Annotated[str | None, _range_option("the TFR where the decline ends")] = None,
    long_run_level: Annotated[str | None, _range_option("TFR after the transition")] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A fit saved by `popest fit-world`.")
    ] = None,
    trajectories: Annotated[
        int, typer.Option(min=0, max=4000, help="Print this many trajectories, not quantiles.")
    ] = 0,
    yearly: Annotated[
        bool, typer.Option("--yearly", help="Print calendar years, not five-year periods.")
    ] = False,
    *,
    inputs: Inputs,
    outputs: Outputs,
) -> None:
    """Project a country's total fertility to 2100, allowing for an uncertain past."""
    if simulated and observations:
        raise InputError("Give either --observations or --simulated, not both.")
    if trajectories and outputs.table:
        raise InputError("Give either --trajectories or --table, not both.")
    if yearly and outputs.table:
        raise InputError("Give either --yearly or --table, not both.")
    if country and inputs.area:
        raise InputError("Name the country once: by itself, or with --area.")
    country = country or inputs.area
    overrides = tuple(map(_source_error, source_error or ()))
    values = inputs.values(
        TRENDS,
        own_series=series,
        observations=observations,
        source_errors=overrides or None,
        past="simulated" if simulated else None,
        pace=_range(pace, "--pace"),
        decline_end=_range(decline_end, "--decline-end"),
        long_run_level=_range(long_run_level, "--long-run-level"),
    )
    place, settings, notes = TRENDS.prepare(Place.of(load_bundled("world"), country), values)
    subject = subject_of(place, settings)
    if country is None and subject.area_id != OWN:
        raise InputError("Name a country, as in: popest project NGA. Or give your own --series.")
    if country and subject.area_id == OWN:
        note(f"Your own series is projected, so naming {country} has no effect.")
    if inputs.year or inputs.level:
        note("--year and --level have no effect here. To look ahead, give --set year=2060.")

    analysis = TRENDS
    if fit is not None:
        world_fit = WorldFit.open(fit)
        analysis, rows = resting_on(world_fit), world_fit.observations
        fitted = rows[rows["area_id"] == subject.area_id]
        if len(fitted) and not values.keys() & {"past", "observations"}:
            place, settings, _ = OBSERVATIONS.take(place, settings, fitted)
    run = analysis.at(place, settings, input_notes=notes)
    for override in overrides:
        if override.source not in set(run.result.observations["source"]):
            raise InputError(f"No observation has the source '{override.source}'. Check its name.")

    note(subject.name)
    if run.result.exact is not None:
        note(run.result.sources().drop(columns="used").round(3).to_string(index=False))
    if trajectories:
        outputs.write_beside(run)
        paths = run.result.estimate.paths(trajectories, yearly)
        write_table(marked(paths, run.simulated), outputs.out)
    else:
        (replace(outputs, table="Yearly TFR") if yearly else outputs).write(run)


def _range(text: str | None, option: str) -> tuple[float, ...] | None:
    return parse_numbers(text, option, "1.2,1.8", [2]) if text else None


def _source_error(text: str) -> SourceError:
    source, _, figures = text.rpartition("=")
    if not source:
        raise InputError(f"--source-error cannot be '{text}'. Write it as DHS=0,0.3.")
    bias, error = parse_numbers(figures, f"--source-error {source}=", "0,0.3", [2])
    cells = {"source": source, "bias": bias, "error": error}
    return checked_row(SourceError, cells, "--source-error")
