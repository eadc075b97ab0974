"""Whether intervals hold the truth when the data come from the model itself.

python -m benchmarks.fertility_simulation
"""

import numpy as np
import pandas as pd

from benchmarks.fertility_data import WHOLE, dataset_of
from popest_core.datasets.dataset import Dataset
from popest_core.demography.expected_children import (
    PARENT_EDGES,
    children_per_parent,
    model_survival,
    shares_from_log_ratios,
)
from popest_core.demography.fertility_patterns import PATTERNS
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings, ParentSex

YEAR, NATIONAL_TFR = 2020, 6.0


def simulate(
    tfr: np.ndarray,
    sex: ParentSex,
    settings: FertilitySettings,
    random: np.random.Generator,
    shared_error: np.ndarray | float,
) -> Dataset:
    """Areas of about 50 to 50,000 adults with these true TFRs, each with its own mortality."""
    size, ages = len(tfr), PARENT_EDGES[sex][:-1]
    scale = np.exp(random.uniform(np.log(7), np.log(7000), (size, 1)))
    parents = np.ceil(scale * random.lognormal(0, 0.3, (size, len(ages))))
    scores = random.standard_normal((size, 2))
    while (outside := np.abs(scores) > 2).any():
        scores[outside] = random.standard_normal(outside.sum())
    shares = shares_from_log_ratios(PATTERNS[sex].mean + scores @ PATTERNS[sex].components)
    stated = random.integers(5, 120, size) / 1000
    a, b = np.array([prior_from_range("beta", q5 / 2, 2 * q5) for q5 in stated.tolist()]).T
    survival = model_survival(random.beta(a, b), random.standard_normal(size), sex)
    expected = tfr * (parents * children_per_parent(shares, survival, sex)).sum(axis=1)
    if not settings.published:
        expected *= np.exp(random.normal(0, settings.local_miscount / 100, size) + shared_error)

    areas = pd.DataFrame({"area_id": [f"area {n}" for n in range(size)], "year": YEAR})
    groups = [areas.assign(sex="both", age=0, population=random.poisson(expected))]
    groups += [
        areas.assign(sex=sex, age=age, population=parents[:, n]) for n, age in enumerate(ages)
    ]
    population = pd.concat(groups, ignore_index=True).assign(age_span=5)
    return dataset_of(population, child_mortality=areas.assign(q5=stated))


def _covered(dataset: Dataset, tfr: np.ndarray, settings: FertilitySettings) -> pd.Series:
    estimates = estimate_tfr(dataset, dataset.areas.children(WHOLE), [YEAR], settings)
    return (estimates["q10"] < tfr) & (tfr < estimates["q90"])


def coverage_alone(sex: ParentSex, published: bool, size: int) -> float:
    """Areas from as many censuses, with TFRs from the prior centred on a national figure."""
    random = np.random.default_rng(1)
    settings = FertilitySettings(
        sex=sex, published=published, tfr_prior="national", **{f"{sex}_centre": NATIONAL_TFR}
    )
    tfr = random.normal(NATIONAL_TFR, np.abs(random.normal(0, np.sqrt(2), size)))
    tfr = tfr[tfr > 0]
    shared = random.normal(0, settings.shared_miscount / 100, len(tfr))
    return _covered(simulate(tfr, sex, settings, random, shared), tfr, settings).mean()


def coverage_pooled(sex: ParentSex, censuses: int, areas: int = 100) -> float:
    """Each census has one error that all its areas share."""
    random, settings = np.random.default_rng(1), FertilitySettings(sex=sex, pool="learned")
    covered = []
    for shared in random.normal(0, settings.shared_miscount / 100, censuses):
        tfr = random.normal(2.5, 0.2, areas)
        covered.append(_covered(simulate(tfr, sex, settings, random, shared), tfr, settings).mean())
    return float(np.mean(covered))


def main() -> None:
    print("Share of 80% intervals that hold the true TFR")
    for sex in PARENT_EDGES:
        for published in (False, True):
            model = "published" if published else "default"
            covered = coverage_alone(sex, published, 10_000)
            print(f"  {sex}, {model}, 10,000 areas alone: {covered:.1%}")
        print(f"  {sex}, default, 60 censuses of 100 pooled areas: {coverage_pooled(sex, 60):.1%}")


if __name__ == "__main__":
    main()
