"""`popest project`: one country's TFR, past and future."""

from pathlib import Path
from typing import Annotated

import typer

from popest_core.cli.output import OutOption, note, parse_numbers, write_table
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.datasets.reading.plain_table import plain_table_at
from popest_core.errors import InputError
from popest_core.exports.provenance import SIMULATED, labelled
from popest_core.methods.trends import inputs
from popest_core.methods.trends.analysis import project_fertility
from popest_core.methods.trends.inputs import SourceError
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.subject import subject_of
from popest_core.methods.trends.world_fit import WorldFit, bundled_fit


def _range_option(what: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="LOW,HIGH", help=f"A 90% prior range for {what}.")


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
    seed: int = 1,
    out: OutOption = None,
) -> None:
    """Project a country's total fertility to 2100, allowing for an uncertain past."""
    if country is None and series is None:
        raise InputError("Name a country, as in: popest project NGA. Or give your own --series.")
    if simulated and observations:
        raise InputError("Give either --observations or --simulated, not both.")
    place = Place.of(load_bundled("world"), country)
    world_fit = bundled_fit() if fit is None else WorldFit.open(fit)
    ranges = {"pace": pace, "decline_end": decline_end, "long_run_level": long_run_level}
    settings = TrendSettings(seed=seed).replace(
        source_errors=[_source_error(text) for text in source_error or ()],
        **{name: _range(text, name) for name, text in ranges.items() if text},
    )
    if series:
        settings = settings.replace(
            series="own", own_series=inputs.read_series(plain_table_at(series))
        )
    area_id = subject_of(place, settings).area_id
    rows = world_fit.observations[world_fit.observations["area_id"] == area_id]
    if simulated:
        settings = settings.replace(past="simulated")
        note(SIMULATED)
    elif observations or len(rows):
        entered = inputs.read_observations(
            plain_table_at(observations) if observations else rows, area_id
        )
        settings = settings.replace(past="observed", observations=entered)

    result = project_fertility(place, settings, world_fit)
    for judgement in settings.source_errors:
        if judgement.source not in set(result.observations["source"]):
            raise InputError(f"No observation has the source '{judgement.source}'. Check its name.")
    note(f"{result.subject.name}. {world_fit.describe()}")
    if result.exact is not None:
        note(result.sources().drop(columns="used").round(3).to_string(index=False))
    for text in result.notes:
        note(text)
    table = result.estimate.paths(trajectories) if trajectories else result.by_period()
    write_table(labelled(table, simulated), out)


def _range(text: str, name: str) -> tuple[float, ...]:
    option = f"--{name.replace('_', '-')}"
    ends = parse_numbers(text, option, "1.2,1.8")
    if len(ends) != 2:
        raise InputError(f"{option} needs two numbers, as in {option} 1.2,1.8.")
    return ends


def _source_error(text: str) -> SourceError:
    source, _, figures = text.rpartition("=")
    numbers = parse_numbers(figures, "--source-error", "DHS=0,0.3")
    if not source or len(numbers) != 2:
        raise InputError(f"--source-error cannot be '{text}'. Write it as DHS=0,0.3.")
    values = {"source": source, "bias": numbers[0], "error": numbers[1]}
    return inputs.entry(SourceError, values, "--source-error")
