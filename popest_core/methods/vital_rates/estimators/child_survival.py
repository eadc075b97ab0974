"""Under-five mortality from children ever born and dead: Trussell's version of Brass's method.

Manual X, chapter III. Parities and proportions are for mothers aged 15-19 to 45-49.
"""

from functools import partial
from typing import Annotated, get_args

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Analysis
from popest_core.core.citations import COALE_DEMENY, MANUAL_X
from popest_core.core.result import Headline
from popest_core.core.settings import Choice
from popest_core.core.tables import CHILDREN_BORN, Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place, place_date
from popest_core.demography.ages import Sex
from popest_core.demography.rate_schedules import MOTHERS_AGES
from popest_core.errors import InputError
from popest_core.methods.vital_rates import findings
from popest_core.methods.vital_rates.age_tables import AGE, AgeTable, Counts
from popest_core.methods.vital_rates.answers import dead_children, years_with
from popest_core.methods.vital_rates.coale_demeny import Family, convert, model_levels
from popest_core.methods.vital_rates.result import (
    Input,
    Spread,
    VitalEstimates,
    disagreement,
    lognormal_draws,
)
from popest_core.methods.vital_rates.settings import (
    CensusDate,
    MethodSettings,
    MortalityDecline,
    SexChoice,
    groups_between,
    groups_slider,
    method_error_slider,
    of_dataset_input,
    of_other_input,
    sample_size_slider,
)
from popest_core.methods.vital_rates.simulation import (
    SHARE_OF_BIRTHS,
    Country,
    births_by_years_ago,
    in_groups,
    no_country,
    survival_to_census,
)

# The age by which each group of mothers gives the probability of dying.
CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
_MOST_CHILDREN = 20

# Manual X, tables 47 and 48. Each row has the constant and the terms in P(1)/P(2) and P(2)/P(3),
# first for the multiplier and then for the time.
_TRUSSELL = {
    "north": [
        [1.1119, -2.9287, 0.8507, 1.0921, 5.4732, -1.9672],
        [1.2390, -0.6865, -0.2745, 1.3207, 5.3751, 0.2133],
        [1.1884, 0.0421, -0.5156, 1.5996, 2.6268, 4.3701],
        [1.2046, 0.3037, -0.5656, 2.0779, -1.7908, 9.4126],
        [1.2586, 0.4236, -0.5898, 2.7705, -7.3403, 14.9352],
        [1.2240, 0.4222, -0.5456, 4.1520, -12.2448, 19.2349],
        [1.1772, 0.3486, -0.4624, 6.9650, -13.9160, 19.9542],
    ],
    "south": [
        [1.0819, -3.0005, 0.8689, 1.0900, 5.4443, -1.9721],
        [1.2846, -0.6181, -0.3024, 1.3079, 5.5568, 0.2021],
        [1.2223, 0.0851, -0.4704, 1.5173, 2.6755, 4.7471],
        [1.1905, 0.2631, -0.4487, 1.9399, -2.2739, 10.3876],
        [1.1911, 0.3152, -0.4291, 2.6157, -8.4819, 16.5153],
        [1.1564, 0.3017, -0.3958, 4.0794, -13.8308, 21.1866],
        [1.1307, 0.2596, -0.3538, 7.1796, -15.3880, 21.7892],
    ],
    "east": [
        [1.1461, -2.2536, 0.6259, 1.0959, 5.5864, -1.9949],
        [1.2231, -0.4301, -0.2245, 1.2921, 5.5897, 0.3631],
        [1.1593, 0.0581, -0.3479, 1.5021, 2.4692, 5.0927],
        [1.1404, 0.1991, -0.3487, 1.9347, -2.6419, 10.8533],
        [1.1540, 0.2511, -0.3506, 2.6197, -8.9693, 17.0981],
        [1.1336, 0.2556, -0.3428, 4.1317, -14.3550, 21.8247],
        [1.1201, 0.2362, -0.3268, 7.3657, -15.8083, 22.3005],
    ],
    "west": [
        [1.1415, -2.7070, 0.7663, 1.0970, 5.5628, -1.9956],
        [1.2563, -0.5381, -0.2637, 1.3062, 5.5677, 0.2962],
        [1.1851, 0.0633, -0.4177, 1.5305, 2.5528, 4.8962],
        [1.1720, 0.2341, -0.4272, 1.9991, -2.4261, 10.4282],
        [1.1865, 0.3080, -0.4452, 2.7632, -8.4065, 16.1787],
        [1.1746, 0.3314, -0.4537, 4.3468, -13.2436, 20.1990],
        [1.1639, 0.3190, -0.4435, 7.5242, -14.2013, 20.0162],
    ],
}

