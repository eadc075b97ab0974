"""How far the future strays from the expected, in five-year periods.

`python -m benchmarks.forecast_errors` fits every constant here, to nothing later than 2000.
"""

from dataclasses import dataclass

import numpy as np

from popest_core.arrays import Floats

# The log of all death rates: a random walk's step, and the doubt about its drift.
MORTALITY_STEP, MORTALITY_DRIFT = 0.031, 0.034
# The log of a part's TFR over its whole's: the share that a period keeps, and its shock.
FERTILITY_GAP_KEPT, FERTILITY_GAP_SHOCK = 0.85, 0.052
# Migration's errors follow Student's t, with these degrees of freedom.
TAILS = 4
USUAL_SIZE = 1e5
# A yearly rate that hardly any place has kept up for five years.
_FASTEST_MIGRATION = 0.1


@dataclass(frozen=True)
class MigrationProcess:
    """Net migrants per person-year: the recent rate fades, and errors linger."""

    # The share of the recent rate that the first period keeps, and that each later one does.
    carried: float
    kept: float
    # The share of an error that the next period keeps.
    lingering: float
    # A shock's scale at the usual size: without any recent migration, and per unit of it.
    calm: float
    restless: float
    # The share of the second that each period keeps.
    settling: float
    # Shocks shrink with the population to this power.
    size_power: float
    # The standard deviation of recent rates at the usual size, for a place whose own is unknown.
    spread: float

    def expected(self, recent: Floats, periods: int) -> Floats:
        return np.multiply.outer(recent, self.carried * self.kept ** np.arange(periods))

    def size_effect(self, people: Floats) -> Floats:
        return (np.maximum(people, 100) / USUAL_SIZE) ** -self.size_power

    def scale(self, turnover: Floats, people: Floats, periods: int) -> Floats:
        """Of each period's shock, along a new last axis."""
        restless = np.multiply.outer(turnover, self.restless * self.settling ** np.arange(periods))
        return np.hypot(self.calm * self.size_effect(people)[..., None], restless)

    def draw(
        self,
        recent: float,
        turnover: float,
        people: float,
        shape: tuple[int, int],
        random: np.random.Generator,
    ) -> Floats:
        """Rates by draw and period. `turnover` is the usual size of past rates; NaN is unknown."""
        draws, periods = shape
        unknown = self.spread * self.size_effect(np.array(people)) * random.standard_normal(draws)
        start = unknown if np.isnan(recent) else np.full(draws, recent)
        usual = np.abs(start) if np.isnan(turnover) else np.array(turnover)
        luck = np.sqrt(TAILS / random.chisquare(TAILS, (draws, 1)))
        shocks = (
            self.scale(usual, np.array(people), periods)
            * luck
            * random.standard_normal((periods, draws)).T
        )
        rates = self.expected(start, periods) + lingering(shocks, self.lingering)
        return np.clip(rates, -_FASTEST_MIGRATION, _FASTEST_MIGRATION)


BETWEEN_COUNTRIES = MigrationProcess(0.71, 0.8, 0.85, 0.0055, 0.59, 0, 0.3, 0.013)
WITHIN_COUNTRIES = MigrationProcess(0.7, 0.88, 0.43, 0.0066, 0.24, 1, 0.2, 0.022)


def lingering(shocks: Floats, kept: float) -> Floats:
    """A first-order autoregression along the last axis, from zero."""
    lags = np.arange(shocks.shape[-1]) - np.arange(shocks.shape[-1])[:, None]
    return shocks @ np.triu(kept ** np.abs(lags))


def mortality_errors(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """By draw and period, what is added to the log of every death rate."""
    drift = MORTALITY_DRIFT * random.standard_normal((shape[0], 1))
    return np.cumsum(drift + MORTALITY_STEP * random.standard_normal(shape), axis=1)


def fertility_gaps(start: Floats, periods: int, random: np.random.Generator) -> Floats:
    """By draw and period, the log of a part's TFR over its whole's, from draws of it now."""
    shocks = FERTILITY_GAP_SHOCK * random.standard_normal((periods, len(start))).T
    shocks[:, 0] += FERTILITY_GAP_KEPT * start
    return lingering(shocks, FERTILITY_GAP_KEPT)
