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
from popest_core.methods.reconcile.censuses import Censuses, read_censuses
from popest_core.methods.reconcile.registers import Registers
from popest_core.methods.reconcile.settings import ReconcileSettings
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
        """For the place's own censuses, unless simulated ones are given."""
        are_estimates = censuses is None and place.dataset.manifest.nature == "estimate"
        censuses = censuses or read_censuses(place, settings)
        standard, registers = Standard.of(place, settings), Registers.of(place, censuses)
        return cls(
            place.area_id,
            are_estimates,
            censuses,
            standard,
            registers,
            settings,
            suggest(place, registers, standard),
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
            (not self.registers.has_births, {"birth_completeness"}),
            ("male" not in sexes, {"male_undercount"}),
            (sexes == ("female",), {"male_adult_mortality"}),
            (sexes == ("male",), {"female_adult_mortality"}),
        ]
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
            elif names := names & self.without_effect:
                unused.append(
                    f"by_year has no effect on {' or '.join(sorted(names))} in {year}, as no such "
                    "register is used."
                )
        notes: list[Note] = [Unused(text) for text in unused]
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
                    for sex, counts in zip(censuses.sexes, censuses.counts[census], strict=True)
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
            for year in self.censuses.years:
                if ends := getattr(given.by_year.get(year), name, None):
                    label = f"{control.label}, {year}"
                    rows.append((label, control.describe(ends), control.unit, "Set by you"))
        rows += [(label, "", "", source) for label, source in self._schedules().items()]
        return pd.DataFrame(rows, columns=["prior", "value", "unit", "source"])

    def _schedules(self) -> dict[str, str]:
        standard, registers = self.standard, self.registers
        deaths = standard.source if standard.has_mortality else "Log-quadratic model life table"
        if registers.has_deaths and self.given.death_reliability:
            deaths = f"Registered deaths, by TOPALS on a standard ({deaths})"
        births = standard.source if standard.has_fertility else "A model schedule"
        if registers.childbearing(self.censuses.middle_date) is not None:
            births = "Registered births"
        migrants = "Rogers-Castro model schedule" if registers.flows.empty else "Recorded migrants"
        return {"Ages at death": deaths, "Ages of mothers": births, "Ages of migrants": migrants}

    def _no_rates(self, kind: str, setting: str, events: str) -> MissingDataError:
        cause = f"The UN has no {kind} rates for {self.standard.name}"
        if self.standard.country is None:
            cause = f"These data name no country whose UN {kind} rates could serve as priors"
        return MissingDataError(
            f"{cause}. Choose a country to take rates from (--rates-from), set {setting}, "
            f"or add registered {events}."
        )
