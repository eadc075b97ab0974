"""Women's adult mortality from the share of people whose mother is alive (Timaeus 1992)."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from scipy.special import expit

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import BORGES, COALE_DEMENY
from popest_core.core.result import Headline
from popest_core.core.settings import Slider
from popest_core.core.tables import ORPHANHOOD, Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place, place_date
from popest_core.demography.survival import ADULTHOOD, dying_between
from popest_core.errors import InputError
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.answers import living_mothers
from popest_core.methods.vital_rates.result import (
    Input,
    Spread,
    VitalEstimates,
    disagreement,
    lognormal_draws,
)
from popest_core.methods.vital_rates.settings import (
    OWN_FIGURES,
    SIMULATION,
    CensusDate,
    MethodSettings,
    MortalityDecline,
    groups_between,
    groups_slider,
    method_error_slider,
    of_dataset_input,
    of_other_input,
    sample_size_slider,
)
from popest_core.methods.vital_rates.simulation import (
    Country,
    in_groups,
    model_single_age_rates,
    no_country,
    survival_to_census,
)

RESPONDENT_AGES = np.arange(5, 50, 5)

# The constant, and the terms in the mothers' mean age and in the share alive, by respondents' age.
_TIMAEUS = np.array(
    [
        [-0.2894, -0.1718, -0.1513, -0.1808, -0.2511, -0.3644, -0.5181, -0.6880, -0.8054],
        [0.00125, 0.00222, 0.00372, 0.00586, 0.00885, 0.01287, 0.01795, 0.02342, 0.02721],
        [1.2559, 1.1123, 1.0525, 1.0267, 1.0219, 1.0380, 1.0753, 1.1276, 1.1678],
    ]
)
# Brass logits of Coale and Demeny's West table for women with a life expectancy of 60.
WEST_FEMALE_LOGITS = {
    15: -0.9956,
    25: -0.8841,
    35: -0.7564,
    40: -0.6886,
    45: -0.6163,
    50: -0.5354,
    55: -0.4371,
    60: -0.3187,
    65: -0.1664,
    70: 0.0260,
    75: 0.2779,
}

# 45q15 per 1,000. Below it, the regression's error is as large as the mortality to be measured.
_LOW_MORTALITY = 100
_LEAST_SIMULATED = 200.0
# The child mortality that goes with it.
_Q5_OF_MODEL = 0.09
_USUAL_MEAN_AGE = 27.0

TABLE = AgeTable(
    columns=(
        AGE,
        Column(
            "respondents",
            "Respondents",
            "Leave it empty if the next column is a share.",
            optional=True,
        ),
        Column("mother_alive", "Mother alive", "A count, or a share."),
        Column(
            "births_last_year", "Births in the last year", "To women this age, or 0.", optional=True
        ),
    ),
    ages=range(5, 50, 5),
    groups="some",
    advice="Respondents by five-year group. Births, if given, set the mothers’ mean age.",
    parts={"mother_alive": "respondents"},
    means={"mother_alive": "respondents"},
)


class OrphanhoodSettings(MethodSettings):
    ages: Annotated[tuple[int, int], groups_slider("Respondents who are used", 5, 45)] = (20, 35)
    mean_age: Annotated[
        float | None,
        Slider(
            label="Mean age of women giving birth",
            help="Weighted by births, not by rates. By default from the births in your table, or "
            f"else {_USUAL_MEAN_AGE:g}.",
            unit="years",
            low=20,
            high=35,
            step=0.1,
            group=OWN_FIGURES,
        ),
    ] = None
    date: CensusDate = None
    adult_mortality: Annotated[
        float | None,
        Slider(
            label="True share of women dying between 15 and 60",
            help=f"At the census. By default the country’s, but at least {_LEAST_SIMULATED:g}, "
            "because the method was made for high mortality.",
            unit="per 1,000",
            low=80,
            high=700,
            step=5,
            group=SIMULATION,
        ),
    ] = None
    mortality_decline: MortalityDecline = 1
    sample_size: Annotated[float, sample_size_slider("respondents")] = 200_000
    method_error: Annotated[float, method_error_slider("The default is a judgement.")] = 15


def mean_age_of_mothers(ages: Floats, births: Floats) -> float:
    """From last year's births by five-year group of age at the census (Borges 2018, eq. 4.49)."""
    return float(np.average(ages + 2, weights=births))


