"""A projection's quantiles, and what they say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result, in_words
from popest_core.datasets import un_rates
from popest_core.datasets.areas import listed
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.periods import PERIOD
from popest_core.demography.sexes import PEOPLE
from popest_core.intervals import levels
from popest_core.methods.forecast.model import AGES
from popest_core.methods.forecast.outlook import SOURCES
from popest_core.methods.forecast.parts import Plan
from popest_core.methods.forecast.quantities import Summaries, growth, totals
from popest_core.methods.forecast.settings import YEARS_AHEAD, ForecastSettings

# Beyond this many areas in view, they have totals but no age groups.
_MOST_IN_DETAIL = 200
_FEW_PEOPLE = 2000
_MISMATCH = 0.01
# The gap in the last total, from migration alone, at which a reader should hear of the UN's view.
_FAR_FROM_UN = 0.15


@dataclass(frozen=True, eq=False)
class Forecast(Result):
    plan: Plan
    place: Place
    settings: ForecastSettings
    years: tuple[int, ...]
    sexes: tuple[Sex, ...]
    # The area that the sliders speak of.
    whole_name: str
    trajectories: int
    # One row per quantity, year, sex and age.
    estimates: pd.DataFrame
    life_expectancy: pd.DataFrame
    peak: pd.DataFrame
    uncertainty: pd.DataFrame
    remarks: tuple[Note, ...]

    @property
    def everyone(self) -> Sex:
        return "both" if len(self.sexes) > 1 else self.sexes[0]

    @property
    def areas(self) -> pd.DataFrame:
        """Like `estimates`, for the other areas in view."""
        return self._in_view[0]

    @property
    def growth(self) -> pd.DataFrame:
        """For each area in view, the change to the last year that parts reach, in percent."""
        return self._in_view[1]

    @property
    def has_parts(self) -> bool:
        """Whether `growth` has any row."""
        return bool(self.plan.parts_in_view)

    @cached_property
    def _in_view(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        # These take longer than the place itself, and only its map and tables need them.
        return _areas_in_view(self.plan)

    def series(self, quantity: str) -> pd.DataFrame:
        """A quantity of the place for all its people, by year."""
        table = self.life_expectancy if quantity == "life_expectancy" else self.estimates
        return table[(table["quantity"] == quantity) & (table["sex"] == self.everyone)]

    def headlines(self) -> list[Headline]:
        end, source = self.years[-1], f"Median of {self.trajectories:,} trajectories"

        def headline(
            label: str, quantity: str, unit: str, decimals: int, scale: float = 1
        ) -> Headline:
            low, median, high = self.series(quantity).iloc[-1][["q10", "q50", "q90"]] / scale
            return Headline(label, median, unit, low, high, decimals, source)

        chance = 100 * float(self.peak["chance"].iloc[-1])
        who, last = PEOPLE[self.everyone], self.series("total_population")["q50"].iloc[-1]
        size = (f"million {who}", 2 if last < 1e7 else 1, 1e6) if last >= 1e6 else (who, 0, 1)
        return [
            headline(f"Population in {end}", "total_population", *size),
            headline(f"Change since {self.years[0]}", "growth_percent", "%", 0),
            headline(f"Aged 65+ in {end}", "percent_65_plus", f"% of {who}", 0),
            Headline(
                f"Chance of a peak before {end}",
                chance,
                "%",
                decimals=0,
                source=f"The share of trajectories that are at their highest before {end}",
            ),
        ]

    def finding(self) -> str:
        change = self.series("growth_percent")["q50"].iloc[-1]
        variant = self.settings.changes().keys() - {"to", "base", "seed", "origins", "trajectories"}
        low, median, high = map(
            in_words, self.series("total_population").iloc[-1][["q10", "q50", "q90"]]
        )
        text = (
            f"{'Under your assumptions, ' * bool(variant)}{self.place.name} is projected to have "
            f"{median} {PEOPLE[self.everyone]} in {self.years[-1]}, {abs(change):.0f}% "
            f"{'more' if change >= 0 else 'fewer'} than in {self.years[0]}."
        )
        last = self.uncertainty[self.uncertainty["year"] == self.years[-1]]
        if not last["percent"].any():
            return text
        source = last.loc[last["percent"].idxmax(), "source"]
        return (
            f"{text} Four futures in five lie between {low} and {high}; the largest doubt is about "
            f"{'the starting population' if source == 'base' else source}."
        )

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "Projection": self.estimates,
            "Chance of having peaked": self.peak,
            "Sources of uncertainty": self.uncertainty,
            "Life expectancy": self.life_expectancy,
        }
        return tables | ({"Areas": self.areas, "Growth": self.growth} if len(self.areas) else {})

    def notes(self) -> list[Note]:
        return list(self.remarks)

    def draws(self) -> Draws:
        """The trajectories behind the quantiles, made again from the seed.

        Flows are totals of the step that ends in `period_end`. `area_population` holds the areas
        in view, if they are parts of the same whole.
        """
        plan, parts = self.plan, {}
        for area, each in plan.run():
            if area == self.place.area_id:
                own = each
            if area in plan.parts_in_view:
                parts[area] = each.population[:, 0, : len(plan.part_years)]
        variables = {
            "population": (["year", "sex", "age"], own.population[:, 0]),
            "total_population": (["year"], totals(own)),
        } | {
            name: (["period_end"], getattr(own, name)[:, 0])
            for name in ("births", "deaths", "net_migrants", "tfr")
        }
        coordinates = {"year": self.years, "period_end": self.years[1:], "sex": self.sexes}
        if not parts:
            return Draws(variables, {**coordinates, "age": AGES})
        axes = ["area", "area_year", "sex", "age"]
        variables["area_population"] = (axes, np.stack(list(parts.values()), axis=1))
        more = {"area": list(parts), "area_year": plan.part_years}
        return Draws(variables, {**coordinates, **more, "age": AGES})


def forecast(place: Place, settings: ForecastSettings) -> Forecast:
    return carry_out(Plan.of(place, settings))


def carry_out(plan: Plan) -> Forecast:
    place, sexes, paths = plan.place, plan.whole.sexes, plan.own_trajectories()
    own, whole = Summaries(sexes), Summaries(sexes)
    own.add_all(place.area_id, plan.years, paths)
    people, top = totals(paths), plan.whole.place
    whole.add(top.area_id, "life_expectancy", plan.years[1:], plan.outlook.life_expectancy())
    peaked = (people.argmax(axis=1)[:, None] <= np.arange(len(plan.years) - 1)).mean(axis=0)
    return Forecast(
        plan=plan,
        place=place,
        settings=plan.settings,
        years=plan.years,
        sexes=sexes,
        whole_name=top.name,
        trajectories=plan.outlook.draws,
        estimates=place.dataset.with_names(own.table()),
        life_expectancy=place.dataset.with_names(whole.table()),
        peak=pd.DataFrame({"year": plan.years[:-1], "chance": peaked}),
        uncertainty=_uncertainty(plan),
        remarks=(
            *_base_notes(plan),
            *_migration_notes(plan),
            *_rate_notes(plan),
            *_part_notes(plan),
        ),
    )


def _areas_in_view(plan: Plan) -> tuple[pd.DataFrame, pd.DataFrame]:
    place, in_view = plan.place, set(plan.place.in_view)
    others, changes = Summaries(plan.whole.sexes), Summaries(plan.whole.sexes)
    for area, each in plan.run():
        if area not in in_view:
            continue
        if area != place.area_id and len(in_view) <= _MOST_IN_DETAIL:
            others.add_all(area, plan.part_years, each)
        elif area != place.area_id:
            others.add(area, "total_population", plan.part_years, totals(each))
        if area in plan.parts_in_view:
            last = len(plan.part_years) - 1
            changes.add(area, "growth_percent", plan.part_years[-1:], growth(each)[:, [last]])
    named = place.dataset.with_names
    return named(others.table()), named(changes.table().drop(columns=["sex", "age"]))


def _uncertainty(plan: Plan) -> pd.DataFrame:
    """Each source's share in the spread of the total, from runs in which it alone varies."""

    def spread(source: str) -> Floats:
        own = plan.own_trajectories(source)
        # The 80% interval, since a few wild paths of migration would rule a variance.
        low, high = np.quantile(np.log(totals(own)[:, 1:] + 1e-9), levels("q10", "q90"), axis=0)
        return np.where(high - low > 1e-9, high - low, 0) ** 2

    spreads = np.array([spread(source) for source in SOURCES])
    percent = 100 * spreads / np.maximum(spreads.sum(axis=0), 1e-300)
    index = pd.MultiIndex.from_product([SOURCES, plan.years[1:]], names=["source", "year"])
    return pd.DataFrame({"percent": percent.ravel()}, index).reset_index()


