"""From trajectories to the quantiles of what planners ask for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex
from popest_core.intervals import levels
from popest_core.methods.forecast.model import AGES, Trajectories

_QUANTILES = ("q025", "q10", "q50", "q90", "q975")


def totals(area: Trajectories) -> Floats:
    """By draw and year."""
    return area.population[:, 0].sum(axis=(2, 3))


def growth(area: Trajectories) -> Floats:
    """In percent since the base, by draw and year."""
    people = totals(area)
    return 100 * (_ratio(people, people[:, :1]) - 1)


class Summaries:
    """Collects rows of quantiles. A flow is the yearly mean of the step that ends in its year."""

    def __init__(self, sexes: Sequence[Sex]) -> None:
        self.sexes = sexes
        self.everyone = "both" if len(sexes) > 1 else sexes[0]
        self._labels: list[tuple[str, str, int, str, int | None]] = []
        self._figures = [np.empty((0, len(_QUANTILES) + 1))]

    def add(
        self,
        area: str,
        quantity: str,
        years: Sequence[int],
        draws: Floats,
        sexes: Sequence[str] = (),
        ages: Sequence[int | None] = (None,),
    ) -> None:
        """`draws` runs by draw and year, then by sex and age where those are given."""
        self._labels += [
            (area, quantity, year, sex, age)
            for year in years
            for sex in sexes or [self.everyone]
            for age in ages
        ]
        # Sorting once is several times quicker than np.quantile.
        ordered = draws[:, : len(years)].reshape(len(draws), -1).T.copy()
        ordered.sort(axis=1)
        below, beyond = np.divmod(np.array(levels(*_QUANTILES)) * (len(draws) - 1), 1)
        low, high = ordered[:, below.astype(int)], ordered[:, below.astype(int) + 1]
        self._figures.append(np.column_stack([low + beyond * (high - low), ordered.mean(axis=1)]))

    def add_all(self, area: str, years: Sequence[int], paths: Trajectories) -> None:
        people, steps = paths.population[:, 0, : len(years)], np.diff(years)
        by_age = people.sum(axis=2)
        total = by_age.sum(axis=-1)
        school, working, old = (
            by_age[..., (low <= AGES) & (high > AGES)].sum(axis=-1)
            for low, high in ((5, 15), (15, 65), (65, np.inf))
        )
        births, deaths, migrants = (
            flow[:, 0, : len(steps)] / steps
            for flow in (paths.births, paths.deaths, paths.net_migrants)
        )
        stocks = {
            "total_population": total,
            "growth_percent": growth(paths),
            "school_ages": school,
            "working_ages": working,
            "aged_65_plus": old,
            "percent_65_plus": 100 * _ratio(old, total),
            "dependency_ratio": 100 * _ratio(total - working, working),
        }
        flows = {
            "births": births,
            "deaths": deaths,
            "net_migrants": migrants,
            "net_migration_rate": 2000 * _ratio(migrants, total[:, :-1] + total[:, 1:]),
            "tfr": paths.tfr[:, 0],
        }
        for quantity, draws in stocks.items():
            self.add(area, quantity, years, draws)
        for quantity, draws in flows.items():
            self.add(area, quantity, years[1:], draws)
        self.add(area, "population", years, people, self.sexes, AGES.tolist())

    def table(self) -> pd.DataFrame:
        labels = pd.DataFrame(self._labels, columns=["area_id", "quantity", "year", "sex", "age"])
        figures = pd.DataFrame(np.concatenate(self._figures), columns=[*_QUANTILES, "mean"])
        return labels.astype({"age": "Int64"}).join(figures)


def _ratio(above: Floats, below: Floats) -> Floats:
    """NaN where there is nobody to divide by."""
    return above / np.where(below > 1e-6, below, np.nan)
