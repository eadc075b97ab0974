"""Draws of a whole's base and rates, from the evidence and the user's settings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from popest_core.arrays import Floats
from popest_core.demography.dates import interpolate
from popest_core.demography.periods import PERIOD
from popest_core.demography.priors import prior_from_range
from popest_core.demography.ungrouping import OLDEST
from popest_core.errors import InputError, MissingDataError
from popest_core.intervals import Range, levels
from popest_core.methods.forecast import processes
from popest_core.methods.forecast.counts import Whole, in_groups
from popest_core.methods.forecast.evidence import Evidence
from popest_core.methods.forecast.model import (
    AGES,
    Assumptions,
    cohort_hazards,
    life_expectancy,
    replacement_tfr,
)
from popest_core.methods.forecast.settings import YEARS_AHEAD, ForecastSettings
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.reconcile.settings import ReconcileSettings

SOURCES = ("base", "fertility", "mortality", "migration")
# The periods that the sliders speak of.
NEAR = YEARS_AHEAD // PERIOD
# Logs of multiples of the death rates, between which life expectancy is interpolated.
_MORTALITY_GRID = np.linspace(4, -4, 81)


@dataclass(frozen=True, eq=False)
class Outlook:
    """Paths run by draw and five-year period from the base, whatever the steps are."""

    evidence: Evidence
    settings: ForecastSettings
    years: tuple[int, ...]
    draws: int

    def random(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *keys])

    @property
    def shape(self) -> tuple[int, int]:
        return self.draws, len(self.evidence.death_rates)

    @cached_property
    def base(self) -> Floats:
        """By draw, sex and age."""
        whole = self.evidence.whole
        if self.settings.base == "reconciled":
            return _reconciled(whole, self.settings.seed, self.draws)
        return np.tile(in_groups(whole.now), (self.draws, 1, 1))

    @cached_property
    def tfr(self) -> Floats:
        """Under the trend or constant fertility; replacement depends on mortality."""
        if self.settings.fertility != "trend":
            return np.full(self.shape, self.evidence.tfr_now)
        tfr = np.log(np.resize(self.evidence.tfr, self.shape))
        if self.settings.tfr:
            wanted = in_range(tfr[:, NEAR - 1], *np.log(self.settings.tfr))
            tfr += self._phased_in(wanted - tfr[:, NEAR - 1])
        return np.exp(tfr)

    @cached_property
    def mortality(self) -> Floats:
        if self.settings.constant_mortality:
            return np.zeros(self.shape)
        errors = processes.mortality_errors(self.shape, self.random(0))
        if self.settings.life_expectancy:
            years = in_range(-errors[:, NEAR - 1], *self.settings.life_expectancy)
            grid = self._life_expectancies(self.evidence.death_rates[NEAR - 1])
            errors += self._phased_in(np.interp(years, grid, _MORTALITY_GRID) - errors[:, NEAR - 1])
        return errors

    @property
    def process(self) -> processes.MigrationProcess:
        country = self.evidence.is_country
        return processes.BETWEEN_COUNTRIES if country else processes.WITHIN_COUNTRIES

    @cached_property
    def migration(self) -> Floats:
        if self.settings.no_migration:
            return np.zeros(self.shape)
        recent, people = self.evidence.migration, self.evidence.whole.now.sum()
        rates = self.process.draw(recent.rate, recent.turnover, people, self.shape, self.random(1))
        return with_mean_in(rates, self.settings.net_migration)

    def ranges(self) -> dict[str, Range]:
        """The sliders' quantities, as drawn."""
        at = NEAR - 1
        return {
            "tfr": range_of(self.tfr[:, at]),
            "life_expectancy": range_of(
                self._life_expectancy(self.evidence.death_rates[at], self.mortality[:, at])
            ),
            "net_migration": migration_range(self.migration),
        }

    def life_expectancy(self) -> Floats:
        """By draw and step."""
        steps = zip(self.death_rates, self.by_step(self.mortality).T, strict=True)
        return np.column_stack([self._life_expectancy(*step) for step in steps])

    @cached_property
    def death_rates(self) -> Floats:
        """By step, sex and age."""
        return self.rates_by_step(self.evidence.death_rates)

    def rates_by_step(self, death_rates: Floats) -> Floats:
        if self.settings.constant_mortality:
            death_rates = death_rates[:1].repeat(len(death_rates), axis=0)
        return np.exp(self.by_step(np.log(death_rates).T).T)

    def by_step(self, by_period: Floats) -> Floats:
        """From periods to steps, along the last axis."""
        ends = np.array(self.years) - self.years[0]
        periods: Floats = PERIOD * (np.arange(by_period.shape[-1], dtype=float) + 0.5)
        return interpolate((ends[:-1] + ends[1:]) / 2, periods, by_period.T).T

    def assumptions(self, only: str | None = None) -> Assumptions:
        """With `only`, one of SOURCES varies and the others stay at their medians."""
        evidence, whole, steps = self.evidence, self.evidence.whole, np.diff(self.years)
        mortality = self.by_step(held(self.mortality, "mortality", only))
        childbearing = self.by_step(evidence.childbearing.T).T
        tfr = self.by_step(held(self.tfr, "fertility", only))
        if self.settings.fertility == "replacement":
            tfr = replacement_tfr(self.death_rates, mortality, childbearing)
        # A country's waves of migration pass. A town's colleges and barracks stay.
        kept = self.process.expected(np.ones(()), self.shape[1]) ** evidence.is_country
        kept = self.by_step(kept) * (not self.settings.no_migration)
        by_age = np.broadcast_to(evidence.migration.by_age, (len(whole.sexes), len(AGES)))
        ages, people = np.arange(OLDEST + 1), whole.now + 1e-9
        return Assumptions(
            years=self.years,
            base=held(self.base, "base", only)[:, None],
            leaving=in_groups(people * (ages % PERIOD + steps[0] >= PERIOD)) / in_groups(people),
            hazards=cohort_hazards(self.death_rates, steps)[None, :, : len(whole.sexes)],
            mortality=mortality[:, None],
            tfr=tfr[:, None],
            childbearing=childbearing,
            migration=self.by_step(held(self.migration, "migration", only))[:, None],
            migration_by_age=np.multiply.outer(kept, by_age)[None],
        )

    def _phased_in(self, shift: Floats) -> Floats:
        share = np.minimum((np.arange(self.shape[1]) + 0.5) / (NEAR - 0.5), 1)
        return np.outer(shift, share)

    def _life_expectancies(self, death_rates: Floats) -> Floats:
        scaled = np.multiply.outer(np.exp(_MORTALITY_GRID), death_rates)
        return life_expectancy(scaled, len(self.evidence.whole.sexes))

    def _life_expectancy(self, death_rates: Floats, mortality: Floats) -> Floats:
        return np.interp(-mortality, -_MORTALITY_GRID, self._life_expectancies(death_rates))


