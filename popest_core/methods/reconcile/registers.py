"""Registered deaths, births and migrants, set beside the censuses that they fall between."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex, age_label, common_edges, for_sex, group_ages
from popest_core.demography.cohorts import DEATH_EDGES, people_between
from popest_core.demography.dates import exposure_at
from popest_core.demography.life_tables import SEX_RATIO_AT_BIRTH
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.errors import InputError
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.migrants import Migrants
from popest_core.methods.reconcile.standards import MOTHERS_EDGES, REACH, Standard

# A register is compared with at least this many people, below this age, before it is refused.
_ENOUGH_PEOPLE, _VERY_OLD = 20, 90


@dataclass(frozen=True, eq=False)
class DeathTally:
    """Deaths by age group, beside those that the standard's rates would give the people counted."""

    edges: Floats
    deaths: Floats
    expected: Floats


@dataclass(frozen=True, eq=False)
class Registers:
    """What a place records. A table that it lacks is empty."""

    censuses: Censuses
    deaths: pd.DataFrame
    births: pd.DataFrame
    # Events by cohort; only for two censuses, of which the later has them.
    flows: pd.DataFrame
    migrants: Migrants
    # The dataset's tables of events, whether or not they have anything for these censuses.
    offered: frozenset[str]

    @classmethod
    def of(cls, place: Place, censuses: Censuses) -> "Registers":
        dataset, (first, *_, last) = place.dataset, censuses.years

        def rows(name: str, start: int, end: int) -> pd.DataFrame:
            if name not in dataset.tables:
                return pd.DataFrame(columns=["year", "sex"])
            return dataset.rows(name, [place.area_id], range(start, end + 1))

        deaths, births = (rows(name, first - REACH, last + REACH) for name in ("deaths", "births"))
        flows = rows("cohort_flows", last, last)
        follows = dataset.years.index(last) == dataset.years.index(first) + 1
        if not follows or not set(censuses.sexes) <= set(flows["sex"]):
            flows = flows.iloc[:0]
        moved = pd.DataFrame()
        if "migrants" in dataset.tables:
            moved = dataset.rows("migrants", [place.area_id])
        migrants = Migrants(censuses, moved)
        return cls(censuses, deaths, births, flows, migrants, frozenset(dataset.tables))

    @property
    def has_deaths(self) -> bool:
        return not self.flows.empty or all(map(self._tallied_with, self.censuses.sexes))

    @property
    def has_births(self) -> bool:
        return not (self.births.empty and self.flows.empty)

    @property
    def unused(self) -> list[str]:
        """A sentence for each register that the data have and these censuses cannot use."""
        first, *_, last = self.censuses.years
        if not self.flows.empty:
            return [
                f"The numbers of registered {name} are not used: the data's own {name} by cohort "
                "take their place."
                for name in ("deaths", "births", "migrants")
                if name in self.offered
            ]
        unused = [
            f"The registered {name} are not used: there are none for this area and sex from "
            f"{first - REACH} to {last + REACH}."
            for name, used in (("deaths", self.has_deaths), ("births", self.has_births))
            if name in self.offered and not used
        ]
        if "migrants" in self.offered and not self.migrants.usable:
            unused.append(
                "The recorded migrants are not used: there are none for this area and sex within "
                "ten years of the middle of each period."
            )
        return unused

    def death_tallies(self, sex: Sex, standard: Standard, people: Floats) -> list[DeathTally]:
        """One for each census, from the years nearest to it. `people` is for `flows`, by slice."""
        censuses = self.censuses
        if not self.flows.empty:
            return [self._cohort_tally(sex, standard, people)] * len(censuses.years)
        edges = np.intersect1d(common_edges(self.deaths), DEATH_EDGES)
        sexes = self._tallied_with(sex)
        sex = sex if len(sexes) == 1 else "both"
        deaths = for_sex(group_ages(self.deaths, "deaths", edges), sex)
        dates = deaths.index.get_level_values("year").to_numpy() + 0.5
        exposed = np.array([self._exposure(one, standard, dates) for one in sexes])
        rates = np.array([[standard.death_rates(date, one) for date in dates] for one in sexes])
        groups = ((edges[:-1] <= DEATH_AGES[:, None]) & (DEATH_AGES[:, None] < edges[1:])) * 1.0
        _check_deaths(deaths, exposed.sum(axis=0) @ groups, edges, sex)
        expected = (exposed * rates).sum(axis=0) @ groups * deaths.notna().to_numpy()
        registered = deaths.fillna(0).to_numpy()
        distance = abs(dates[:, None] - censuses.dates)
        # A census that is nearest to no year takes the year nearest to it.
        near = (distance == distance.min(axis=1, keepdims=True)) | (
            distance == distance.min(axis=0)
        )
        return [DeathTally(edges, years @ registered, years @ expected) for years in near.T * 1.0]

    def annual_births(self) -> pd.Series:
        """Births of both sexes in a year, by the date of its middle."""
        if self.flows.empty:
            by_sex = self.births.astype({"sex": str}).groupby(["year", "sex"])["births"].sum()
            totals = _both_sexes(by_sex.unstack())
            return totals.set_axis(totals.index + 0.5)
        by_sex = self.flows.astype({"sex": str}).groupby(["year", "sex"])["births"].sum()
        start, end = self.censuses.dates
        yearly = _both_sexes(by_sex.unstack()).item() / (end - start)
        return pd.Series(yearly, index=np.arange(start + 0.5, end + 0.5))

    def childbearing(self, date: float) -> Floats | None:
        """Registered births by the mother's age in the year nearest a date, if they are known."""
        if self.births.empty:
            return None
        years, by_age = self._births_by_age
        nearest = by_age[years == min(years, key=lambda year: abs(year + 0.5 - date))].sum(axis=0)
        return nearest if nearest.sum() > 0 else None

    @cached_property
    def _births_by_age(self) -> tuple[np.ndarray, Floats]:
        """A row for each year and sex of child, with its year."""
        grouped = group_ages(self.births, "births", MOTHERS_EDGES)
        return grouped.index.get_level_values("year").to_numpy(), grouped.to_numpy()

    def net_migrants_per_head(self, period: int, people: Floats, usual: Floats) -> Floats | None:
        """Recorded net migrants over the mean size of their cohort, by slice.

        `usual` is what the usual ages of migrants would give.
        """
        groups, sexes = self.censuses.cohorts.groups[period + 1], self.censuses.sexes
        if not self.flows.empty:
            migrants = np.concatenate([self._by_cohort("net_migrants", sex) for sex in sexes])
        elif self.migrants.usable:
            migrants = self.migrants.net_by_slice(period, usual * people) @ groups
        else:
            return None
        return groups @ (migrants / np.maximum(people @ groups, 1))

    def _tallied_with(self, sex: Sex) -> tuple[Sex, ...]:
        """The sexes whose people go with this sex's deaths: both, if deaths are not split."""
        registered = set(self.deaths["sex"])
        if sex in registered or {"female", "male"} <= registered:
            return (sex,)
        return (
            self.censuses.sexes
            if "both" in registered and self.censuses.everyone_as == "both"
            else ()
        )

    def _exposure(self, sex: Sex, standard: Standard, dates: Floats) -> Floats:
        """The people counted at DEATH_AGES, interpolated to these dates (rows)."""
        censuses, position = self.censuses, self.censuses.sexes.index(sex)
        counted = [
            people_between(DEATH_EDGES, ages, counts[position], standard.death_rates(date, sex))
            for ages, counts, date in zip(
                censuses.ages, censuses.likely_counts, censuses.dates, strict=True
            )
        ]
        return exposure_at(dates, counted, censuses.dates)

    def _by_cohort(self, column: str, sex: Sex) -> Floats:
        grouped = group_ages(self.flows, column, self.censuses.edges(1))
        return for_sex(grouped, sex).fillna(0).to_numpy().ravel()

    def _cohort_tally(self, sex: Sex, standard: Standard, people: Floats) -> DeathTally:
        censuses, cohorts = self.censuses, self.censuses.cohorts
        hazard = cohorts.hazards(0, standard.death_rates(censuses.span, sex))
        # A cohort's deaths stand at its ages halfway through the period.
        edges = np.append(np.ceil(censuses.ages[1] - cohorts.offsets[1] / 2), np.inf)
        edges[0] = 0
        expected = (hazard * people) @ cohorts.membership(1)
        return DeathTally(edges.clip(0), self._by_cohort("deaths", sex), expected)


def _both_sexes(births: pd.DataFrame) -> pd.Series:
    girls, boys, both = (
        births.get(sex, pd.Series(np.nan, births.index)) for sex in ("female", "male", "both")
    )
    from_one_sex = (girls.fillna(boys / SEX_RATIO_AT_BIRTH)) * (1 + SEX_RATIO_AT_BIRTH)
    return (girls + boys).fillna(both).fillna(from_one_sex)


def _check_deaths(deaths: pd.DataFrame, people: Floats, edges: Floats, sex: Sex) -> None:
    comparable = (people >= _ENOUGH_PEOPLE) & (edges[:-1] < _VERY_OLD)
    for row, group in np.argwhere(comparable & (deaths.to_numpy() > people))[:1]:
        raise InputError(
            f"There are more deaths than people at age {age_label(*edges[group : group + 2])} "
            f"({sex}) in {deaths.index[row][-1]}: {deaths.iat[row, group]:,.0f} deaths among "
            f"{people[row, group]:,.0f}. Check that the deaths are those of one year and of this "
            "area, and that the population is not in thousands."
        )
