"""The Explore page's result."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from popest_core.core.result import Headline, Note, Result, Unused, in_words
from popest_core.datasets.place import Place
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.explore.figures import Figures, figures_for
from popest_core.methods.explore.indicators import INDICATORS, ONLY, POPULATION
from popest_core.methods.explore.pyramids import Pyramid

_HEADLINE_INDICATORS = ("tfr", "growth", "median_age", "dependency", "sex_ratio")
# Shown where the ages are too incomplete for a total.
_PARTIAL_COUNTS = {"children_0_4": "Children aged 0–4", "women_15_49": "Women aged 15–49"}


@dataclass(frozen=True)
class Overview(Result):
    place: Place
    # The one sex that the data count, or "both".
    sex: Sex
    # The chosen area, then the others in view.
    areas: Figures
    indicator: str
    percent: bool
    pyramid: Pyramid | None
    overlay: Pyramid | None
    # Why an overlay that was asked for is not there.
    overlay_problem: str

    @cached_property
    def history(self) -> Figures:
        """The chosen area and any overlaid one, in every year."""
        area_ids = [self.place.area_id, *([self.overlay.area_id] if self.overlay else [])]
        dataset = self.place.dataset
        return figures_for(dataset, list(dict.fromkeys(area_ids)), dataset.years)

    @property
    def has_values(self) -> bool:
        """Whether the indicator has a value in any area in view."""
        return self.indicator in self.areas.available()

    @property
    def has_history(self) -> bool:
        """Whether the indicator has values in more than one year."""
        if len(self.place.dataset.years) == 1:
            return False
        return self.history.values.dropna(subset=self.indicator)["year"].nunique() > 1

    def headlines(self) -> list[Headline]:
        known = self.areas.values.iloc[0].dropna()
        if "population" in known:
            counts = [self._population(known["population"])]
        else:
            counts = [
                Headline(label, known[name], "people", decimals=0, source=self._source(""))
                for name, label in _PARTIAL_COUNTS.items()
                if name in known
            ]
        names = [name for name in _HEADLINE_INDICATORS if name in known]
        if len(counts) + len(names) <= len(_HEADLINE_INDICATORS) and "child_woman_ratio" in known:
            names.append("child_woman_ratio")
        return [*counts, *(self._headline(name, known) for name in names)]

    def finding(self) -> str:
        known, place = self.areas.values.iloc[0].dropna(), self.place
        if "population" not in known:
            return f"The {place.year} figures for {place.name} cover only some ages."
        people, name = known["population"], "The world" if place.name == "World" else place.name
        size = in_words(people) if people >= 1e6 else f"{people:,.0f}"
        text = f"{name} had {size} {PEOPLE[self.sex]} in {place.year}"
        if "median_age" in known:
            text += f", half of them under {known['median_age']:.0f}"
        if "growth" in known:
            verb = "grew" if known["growth"] >= 0 else "shrank"
            text += f". The number {verb} by {abs(known['growth']):.1f}% a year"
            text += f" since {known['growth_since']}"
        return f"{text}."

    def notes(self) -> list[Note]:
        notes: list[Note] = [Unused(self.overlay_problem, "remark")] if self.overlay_problem else []
        if not self.has_values:
            reason = self.areas.messages[self.indicator].mode()[0]
            others = [
                INDICATORS[name].label for name in self.areas.available() if name in INDICATORS
            ]
            instead = f" These data do give: {', '.join(others).lower()}." if others else ""
            label = INDICATORS[self.indicator].label
            notes.append(Note(f"{label} has no value for {self.place.year}. {reason}{instead}"))
        return notes

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Indicators": self.areas.table(), "Over time": self.history.table()}
        if self.pyramid:
            drawn = [self.pyramid, *filter(None, [self.overlay])]
            rows = pd.concat([pyramid.rows for pyramid in drawn], ignore_index=True)
            tables["Pyramid"] = self.place.dataset.with_names(rows)
        return tables

    def _population(self, people: float) -> Headline:
        label, source = POPULATION.label, self._source(POPULATION.definition)
        # Nine digits or more do not fit a headline.
        if people >= 1e8:
            label = f"{label} in millions{ONLY[self.sex]}"
            return Headline(label, people / 1e6, "million people", decimals=1, source=source)
        return Headline(label + ONLY[self.sex], people, POPULATION.unit, decimals=0, source=source)

    def _headline(self, name: str, known: pd.Series) -> Headline:
        indicator = INDICATORS[name]
        low, high = known[list(indicator.interval)] if indicator.interval else (None, None)
        unit = indicator.unit
        if name == "growth":
            unit += f" since {known['growth_since']}"
        elif name == "tfr":
            unit = f"per woman, {indicator.period(self.place.year)}"
        source = self._source(f"{indicator.definition} {self.areas.messages.at[0, name]}")
        title = indicator.title(self.sex)
        return Headline(title, known[name], unit, low, high, indicator.decimals, source)

    def _source(self, method: str) -> str:
        return f"{method.strip()} Data: {self.place.dataset.manifest.credit('population')}".strip()