def held(draws: Floats, source: str, only: str | None) -> Floats:
    if only in (None, source):
        return draws
    return np.broadcast_to(np.median(draws, axis=0), draws.shape)


def in_range(draws: Floats, low: float, high: float) -> Floats:
    """Normal draws with this 90% range, in the same order of size as `draws`."""
    mean, spread = prior_from_range("normal", low, high)
    return mean + spread * special.ndtri((draws.argsort().argsort() + 0.5) / len(draws))


def range_of(draws: Floats) -> Range:
    low, high = np.quantile(draws, levels("q05", "q95")).tolist()
    return low, high


def migration_range(rates: Floats) -> Range:
    return range_of(1000 * rates[:, :NEAR].mean(axis=1))


def with_mean_in(rates: Floats, per_thousand: Range | None) -> Floats:
    """Paths of migration whose average has this 90% range. A narrower one calms them too."""
    if per_thousand is None:
        return rates
    means, usual = rates[:, :NEAR].mean(axis=1), migration_range(rates)
    calming = min((per_thousand[1] - per_thousand[0]) / (usual[1] - usual[0] + 1e-12), 1)
    return in_range(means, *per_thousand)[:, None] / 1000 + calming * (rates - means[:, None])


def _reconciled(whole: Whole, seed: int, count: int) -> Floats:
    place = whole.place
    try:
        draws = RECONCILE.run(place, ReconcileSettings(seed=seed)).draws()
    except MissingDataError as error:
        raise InputError(f"{error} Start from the count instead.") from None
    name = f"population_{place.year}"
    if not draws or name not in draws.variables or tuple(draws.coordinates["sex"]) != whole.sexes:
        raise InputError(
            f"{place.name} has no reconciled population for {place.year}. Start from the count."
        )
    ages, people = np.asarray(draws.coordinates[f"age_{place.year}"]), draws.variables[name][1]
    people = people[np.resize(np.random.default_rng(seed).permutation(len(people)), count)]
    group = np.searchsorted(ages, AGES, side="right") - 1
    counted = in_groups(whole.now) + 1e-9
    return people[..., group] * counted / np.add.reduceat(counted, ages // PERIOD, axis=1)[:, group]
