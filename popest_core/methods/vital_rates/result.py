"""The result of any method: a few estimates, their tables and the input behind them."""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from popest_core.arrays import Floats
from popest_core.core.result import Draws, Headline, Note, Result
from popest_core.intervals import SCORE_80, Range, levels
from popest_core.methods.vital_rates.age_tables import Counts

# The ends of the 90% range that priors take, around those of the 80% interval that pages show.
_LEVELS = np.array(levels("q05", "q10", "q90", "q95"))
_SCORES = ndtri(_LEVELS)
DRAWS = 1000


@dataclass(frozen=True)
class Spread:
    q05: float
    q10: float
    q90: float
    q95: float

    @classmethod
    def normal(cls, value: float, error: float) -> "Spread":
        return cls(*(value + error * _SCORES))

    @classmethod
    def relative(cls, value: float, *errors: float, ceiling: float = np.inf) -> "Spread":
        """Lognormal, from independent relative standard errors."""
        error = np.sqrt(np.sum(np.square(errors)))
        return cls(*np.minimum(value * np.exp(error * _SCORES), ceiling))

    @classmethod
    def of_draws(cls, draws: Floats) -> "Spread":
        return cls(*np.quantile(draws, _LEVELS))

    @classmethod
    def of_no_events(cls, per_event: float) -> "Spread":
        """Poisson limits for a figure that is zero because nothing was observed."""
        return cls(0.0, 0.0, *(-per_event * np.log1p(-_LEVELS[2:])))

    def scaled(self, factor: float) -> "Spread":
        return Spread(*(factor * end for end in astuple(self)))

    @property
    def prior(self) -> Range:
        return float(self.q05), float(self.q95)

    def headline(
        self, label: str, value: float, unit: str, source: str, decimals: int = 1
    ) -> Headline:
        return Headline(
            label, float(value), unit, float(self.q10), float(self.q90), decimals, source
        )


@dataclass(frozen=True)
class Input:
    counts: Counts
    # Where the figures come from, as a phrase: "Denmark, 2003–2013".
    origin: str
    simulated: bool = False
    # Where and when a dataset's figures hold, to open the finding: "In Denmark in 2013".
    scope: str = ""


@dataclass(frozen=True)
class VitalEstimates(Result):
    input: Input
    # From `findings`.
    answer: str
    figures: tuple[Headline, ...]
    details: Mapping[str, pd.DataFrame]
    # 90% ranges, by the names and in the units of the Reconcile and Fertility settings.
    priors: Mapping[str, Range] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    # When the estimate held, if that is well before the census.
    date: float | None = None
    # Makes the draws again from their seed. It must pickle, so it is no lambda.
    redraw: Callable[[], Draws] | None = None

    def with_truth(self, figure: Headline) -> "VitalEstimates":
        return replace(self, figures=(*self.figures, figure))

    def with_dated_truth(self, label: str, true_at: Callable[[Floats], Floats]) -> "VitalEstimates":
        """Add the truth at the date of the estimate, and at that of each row of "By age"."""
        rows = self.details["By age"]
        details = {**self.details, "By age": rows.assign(truth=true_at(rows["date"].to_numpy()))}
        figure = truth(label, float(true_at(np.array(self.date))), self.figures[0].unit)
        return replace(self, details=details).with_truth(figure)

    def finding(self) -> str:
        simulated = self.input.simulated or self._is_simulated
        scope = "In this simulated example" if simulated else self.input.scope
        return f"{scope}, {self.answer}" if scope else self.answer[0].upper() + self.answer[1:]

    def headlines(self) -> list[Headline]:
        return list(self.figures)

    def notes(self) -> list[Note]:
        remarks = (f"Input: {self.input.origin}.", *self.input.counts.notes)
        return [*(Note(text, "remark") for text in remarks), *map(Note, self.cautions)]

    def unmarked_tables(self) -> dict[str, pd.DataFrame]:
        notes = pd.DataFrame({"note": list(map(str, self.notes()))})
        return {**self.details, "Input": self.input.counts.frame(), "Notes": notes}

    def draws(self) -> Draws | None:
        return self.redraw() if self.redraw else None


def lognormal_draws(name: str, figure: Headline, seed: int, ceiling: float = np.inf) -> Draws:
    """Draws of a figure whose interval is from `Spread.relative`."""
    assert figure.low is not None
    error = np.log(figure.value / figure.low) / SCORE_80
    draws = figure.value * np.random.default_rng(seed).lognormal(0, error, DRAWS)
    return Draws({name: ((), np.minimum(draws, ceiling))})


def truth(label: str, value: float, unit: str, decimals: int = 1) -> Headline:
    source = "What the simulation was given, and the method should find."
    return Headline(label, float(value), unit, decimals=decimals, source=source)


def disagreement(values: Floats) -> float:
    """The standard deviation of the logarithms of several estimates of the same thing."""
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.log(usable).std(ddof=1)) if len(usable) > 1 else 0.0
