"""Mid-year populations by single age between the censuses, along cohorts.

Cells are cohorts so narrow that each lies within one age group at every census, and within one
single age at every mid-year. Arrays have the axes (draw, sex, cell), from young to old.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest, Source
from popest_core.datasets.place import Place
from popest_core.demography.cohorts import OLDEST_AGE, in_age_groups
from popest_core.demography.graduation import bend_to_groups
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.demography.survival import cumulative_hazard
from popest_core.errors import MissingDataError
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.quantities import Quantity, summarise

YEARLY = "Yearly populations"
NO_MID_YEAR = (
    "No mid-year lies between these censuses, so there are no yearly populations. "
    "Choose censuses at least a year apart."
)
# Standard deviations: of the log size of one year's cohort around the smooth curve, beyond chance;
# and of the share of a period's migration that has taken place halfway through it.
_COHORT_ERROR = 0.025
_TIMING_ERROR = 0.15


@dataclass(frozen=True, eq=False)
class Timeline:
    """What the yearly populations need of a reconciled account."""

    censuses: Censuses
    # By draw, sex and age group: at each census, and born in the period that ends at each.
    populations: tuple[Floats, ...]
    births: tuple[Floats, ...]
    # By census date, sex and DEATH_AGES. They only say when in a period a cohort's deaths fall.
    death_rates: Floats

    @classmethod
    def of(cls, censuses: Censuses, accounts: Accounts) -> "Timeline":
        births = tuple(flows.births for flows in accounts.flows)
        return cls(censuses, accounts.populations, births, accounts.death_rates.mean(axis=0))

    @cached_property
    def _cells(self) -> Floats:
        """Their limits, as ages at the first census."""
        cohorts = self.censuses.cohorts
        cuts = np.arange(-np.ceil(cohorts.offsets[-1]) - 1, OLDEST_AGE + 1) - self._to_mid_year
        cuts = cuts[(cuts > cohorts.bounds[0]) & (cuts < cohorts.bounds[-1])]
        return np.unique(np.append(cuts, cohorts.bounds).round(6))

    @property
    def _middles(self) -> Floats:
        return (self._cells[:-1] + self._cells[1:]) / 2

    @property
    def _to_mid_year(self) -> float:
        return _mid_years(self.censuses)[1]

    def single_ages(self, random: np.random.Generator, common: np.random.Generator) -> Floats:
        """By draw, mid-year, sex and age. The last age is open, as in the coarsest census.

        `random` draws what is chance in this area, and `common` what its neighbours have too.
        """
        offsets, years = self.censuses.cohorts.offsets, len(mid_years(self.censuses))
        ages = _single_ages(self.censuses)
        draws, sexes, _ = self.populations[0].shape
        found, when = (
            np.empty((draws, years, sexes, len(ages))),
            np.arange(years) + self._to_mid_year,
        )
        periods = np.searchsorted(offsets[1:-1], when)
        for period, (start, end) in enumerate(self._periods(self._beginning(random, common))):
            first, last = offsets[period : period + 2]
            dying = self._hazard(period, last)
            moving = np.log(end / start) + dying
            early = 4 * _TIMING_ERROR * common.standard_normal((draws, 1, 1))
            span = self._lived(first, last)
            for year in np.flatnonzero(periods == period):
                passed = self._lived(first, when[year]) / np.maximum(span, 1e-9)
                moved = passed + early * (passed * (1 - passed))
                sizes = start * np.exp(moving * moved - self._hazard(period, when[year]))
                found[:, year] = sizes @ self._within(ages, when[year])
        return found

    def _periods(self, start: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The cells at each period's two ends. Those not yet born stand at their births."""
        cohorts = self.censuses.cohorts
        for period in cohorts.periods:
            last = cohorts.offsets[period + 1]
            groups = self._within(self.censuses.ages[period + 1], last)
            born, end = groups.any(axis=1), start * np.exp(-self._hazard(period, last))
            for sex in range(cohorts.sexes):
                counts = self.populations[period + 1][:, sex]
                end[:, sex, born] = bend_to_groups(
                    end[:, sex, born], self._middles[born], groups[born], counts
                )
            yield start, end
            start = end

    def _beginning(self, random: np.random.Generator, common: np.random.Generator) -> Floats:
        """One curve through the births to come and the first census, so that the two join up."""
        cohorts, middles = self.censuses.cohorts, self._middles
        groups, counts = [self._within(self.censuses.ages[0], 0.0)], [self.populations[0]]
        for period, births in enumerate(self.births):
            first, last = cohorts.offsets[period : period + 2]
            newborn = self._within(self.censuses.ages[period + 1], last)
            newborn *= (middles + first < 0)[:, None]
            groups.insert(0, newborn[:, newborn.any(axis=0)])
            counts.insert(0, births[..., newborn.any(axis=0)])
        member, sizes = np.hstack(groups), np.concatenate(counts, axis=-1)
        usual = np.diff(self._cells) * np.exp(
            -cumulative_hazard(middles, DEATH_AGES, self.death_rates[0]).T
        )
        # Five-year groups cannot tell that one year's cohort is larger than the next.
        cohort = np.floor(middles + self._to_mid_year).astype(int)
        cohort -= cohort[0]
        uneven = _COHORT_ERROR * common.standard_normal((len(sizes), cohort[-1] + 1))
        cells = []
        for sex, shape in enumerate(usual):
            smooth = bend_to_groups(shape[None], middles, member, sizes[:, sex].mean(axis=0)[None])
            chance = np.maximum(np.bincount(cohort, smooth[0]), 4) ** -0.5
            errors = uneven + chance * random.standard_normal(uneven.shape)
            rough = smooth * np.exp(errors)[:, cohort]
            cells.append(bend_to_groups(rough, middles, member, sizes[:, sex]))
        return np.stack(cells, axis=1)

    def _within(self, ages: Floats, offset: float) -> Floats:
        """Which of these age groups (columns) holds each cell; none, if it is not yet born."""
        return in_age_groups(self._middles + offset, ages)

    def _lived(self, start: float, end: float) -> Floats:
        return (self._middles + end).clip(0) - (self._middles + start).clip(0)

    def _hazard(self, period: int, until: float) -> Floats:
        """By sex and cell, from the period's start."""
        rates = self.death_rates[period : period + 2].mean(axis=0)
        before, after = (
            cumulative_hazard(self._middles + offset, DEATH_AGES, rates).T
            for offset in (self.censuses.cohorts.offsets[period], until)
        )
        return after - before


