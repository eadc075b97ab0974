"""In-, out- and net migration from the question "Where did you live five years ago?".

Borges (2018), sections 4.5 and 5.3.
"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES, GONZAGA_SCHMERTMANN
from popest_core.core.result import Draws
from popest_core.core.settings import Slider
from popest_core.core.tables import MIGRANTS, Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.demography.migration_ages import usual_migration_rates
from popest_core.demography.topals import fit_topals
from popest_core.errors import InputError
from popest_core.intervals import SCORE_80
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.answers import earlier_residence, residence_years
from popest_core.methods.vital_rates.result import (
    Input,
    Spread,
    VitalEstimates,
    truth,
)
from popest_core.methods.vital_rates.settings import (
    SIMULATION,
    MethodSettings,
    YearsApart,
    method_error_slider,
    of_dataset_input,
    of_other_input,
    sample_size_slider,
)
from popest_core.methods.vital_rates.simulation import AGES, Country, no_country

DIRECTIONS = ("in", "out")

_PERIOD = 5
_AGES = np.arange(100)
_KNOTS = (5, 15, 20, 25, 30, 40, 55, 70, 99)
# The usual schedule, averaged over the five years that end at each age.
_STANDARD = usual_migration_rates(np.maximum(_AGES[:, None] - np.arange(_PERIOD), 0.0)).mean(axis=1)
_DRAWS = 2000
_UNIT = "per 1,000 in five years"
_EARLIER = ("earlier_population", "earlier_in_migrants", "earlier_out_migrants")
_SIMULATED_YEARS_APART = 10
# In the example, both flows were this much larger at the earlier census.
_EARLIER_LEVEL = 1.3

TABLE = AgeTable(
    columns=(
        AGE,
        Column("population", "Population", "Residents at the census, in the same sample."),
        Column("in_migrants", "In-migrants", "Lived elsewhere five years ago."),
        Column("out_migrants", "Out-migrants", "Lived here five years ago, and now elsewhere."),
        Column(_EARLIER[0], "Earlier population", "At the census before.", optional=True),
        Column(_EARLIER[1], "Earlier in-migrants", "At the census before.", optional=True),
        Column(_EARLIER[2], "Earlier out-migrants", "At the census before.", optional=True),
    ),
    ages=range(5, 86, 5),
    groups="any",
    advice="By age at the census, from 5; the last group is open. Give sample counts, not "
    "weighted ones. The earlier census may be left empty.",
    parts={"in_migrants": "population", _EARLIER[1]: _EARLIER[0]},
)


def _true_rate(label: str, who: str) -> Slider:
    meaning = f"People who {who} in the five years before the later census."
    return Slider(label=label, help=meaning, unit=_UNIT, low=5, high=200, group=SIMULATION)


class MigrationRatesSettings(MethodSettings):
    years_before: Annotated[
        float,
        Slider(
            label="Estimate for an earlier date",
            help="Years before the later census. Between the censuses the rates are interpolated, "
            "and grow less certain with the distance from both.",
            unit="years back",
            low=0,
            high=25,
        ),
    ] = 0
    years_apart: YearsApart = 10
    true_in: Annotated[float, _true_rate("True in-migration", "arrived")] = 40
    true_out: Annotated[float, _true_rate("True out-migration", "left")] = 25
    sample_size: Annotated[float, sample_size_slider("people")] = 20_000
    method_error: Annotated[float, method_error_slider("Censuses miss migrants unevenly.")] = 10


def interpolate_schedule(
    means: tuple[Floats, Floats],
    variances: tuple[Floats, Floats],
    years_apart: float,
    years_before_later: float,
) -> tuple[Floats, Floats]:
    """The mean and variance of log rates between an earlier and a later census, as a random walk.

    The variance is the two censuses' average, times the years to the nearer one. Within a year of
    a census it passes to that census's own variance, where the dissertation's would vanish.
    """
    back = years_before_later / years_apart
    distance = min(years_before_later, years_apart - years_before_later)
    nearer = variances[0] if back > 0.5 else variances[1]
    variance = distance * (variances[0] + variances[1]) / 2 + max(1 - distance, 0) * nearer
    return back * means[0] + (1 - back) * means[1], variance


@dataclass(frozen=True)
class _Flow:
    """Smoothed log rates at `ages`, then the log rate of all ages together, with variances."""

    ages: np.ndarray
    log_rates: Floats
    variances: Floats


def run(place: Place, settings: MigrationRatesSettings) -> VitalEstimates:
    if settings.table is not None:
        return estimate(Input(_read(settings), "your own figures"), settings.years_apart, settings)
    if _no_answers(place.dataset):
        return estimate(_simulate(Country.of(place), settings), _SIMULATED_YEARS_APART, settings)
    answers = earlier_residence(place, place.area_ids)
    years_apart = answers.years_apart or settings.years_apart
    return answers.estimate(
        place, "net_migration", lambda source: estimate(source, years_apart, settings)
    )


def estimate(source: Input, years_apart: float, settings: MigrationRatesSettings) -> VitalEstimates:
    counts, cautions = source.counts, []
    back = min(settings.years_before, years_apart) if _EARLIER[0] in counts else 0
    if back < settings.years_before and _EARLIER[0] in counts:
        cautions.append(f"The earlier census is {back:g} years back, so the estimate is for then.")

    random = np.random.default_rng(settings.seed)
    rates, draws, schedules, trends = {}, {}, [], []
    for direction in DIRECTIONS:
        later = _smooth(counts, "", direction)
        earlier = _smooth(counts, "earlier_", direction) if _EARLIER[0] in counts else later
        flow = _between(earlier, later, years_apart, back)
        rates[direction] = 1000 * np.exp(flow.log_rates[-1])
        error = np.sqrt(flow.variances[-1] + (settings.method_error / 100) ** 2)
        draws[direction] = rates[direction] * random.lognormal(0, error, _DRAWS)
        schedules.append(_schedule(flow).assign(direction=direction))
        trends += [
            _trend_row(_between(earlier, later, years_apart, years), direction, years)
            for years in np.linspace(years_apart, 0, round(years_apart) + 1)
        ]
    rates["net"], draws["net"] = rates["in"] - rates["out"], draws["in"] - draws["out"]

    how = "Migrants per 1,000 residents aged 5 and over, at the date that you chose."
    spreads = {name: Spread.of_draws(each) for name, each in draws.items()}
    labels = {"net": "Net migration", "in": "In-migration", "out": "Out-migration"}
    figures = [
        spreads[name].headline(label, rates[name], _UNIT, how) for name, label in labels.items()
    ]
    if source.simulated:
        level = _EARLIER_LEVEL ** (back / years_apart)
        figures.append(
            truth("True net migration", level * (settings.true_in - settings.true_out), _UNIT)
        )
    details = {
        "Reported rates": _reported(counts),
        "Smoothed rates": pd.concat(schedules, ignore_index=True),
    }
    if _EARLIER[0] in counts:
        details["Between the censuses"] = pd.DataFrame(trends)
    priors = {f"{name}_migration": spreads[name].scaled(1 / _PERIOD).prior for name in DIRECTIONS}
    redraw = partial(Draws, {f"{name}_migration": ((), each) for name, each in draws.items()})
    answer = findings.migration_rates(figures[0], figures[1], figures[2], back)
    return VitalEstimates(
        source, answer, tuple(figures), details, priors, tuple(cautions), redraw=redraw
    )


def _read(settings: MigrationRatesSettings) -> Counts:
    counts = TABLE.counts(settings.table or {})
    if sum(name in counts for name in _EARLIER) in (1, 2):
        raise InputError("The earlier census needs all three of its columns. Fill or empty them.")
    if counts.ages[0] < _PERIOD:
        raise InputError("Children under 5 were not born five years ago. Delete their rows.")
    return counts


def _smooth(counts: Counts, census: str, direction: str) -> _Flow:
    people, migrants = counts[f"{census}population"], counts[f"{census}{direction}_migrants"]
    if not (people.any() and migrants[:-1].any()):
        raise InputError(
            f"There are no {census.replace('_', ' ')}{direction}-migrants below the open age, or "
            "no population, so there is no schedule to smooth. Pool several areas."
        )
    ends = np.append(counts.ages[1:], np.inf)
    fit = fit_topals(migrants, people, counts.ages, ends, np.log(_STANDARD), _KNOTS)
    shown = (counts.ages[0] <= _AGES) & (counts.ages[-1] > _AGES)
    # Borges's eqs. 4.53 and 4.54.
    crude_rate = migrants.sum() / people.sum()
    return _Flow(
        _AGES[shown],
        np.append(fit.log_rates[shown], np.log(crude_rate)),
        np.append(fit.log_rate_errors[shown] ** 2, 1 / migrants.sum()),
    )


def _between(earlier: _Flow, later: _Flow, years_apart: float, back: float) -> _Flow:
    means, variances = (earlier.log_rates, later.log_rates), (earlier.variances, later.variances)
    return _Flow(later.ages, *interpolate_schedule(means, variances, years_apart, back))


def _banded(flow: _Flow) -> pd.DataFrame:
    rate, margin = 1000 * np.exp(flow.log_rates), np.exp(SCORE_80 * np.sqrt(flow.variances))
    return pd.DataFrame({"rate": rate, "q10": rate / margin, "q90": rate * margin})


def _schedule(flow: _Flow) -> pd.DataFrame:
    return pd.DataFrame({"age": flow.ages}).join(_banded(flow))


def _trend_row(flow: _Flow, direction: str, years: float) -> dict[str, object]:
    return {"direction": direction, "years_before": years, **_banded(flow).iloc[-1]}


def _reported(counts: Counts) -> pd.DataFrame:
    """The later census's rates by age (eqs. 4.51, 4.52 and 4.55)."""
    people = np.where(counts["population"] > 0, counts["population"], np.nan)
    rates = {f"{name}_rate": 1000 * counts[f"{name}_migrants"] / people for name in DIRECTIONS}
    net = rates["in_rate"] - rates["out_rate"]
    return pd.DataFrame({"age": counts.ages.astype(int), **rates, "net_rate": net})


