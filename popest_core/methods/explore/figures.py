"""Every indicator for some areas and years, with the reason for each that is missing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.memo import kept_with_data
from popest_core.methods.explore.indicators import INDICATORS, POPULATION
from popest_core.methods.explore.structure import structure
from popest_core.methods.fertility.result import estimate_tfr

NOT_COUNTED = "The data have no figures for this area in this year."

_EXPLAINED = {"population": POPULATION, **INDICATORS}


@dataclass(frozen=True)
class Figures:
    # area_id, area_name, year and a column for each figure.
    values: pd.DataFrame
    # For the same rows and each indicator: why it is missing, a caveat, or nothing.
    messages: pd.DataFrame

    def table(self, explain: Iterable[str] = _EXPLAINED) -> pd.DataFrame:
        """The values, with what there is to say about some indicators in a `message` column."""
        texts = self.messages[list(explain)].to_numpy(object)
        return self.values.assign(
            message=[" ".join(filter(None, dict.fromkeys(row))) for row in texts]
        )

    def available(self) -> list[str]:
        """The indicators, population among them, that have a value in at least one row."""
        return [name for name in _EXPLAINED if self.values[name].notna().any()]


def figures_for(dataset: Dataset, area_ids: Sequence[str], years: Sequence[int]) -> Figures:
    """The figures of each area in each year. They may be shared: never alter them."""
    return _figures(dataset, area_ids, years, un_rates.edition())


@kept_with_data()
def _figures(
    dataset: Dataset, area_ids: Sequence[str], years: Sequence[int], edition: str
) -> Figures:
    values = structure(dataset, area_ids, years)
    fertility = estimate_tfr(dataset, area_ids, years).set_index(["area_id", "year"])
    tfr = fertility[["tfr", "q10", "q90"]].set_axis(["tfr", "tfr_q10", "tfr_q90"], axis=1)
    tfr["tfr_width"] = tfr["tfr_q90"] - tfr["tfr_q10"]
    counted = values.pop("counted")
    values = pd.concat([values.pop("population"), tfr, values], axis=1)

    messages = pd.DataFrame(
        {name: np.where(values[name].isna(), it.needs, "") for name, it in _EXPLAINED.items()},
        values.index,
    )
    messages["tfr"] = messages["tfr_width"] = fertility["message"]
    messages[~counted] = NOT_COUNTED
    return Figures(dataset.with_names(values.reset_index()), messages.reset_index(drop=True))
