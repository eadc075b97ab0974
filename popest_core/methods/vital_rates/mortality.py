"""One year's deaths by age, whether typed, in the dataset or simulated, and their life table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline
from popest_core.core.settings import Slider
from popest_core.core.tables import Column
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.life_tables import LifeTable, abridged_ages, life_table
from popest_core.demography.sexes import SEX_WORDS
from popest_core.demography.survival import ADULTHOOD, CHILDHOOD
from popest_core.errors import InputError
from popest_core.intervals import Range, levels
from popest_core.methods.vital_rates.age_tables import (
    AGE,
    AgeTable,
    Cells,
    Counts,
    require_all_ages,
)
from popest_core.methods.vital_rates.observed import deaths_and_exposure, sex_in
from popest_core.methods.vital_rates.plausibility import check_death_rate
from popest_core.methods.vital_rates.result import DRAWS, Input, Spread, truth
from popest_core.methods.vital_rates.settings import MethodSettings, SexChoice, sample_size_slider
from popest_core.methods.vital_rates.simulation import AGES, Country, no_country

DEATHS_TABLE = AgeTable(
    columns=(
        AGE,
        Column("population", "Population", "At mid-year, or person-years for several years."),
        Column("deaths", "Deaths", "In the same year or years."),
    ),
    ages=[int(age) for age in abridged_ages(85)],
    groups="any",
    advice="Single ages or any groups, from 0; the last is open.",
)

_BROAD_AGES = (5, 15, 60)


class DeathsSettings(MethodSettings):
    sex: SexChoice = "both"
    sample_size: Annotated[
        float | None,
        sample_size_slider("people", "", "Move it down to simulate a small town with these rates."),
    ] = None
    completeness: Annotated[
        float,
        Slider(
            label="Deaths that are registered",
            help="Registered deaths are divided by this. The Completeness tab estimates it.",
            unit="%",
            low=20,
            high=120,
            step=0.5,
        ),
    ] = 100


@dataclass(frozen=True)
class Deaths:
    input: Input
    sex: Sex
    # The population and expected deaths behind a simulated sample.
    truth: Counts | None = None

    def true_table(self) -> LifeTable | None:
        return None if self.truth is None else table_of(self.truth, self.sex)


def has_deaths(place: Place) -> bool:
    return "deaths" in place.dataset.tables


def deaths_without_effect(place: Place, settings: DeathsSettings) -> set[str]:
    if settings.table is not None:
        return {"sample_size"}
    return set() if has_deaths(place) else {"completeness"}


def no_deaths(dataset: Dataset) -> str | None:
    return None if "deaths" in dataset.tables else "These data have no registered deaths."


def no_rates(dataset: Dataset) -> str | None:
    """Why it has no death rates, of its own or simulated, or None."""
    if no_deaths(dataset):
        return no_country(dataset)
    return None if "population" in dataset.tables else "It needs a population beside the deaths."


def default_sample_size(
    place: Place, settings: DeathsSettings, simulated: float
) -> dict[str, float]:
    """Everyone, if the deaths are real."""
    if settings.table is not None or not has_deaths(place):
        return {"sample_size": simulated}
    return {
        "sample_size": deaths_by_age(place, None, settings.sex).input.counts["population"].sum()
    }


def deaths_and_completeness(
    place: Place, settings: DeathsSettings, simulated_size: float
) -> tuple[Deaths, float]:
    real = settings.table is not None or has_deaths(place)
    size = settings.sample_size or (None if real else simulated_size)
    deaths = deaths_by_age(place, settings.table, settings.sex, size, settings.seed)
    return deaths, settings.completeness / 100 if real else 1.0


def deaths_by_age(
    place: Place, table: Cells | None, sex: Sex, sample_size: float | None = None, seed: int = 1
) -> Deaths:
    """Typed figures, or else the dataset's, or else simulated. The last two may be sampled."""
    if table is not None:
        counts = DEATHS_TABLE.counts(table)
        require_all_ages(counts)
        check_death_rate(counts["population"].sum(), counts["deaths"].sum())
        return Deaths(Input(counts, "your own figures"), sex)
    random = np.random.default_rng(seed)
    if not has_deaths(place):
        country = Country.of(place)
        people = country.population(sex)
        whole = Counts(AGES, {"population": people, "deaths": people * country.death_rates(sex)})
        sample = _sample(whole, sample_size or people.sum(), random)
        return Deaths(country.simulated(sample, f"a year’s deaths of {SEX_WORDS[sex]}"), sex, whole)
    sex = sex_in(place.dataset, sex)
    registered = deaths_and_exposure(place, sex)
    check_death_rate(registered.counts["population"].sum(), registered.counts["deaths"].sum())
    if sample_size is None or sample_size >= registered.counts["population"].sum():
        return Deaths(registered, sex)
    sample = _sample(registered.counts, sample_size, random)
    origin = f"a sample of {sample_size:,.0f} people, simulated from the {registered.origin}"
    return Deaths(Input(sample, origin, simulated=True), sex, registered.counts)


