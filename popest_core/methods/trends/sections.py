"""The sections of the Fertility trends page."""

from functools import partial

from popest_core.core.analysis import Run
from popest_core.core.sections import (
    Blocks,
    Button,
    Download,
    Entry,
    Inline,
    Map,
    Plot,
    Section,
    Table,
    Text,
)
from popest_core.datasets.areas import plain_name
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.trends import charts
from popest_core.methods.trends.inputs import SOURCE_ERRORS
from popest_core.methods.trends.result import TrendResult, all_countries
from popest_core.methods.trends.settings import OWN, TFR_UNIT, TrendSettings
from popest_core.methods.trends.world_fit import WorldFit, bundled_fit

TrendRun = Run[TrendSettings, TrendResult]

_DOWNLOADED_PATHS = 1000
_UNCERTAIN_PASTS = {"simulated": "Try simulated surveys", "observed": "Enter my own"}


def _fan(run: TrendRun) -> Blocks:
    result, name = run.result, "-".join(plain_name(run.result.subject.name).split())
    if run.settings.past == "exact" and (count := len(result.subject.observations)):
        label = f"Estimate the past from {count:,} observation{'s' * (count > 1)}"
        yield Button(label, {"past": "observed"}, look="primary")
    yield Plot(charts.fan_chart)
    paths = partial(result.estimate.paths, _DOWNLOADED_PATHS)
    yield Inline(
        [
            Download(f"{_DOWNLOADED_PATHS:,} trajectories", f"{name}-trajectories.csv", paths),
            Download("Yearly figures", f"{name}-yearly-tfr.csv", result.by_year),
        ]
    )


def _sources(run: TrendRun) -> Blocks:
    if len(run.result.observations):
        heading = Text(f"{SOURCE_ERRORS.label} ({TFR_UNIT})", "heading")
        yield Inline([heading, Download("CSV", "bias-and-error-by-source.csv", run.result.sources)])
        yield Entry(SOURCE_ERRORS.name)
        yield Plot(charts.width_chart)
        return
    yield Text(
        "The past is taken as exact. In most countries it is pieced together from censuses and "
        "surveys that disagree, and allowing for that changes the projection.",
        "info",
    )
    others = [past for past in _UNCERTAIN_PASTS if past != run.settings.past]
    yield Inline([Button(_UNCERTAIN_PASTS[past], {"past": past}) for past in others])


def _world_fit(run: TrendRun) -> WorldFit:
    return bundled_fit(uncertain_past=run.result.exact is not None)


def _maps(run: TrendRun) -> Blocks:
    result, world = run.result, load_bundled("world")
    area_id = result.subject.area_id
    is_country = area_id != OWN and world.areas.level(area_id) == "country"
    place = Place.of(world, area_id if is_country else None, level="country")
    countries = all_countries(_world_fit(run), result.subject, result.estimate, result.year)
    yield Map(lambda _: charts.median_map(place, countries), place=place)
    yield Map(lambda _: charts.width_map(place, countries), place=place)
    yield Text(
        "Your priors and observations change the chosen country alone. The others are as in the "
        "world fit, projected from 2015–2020 in WPP 2022. Click a country to choose it."
    )


def _fit(run: TrendRun) -> Blocks:
    fit = _world_fit(run)
    yield Text(
        "Each country is refitted here, given what all countries together say of how fertility "
        f"falls and recovers. {fit.describe()} To fit the world again, with observations of your "
        "own, run popest fit-world.",
        "info",
    )
    caption = (
        "Pace and end are on a logit scale. Onset, middle and tail are the stretches of the "
        "decline, on a log scale. Noise is the scatter of a five-year step. Level and persistence "
        "describe fertility after the transition. R-hat near 1 means that the chains agree."
    )
    yield Table("The world's parameters", fit.parameters(), caption, decimals=3)


SECTIONS = (
    Section("fan", "Past and future", _fan),
    Section("sources", "Sources", _sources),
    Section("decline", "Decline curve", lambda run: [Plot(charts.decline_chart)]),
    Section("replacement", "Replacement", lambda run: [Plot(charts.replacement_chart)]),
    # These two show the bundled world fit, whichever fit a command's result rests on.
    Section("map", "World map", _maps, in_report=False),
    Section("fit", "World fit", _fit, in_report=False),
)
