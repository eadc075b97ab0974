"""Women's adult mortality from the question "Is your mother alive?"."""

from typing import Annotated, Any

import numpy as np

from popest_core.arrays import Floats
from popest_core.core.analysis import Headline
from popest_core.core.settings import Slider
from popest_core.datasets.place import Address, Place
from popest_core.demography.survival import ADULTHOOD, dying_between
from popest_core.errors import InputError
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Findings, Input, Spread, disagreement
from popest_core.methods.vital_rates.forms import Column, Form
from popest_core.methods.vital_rates.method import (
    BORGES,
    COALE_DEMENY,
    OWN_FIGURES,
    SIMULATION,
    CensusDate,
    Method,
    MethodSettings,
    MortalityDecline,
    groups_between,
    groups_slider,
    idle_groups,
    method_error_slider,
    place_date,
    sample_size_slider,
)
from popest_core.methods.vital_rates.orphanhood import (
    RESPONDENT_AGES,
    maternal_orphanhood,
    mean_age_of_mothers,
)
from popest_core.methods.vital_rates.simulation import (
    Country,
    in_groups,
    model_death_rates,
    survival_to_census,
)

# 45q15 per 1,000. Below it, the regression's error is as large as the mortality to be measured.
_LOW_MORTALITY = 100
_LEAST_SIMULATED = 200.0
# The child mortality that goes with it.
_Q5_OF_MODEL = 0.09
_USUAL_MEAN_AGE = 27.0

FORM = Form(
    (
        Column("respondents", "Respondents", "Leave it empty if the next column is a share.", True),
        Column("mother_alive", "Mother alive", "A count, or a share.", part_of="respondents"),
        Column("births_last_year", "Births in the last year", "To women this age, or 0.", True),
    ),
    range(5, 50, 5),
    "some",
    "Respondents by five-year group. Births, if given, set the mothers’ mean age.",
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
            label="Women dying between 15 and 60",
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


def run(place: Place, settings: OrphanhoodSettings) -> Findings:
    if settings.table is not None:
        counts = FORM.read(settings.table)
        mean_age, date = settings.mean_age or _mean_age(counts), settings.date or place_date(place)
        return estimate(Input(counts, "your own figures"), mean_age, date, settings)
    country = Country.of(place)
    level = settings.adult_mortality or _defaults(place, settings)["adult_mortality"]
    rates, hazard = _age_pattern(country), -np.log1p(-level / 1000)
    source = _simulate(country, rates * hazard / rates[15:60].sum(), settings)

    def true_q45(date: Floats) -> Floats:
        fall = settings.mortality_decline / 100 * (country.date - date)
        return -1000 * np.expm1(-hazard * np.exp(fall))

    findings = estimate(source, _mean_age(source.counts), country.date, settings)
    return findings.with_dated_truth("True adult mortality", true_q45)


def estimate(source: Input, mean_age: float, date: float, settings: OrphanhoodSettings) -> Findings:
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
            "Years before the census", date - reference_date, "to which it refers", decimals=1
        ),
        Headline("Mean age of mothers", mean_age, "years, at the birth", decimals=1),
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
    return Findings(source, figures, {"By age": rows}, priors, tuple(cautions), reference_date)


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
    return model_death_rates(_Q5_OF_MODEL, "female")


def _un_adult_mortality(country: Country) -> float:
    rates = country.death_rates("female")
    return 1000 * float(dying_between(ADULTHOOD, np.arange(len(rates)), rates))


def _defaults(place: Place, settings: OrphanhoodSettings) -> dict[str, Any]:
    if settings.table is None:
        return {"adult_mortality": max(_un_adult_mortality(Country.of(place)), _LEAST_SIMULATED)}
    return {"date": place_date(place), "mean_age": _mean_age(FORM.read(settings.table))}


ORPHANHOOD = Method(
    name="orphanhood",
    title="Maternal orphanhood",
    settings_type=OrphanhoodSettings,
    run=run,
    example=Address("world", "KEN", 2010),
    citations=(
        "Timaeus, I. M. (1992). Population Bulletin of the United Nations 33.",
        COALE_DEMENY,
        BORGES,
    ),
    defaults_for=_defaults,
    without_effect=lambda place, settings: idle_groups(settings),
    form=FORM,
    assumptions=(
        "People report on their birth mother, whose risk does not depend on how many living "
        "children she has.",
        "Mortality has changed steadily along the West pattern, which an HIV epidemic breaks.",
    ),
)
