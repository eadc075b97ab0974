"""Chance levels and survey intervals in simulation: python -m benchmarks.census_accuracy."""

import numpy as np
import pandas as pd

from popest_core.methods.census.definitions import INDICES
from popest_core.methods.census.dual_system import dual_system_estimate
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.settings import Stratum

TOWNS = 2000
SURVEYS = 1000
SHOWN = ["whipple", "myers", "bachi", "spoorenberg", "age_sex_accuracy"]


def false_alarms(size: int, generator: np.random.Generator) -> pd.Series:
    """The percentage of towns with every age right whose index passes its chance limit."""
    ages = np.arange(100)
    shape = np.exp(-0.01 * ages - (ages / 85) ** 6)
    keys = {"area_id": np.arange(TOWNS).astype(str), "sex": ["female", "male"], "age": ages}
    rows = pd.MultiIndex.from_product([*keys.values()], names=[*keys]).to_frame(index=False)
    counts = generator.poisson(size / 2 * shape / shape.sum(), (TOWNS, 2, len(ages)))
    table = census_indices(rows.assign(year=2000, age_span=1, population=counts.ravel()))
    table = table[(table["sex"] == "both") & table["value"].notna()].astype({"index": str})
    ideal = table["index"].map(lambda name: INDICES[name].ideal)
    beyond = (table["value"] - ideal).abs() > table["chance_limit"] - ideal
    return 100 * beyond.groupby(table["index"]).mean()[SHOWN]


def survey_coverage(sample: int, generator: np.random.Generator) -> float:
    """The percentage of surveys whose 80% interval holds the true net undercount."""
    missed, wrong = 0.0787, 0.0234
    counted, hits = 1 - missed + wrong, 0
    for seed in range(SURVEYS):
        survey = Stratum(
            name="all",
            census=1e7 * counted,
            surveyed=sample,
            matched=generator.binomial(sample, 1 - missed),
            checked=sample,
            erroneous=generator.binomial(sample, wrong / counted),
        )
        net = dual_system_estimate([survey], seed=seed).set_index("quantity").loc["net_error"]
        hits += net["q10"] <= 100 * (missed - wrong) <= net["q90"]
    return 100 * hits / SURVEYS


def main() -> None:
    generator = np.random.default_rng(1)
    alarms = {size: false_alarms(size, generator) for size in (300, 1000, 10_000, 100_000)}
    print(f"Percentage of {TOWNS:,} flawless towns beyond chance's 5% limit, by size")
    print(pd.DataFrame(alarms).T.round(1).to_string())
    for sample in (200, 20_000):
        covered = survey_coverage(sample, generator)
        print(f"Surveys of {sample:,} people: 80% intervals cover the truth in {covered:.1f}%")


if __name__ == "__main__":
    main()