def mid_years(censuses: Censuses) -> range:
    """The years whose middle lies between the first census and the last, to the month."""
    first, wait = _mid_years(censuses)
    return range(first, first + int(np.floor(censuses.cohorts.offsets[-1] - wait + 1e-6)) + 1)


def yearly_table(area_id: str, censuses: Censuses, draws: Floats, wanted: str) -> pd.DataFrame:
    """From `Timeline.single_ages`. `wanted` is the setting that says which sexes are shown."""
    edges = np.append(_single_ages(censuses), np.inf)
    shown = [
        (at, sex) for at, sex in enumerate(censuses.sexes) if wanted != "male" or sex == wanted
    ]
    quantities = [
        Quantity("population", year, year + 0.5, sex, draws[:, row, position], edges)
        for row, year in enumerate(mid_years(censuses))
        for position, sex in shown
    ]
    if not quantities:
        return pd.DataFrame(columns=["area_id", "year", "sex", "age", "age_span", "mean"])
    table = summarise(quantities, "postmodel").drop(columns=["quantity", "stage", "date"])
    table.insert(0, "area_id", area_id)
    return table


def yearly_dataset(place: Place, yearly: pd.DataFrame, simulated: bool = False) -> Dataset:
    """The means of a `yearly_table`, which add up where medians would not, for the other pages."""
    if yearly.empty:
        raise MissingDataError(NO_MID_YEAR)
    source, ids = place.dataset, list(dict.fromkeys(yearly["area_id"]))
    whole, *parts = ids
    areas = source.areas.table.loc[ids].assign(
        parent_id=["", *[whole] * len(parts)], country=[source.country_of(area) for area in ids]
    )
    name, first, last = source.areas.name(whole), yearly["year"].min(), yearly["year"].max()
    rows = yearly[["area_id", "year", "sex", "age", "age_span"]].assign(population=yearly["mean"])
    # Registered events keep their meaning beside the new populations, and give rates with them.
    events: dict[str, pd.DataFrame] = {
        table: source.rows(table, ids, range(first, last + 1))
        for table in ("deaths", "births")
        if table in source.tables
    }
    made_up = simulated or source.manifest.nature == "simulated"
    manifest = Manifest(
        name=f"{source.manifest.name}-yearly",
        title=f"{name}, reconciled, {first}–{last}",
        nature="simulated" if made_up else "estimate",
        country=source.country_of(whole),
        sources=(
            Source(covers=("population",), producer=f"popest, from {source.manifest.title}"),
            *source.manifest.sources,
        ),
        notes=(
            "These mid-year populations are the means of a reconciliation, whose intervals are "
            "not carried over. Their single ages are graduated from five-year groups, so they say "
            "nothing about age heaping.",
        ),
    )
    outlines = source.outlines[source.outlines.index.isin(ids)]
    return Dataset(manifest, areas.reset_index(), {"population": rows, **events}, outlines)


def _mid_years(censuses: Censuses) -> tuple[int, float]:
    """The first year whose middle is not before the first census, and the years until then."""
    year, months = divmod(round(float(censuses.dates[0] - 0.5) * 12) + 11, 12)
    return year, (11 - months) / 12


def _single_ages(censuses: Censuses) -> Floats:
    return np.arange(min(ages[-1] for ages in censuses.ages) + 1.0)