def _simulate(country: Country, settings: MigrationRatesSettings) -> Input:
    random, ages = np.random.default_rng(settings.seed), np.array(TABLE.ages)
    people = country.sample("both", settings.sample_size, _PERIOD) * (AGES >= _PERIOD)
    # Those who arrive are a little older than the standard, as returning migrants are.
    patterns = {"in": usual_migration_rates(AGES - 6), "out": usual_migration_rates(AGES - 1)}
    levels = {"in": settings.true_in / 1000, "out": settings.true_out / 1000}
    counted, columns = np.ceil(np.add.reduceat(people, ages)), {}
    for census, scale in (("", 1.0), ("earlier_", _EARLIER_LEVEL)):
        columns[f"{census}population"] = counted
        for direction, pattern in patterns.items():
            shares = np.add.reduceat(people * pattern, ages) / (people @ pattern)
            expected = scale * levels[direction] * people.sum() * shares
            columns[f"{census}{direction}_migrants"] = 1.0 * random.poisson(expected)
    return country.simulated(Counts(1.0 * ages, columns), "a region’s migrants at two censuses")


def _no_answers(dataset: Dataset) -> str | None:
    if residence_years(dataset):
        return None
    return "These data have no immigrants and emigrants by age for the five years before a census."


def _without_effect(place: Place, settings: MigrationRatesSettings) -> dict[str, str]:
    if settings.table is None and not _no_answers(place.dataset):
        alone = earlier_residence(place, [place.area_id]).years_apart is None
        earlier = {"years_before": "The data have no earlier census."} if alone else {}
        return of_dataset_input(settings) | earlier
    unused = of_other_input(settings)
    if settings.table is not None and not settings.has_column(_EARLIER[0]):
        unused |= dict.fromkeys(
            ("years_before", "years_apart"), "Your table has no earlier census."
        )
    return unused


ANALYSIS = Analysis(
    name="migration_rates",
    title="In- and out-migration rates",
    settings_type=MigrationRatesSettings,
    run=run,
    main_controls=("years_before", "years_apart", "true_in", "true_out", "method_error"),
    example=Address("world", "BRA", 2010),
    citations=(BORGES, GONZAGA_SCHMERTMANN),
    without_effect=_without_effect,
    missing_data=lambda dataset: _no_answers(dataset) and no_country(dataset),
    would_simulate=_no_answers,
    tables=(TABLE, MIGRANTS),
    assumptions=(
        "Migrants are counted as fully as others, here and wherever they went. Moves that were "
        "undone within the five years are not seen.",
        "Rates by age bend smoothly away from the Rogers-Castro schedule, and drift smoothly "
        "between censuses.",
    ),
)