def _sample(whole: Counts, size: float, random: np.random.Generator) -> Counts:
    share = size / whole["population"].sum()
    deaths = random.poisson(whole["deaths"] * share).astype(float)
    return whole.with_columns(population=whole["population"] * share, deaths=deaths)


def with_finite_rates(counts: Counts) -> Counts:
    """Join empty groups to the one before, and widen the open group until it has a death."""
    peopled, dying = (np.flatnonzero(counts[name] > 0) for name in ("population", "deaths"))
    if not len(dying) or len(peopled) < 2 or peopled[1] > dying[-1]:
        raise InputError(
            "There are too few people or deaths for a life table. Pool several years or areas."
        )
    ages = counts.ages[np.r_[0, peopled[1:][peopled[1:] <= dying[-1]]]]
    if len(ages) == len(counts.ages):
        return counts
    return counts.regroup(ages).noting(
        "Age groups with no people, and the oldest ages with no deaths, were joined to their "
        f"neighbours. The open group is {ages[-1]:.0f}+."
    )


def table_of(counts: Counts, sex: Sex) -> LifeTable:
    counts = with_finite_rates(counts)
    return life_table(counts.ages, counts["deaths"] / counts["population"], sex)


def draw_deaths(counts: Counts, random: np.random.Generator) -> Floats:
    """Expected deaths that could lie behind those counted, one schedule to a row.

    Jeffreys's half death is shared within each broad band of ages, not given to each group, so
    that a band with no deaths is still uncertain and many small groups add no bias.
    """
    band = np.digitize(counts.ages, _BROAD_AGES)
    shape = counts["deaths"] + 0.5 / np.bincount(band)[band]
    return random.gamma(shape, size=(DRAWS, len(shape)))


@dataclass(frozen=True)
class Summary:
    figures: tuple[Headline, ...]
    priors: dict[str, Range]


def summarise(
    table: LifeTable, draws: LifeTable, sex: Sex, source: str, true: LifeTable | None = None
) -> Summary:
    """Life expectancy, 5q0 and 45q15, as far as the age groups allow, and the priors they make."""
    expectancy = Spread.of_draws(draws.life_expectancy[:, 0])
    label = "Life expectancy at birth"
    figures = [expectancy.headline(label, table.life_expectancy[0], "years", source)]
    priors = {}
    for label, ages, prior in (
        ("Dying before age 5", CHILDHOOD, "child_mortality" if sex == "both" else ""),
        ("Dying between 15 and 60", ADULTHOOD, "" if sex == "both" else f"{sex}_adult_mortality"),
    ):
        if np.isin(ages, table.ages).all():
            spread = Spread.of_draws(1000 * draws.dying_between(*ages))
            value = 1000 * float(table.dying_between(*ages))
            figures.append(spread.headline(label, value, "per 1,000", source))
            if prior:
                priors[prior] = spread.prior
    if true is not None:
        figures.append(truth("True life expectancy", true.life_expectancy[0], "years"))
    return Summary(tuple(figures), priors)


def life_table_draws(draw_tables: Callable[..., LifeTable], *arguments: Any) -> Draws:
    tables = draw_tables(*arguments)
    names = ("death_rate", "survivors", "life_expectancy")
    columns = {name: (("age",), getattr(tables, name)) for name in names}
    return Draws(columns, {"age": tables.ages.astype(int)})


def life_table_columns(table: LifeTable) -> pd.DataFrame:
    """The table as it is printed, for 100,000 births."""
    survivors = 100_000 * table.survivors
    return pd.DataFrame(
        {
            "age": table.ages.astype(int),
            "mx": table.death_rate,
            "ax": table.years_lived_by_dying,
            "qx": table.death_probability,
            "lx": survivors,
            "dx": survivors * table.death_probability,
            "Lx": 100_000 * table.person_years,
            "ex": table.life_expectancy,
        }
    )


def rates_with_band(table: LifeTable, draws: LifeTable) -> pd.DataFrame:
    low, high = np.quantile(draws.death_rate, levels("q10", "q90"), axis=0)
    ages = table.ages.astype(int)
    return pd.DataFrame({"age": ages, "rate": table.death_rate, "q10": low, "q90": high})
