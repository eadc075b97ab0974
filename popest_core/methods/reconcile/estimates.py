"""One area's table of estimates, which is all that most of its charts need."""

from dataclasses import dataclass

import pandas as pd

from popest_core.demography.ages import Sex


@dataclass(frozen=True, eq=False)
class Estimates:
    years: tuple[int, ...]
    # The sexes that have figures by age, and the name for all of them together.
    sexes: tuple[Sex, ...]
    everyone: Sex
    # One row per quantity, stage, year, sex and age, with its quantiles.
    estimates: pd.DataFrame

    def rows(self, quantity: str, stage: str = "postmodel", sex: str | None = None) -> pd.DataFrame:
        table = self.estimates
        chosen = (table["quantity"] == quantity) & (table["stage"] == stage)
        return table[chosen if sex is None else chosen & (table["sex"] == sex)]
