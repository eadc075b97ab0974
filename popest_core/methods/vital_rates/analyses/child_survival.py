"""Under-five mortality from the children that women have borne and lost."""

from typing import Annotated, get_args

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.analysis import Headline
from popest_core.core.settings import Choice
from popest_core.datasets.place import Address, Place
from popest_core.demography.ages import Sex
from popest_core.errors import InputError
from popest_core.methods.vital_rates.child_survival import CHILD_AGES, brass_trussell
from popest_core.methods.vital_rates.coale_demeny import Family, convert, model_levels
from popest_core.methods.vital_rates.counts import Counts
from popest_core.methods.vital_rates.findings import Findings, Input, Spread, disagreement
from popest_core.methods.vital_rates.forms import Column, Form
from popest_core.methods.vital_rates.method import (
    COALE_DEMENY,
    MANUAL_X,
    CensusDate,
    Method,
    MethodSettings,
    MortalityDecline,
    SexChoice,
    groups_between,
    groups_slider,
    idle_groups,
    method_error_slider,
    place_date,
    sample_size_slider,
)
from popest_core.methods.vital_rates.pf_ratio import MOTHERS_AGES
from popest_core.methods.vital_rates.simulation import (
    SHARE_OF_BIRTHS,
    Country,
    births_by_years_ago,
    in_groups,
    survival_to_census,
)

FORM = Form(
    (
        Column("women", "Women", "All women of this age, with or without children."),
        Column("children_ever_born", "Children ever born", "Of the chosen sex."),
        Column("children_dead", "Children dead", "Of those.", part_of="children_ever_born"),
    ),
    range(15, 50, 5),
    "these",
    "Women by five-year group, 15–19 to 45–49.",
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


def run(place: Place, settings: ChildSurvivalSettings) -> Findings:
    if settings.table is not None:
        source = Input(FORM.read(settings.table), "your own figures")
        return estimate(source, settings.date or place_date(place), settings)
    country = Country.of(place)
    rates, decline = country.death_rates(settings.sex), settings.mortality_decline / 100

    def true_q5(date: Floats) -> Floats:
        return -1000 * np.expm1(-rates[:5].sum() * np.exp(decline * (country.date - date)))

    findings = estimate(_simulate(country, rates, settings), country.date, settings)
    return findings.with_dated_truth("True under-five mortality", true_q5)


def estimate(source: Input, date: float, settings: ChildSurvivalSettings) -> Findings:
    counts = source.counts
    born, dead = counts["children_ever_born"], counts["children_dead"]
    if not ((counts["women"] > 0).all() and (born[1:] > 0).all()):
        raise InputError(
            "Every age group needs women and, from age 20, children. Pool several areas."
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
            "to which they refer",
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
    return Findings(source, figures, details, priors, tuple(cautions), mean(chosen["date"]))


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


CHILD_SURVIVAL = Method(
    name="child_survival",
    title="Brass-Trussell child mortality",
    settings_type=ChildSurvivalSettings,
    run=run,
    example=Address("world", "KEN", 2010),
    citations=(MANUAL_X, COALE_DEMENY),
    defaults_for=lambda place, settings: {"date": place_date(place)},
    without_effect=lambda place, settings: idle_groups(settings),
    form=FORM,
    assumptions=(
        "Fertility has been steady, and child mortality has changed smoothly along one model "
        "age pattern.",
        "Dead children are reported as fully as living ones, and a child’s risk does not depend on "
        "its mother’s age or survival.",
    ),
)