def _base_notes(plan: Plan) -> Iterator[Note]:
    place, whole, end = plan.place, plan.whole, plan.years[-1]
    if (plan.settings.to or end) > end:
        yield Note(f"A part is projected {YEARS_AHEAD} years at most, so this ends in {end}.")
    if not plan.evidence.is_country and end > place.year + YEARS_AHEAD:
        yield Note(
            f"{place.name} is not known to be a whole country. Beyond {YEARS_AHEAD} years, "
            "migration makes the figures for a smaller place little more than an illustration."
        )
    if plan.counts[place.year][place.area_id].sum() < _FEW_PEOPLE:
        yield Note(
            f"{place.name} has under {_FEW_PEOPLE:,} people. The bands leave out the chance in "
            "single births and deaths, so those of age groups are too narrow."
        )
    if len(whole.sexes) == 1:
        yield Note("Men are not counted at every age, so all figures are of women and girls.")
    if not set(AGES[whole.ages[-1] >= AGES]) <= set(whole.ages):
        yield Note(
            f"The count is not in {PERIOD}-year groups, so it was divided along a smooth curve.",
            "remark",
        )
    if whole.ages[-1] < AGES[-1]:
        yield Note(
            f"The open group of {whole.ages[-1]:.0f}+ was spread to 100+ along a smooth curve.",
            "remark",
        )


