"""The result of spoiling a census on purpose."""

from dataclasses import dataclass

import pandas as pd

from popest_core.core.analysis import Headline
from popest_core.methods.census.definitions import INDICES, Index
from popest_core.methods.census.settings import LabSettings

MEASURES = {
    name: INDICES[name] for name in ("whipple", "myers", "bachi", "spoorenberg", "age_sex_accuracy")
} | {
    "age_ratio_score": INDICES["age_ratio_score"],
    "children": Index("Under 5 per 100 aged 10–14", "It falls when young children are missed."),
    "elderly": Index("70+ per 100 aged 60+", "It rises when older people overstate their age."),
}


@dataclass(frozen=True)
class FlawedCensus:
    # Whether the single ages were split from wider groups.
    graduated: bool
    before: pd.DataFrame
    after: pd.DataFrame
    # One row per measure.
    measures: pd.DataFrame
    # Every measure as each flaw runs along its slider, the other flaws staying as they are set.
    responses: pd.DataFrame
    settings: LabSettings

    def headlines(self) -> list[Headline]:
        return [
            Headline(
                measure.label,
                row.after,
                f"was {row.before:.{measure.decimals}f}",
                decimals=measure.decimals,
                source=measure.meaning,
            )
            for row in self.measures.dropna(subset="after").itertuples()
            for measure in [MEASURES[row.measure]]
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        ages = self.after.assign(population_before=self.before["population"])
        return {"Before and after": self.measures, "Ages": ages, "Responses": self.responses}
