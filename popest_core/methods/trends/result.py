"""The result of projecting one series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.demography.periods import PERIOD, period_label
from popest_core.demography.rate_schedules import REPLACEMENT
from popest_core.intervals import levels
from popest_core.methods.trends.model import decrement
from popest_core.methods.trends.projection import Trajectories, quantile_table
from popest_core.methods.trends.series import Subject
from popest_core.methods.trends.settings import TFR_UNIT
from popest_core.methods.trends.sources import by_source
from popest_core.methods.trends.world_fit import WorldFit

_CURVE_POINTS = 60
_CURVE_DRAWS = 1000


@dataclass(frozen=True)
class TrendResult(Result):
    subject: Subject
    estimate: Trajectories
    # The same with the reference series taken as exact; None if the estimate itself does so.
    exact: Trajectories | None
    # Columns: year, tfr, source, method, bias, error, used, set_by_you.
    observations: pd.DataFrame
    # The past behind simulated observations.
    truth: pd.Series | None
    # Whether the subject's pyramid informs the first period after the reference.
    from_pyramid: bool
    # The year that the headlines look ahead to.
    year: int
    # Every country's quantiles in the period up to that year; None off the world's dataset.
    countries: pd.DataFrame | None
    # On the observations and the world fit.
    input_notes: tuple[Note, ...]

    @property
    def period(self) -> int:
        """The start of the projected period that the headlines are for."""
        starts = self.estimate.starts
        return int(starts[(starts < self.year) | (starts <= self.estimate.first_projected)][-1])

    def finding(self) -> str:
        ahead, _, _, now = self.headlines()
        latest = period_label(self.estimate.first_projected - PERIOD)
        return (
            f"{self.subject.name}: from {now.value:.2f} {TFR_UNIT} in {latest}, the TFR is "
            f"projected to be {ahead.value:.2f} in {period_label(self.period)} (80% interval "
            f"{ahead.interval})."
        )

    def headlines(self) -> list[Headline]:
        estimate, latest = self.estimate, self.estimate.first_projected - PERIOD
        model = f"Median of {estimate.tfr.shape[1]:,} trajectories of the three-phase model."
        chance = estimate.chance_below().set_index("period_start").at[self.period, "by_period"]
        evidence = f"the UN's pyramid of {latest + PERIOD}" if self.from_pyramid else "observations"
        now = self._rate("Latest TFR", latest, f"Estimated from {evidence} and the model.")
        if self.exact is None and not self.from_pyramid:
            now = Headline(now.label, now.value, now.unit, source=self.subject.credit)
        return [
            self._rate("Projected TFR", self.period, model),
            Headline(
                "Chance of being under replacement",
                100 * chance,
                f"%, by {self.period + PERIOD}",
                decimals=0,
                source=f"The share of trajectories under {REPLACEMENT} in any period from "
                f"{period_label(latest)} on.",
                context="Nearly, but not quite, certain" * bool(0.995 <= chance < 1),
            ),
            self._rate("TFR at the century's end", estimate.starts[-1], model),
            now,
        ]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"TFR": self.by_period()}
        if self.exact is not None:
            tables["TFR with exact past"] = self.exact.quantiles()
        if len(self.observations):
            tables |= {"Observations": self.observations, "Source errors": self.sources()}
        tables |= {"Under replacement": self.estimate.chance_below(), "Decline": self.decline()}
        tables["Yearly TFR"] = self.by_year()
        return tables if self.countries is None else tables | {"Countries": self.countries}

    def notes(self) -> list[Note]:
        return [*self.subject.notes, *self.input_notes, *self._on_pyramid()]

    def draws(self) -> Draws:
        """The trajectories, past and future."""
        starts = self.estimate.starts.to_numpy()
        return Draws({"tfr": (["period_start"], self.estimate.tfr.T)}, {"period_start": starts})

    def by_period(self) -> pd.DataFrame:
        table = self.estimate.quantiles()
        starts, first_projected = table["period_start"], self.estimate.first_projected
        table["stage"] = np.where(starts < first_projected, "past", "projected")
        table["transition_over"] = self.estimate.recovering.mean(axis=1)
        table["reference"] = starts.map(
            self.subject.reference.combine_first(self.subject.medium_variant)
        )
        return table if self.truth is None else table.assign(truth=starts.map(self.truth))

    def by_year(self) -> pd.DataFrame:
        """Quantiles of the trajectories' smooth curves, which lack single years' ups and downs."""
        paths = self.estimate.by_year()
        table = quantile_table(paths.to_numpy()).set_index(paths.index).reset_index()
        past = table["year"] < self.estimate.first_projected
        return table.assign(stage=np.where(past, "past", "projected"))

    def sources(self) -> pd.DataFrame:
        return by_source(self.observations)

    def decline(self) -> pd.DataFrame:
        """Quantiles of the expected five-year fall, at each level of TFR."""
        curve = self.estimate.curve
        levels = np.linspace(1, np.median(curve.peak) + 0.3, _CURVE_POINTS)
        some = type(curve)(*(values[:_CURVE_DRAWS] for values in curve))
        table = quantile_table(decrement(levels[:, None], some))
        return table.set_index(pd.Index(levels, name="tfr")).reset_index()

    def _on_pyramid(self) -> list[Note]:
        pyramid = self.subject.pyramid
        if pyramid is None:
            return []
        use = "That informs the start" if self.from_pyramid else "That is shown, but not used"
        text = (
            f"By reverse survival, the UN's pyramid of {pyramid.period_start + PERIOD} gives "
            f"{pyramid.tfr:.2f} ({pyramid.q10:.2f} to {pyramid.q90:.2f}) for "
            f"{period_label(pyramid.period_start)}. {use}. The pyramid is of WPP 2024, so a jump "
            "from the series may be a revision: fetch WPP 2024 on Your data for its whole series."
        )
        return [Note(text, "remark")]

    def _rate(self, label: str, start: int, source: str) -> Headline:
        low, median, high = np.quantile(self.estimate.at(start), levels("q10", "q50", "q90"))
        return Headline(
            label, median, f"{TFR_UNIT}, {period_label(start)}", low, high, source=source
        )


def all_countries(fit: WorldFit, subject: Subject, own: Trajectories, year: int) -> pd.DataFrame:
    """The world fit's quantiles for the period up to `year`, with the subject's as refitted."""
    start = (year - 1) // PERIOD * PERIOD
    table = fit.outlook[fit.outlook["period_start"] == start].set_index("area_id")
    if subject.area_id in table.index:
        table.loc[[subject.area_id]] = own.quantiles().query("period_start == @start").to_numpy()
    return table.assign(width_80=table["q90"] - table["q10"]).reset_index()