def maternal_orphanhood(
    ages: Floats,
    share_alive: Floats,
    mean_age: float,
    standard: Mapping[int, float] = WEST_FEMALE_LOGITS,
) -> pd.DataFrame:
    """Survival from 25, the level alpha, 45q15 and the years before the census, by age group.

    `ages` are among RESPONDENT_AGES. Where survival falls outside 0 to 1, or beyond what any level
    of the standard gives, alpha and 45q15 are NaN.
    """
    constant, per_year, per_share = _TIMAEUS[:, np.searchsorted(RESPONDENT_AGES, ages)]
    survival = constant + per_year * mean_age + per_share * share_alive
    odds_at_end = np.exp([2 * standard[int(age) + 30] for age in ages])
    room = survival * odds_at_end - np.exp(2 * standard[25])
    possible = (survival < 1) & (room > 0)
    alpha = 0.5 * np.log((1 - survival) / np.where(possible, room, np.nan))
    at_15, at_60 = (expit(-2 * (alpha + standard[age])) for age in (15, 60))

    exposure, lifetime = ages + 2.5, 80 - mean_age
    with np.errstate(divide="ignore", invalid="ignore"):
        lead = np.log((lifetime - exposure) / lifetime / share_alive) / 3
    return pd.DataFrame(
        {
            "survival_from_25": survival,
            "alpha": alpha,
            "q45_15": 1 - at_60 / at_15,
            "years_before": np.where(np.isfinite(lead), exposure / 2 * (1 + lead), np.nan),
        }
    )


def run(place: Place, settings: OrphanhoodSettings) -> VitalEstimates:
    if settings.table is not None:
        counts = TABLE.counts(settings.table)
        mean_age, date = settings.mean_age or _mean_age(counts), settings.date or place_date(place)
        return estimate(Input(counts, "your own figures"), mean_age, date, settings)
    if not _no_answers(place.dataset):
        answers = living_mothers(place, place.area_ids)

        def of_area(source: Input) -> VitalEstimates:
            mean_age = settings.mean_age or _mean_age(source.counts)
            return estimate(source, mean_age, answers.date, settings)

        return answers.estimate(place, "q45_15", of_area)
    country = Country.of(place)
    level = settings.adult_mortality or _defaults(place, settings)["adult_mortality"]
    rates, hazard = _age_pattern(country), -np.log1p(-level / 1000)
    source = _simulate(country, rates * hazard / rates[15:60].sum(), settings)

    def true_q45(date: Floats) -> Floats:
        fall = settings.mortality_decline / 100 * (country.date - date)
        return -1000 * np.expm1(-hazard * np.exp(fall))

    result = estimate(source, _mean_age(source.counts), country.date, settings)
    return result.with_dated_truth("True adult mortality", true_q45)


def estimate(
    source: Input, mean_age: float, date: float, settings: OrphanhoodSettings
) -> VitalEstimates:
    counts = source.counts
    alive = _share_alive(counts)
    rows = maternal_orphanhood(counts.ages, alive, mean_age)
    rows["q45_15"] *= 1000
    # The dating formula turns back on itself at the oldest ages.
    advancing = np.logical_and.accumulate(np.diff(rows["years_before"], prepend=0) > 0)
    usable = advancing & rows["q45_15"].notna().to_numpy()
    asked = groups_between(counts.ages, settings.ages)
    used = asked & usable
    if not used.any():
        raise InputError(
            "These respondents give no estimate that is both possible and datable, as happens "
            "where few mothers die. Choose other ages, or check the mothers’ mean age."
        )
    rows.insert(0, "age", counts.ages.astype(int))
    rows.insert(1, "share_alive", alive)
    rows["years_before"] = rows["years_before"].where(advancing)
    rows = rows.assign(date=date - rows["years_before"], used=used)

    estimates = rows.loc[used, "q45_15"].to_numpy()
    q45, reference_date = estimates.mean(), rows.loc[used, "date"].mean()
    errors = [disagreement(estimates), settings.method_error / 100]
    if "respondents" in counts:
        errors.append(max((counts["respondents"] - counts["mother_alive"])[used].sum(), 1) ** -0.5)
    spread = Spread.relative(q45, *errors, ceiling=1000)
    how = (
        "The mean over the chosen respondents, on the West standard. The interval joins sampling "
        "error, the spread of the groups and the allowance for broken assumptions."
    )
    figures = (
        spread.headline("Women dying between 15 and 60", q45, "per 1,000", how),
        Headline(
            "Years before the census", date - reference_date, "when this rate held", decimals=1
        ),
        Headline(
            "Mean age of mothers", mean_age, "years, at the birth", decimals=1, diagnostic=True
        ),
    )
    cautions = []
    if len(dropped := counts.ages[asked & ~usable]):
        cautions.append(
            f"Left out, as impossible or undatable: respondents aged "
            f"{', '.join(f'{age:.0f}–{age + 4:.0f}' for age in dropped)}."
        )
    if q45 < _LOW_MORTALITY:
        cautions.append("The method is unreliable at mortality this low, whatever the sample size.")
    priors = {"female_adult_mortality": spread.prior}
    redraw = partial(lognormal_draws, "female_adult_mortality", figures[0], settings.seed, 1000)
    answer = findings.orphanhood(figures[0], reference_date)
    return VitalEstimates(
        source, answer, figures, {"By age": rows}, priors, tuple(cautions), reference_date, redraw
    )