TABLE = AgeTable(
    columns=(
        AGE,
        Column("women", "Women", "All women of this age, with or without children."),
        Column("children_ever_born", "Children ever born", "Of the chosen sex."),
        Column("children_dead", "Children dead", "Of those."),
    ),
    ages=range(15, 50, 5),
    groups="these",
    advice="Women by five-year group, 15–19 to 45–49.",
    parts={"children_dead": "children_ever_born"},
    means={"children_ever_born": "women", "children_dead": "women"},
)


class ChildSurvivalSettings(MethodSettings):
    family: Annotated[
        Family,
        Choice(
            label="Family of model life tables",
            help="Coale and Demeny’s age patterns. East has the most deaths in infancy, North "
            "and South the most at ages 1–4; West is the usual default.",
            options={name: name.capitalize() for name in get_args(Family)},
        ),
    ] = "west"
    sex: SexChoice = "both"
    ages: Annotated[tuple[int, int], groups_slider("Mothers who are used", 15, 45)] = (20, 30)
    date: CensusDate = None
    mortality_decline: MortalityDecline = 2
    sample_size: Annotated[float, sample_size_slider("women")] = 500_000
    method_error: Annotated[float, method_error_slider("The default is a judgement.")] = 10


def brass_trussell(parities: Floats, share_dead: Floats, family: Family) -> tuple[Floats, Floats]:
    """The probabilities of dying by CHILD_AGES, and the years before the census when each held."""
    terms = np.array([1, parities[0] / parities[1], parities[1] / parities[2]])
    multipliers, years_before = (np.reshape(_TRUSSELL[family], (7, 2, 3)) @ terms).T
    return share_dead * multipliers, years_before


def run(place: Place, settings: ChildSurvivalSettings) -> VitalEstimates:
    if settings.table is not None:
        source = Input(TABLE.counts(settings.table), "your own figures")
        return estimate(source, settings.date or place_date(place), settings)
    if not _no_answers(place.dataset):
        answers, of_both = dead_children(place, place.area_ids), settings.replace(sex="both")
        return answers.estimate(place, "q5", lambda each: estimate(each, answers.date, of_both))
    country = Country.of(place)
    rates, decline = country.death_rates(settings.sex), settings.mortality_decline / 100

    def true_q5(date: Floats) -> Floats:
        return -1000 * np.expm1(-rates[:5].sum() * np.exp(decline * (country.date - date)))

    result = estimate(_simulate(country, rates, settings), country.date, settings)
    return result.with_dated_truth("True under-five mortality", true_q5)


def estimate(source: Input, date: float, settings: ChildSurvivalSettings) -> VitalEstimates:
    counts = source.counts
    born, dead = counts["children_ever_born"], counts["children_dead"]
    if not ((counts["women"] > 0).all() and (born[1:] > 0).all()):
        raise InputError(
            "Every age group needs women and, from age 20, children. Pool several areas."
        )
    if (mean_parity := (born / counts["women"]).max()) > _MOST_CHILDREN:
        raise InputError(
            f"Women here would have {mean_parity:,.0f} children each. Check that women and "
            "children are counts in the same unit, and that no columns are swapped."
        )
    used = groups_between(MOTHERS_AGES, settings.ages)
    families = {
        name: _by_mothers_age(counts, date, name, settings.sex) for name in get_args(Family)
    }
    chosen = families[settings.family]
    used &= chosen["q5"].notna().to_numpy()
    if not used.any():
        raise InputError("These mothers give no usable estimate. Choose older or more groups.")

    def mean(column: pd.Series) -> float:
        return float(np.average(column[used], weights=born[used]))

    q5, deaths = mean(chosen["q5"]), dead[used].sum()
    if deaths:
        between = disagreement(np.array([mean(rows["q5"]) for rows in families.values()]))
        spread = Spread.relative(
            q5, deaths**-0.5, between, settings.method_error / 100, ceiling=1e3
        )
    else:
        spread = Spread.of_no_events(1000 / born[used].sum())
    how = (
        "The mean over the chosen mothers, weighted by their children. The interval joins sampling "
        "error, the spread of the four families and the allowance for broken assumptions."
    )
    infant = mean(chosen["q1"])
    figures = (
        spread.headline("Dying before age 5", q5, "per 1,000", how),
        spread.scaled(infant / q5 if q5 else 1).headline(
            "Dying before age 1", infant, "per 1,000", how
        ),
        Headline(
            "Years before the census",
            date - mean(chosen["date"]),
            "when these rates held",
            decimals=1,
        ),
    )
    cautions = []
    if not chosen["within_tables"][used].all():
        cautions.append(
            "Some points lie beyond Coale and Demeny’s tables, so their conversion to ages 1 and 5 "
            "is extrapolated."
        )
    if used[0]:
        cautions.append("Children of mothers aged 15–19 die more often, which biases this upwards.")
    if len(lost := chosen.loc[chosen["q5"].isna(), "age"]):
        cautions.append(
            f"No estimate from mothers aged {', '.join(f'{age}–{age + 4}' for age in lost)}: they "
            "have no children, or the parities give an impossible probability."
        )
    details = {
        "By age": chosen.assign(used=used, years_before=date - chosen["date"]),
        "Families": pd.concat(families, names=["family"])
        .reset_index(level=0)
        .reset_index(drop=True),
    }
    priors = {"child_mortality": spread.prior} if settings.sex == "both" else {}
    redraw = partial(lognormal_draws, "child_mortality", figures[0], settings.seed, 1000)
    return VitalEstimates(
        source,
        findings.child_survival(figures[0], settings.sex, mean(chosen["date"])),
        figures,
        details,
        priors,
        tuple(cautions),
        mean(chosen["date"]),
        redraw if deaths else None,
    )


