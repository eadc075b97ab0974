"""A whole life table from child mortality and, optionally, adult mortality."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.result import Headline
from popest_core.core.settings import Slider, Switch
from popest_core.core.tables import DEATHS
from popest_core.datasets.place import Address, Place, place_date
from popest_core.datasets.rates import Rates
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import LifeTable, life_table
from popest_core.demography.log_quadratic import (
    PLAUSIBLE_ADULT_LEVEL,
    fit_adult_level,
    model_life_table,
)
from popest_core.demography.priors import prior_from_range
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.sexes import SEX_WORDS
from popest_core.demography.survival import ADULTHOOD, CHILDHOOD
from popest_core.errors import MissingDataError
from popest_core.intervals import Range
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import Counts
from popest_core.methods.vital_rates.mortality import (
    DEATHS_TABLE,
    deaths_by_age,
    has_deaths,
    life_table_columns,
    life_table_draws,
    no_deaths,
    no_rates,
    rates_with_band,
    summarise,
    table_of,
)
from popest_core.methods.vital_rates.result import DRAWS, Input, VitalEstimates
from popest_core.methods.vital_rates.settings import MethodSettings, SexChoice

# The default ranges reach this factor to either side of the place's own figures.
_DEFAULT_DOUBT = 1.15
_LIMITS = {"child_mortality": (1.0, 500.0), "adult_mortality": (10.0, 900.0)}
_SPANS = {"child_mortality": CHILDHOOD, "adult_mortality": ADULTHOOD}
_WITHOUT_DATA = {"child_mortality": 50.0, "adult_mortality": 200.0}


def _range_slider(name: str, label: str, symbol: str, **more: Any) -> Slider:
    return Slider(
        label=label,
        help=f"90% range for {symbol}. By default 15% to either side of the place’s own figure.",
        unit="per 1,000",
        low=_LIMITS[name][0],
        high=_LIMITS[name][1],
        logarithmic=True,
        **more,
    )


class ModelLifeTableSettings(MethodSettings):
    sex: SexChoice = "both"
    child_mortality: Annotated[
        Range | None, _range_slider("child_mortality", "Dying before age 5", "5q0")
    ] = None
    match_adults: Annotated[
        bool,
        Switch(
            label="Match adult mortality too",
            help="Otherwise adults follow the average pattern for this child mortality, give or "
            "take the usual differences between countries.",
        ),
    ] = True
    adult_mortality: Annotated[
        Range | None,
        _range_slider(
            "adult_mortality",
            "Dying between 15 and 60",
            "45q15",
            shown_when={"match_adults": (True,)},
        ),
    ] = None


def run(place: Place, settings: ModelLifeTableSettings) -> VitalEstimates:
    source, sex, known = _known_rates(place, settings)
    defaults = _ranges_around(known)
    # The first row of scores is the centre of the ranges; the others are draws.
    scores = np.random.default_rng(settings.seed).standard_normal((2, 1 + DRAWS))
    scores[:, 0] = 0
    q5 = _probabilities(settings.child_mortality or defaults["child_mortality"], scores[0])
    levels = scores[1]
    if settings.match_adults:
        q45 = _probabilities(settings.adult_mortality or defaults["adult_mortality"], scores[1])
        levels = fit_adult_level(q5, q45, sex)
    table, draws = (
        model_life_table(q5[0], levels[0], sex),
        model_life_table(q5[1:], levels[1:], sex),
    )

    how = "From the log-quadratic model. The interval carries your ranges, not the model’s misfit."
    summary = summarise(table, draws, sex, how)
    level = float(levels[0])
    figures = [
        *summary.figures,
        Headline(
            "Adult excess (k)",
            level,
            "0 is average",
            source="Usually between −2 and 2.",
            diagnostic=True,
        ),
    ]
    details = {"Life table": life_table_columns(table), "Rates": rates_with_band(table, draws)}
    cautions = []
    if known is None:
        cautions.append("This place has no death rates to start from. Set the ranges yourself.")
    else:
        expectancy = float(known.life_expectancy[0])
        label = "Life expectancy in the data"
        figures.append(Headline(label, expectancy, "years", decimals=1, source=source.origin))
        details["Observed"] = pd.DataFrame(
            {"age": known.ages.astype(int), "rate": known.death_rate}
        )
        if unknown := [name for name, span in _SPANS.items() if not _spans(known, span)]:
            cautions.append(
                f"The data give no {' or '.join(unknown).replace('_', ' ')}. Set it yourself."
            )
    if abs(level) > PLAUSIBLE_ADULT_LEVEL:
        cautions.append(
            "This adult mortality is so far from what goes with this child mortality that the "
            "schedule is implausible, and may not reach it."
        )
    redraw = partial(life_table_draws, model_life_table, q5[1:], levels[1:], sex)
    answer = findings.model_life_table(figures, sex, settings.match_adults)
    # The answer rests on the sliders, which need not be the place's own figures.
    source = replace(source, scope="")
    return VitalEstimates(
        source, answer, tuple(figures), details, summary.priors, tuple(cautions), redraw=redraw
    )


def _probabilities(per_1000: Range, scores: Floats) -> Floats:
    """Lognormal in the cumulative hazard, so that no draw reaches 1."""
    low, high = -np.log1p(-np.array(per_1000) / 1000)
    centre, deviation = prior_from_range("lognormal", float(low), float(high))
    return -np.expm1(-np.exp(centre + deviation * scores))


def _known_rates(
    place: Place, settings: ModelLifeTableSettings
) -> tuple[Input, Sex, LifeTable | None]:
    """The typed or registered deaths, or else known rates, to start from and compare with."""
    if settings.table is not None or has_deaths(place):
        deaths = deaths_by_age(place, settings.table, settings.sex)
        return deaths.input, deaths.sex, table_of(deaths.input.counts, deaths.sex)
    try:
        found = Rates.of(place).death_rates(place_date(place), settings.sex)
    except MissingDataError:
        return Input(Counts(DEATH_AGES, {}), "the sliders alone"), settings.sex, None
    rates, origin = (
        found.value.to_numpy(),
        f"{found.source}: {SEX_WORDS[settings.sex]}, {place.year}",
    )
    source = Input(Counts(DEATH_AGES, {"death_rate": rates}), origin)
    return source, settings.sex, life_table(DEATH_AGES, rates, settings.sex)


def _spans(table: LifeTable, ages: tuple[int, int]) -> bool:
    return bool(np.isin(ages, table.ages).all() and table.dying_between(*ages) > 0)


def _ranges_around(known: LifeTable | None) -> dict[str, Any]:
    ranges = {}
    for name, ages in _SPANS.items():
        centre = _WITHOUT_DATA[name]
        if known is not None and _spans(known, ages):
            centre = 1000 * float(known.dying_between(*ages))
        ends = np.clip([centre / _DEFAULT_DOUBT, centre * _DEFAULT_DOUBT], *_LIMITS[name])
        ranges[name] = tuple(ends.tolist())
    return ranges


ANALYSIS = Analysis(
    name="model_life_table",
    title="Log-quadratic model life table",
    settings_type=ModelLifeTableSettings,
    run=run,
    main_controls=("child_mortality", "match_adults", "adult_mortality", "sex"),
    example=Address("denmark"),
    citations=(
        "Wilmoth, J., Zureick, S., Canudas-Romo, V., Inoue, M. and Sawyer, C. (2012). Population "
        "Studies 66(1), 1-28.",
    ),
    defaults_for=lambda place, settings: _ranges_around(_known_rates(place, settings)[2]),
    missing_data=lambda dataset: None if no_deaths(dataset) else no_rates(dataset),
    tables=(DEATHS_TABLE, DEATHS),
    assumptions=(
        "Mortality follows the age patterns of countries with long and reliable records.",
        "Two figures fix the whole schedule, so epidemics, wars and very low old-age mortality "
        "are matched only roughly.",
    ),
)