def _share_alive(counts: Counts) -> Floats:
    if "respondents" not in counts:
        if (counts["mother_alive"] > 1).any():
            raise InputError("Give the number of respondents, or shares between 0 and 1.")
        return counts["mother_alive"]
    if (counts["respondents"] == 0).any():
        raise InputError("An age group has no respondents. Empty its row.")
    return counts["mother_alive"] / counts["respondents"]


def _mean_age(counts: Counts) -> float:
    if "births_last_year" not in counts or not counts["births_last_year"].any():
        return _USUAL_MEAN_AGE
    return mean_age_of_mothers(counts.ages, counts["births_last_year"])


def _simulate(country: Country, death_rates: Floats, settings: OrphanhoodSettings) -> Input:
    random = np.random.default_rng(settings.seed)
    people = country.sample("both", settings.sample_size, 5, 49)[:50]
    women, fertility = country.sample("female", settings.sample_size / 2), country.fertility_rates()
    births = (women * fertility)[:50]
    decline = settings.mortality_decline / 100
    alive = births @ survival_to_census(death_rates, np.arange(0.5, 50), decline) / births.sum()
    asked = in_groups(people, RESPONDENT_AGES)
    with_mother = in_groups(people * alive, RESPONDENT_AGES)
    respondents = np.ceil(asked)
    # Half of last year's mothers have had a birthday since.
    by_age_now = (births + np.append(0, births[:-1])) / 2
    columns = {
        "respondents": respondents,
        "mother_alive": 1.0 * random.binomial(respondents.astype(int), with_mother / asked),
        "births_last_year": np.round(in_groups(by_age_now, RESPONDENT_AGES), 1),
    }
    counts = Counts(RESPONDENT_AGES.astype(float), columns)
    if settings.adult_mortality is None and _un_adult_mortality(country) < _LEAST_SIMULATED:
        counts = counts.noting(
            f"The method was made for high mortality, so this example raises that of "
            f"{country.name} from {_un_adult_mortality(country):.0f} to "
            f"{_LEAST_SIMULATED:g} per 1,000."
        )
    return country.simulated(counts, "answers about mothers")


def _age_pattern(country: Country) -> Floats:
    """The country's own death rates or, if they are low, those of a model with high mortality."""
    if _un_adult_mortality(country) >= _LEAST_SIMULATED:
        return country.death_rates("female")
    return model_single_age_rates(_Q5_OF_MODEL, "female")


def _un_adult_mortality(country: Country) -> float:
    rates = country.death_rates("female")
    return 1000 * float(dying_between(ADULTHOOD, np.arange(len(rates)), rates))


def _no_answers(dataset: Dataset) -> str | None:
    if "orphanhood" in dataset.tables:
        return None
    return "These data have no answers on whether mothers are alive."


def _without_effect(place: Place, settings: OrphanhoodSettings) -> dict[str, str]:
    if settings.table is not None or _no_answers(place.dataset):
        return of_other_input(settings)
    return of_dataset_input(settings, "mean_age")


def _defaults(place: Place, settings: OrphanhoodSettings) -> dict[str, Any]:
    if settings.table is None and not _no_answers(place.dataset):
        return {"mean_age": _mean_age(living_mothers(place, [place.area_id]).input(place).counts)}
    if settings.table is None:
        return {"adult_mortality": max(_un_adult_mortality(Country.of(place)), _LEAST_SIMULATED)}
    return {"date": place_date(place), "mean_age": _mean_age(TABLE.counts(settings.table))}


ANALYSIS = Analysis(
    name="orphanhood",
    title="Maternal orphanhood",
    settings_type=OrphanhoodSettings,
    run=run,
    main_controls=("ages", "mean_age", "date", "adult_mortality", "mortality_decline"),
    example=Address("world", "KEN", 2010),
    citations=(
        "Timaeus, I. M. (1992). Population Bulletin of the United Nations 33.",
        COALE_DEMENY,
        BORGES,
    ),
    defaults_for=_defaults,
    without_effect=_without_effect,
    missing_data=lambda dataset: _no_answers(dataset) and no_country(dataset),
    would_simulate=_no_answers,
    tables=(TABLE, ORPHANHOOD),
    assumptions=(
        "People report on their birth mother, whose risk does not depend on how many living "
        "children she has.",
        "Mortality has changed steadily along the West pattern, which an HIV epidemic breaks.",
    ),
)
