"""The areas in view as counted and as mended, with the chosen one's indices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.core.result import Headline, Note, Result
from popest_core.datasets.areas import listed
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_limits, common_edges, group_ages
from popest_core.errors import MissingDataError
from popest_core.methods.census.result import (
    COMPARED_INDICES,
    MAIN_INDICES,
    Adjustment,
    census_indices,
    data_notes,
)
from popest_core.methods.smoothing.model import Advice, Recipe, advise, mend, of_both
from popest_core.methods.smoothing.settings import SmoothingSettings


@dataclass(frozen=True)
class MendedAges(Result):
    place: Place
    advice: Advice
    recipe: Recipe
    counted: pd.DataFrame
    mended: pd.DataFrame
    # Of the chosen area: sex, index, before, after.
    indices: pd.DataFrame
    left_as_counted: list[str]

    def own(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["area_id"] == self.place.area_id]

    @property
    def earlier(self) -> Adjustment | None:
        """How the ages that it starts from were mended, if they were."""
        return Adjustment.of(self.place.dataset.manifest)

    @property
    def stages(self) -> tuple[str, str]:
        """What to call the figures before and after."""
        if not self.earlier:
            return "as counted", "mended"
        return "already mended", "unchanged" if self.recipe == Recipe() else "mended again"

    @property
    def share_moved(self) -> float:
        """The percentage of people put in another group, of those that both tables have."""
        before, after = self.own(self.counted), self.own(self.mended)
        edges = common_edges(pd.concat([before, after]))
        counted, mended = (group_ages(each, "population", edges) for each in (before, after))
        return float(50 * np.abs(mended - counted).to_numpy().sum() / counted.to_numpy().sum())

    def finding(self) -> str:
        done = (
            f" Shown: {self.recipe}." if self.recipe not in (self.advice.recipe, Recipe()) else ""
        )
        return self.advice.reason + done

    def headlines(self) -> list[Headline]:
        rows = of_both(self.indices).dropna()
        source = "Half the sum of the differences between counted and mended groups, by sex."
        return [
            Headline(
                "People moved to another age",
                self.share_moved,
                "% of the population",
                decimals=1,
                source=source,
                formerly="Given another age",
            ),
            *(
                Headline(
                    f"{MAIN_INDICES[name].label}, {when}",
                    rows.at[name, column],
                    decimals=1,
                    source=MAIN_INDICES[name].meaning,
                    formerly=f"{MAIN_INDICES[name].label}, {usually}" if self.earlier else "",
                )
                for name in COMPARED_INDICES
                if name in rows.index
                for column, when, usually in zip(
                    ("before", "after"), self.stages, ("as counted", "mended"), strict=True
                )
            ),
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        named = self.place.dataset.with_names
        return {
            "Mended": named(self.mended),
            "As counted": named(self.counted),
            "Indices": self.indices,
        }

    def notes(self) -> list[Note]:
        notes = [Note(self.advice.reason, "background"), *data_notes(self.place.dataset.manifest)]
        erases = self.recipe.method != "none" or (self.recipe.single_ages and self._has_single_ages)
        if erases and self.earlier:
            notes.append(Note("These ages are already mended, and this mends them a second time."))
        elif erases and self.advice.recipe == Recipe():
            text = (
                "This was not advised: with any errors, it erases real differences of cohort size."
            )
            notes.append(Note(text))
        elif self.recipe.method != "none" and self.advice.recipe.method == "none":
            text = "This changes the five-year totals too, and may erase real differences in them."
            notes.append(Note(text, "remark"))
        if self.recipe.method == "united-nations":
            change = 100 * (self.own(self.mended)["population"].sum() / self._total - 1)
            notes.append(Note(f"This method changes the total, here by {change:+.2f}%.", "remark"))
        if self.recipe.extend:
            text = "Ages within the old open group follow a model curve, and are rough from 90 on."
            notes.append(Note(text, "remark"))
        if self.recipe != Recipe():
            text = (
                "The mended counts come from formulas, so they have no interval, and they put back "
                "nobody who was missed. Each area is mended by itself, so at one age the parts may "
                "not add up to the whole."
            )
            notes.append(Note(text, "background"))
        if self.left_as_counted:
            names = listed(map(self.place.dataset.areas.name, self.left_as_counted))
            notes.append(Note(f"Left as counted, for lack of whole ages from 0 to 30+: {names}."))
        return notes

    @property
    def _total(self) -> float:
        return float(self.own(self.counted)["population"].sum())

    @property
    def _has_single_ages(self) -> bool:
        return bool((self.own(self.counted)["age_span"] == 1).sum() > 20)


def advice_for(place: Place) -> Advice:
    rows = _own_rows(place)
    advice = advise(rows, census_indices(rows, None, place.dataset.manifest.share_rounding))
    if not (earlier := Adjustment.of(place.dataset.manifest)):
        return advice
    further = advice.reason
    if advice.recipe == Recipe():
        further = "No more is advised. To try another method, choose the data as counted."
    return Advice(advice.recipe, f"These ages are already mended: {earlier.steps}. {further}")


def recipe_for(advice: Advice, settings: SmoothingSettings) -> Recipe:
    """What the settings leave open follows the advice, unless they name a method of their own."""
    single_ages = settings.single_ages
    if single_ages is None:
        single_ages = settings.method is None and advice.recipe.single_ages
    return Recipe(settings.method or advice.recipe.method, single_ages, settings.extend)


def mend_ages(place: Place, settings: SmoothingSettings) -> MendedAges:
    advice = advice_for(place)
    recipe = recipe_for(advice, settings)
    counted = place.dataset.rows("population", place.area_ids, [place.year])
    mended, left = mend(counted, recipe)
    rounding = place.dataset.manifest.share_rounding
    before, after = (
        census_indices(rows[rows["area_id"] == place.area_id], None, rounding)
        .astype({"sex": str, "index": str})
        .set_index(["sex", "index"])["value"]
        for rows in (counted, mended)
    )
    indices = pd.DataFrame({"before": before, "after": after}).dropna(how="all").reset_index()
    indices = indices[indices["index"].isin(MAIN_INDICES)].reset_index(drop=True)
    return MendedAges(place, advice, recipe, counted, mended, indices, left)


def _own_rows(place: Place) -> pd.DataFrame:
    rows = place.dataset.rows("population", [place.area_id], [place.year])
    lower, upper = age_limits(rows)
    if not rows["population"].sum() or np.isfinite(upper).all() or lower.max() < 30 or lower.min():
        raise MissingDataError(
            f"{place.name} has no population by age for {place.year} that runs from 0 to an open "
            "group of 30+ or older. Choose another area or year, or add the missing ages."
        )
    return rows
