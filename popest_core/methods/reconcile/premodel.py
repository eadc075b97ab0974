"""Everything that is known before melding: the data, and the priors that they suggest."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Note, Unused
from popest_core.core.settings import Slider
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.intervals import Range
from popest_core.methods.reconcile.censuses import Censuses, read_censuses
from popest_core.methods.reconcile.coverage import typed_ranges
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import (
    COVERAGES,
    FLOWS,
    CoverageRange,
    Flaws,
    ReconcileSettings,
)
from popest_core.methods.reconcile.standards import Standard
from popest_core.methods.reconcile.suggestions import Suggestion, suggest


@dataclass(frozen=True, eq=False)
class Premodel:
    area_id: str
    # Whether the populations are estimates, such as the UN's, and no counts.
    are_estimates: bool
    censuses: Censuses
    standard: Standard
    registers: Registers
    # As the user gave them, and what the data suggest for those left open.
    given: ReconcileSettings
    suggestions: dict[str, Suggestion]

    @classmethod
    def of(
        cls, place: Place, settings: ReconcileSettings, censuses: Censuses | None = None
    ) -> "Premodel":
        """For the place's own censuses, unless others are given."""
        flawed = isinstance(settings, Flaws)
        nature = "simulated" if flawed else place.dataset.manifest.nature
        censuses = censuses or read_censuses(place, settings)
        standard, registers = Standard.of(place, settings, censuses), Registers.of(place, censuses)
        return cls(
            place.area_id,
            nature == "estimate",
            censuses,
            standard,
            registers,
            settings,
            suggest(place, registers, standard, nature),
        )

    @property
    def defaults(self) -> dict[str, Any]:
        ranges = {name: suggestion.ends for name, suggestion in self.suggestions.items()}
        return ranges | {
            "years": self.censuses.years,
            "third_pooling_weight": self.given.pooling_weight,
        }

    @cached_property
    def settings(self) -> ReconcileSettings:
        """The settings with nothing left open."""
        left = {k: v for k, v in self.defaults.items() if getattr(self.given, k) is None}
        settings = self.given.model_copy(update=left)
        if settings.child_mortality is None:
            raise self._no_rates("death", "the child mortality range", "deaths")
        if settings.tfr is None:
            raise self._no_rates("fertility", "the range of the total fertility rate", "births")
        return settings

    @cached_property
    def migration_ranges(self) -> list[tuple[Range, Range]]:
        """In and out, for each period. A range for the whole span follows the data's trend."""

        def during(period: int, name: str) -> Range:
            year = self.censuses.years[period + 1]
            low, high = self.settings.range_of(name)
            level = self.suggestions[name].trend[period]
            return getattr(self.given.by_year.get(year), name, None) or (level * low, level * high)

        return [(during(p, FLOWS[0]), during(p, FLOWS[1])) for p in self.censuses.cohorts.periods]

    @cached_property
    def coverage_ranges(self) -> list[CoverageRange]:
        """Those of the user's ranges that bear on some group."""
        censuses = range(len(self.censuses.years))
        return [row for k in censuses for row, _ in typed_ranges(self.censuses, k, self.given)]

    @cached_property
    def without_effect(self) -> set[str]:
        """The controls that have no effect on these data."""
        sexes, reliability = self.censuses.sexes, self.given.death_reliability
        standard = {"child_mortality", "female_adult_mortality", "male_adult_mortality"}
        rules = [
            (
                len(self.censuses.years) < 3,
                {name for name in self.given.controls() if name.startswith("third_")},
            ),
            (not self.registers.has_deaths, {"death_completeness", "death_reliability"}),
            (self.registers.has_deaths and reliability == 0, {"death_completeness"}),
            (self.registers.has_deaths and reliability == 1, standard),
            (not self.registers.has_births, {"birth_completeness", "births_relative_to_census"}),
            ("male" not in sexes, {"male_undercount"}),
            (sexes == ("female",), {"male_adult_mortality"}),
            (sexes == ("male",), {"female_adult_mortality"}),
        ]
        for census, name in enumerate(COVERAGES[: len(self.censuses.years)]):
            typed = sum(mask.sum() for _, mask in typed_ranges(self.censuses, census, self.given))
            rules.append((typed == self.censuses.counts[census].size, {name}))
        return {name for applies, names in rules if applies for name in names}

    def notes(self) -> list[Note]:
        """What the populations are, and which of the inputs are not used."""
        given, registers = self.given, self.registers
        unused = registers.unused
        if given.death_reliability == 0 and registers.has_deaths:
            unused.append("The registered deaths are not used, as their reliability is set to 0.")
        for year, priors in given.by_year.items():
            names = set(priors.model_dump(exclude_none=True))
            if year not in self.censuses.years:
                unused.append(f"by_year has no effect for {year}: it is not one of these censuses.")
            elif year == self.censuses.years[0] and names & set(FLOWS):
                unused.append(f"by_year has no effect on migration in {year}: no period ends then.")
            elif names := names & self.without_effect:
                unused.append(
                    f"by_year has no effect on {' or '.join(sorted(names))} in {year}, as no such "
                    "register is used."
                )
        if idle := [row.who for row in given.coverage_ranges if row not in self.coverage_ranges]:
            unused.append(
                f"The coverage ranges of {', '.join(idle)} are not used: these censuses have no "
                "such age groups, or narrower ranges cover them."
            )
        notes: list[Note] = [Unused(text) for text in unused]
        if blanks := self.censuses.blanks():
            notes.append(
                Note(
                    f"The counts of {', '.join(blanks)} are zero, between large age groups. They "
                    "are taken as unknown, and add to the undercount. Check those cells."
                )
            )
        if self.are_estimates:
            text = (
                "These populations are estimates that already agree with the UN's rates, so the "
                "undercounts describe no census."
            )
            notes.append(Note(text, "remark"))
        return notes

    @cached_property
    def counted(self) -> list[Floats]:
        """Each census's counts, shared out among the slices."""
        censuses = self.censuses
        return [
            np.concatenate(
                [
                    censuses.cohorts.spread(census, counts, self.standard.death_rates(date, sex))
                    for sex, counts in zip(
                        censuses.sexes, censuses.likely_counts[census], strict=True
                    )
                ]
            )
            for census, date in enumerate(censuses.dates)
        ]

    @property
    def shares(self) -> tuple[Floats, ...]:
        """For each census, the share of each age group (rows) that falls in each slice."""
        pairs = zip(self.censuses.cohorts.groups, self.counted, strict=True)
        # The trace of people keeps an empty group's shares defined.
        parts = [groups.T * (counted + 1e-9) for groups, counted in pairs]
        return tuple(part / part.sum(axis=1, keepdims=True) for part in parts)

    @cached_property
    def people(self) -> list[Floats]:
        """For each period, the mean size of each slice as counted."""
        cohorts, means = self.censuses.cohorts, []
        for period in cohorts.periods:
            before, after = self.counted[period : period + 2]
            unborn = np.tile(cohorts.middles + cohorts.offsets[period] < 0, cohorts.sexes)
            before = np.where(unborn, after, before)
            # Close to the logarithmic mean, and defined for empty slices.
            means.append(((before + after) / 2 + 2 * np.sqrt(before * after)) / 3)
        return means

    def priors_table(self) -> pd.DataFrame:
        """Every prior that has an effect, with where it came from."""
        given, changed, rows = self.given, self.given.changes(), []
        controls = ReconcileSettings.controls()
        for name, control in controls.items():
            if (
                not isinstance(control, Slider)
                or name in self.without_effect
                or not given.shows(control)
            ):
                continue
            if name in changed:
                source = given.origins.get(name, "Set by you")
            else:
                source = self.suggestions[name].source if name in self.suggestions else "Default"
            value = control.describe(getattr(self.settings, name))
            rows.append((control.label, value, control.unit, source))
            if name in FLOWS and len(self.migration_ranges) > 1:
                for period, both in enumerate(self.migration_ranges):
                    label = f"{control.label}, {self.censuses.pair(period)}"
                    value = control.describe(both[FLOWS.index(name)])
                    own = getattr(given.by_year.get(self.censuses.years[period + 1]), name, None)
                    rows.append((label, value, control.unit, "Set by you" if own else source))
                continue
            for year in self.censuses.years:
                if ends := getattr(given.by_year.get(year), name, None):
                    label = f"{control.label}, {year}"
                    rows.append((label, control.describe(ends), control.unit, "Set by you"))
        rows += [
            (
                f"Coverage of {row.who}",
                f"{row.low:.4g} to {row.high:.4g}",
                "% counted",
                "Your table",
            )
            for row in self.coverage_ranges
        ]
        rows += [(label, "", "", source) for label, source in self._schedules().items()]
        return pd.DataFrame(rows, columns=["prior", "value", "unit", "source"])

    def _schedules(self) -> dict[str, str]:
        standard, registers = self.standard, self.registers
        deaths = standard.mortality.source or "Log-quadratic model life table"
        if registers.has_deaths and self.given.death_reliability:
            deaths = f"Registered deaths, by TOPALS on a standard ({deaths})"
        births = standard.fertility.source or "A model schedule"
        if registers.childbearing(self.censuses.middle_date) is not None:
            births = "Registered births"
        migrants = "Rogers-Castro model schedule"
        if registers.migrants.has_ages or not registers.flows.empty:
            migrants = "Recorded migrants"
        return {"Ages at death": deaths, "Ages of mothers": births, "Ages of migrants": migrants}

    def _no_rates(self, kind: str, setting: str, events: str) -> MissingDataError:
        cause = f"The UN has no {kind} rates for {self.standard.name}"
        if self.standard.country is None:
            cause = f"These data name no country whose UN {kind} rates could serve as priors"
        return MissingDataError(
            f"{cause}. Choose a country to take rates from (--rates-from), set {setting}, "
            f"or add registered {events}."
        )