def _by_mothers_age(counts: Counts, date: float, family: Family, sex: Sex) -> pd.DataFrame:
    """q1 and q5 are per 1,000."""
    born, levels = counts["children_ever_born"], model_levels(family, sex)
    share_dead = counts["children_dead"] / np.where(born > 0, born, np.nan)
    risks, years_before = brass_trussell(born / counts["women"], share_dead, family)
    risks = np.where((risks >= 0) & (risks < 1), risks, np.nan)
    q1, q5 = (
        np.array([convert(*point, to_age, levels) for point in zip(risks, CHILD_AGES, strict=True)])
        for to_age in (1, 5)
    )
    return pd.DataFrame(
        {
            "age": MOTHERS_AGES,
            "share_dead": share_dead,
            "child_age": CHILD_AGES,
            "dying_by_child_age": risks,
            "date": date - years_before,
            "q1": 1000 * q1[:, 0],
            "q5": 1000 * q5[:, 0],
            "within_tables": q5[:, 1].astype(bool),
        }
    )


def _simulate(country: Country, death_rates: Floats, settings: ChildSurvivalSettings) -> Input:
    random = np.random.default_rng(settings.seed)
    women = country.sample("female", settings.sample_size, 15, 49)
    births = (
        SHARE_OF_BIRTHS[settings.sex]
        * women[:, None]
        * births_by_years_ago(country.fertility_rates())[:, :50]
    )
    dying = 1 - survival_to_census(death_rates, np.zeros(1), settings.mortality_decline / 100)[0]
    expected, lost = (in_groups(births @ each, MOTHERS_AGES) for each in (np.ones(50), dying))
    born = random.poisson(expected)
    columns = {
        "women": np.ceil(in_groups(women, MOTHERS_AGES)),
        "children_ever_born": 1.0 * born,
        "children_dead": 1.0 * random.binomial(born, lost / expected),
    }
    return country.simulated(Counts(MOTHERS_AGES.astype(float), columns), "women’s answers")


def _no_answers(dataset: Dataset) -> str | None:
    if years_with(dataset, "children_born", "children_surviving"):
        return None
    return "These data have no children ever born and surviving."


def _without_effect(place: Place, settings: ChildSurvivalSettings) -> dict[str, str]:
    if settings.table is not None or _no_answers(place.dataset):
        return of_other_input(settings)
    return of_dataset_input(settings) | {"sex": "The data’s children are of both sexes."}


ANALYSIS = Analysis(
    name="child_survival",
    title="Brass-Trussell child mortality",
    settings_type=ChildSurvivalSettings,
    run=run,
    main_controls=("ages", "family", "date", "mortality_decline", "sample_size"),
    example=Address("world", "KEN", 2010),
    citations=(MANUAL_X, COALE_DEMENY),
    defaults_for=lambda place, settings: {"date": place_date(place)},
    without_effect=_without_effect,
    missing_data=lambda dataset: _no_answers(dataset) and no_country(dataset),
    would_simulate=_no_answers,
    tables=(TABLE, CHILDREN_BORN),
    assumptions=(
        "Fertility has been steady, and child mortality has changed smoothly along one model "
        "age pattern.",
        "Dead children are reported as fully as living ones, and a child’s risk does not depend on "
        "its mother’s age or survival.",
    ),
)
