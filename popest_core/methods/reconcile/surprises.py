"""Figures that melding pushes out of their prior range, with the likely cause and its slider."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.core.settings import Slider
from popest_core.demography.ages import Sex
from popest_core.intervals import Range
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.settings import COVERAGES, FLOWS, ReconcileSettings

# By quantity: its name, its unit, and the least excess that is worth a caution.
_CHECKED = {
    "total_undercount": ("undercount in", "%", 0.25),
    "total_net_migration_rate": ("net migration up to", " per 1,000", 0.25),
    "tfr": ("total fertility rate around", "", 0.03),
    "life_expectancy": ("life expectancy in", " years", 0.25),
}


@dataclass(frozen=True)
class Surprise:
    figure: str
    cause: str
    # The settings to widen, the likeliest first.
    sliders: tuple[str, ...]

    def __str__(self) -> str:
        controls = ReconcileSettings.controls()
        labels = " or ".join(f"“{controls[name].label}” ({name})" for name in self.sliders)
        cure = f"Widen {labels}." if labels else "Widen that row of the coverage table."
        return f"Do not trust {self.figure}. The likely cause is {self.cause}. {cure}"


def surprises(premodel: Premodel, estimates: pd.DataFrame, everyone: Sex) -> Iterator[Surprise]:
    """For each quantity, the postmodel median that lies farthest outside its 95% prior interval."""
    checked = estimates[estimates["age"].isna() & estimates["quantity"].isin(_CHECKED)]
    columns = ["quantity", "stage", "sex", "year", "q025", "q50", "q975"]
    rows = list(checked[columns].itertuples(index=False))
    for quantity, (name, unit, least) in _CHECKED.items():
        own = [row for row in rows if row.quantity == quantity]
        own = [row for row in own if row.sex == everyone] or own
        before, after = ([row for row in own if row.stage == s] for s in ("premodel", "postmodel"))
        beyond = [
            now.q50 - np.clip(now.q50, was.q025, was.q975)
            for was, now in zip(before, after, strict=True)
        ]
        worst = int(np.argmax(np.abs(beyond)))
        if abs(beyond[worst]) > least:
            was, now, places = before[worst], after[worst], 2 if quantity == "tfr" else 1
            figure = (
                f"the {name} {now.year}: {now.q50:.{places}f}{unit} is outside its prior range of "
                f"{was.q025:.{places}f} to {was.q975:.{places}f}"
            )
            cause, sliders = _cause(premodel, quantity, now.year, now.sex, bool(beyond[worst] > 0))
            idle = premodel.without_effect
            yield Surprise(figure, cause, tuple(each for each in sliders if each not in idle))


def widened(settings: ReconcileSettings, name: str) -> Range:
    """A range of twice the width, as far as its slider goes."""
    slider, (low, high) = settings.controls()[name], settings.range_of(name)
    assert isinstance(slider, Slider)
    reach = max(high - low, 2 * slider.step) / 2
    ends = (low - reach, high + reach)
    if slider.logarithmic:
        factor = np.sqrt(max(high / low, 1.2))
        ends = (low / factor, high * factor)
    most = 100 if name == "birth_completeness" and high <= 100 else slider.high
    low, high = (float(f"{end:.4g}") for end in np.clip(ends, slider.low, most))
    return low, high


def _cause(
    premodel: Premodel, quantity: str, year: int, sex: str, too_high: bool
) -> tuple[str, tuple[str, ...]]:
    years = premodel.censuses.years
    if quantity == "total_undercount":
        census = years.index(year)
        # Unexplained growth looks like people missed at first, or counted twice later.
        flow = FLOWS[too_high != (census == 0)]
        way = "in" if flow == FLOWS[0] else "out"
        cause = f"more {way}-migration than the priors allow, or a census unlike its coverage range"
        return cause, (flow, COVERAGES[census])
    if quantity == "total_net_migration_rate":
        cause = "that the flows are larger than their ranges, or that coverage changed more"
        return cause, (FLOWS[not too_high], COVERAGES[years.index(year)])
    if quantity == "tfr":
        cause = "that births are misjudged, or that children were miscounted"
        births = "birth_completeness" if premodel.registers.has_births else "tfr"
        return cause, (births, "child_undercount")
    cause = "that deaths are misjudged, or that the old misstate their ages"
    deaths = f"{'male' if sex == 'male' else 'female'}_adult_mortality"
    registered = "death_completeness" not in premodel.without_effect
    return cause, ("death_completeness" if registered else deaths, "old_age_overcount")
