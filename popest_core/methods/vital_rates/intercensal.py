"""Two censuses and the deaths between them, whether typed, in the dataset or simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from popest_core.core.settings import Slider
from popest_core.core.tables import Column
from popest_core.datasets.censuses import CensusPair
from popest_core.datasets.place import Place, place_date
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import SEX_WORDS
from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import AgeTable, Counts, require_all_ages
from popest_core.methods.vital_rates.observed import (
    census_recipes,
    chosen_area,
    read_areas,
    sex_in,
)
from popest_core.methods.vital_rates.plausibility import check_censuses
from popest_core.methods.vital_rates.result import Input
from popest_core.methods.vital_rates.settings import (
    SIMULATION,
    MethodSettings,
    SexChoice,
    YearsApart,
    of_other_input,
)
from popest_core.methods.vital_rates.simulation import AGES, Country, Projection, project

CENSUS_COLUMNS = (
    Column("first_census", "First census", "People counted."),
    Column("second_census", "Second census", "People counted."),
)
CENSUS_AGES = range(0, 86, 5)
CENSUS_ADVICE = (
    "Any age groups from 0; the last is open. A column that closes earlier just ends earlier."
)


class IntercensalSettings(MethodSettings):
    years: tuple[float, float] | None = Field(
        default=None,
        description="The two census years, or their exact dates; by default from interval.",
    )
    sex: SexChoice = "both"
    years_apart: YearsApart = 10
    interval: Annotated[
        int,
        Slider(
            label="First census",
            help="The chosen year is compared with the census nearest to this long before it.",
            unit="years before the second",
            low=1,
            high=20,
        ),
    ] = 10
    true_migration: Annotated[
        float,
        Slider(
            label="True net migration",
            help="Migrants that the simulation adds or removes, mostly young adults.",
            unit="per 1,000 a year",
            low=-20,
            high=20,
            step=0.5,
            group=SIMULATION,
        ),
    ] = 0
    first_census_misses: Annotated[
        float,
        Slider(
            label="People missed by the first census",
            help="At every age. The second census counts everyone.",
            unit="%",
            low=0,
            high=15,
            step=0.5,
            group=SIMULATION,
        ),
    ] = 0


@dataclass(frozen=True)
class TwoCensuses:
    # Each area's figures, or why it has none.
    areas: Mapping[str, Counts | str]
    origin: str
    sex: Sex
    years_apart: float
    # Midway between the censuses.
    date: float
    truth: Projection | None = None
    scope: str = ""

    def input(self, place: Place) -> Input:
        return Input(
            chosen_area(place, self.areas), self.origin, self.truth is not None, self.scope
        )


def censuses_without_effect(
    place: Place, settings: IntercensalSettings, simulated: bool
) -> dict[str, str]:
    unused = of_other_input(settings, simulated)
    if settings.table is not None:
        return unused | dict.fromkeys(("interval", "years"), "For your table, set years_apart.")
    unused["years_apart"] += " Without one, interval chooses the censuses."
    if simulated:
        unused["years"] = "For the simulated censuses, set interval."
    elif settings.years is not None or len(place.dataset.years) <= 2:
        unused["interval"] = "There is just one pair of censuses to compare."
    return unused


def census_pair(place: Place, settings: IntercensalSettings) -> CensusPair:
    if settings.years is None:
        return CensusPair.around(place, settings.interval)
    return CensusPair.at(place.dataset, settings.years)


def typed_censuses(place: Place, table: AgeTable, settings: IntercensalSettings) -> TwoCensuses:
    counts = table.counts(settings.table or {})
    require_all_ages(counts)
    check_censuses(counts)
    years, date = settings.years_apart, place_date(place) - settings.years_apart / 2
    return TwoCensuses({place.area_id: counts}, "your own figures", settings.sex, years, date)


def observed_censuses(
    place: Place, settings: IntercensalSettings, area_ids: list[str]
) -> TwoCensuses:
    """With the deaths per year, if the dataset has any between the censuses."""
    dataset, pair = place.dataset, census_pair(place, settings)
    sex, recipes = sex_in(dataset, settings.sex), census_recipes(pair)
    origin = f"{place.name}, {SEX_WORDS[sex]}, {pair}"
    if weights := pair.death_weights(dataset):
        recipes["deaths"] = ("deaths", weights)
        years = list(weights)
        unbroken = len(years) > 2 and years[-1] - years[0] == len(years) - 1
        named = f"{years[0]}–{years[-1]}" if unbroken else " and ".join(map(str, years))
        origin += f", with the mean yearly deaths of {named}"
    areas = read_areas(dataset, area_ids, sex, recipes)
    for area_id, counts in areas.items():
        try:
            if not isinstance(counts, str):
                check_censuses(counts)
        except InputError as error:
            areas[area_id] = str(error)
    scope = f"In {place.name} from {pair.years[0]} to {pair.years[1]}"
    return TwoCensuses(areas, origin, sex, pair.years_apart, sum(pair.dates) / 2, scope=scope)


def simulated_censuses(place: Place, settings: IntercensalSettings) -> TwoCensuses:
    country = Country.of(place)
    true = project(country, settings.sex, settings.interval, settings.true_migration / 1000)
    random = np.random.default_rng(settings.seed)
    columns = {
        "first_census": np.round(true.first * (1 - settings.first_census_misses / 100)),
        "second_census": np.round(true.second),
        "deaths": random.poisson(true.deaths_per_year * settings.interval) / settings.interval,
    }
    what = f"two censuses of {SEX_WORDS[settings.sex]}, {settings.interval} years apart"
    source = country.simulated(Counts(AGES, columns), what)
    areas = {place.area_id: source.counts}
    return TwoCensuses(areas, source.origin, settings.sex, settings.interval, country.date, true)
