"""A whole and its parts: each area's children are projected together, and held to it."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from popest_core.arrays import Floats
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from popest_core.demography.periods import HORIZON, PERIOD
from popest_core.errors import InputError, MissingDataError
from popest_core.memo import kept_with_data
from popest_core.methods.forecast import processes
from popest_core.methods.forecast.counts import Whole, in_groups
from popest_core.methods.forecast.evidence import Evidence, gather, pyramid_tfr
from popest_core.methods.forecast.migration import RecentMigration, relative_migration
from popest_core.methods.forecast.model import (
    AGES,
    Assumptions,
    Trajectories,
    cohort_hazards,
    project,
    shares,
)
from popest_core.methods.forecast.outlook import NEAR, Outlook, held, with_mean_in
from popest_core.methods.forecast.settings import YEARS_AHEAD, ForecastSettings

# Draws times areas, beyond which fewer are drawn.
_MOST_TRAJECTORIES = 120_000
_FEWEST_DRAWS = 100
# Parts that hold less than this share of their area leave a rest, which is projected with them.
_COMPLETE = 0.99
_REST = ""
_WIDEST_TFR_RATIO = 3
# Whose parts' fertility is kept: enough for a country by its third level.
_MOST_PARENTS = 200


def last_year(place: Place, whole: Whole, is_country: bool, wanted: int | None) -> int:
    near = min(place.year + YEARS_AHEAD, HORIZON)
    if place.area_id != whole.place.area_id:
        return min(wanted or near, near)
    return wanted or (HORIZON if is_country else near)


@dataclass(frozen=True, eq=False)
class Plan:
    """A projection of a place and the areas in view, ready to run."""

    place: Place
    settings: ForecastSettings
    evidence: Evidence

    @classmethod
    def of(cls, place: Place, settings: ForecastSettings) -> "Plan":
        if (settings.to or HORIZON) <= place.year:
            raise InputError(
                f"The projection starts in {place.year}, so it cannot end in "
                f"{settings.to or HORIZON}. Choose a later end or an earlier start."
            )
        return cls(place, settings, gather(Whole.around(place), settings.seed))

    @property
    def whole(self) -> Whole:
        return self.evidence.whole

    @cached_property
    def years(self) -> tuple[int, ...]:
        end = last_year(self.place, self.whole, self.evidence.is_country, self.settings.to)
        return (self.place.year, *range(end, self.place.year, -PERIOD)[::-1])

    @property
    def part_years(self) -> tuple[int, ...]:
        return tuple(year for year in self.years if year <= self.place.year + YEARS_AHEAD)

    @cached_property
    def families(self) -> dict[str, list[str]]:
        """The children of each area that must be divided, larger areas first."""
        areas, top = self.place.dataset.areas, self.whole.place.area_id
        parents = areas.table.loc[self.place.area_ids, "parent_id"].unique()
        lineages = [areas.lineage(parent) for parent in parents if parent]
        inside = (area for each in lineages if top in each for area in each[each.index(top) :])
        return {area: areas.children(area) for area in dict.fromkeys(inside)}

    @cached_property
    def counts(self) -> dict[int, dict[str, Floats]]:
        return self.whole.parts([area for each in self.families.values() for area in each])

    @cached_property
    def parts_in_view(self) -> set[str]:
        """The areas in view that are projected as parts of the whole."""
        return (self._now.keys() & self.place.in_view) - {self.whole.place.area_id}

    @cached_property
    def outlook(self) -> Outlook:
        areas = 1 + sum(map(len, self.families.values()))
        draws = min(self.settings.trajectories, max(_MOST_TRAJECTORIES // areas, _FEWEST_DRAWS))
        return Outlook(self.evidence, self.settings, self.years, draws)

    def run(self) -> Iterator[tuple[str, Trajectories]]:
        """The whole and every part with counts."""
        return self._run(self.families, None)

    def own_trajectories(self, only: str | None = None) -> Trajectories:
        """The place's. With `only`, that source of uncertainty alone varies."""
        way_down = self.place.dataset.areas.lineage(self.place.area_id)[:-1]
        return dict(self._run(way_down, only))[self.place.area_id]

    def _run(
        self, divided: Collection[str], only: str | None
    ) -> Iterator[tuple[str, Trajectories]]:
        given = self.outlook.assumptions(only)

        def descend(
            area: str, own: Trajectories, tfr: Floats, hazards: Floats
        ) -> Iterator[tuple[str, Trajectories]]:
            yield area, own
            if area not in divided:
                return
            if not (children := [c for c in self.families[area] if c in self._now]):
                return
            parts = self._assumptions(area, children, given, own, tfr, hazards, only)
            found = project(parts, own)
            for n, child in enumerate(children):
                one = found.area(n)
                yield from descend(child, one, one.tfr, parts.hazards[n])

        return descend(self.whole.place.area_id, project(given), given.tfr, given.hazards[0])

    def recent_migration(self, area: str) -> RecentMigration:
        """A part's, beyond that of the area around it."""
        if area == _REST:
            return RecentMigration()
        if area not in self._recent:
            self._recent[area] = self._recent_migration(area)
        return self._recent[area]

    def local_migration(self, area: str, people: float) -> Floats:
        """By draw and period, before any slider."""
        recent, shape = self.recent_migration(area), (self.outlook.draws, NEAR)
        random = self._random(area, 2)
        return processes.WITHIN_COUNTRIES.draw(recent.rate, recent.turnover, people, shape, random)

    @property
    def _now(self) -> dict[str, Floats]:
        return self.counts[self.place.year]

    @cached_property
    def _recent(self) -> dict[str, RecentMigration]:
        return {}

    def _random(self, area: str, purpose: int) -> np.random.Generator:
        # By the area's code, so that its draws do not depend on what else is in view.
        return self.outlook.random(purpose, zlib.crc32(area.encode()))

    def _assumptions(
        self,
        parent: str,
        children: list[str],
        given: Assumptions,
        whole: Trajectories,
        tfr: Floats,
        hazards: Floats,
        only: str | None,
    ) -> Assumptions:
        outlook, settings, steps = self.outlook, self.settings, len(self.part_years) - 1
        counts = in_groups(np.array([self._now[child] for child in children]))
        total = in_groups(self._now[parent])
        if counts.sum() < _COMPLETE * total.sum():
            children = [*children, _REST]
            counts = np.concatenate([counts, [np.maximum(total - counts.sum(axis=0), 0)]])
        sizes = counts.sum(axis=(1, 2))

        def by_step(paths: Sequence[Floats], source: str) -> Floats:
            return outlook.by_step(held(np.stack(paths, axis=1), source, only))[..., :steps]

        migration = [self._migration(*each) for each in zip(children, sizes, strict=True)]
        by_age = np.zeros((len(children), steps, len(self.whole.sexes), len(AGES)))
        for of_child, child in zip(by_age, children, strict=True):
            of_child += 0 if settings.no_migration else self.recent_migration(child).by_age
        return replace(
            given,
            years=self.part_years,
            base=shares(counts[None] + 1e-12 * sizes[:, None, None]) * whole.population[:, :, 0],
            hazards=np.array([self._hazards(child, hazards)[:steps] for child in children]),
            tfr=tfr[..., :steps] * np.exp(by_step(self._tfr_gaps(parent, children), "fertility")),
            migration=by_step(migration, "migration"),
            migration_by_age=by_age,
        )

    def _migration(self, area: str, people: float) -> Floats:
        if self.settings.no_migration:
            return np.zeros((self.outlook.draws, NEAR))
        wanted = self.settings.local_migration if area == self.place.area_id else None
        return with_mean_in(self.local_migration(area, people), wanted)

    def _recent_migration(self, area: str) -> RecentMigration:
        dataset, date = self.place.dataset, self.whole.date
        parent = str(dataset.areas.table.at[area, "parent_id"])
        found = relative_migration(self.counts, area, parent)
        if np.isnan(found.rate) and area in self._with_rows["migration_rates"]:
            try:
                own, around = (
                    Rates(self.place.country, dataset, each).net_migration((date - PERIOD, date))
                    for each in (area, parent)
                )
            except MissingDataError:
                return RecentMigration()
            if own.area_id == area:
                return RecentMigration(own.value - around.value)
        return found

    @cached_property
    def _with_rows(self) -> dict[str, set[str]]:
        tables = self.place.dataset.tables
        return {
            name: set(tables[name]["area_id"].unique()) if name in tables else set()
            for name in ("death_rates", "child_mortality", "migration_rates")
        }

    def _hazards(self, area: str, around: Floats) -> Floats:
        if not any(area in self._with_rows[name] for name in ("death_rates", "child_mortality")):
            return around
        dates = np.minimum(self.whole.date + PERIOD * (np.arange(NEAR) + 0.5), HORIZON)
        try:
            path = Rates(self.place.country, self.place.dataset, area).mortality_path(dates)
        except MissingDataError:
            return around
        if path.area_id != area:
            return around
        rates = self.outlook.rates_by_step(path.value)
        return cohort_hazards(rates, np.diff(self.years))[:, : len(self.whole.sexes)]

    def _tfr_gaps(self, parent: str, children: list[str]) -> list[Floats]:
        """For each child, the log of its TFR over its parent's, by draw and period."""
        draws, variant = self.outlook.draws, self.settings.fertility
        known = {} if variant == "replacement" else self._tfr_gaps_now(parent)
        now = [np.resize(known.get(child, 0.0), draws) for child in children]
        if variant != "trend":
            return [np.repeat(each[:, None], NEAR, axis=1) for each in now]
        return [
            processes.fertility_gaps(each, NEAR, self._random(child, 3))
            for child, each in zip(children, now, strict=True)
        ]

    def _tfr_gaps_now(self, parent: str) -> dict[str, Floats]:
        place = self.place
        return _tfr_gaps(place.dataset, parent, place.year, self.settings.seed, un_rates.edition())


@kept_with_data(_MOST_PARENTS)
def _tfr_gaps(
    dataset: Dataset, parent: str, year: int, seed: int, edition: str
) -> dict[str, Floats]:
    tfr, limit = pyramid_tfr(Place.of(dataset, parent, year), seed), np.log(_WIDEST_TFR_RATIO)
    return {
        area: np.clip(np.log(each / tfr[parent]), -limit, limit)
        for area, each in tfr.items()
        if parent in tfr
    }