def _migration_notes(plan: Plan) -> Iterator[Note]:
    """Our migration fades, while the UN keeps that of some countries up for good."""
    settings, whole, years = plan.settings, plan.whole.place, np.array(plan.years)
    if not plan.evidence.is_country or settings.no_migration or settings.net_migration:
        return
    if not un_rates.BUNDLED.projects_migration(str(whole.country)):
        return
    theirs = un_rates.migration_path(str(whole.country), (years[:-1] + years[1:]) / 2)
    ours = plan.outlook.by_step(np.median(plan.outlook.migration, axis=0))
    gap = np.expm1((theirs - ours) @ np.diff(years))
    if abs(gap) > _FAR_FROM_UN:
        our_mean, their_mean = 1000 * np.average([ours, theirs], axis=1, weights=np.diff(years))
        yield Note(
            f"Recent migration fades here, to a mean of {our_mean:+z.1f} per 1,000 a year; the UN "
            f"expects {their_mean:+z.1f}. That would leave {whole.name} about {abs(gap):.0%} "
            f"{'larger' if gap > 0 else 'smaller'} in {years[-1]}, before counting migrants’ "
            "children. Set “Net migration” if you agree with the UN."
        )


def _rate_notes(plan: Plan) -> Iterator[Note]:
    unused = {
        "trend": plan.settings.fertility != "trend",
        "fertility": plan.settings.fertility == "replacement",
        "migration": plan.settings.no_migration,
    }
    return (note for about, note in plan.evidence.notes if not unused.get(about))


def _part_notes(plan: Plan) -> Iterator[Note]:
    place, counts, name = plan.place, plan.counts[plan.place.year], plan.place.dataset.areas.name
    if not plan.families:
        return
    yield Note(
        "Parts start at their own fertility, where their pyramids show it, and at the "
        "migration that their cohorts show between counts. They are scaled to add up to "
        f"{plan.whole.place.name} in every trajectory, its base included. Medians need not add up.",
        "background" if place.area_id == plan.whole.place.area_id else "remark",
    )
    shown = [area for area in place.area_ids if area != plan.whole.place.area_id]
    if lacking := [area for area in shown if area not in counts]:
        yield Note(f"Not projected, for want of counts: {listed(map(name, lacking))}.", "remark")
    unknown = [a for a in shown if a in counts and np.isnan(plan.recent_migration(a).rate)]
    if unknown and not plan.settings.no_migration:
        yield Note(
            f"No earlier count shows the migration of {listed(map(name, unknown), 3)}, so it is "
            "centred on that of the area around, with wide bands.",
            "caution" if place.area_id in unknown else "remark",
        )
    for parent, children in plan.families.items():
        inside = sum(counts[child].sum() for child in children if child in counts)
        if parent in counts and inside > (1 + _MISMATCH) * counts[parent].sum():
            excess = inside / counts[parent].sum() - 1
            yield Note(f"The parts of {name(parent)} exceed it by {excess:.0%}, and were cut.")
    if plan.outlook.draws < plan.settings.trajectories:
        yield Note(
            f"With so many areas, {plan.outlook.draws:,} trajectories are drawn. With over "
            f"{_MOST_IN_DETAIL} in view, only the chosen one has figures by age.",
            "remark",
        )
