"""The fifteen years before a count, and what another count says of them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.datasets.censuses import partner_year
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from popest_core.demography.ages import age_label
from popest_core.demography.periods import PERIOD
from popest_core.errors import MissingDataError
from popest_core.intervals import levels
from popest_core.methods.reverse_survival.checks import Dip, compare, find_dip
from popest_core.methods.reverse_survival.estimates import Estimate, estimate, is_enumerated
from popest_core.methods.reverse_survival.model import YEARS, over_periods
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings

__all__ = ["ReverseSurvival", "estimate", "reverse_survive"]

UNIT = "children per woman"

_QUANTILES = ["q10", "q50", "q90"]
_USUAL_INTERVAL = 10


def span_label(start: float, end: float) -> str:
    """The calendar years in which a span starts and ends."""
    return f"{int(start)}–{int(end - 0.01)}"


@dataclass(frozen=True)
class ReverseSurvival(Result):
    name: str
    own: Estimate
    # The count nearest to ten years before, or else after, if the two share some years.
    other: Estimate | None
    # Whether these are counts in which children can have been missed.
    enumerated: bool
    dip: Dip | None
    # The official or UN TFR of the same three periods, latest first, and whose it is.
    known: tuple[float, ...]
    known_source: str

    @property
    def counts(self) -> list[Estimate]:
        return [self.own, *filter(None, [self.other])]

    def finding(self) -> str:
        first, _, last = self.series(self.own).itertuples()
        change = self._change()
        way = "fell" if change[2] < 0 else "rose" if change[0] > 0 else "shows no clear change:"
        text = (
            f"By the children counted in {self.own.year}, the TFR of {self.name} {way} from "
            f"{first.q50:.2f} in {span_label(first.period_start, first.period_end)} to "
            f"{last.q50:.2f} in {span_label(last.period_start, last.period_end)}."
        )
        if self.other:
            verdict = "disagrees" if len(self._disagreements()) else "agrees"
            text += f" The count of {self.other.year} {verdict} on the years that they share."
        return text

    def headlines(self) -> list[Headline]:
        labels = ("TFR in the last five years", "TFR 5 to 10 years before", "TFR 10 to 15 before")
        periods = self.series(self.own).iloc[::-1].to_dict("records")
        lines = [
            Headline(
                label,
                row["q50"],
                f"{UNIT}, {span_label(row['period_start'], row['period_end'])}",
                row["q10"],
                row["q90"],
                source=f"The children aged {row['ages']} in {self.own.year}, carried back to "
                "their births.",
            )
            for label, row in zip(labels, periods, strict=True)
        ]
        low, change, high = self._change()
        source = "From the earliest five years to the latest."
        return [*lines, Headline("Change in ten years", change, "%", low, high, 0, source)]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"TFR": self._of_counts(self.counts, yearly=False)}
        if yearly := [each for each in self.counts if each.yearly]:
            tables["Yearly TFR"] = self._of_counts(yearly, yearly=True)
        return tables | ({"Two counts": self.comparison()} if self.other else {})

    def notes(self) -> list[Note]:
        own, notes = self.own, []
        if own.mortality_source is None:
            notes.append("Child mortality is unknown here, so the figures may be far off. Set it.")
        if self.dip:
            notes.append(
                f"Children aged {self.dip.ages} are {self.dip.shortfall:.0%} fewer than the trend "
                "before them suggests. Either they were missed or reported older, or fertility "
                "fell faster than before."
            )
        notes += [self._explain(row) for row in self._disagreements().to_dict("records")]
        remarks = [
            f"Mortality: {own.mortality_source or 'a model life table'}. Mothers' ages follow "
            f"{own.pattern_source or 'a usual pattern'}."
        ]
        if own.open_age:
            remarks.append(
                f"Women's ages close at {own.open_age}+, so each age up to 64 is taken to be as "
                f"large as age {own.open_age - 1}. The earlier intervals allow for that."
            )
        return [*map(Note, notes), *(Note(text, "remark") for text in remarks)]

    def draws(self) -> Draws:
        starts = self.series(self.own)["period_start"].to_numpy()
        tfr = over_periods(self.own.tfr)[:, ::-1]
        return Draws({"tfr": (["period_start"], tfr)}, {"period_start": starts})

    @staticmethod
    def series(count: Estimate, yearly: bool = False) -> pd.DataFrame:
        """One count's quantiles of TFR in order of time, by five years or by one."""
        width, tfr = (1, count.tfr) if yearly else (PERIOD, over_periods(count.tfr))
        ages = np.arange(0.0, YEARS, width)
        table = pd.DataFrame(
            {
                "count_year": count.year,
                "ages": [age_label(age, age + width) for age in ages],
                "period_start": count.date - ages - width,
                "period_end": count.date - ages,
                "children": count.children.reshape(-1, width).sum(axis=1),
            }
        )
        table[_QUANTILES] = np.quantile(tfr, levels(*_QUANTILES), axis=0).T
        return table.iloc[::-1].reset_index(drop=True)

    def comparison(self) -> pd.DataFrame:
        return compare(self.own, self.other) if self.other else pd.DataFrame()

    def _of_counts(self, counts: list[Estimate], yearly: bool) -> pd.DataFrame:
        return pd.concat([self.series(each, yearly) for each in counts], ignore_index=True)

    def _change(self) -> list[float]:
        latest, _, earliest = over_periods(self.own.tfr).T
        return list(np.quantile(100 * (latest / earliest - 1), levels(*_QUANTILES)))

    def _disagreements(self) -> pd.DataFrame:
        gaps = self.comparison()
        return gaps[(gaps["gap_q10"] > 0) | (gaps["gap_q90"] < 0)] if len(gaps) else gaps

    def _explain(self, row: dict[Any, Any]) -> str:
        earlier, later = sorted(each.year for each in self.counts)
        cause = (
            f"Children aged {row['ages_in_earlier']} may have been missed in {earlier}, or women "
            "have since left without them."
            if row["gap_q50"] < 0
            else f"Children may have been missed in {later}, or women have since arrived without "
            "any."
        )
        if not self.enumerated:
            cause = "Migration, or mortality other than assumed, is the likely cause."
        return (
            f"For {span_label(row['period_start'], row['period_end'])} the count of {earlier} "
            f"gives {row['tfr_earlier']:.2f}, and that of {later} {row['tfr_later']:.2f}. {cause}"
        )


def reverse_survive(place: Place, settings: ReverseSurvivalSettings) -> ReverseSurvival:
    own, other = estimate(place, place.year, settings), None
    near = [year for year in place.dataset.years if abs(year - place.year) < YEARS]
    if len(near) > 1:
        with suppress(MissingDataError):
            partner = estimate(place, partner_year(near, place.year, _USUAL_INTERVAL), settings)
            other = partner if len(compare(own, partner)) else None
    rates, known = Rates.of(place), []
    with suppress(MissingDataError):
        ends = own.date - np.arange(0, YEARS, PERIOD)
        known = [rates.tfr((end - PERIOD, end)) for end in ends]
    return ReverseSurvival(
        name=place.name,
        own=own,
        other=other,
        enumerated=is_enumerated(place),
        dip=find_dip(own, place.country) if is_enumerated(place) else None,
        known=tuple(each.value for each in known),
        known_source=known[0].source if known else "",
    )
