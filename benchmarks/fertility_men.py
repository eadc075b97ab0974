"""Men's fertility: derive the age-pattern prior, and check both sexes against known figures.

python -m benchmarks.fertility_men
"""

import numpy as np
import pandas as pd

from benchmarks.fertility_data import WHOLE, dataset_of, read_reference, with_whole
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.rates import Rates
from popest_core.demography.fertility_patterns import POLYGYNOUS, PatternModel, fathers_age_terms
from popest_core.methods.fertility.age_patterns import age_moments, fit_pattern_model
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings

BOTH = FertilitySettings(sex="both")
STATES = {"06": "California", "49": "Utah"}


def male_pattern() -> PatternModel:
    """From the Human Fertility Collection, less eleven Swedish years with no births at 55-59."""
    rates = read_reference("us/asfr_male.csv").pivot(
        index=["area_id", "year"], columns="age", values="asfr"
    )
    return fit_pattern_model(rates[(rates > 0).all(axis=1)].to_numpy())


def _by_sex(table: pd.DataFrame) -> pd.DataFrame:
    long = pd.wide_to_long(table, "tfr", ["area_id", "year"], "sex", sep="_", suffix=r"\w+")
    return long.reset_index().dropna(subset="tfr")


def us_counties(population: pd.DataFrame, state: str) -> Dataset:
    """One state's counties, with IHME's child mortality and the state's known TFRs."""
    whole = {f"{state}000": WHOLE}
    return dataset_of(
        with_whole(population[population["area_id"].str.startswith(state)]),
        "USA",
        child_mortality=read_reference("us/county_mortality.csv.gz").replace({"area_id": whole}),
        official_tfr=_by_sex(read_reference("us/state_tfr_by_sex.csv")).replace({"area_id": whole}),
    )


def nation(year: int) -> pd.DataFrame:
    """The sum of the counties, beside the `known` mean of that year and the four before."""
    population = with_whole(read_reference(f"us/county_population_{year}.csv.gz"))
    dataset = dataset_of(population[population["area_id"] == WHOLE], "USA")
    known = _by_sex(read_reference("us/national_tfr_by_sex.csv"))
    known = known[(known["area_id"] == "USA") & known["year"].between(year - 4, year)]
    estimates = estimate_tfr(dataset, [WHOLE], [year], BOTH).set_index("sex")
    return estimates[["tfr", "q10", "q90"]].assign(known=known.groupby("sex")["tfr"].mean())


def beside_omenti(bunching: float = 0) -> pd.DataFrame:
    """California's and Utah's counties in 2000 and 2010, with the authors' `tfr_median`.

    Their model makes no allowance for bunched young women, so by default ours makes none.
    """
    population = pd.concat(read_reference(f"us/county_population_{y}.csv.gz") for y in (2000, 2010))
    tables = []
    for state, name in STATES.items():
        dataset = us_counties(population, state)
        settings = BOTH.replace(tfr_prior="national", bunching=bunching)
        estimates = estimate_tfr(dataset, dataset.areas.children(WHOLE), dataset.years, settings)
        tables.append(estimates.assign(state=name))
    return pd.concat(tables).merge(read_reference("us/omenti_county_tfr.csv"))


def agreement(rows: pd.DataFrame) -> pd.Series:
    gaps = rows["tfr"] - rows["tfr_median"]
    correlation = rows["tfr"].corr(rows["tfr_median"])
    return pd.Series(
        {"correlation": correlation, "median_gap": gaps.abs().median(), "bias": gaps.median()}
    )


def schoumaker() -> pd.DataFrame:
    """His countries (2019), with the `count` nearest in time; every other one is `choosing`."""
    world = load_bundled("world")
    known = read_reference("world/tfr_by_sex_schoumaker.csv").dropna(subset="mean_age_fathers")
    known = known[known["iso3"].isin(world.areas.ids)].sort_values("iso3")
    counts = [min(world.years, key=lambda count: abs(count - 2 - year)) for year in known["year"]]
    bands = pd.cut(known["tfr_male"], [0, 3, 5, 20], right=False)
    return known.assign(count=counts, band=bands, choosing=np.arange(len(known)) % 2 == 0)


def fathers_age_coefficients() -> np.ndarray:
    """His mean ages of fathers on the UN's figures for women, in the choosing half."""
    rows = schoumaker().query("choosing")
    dated = zip(rows["iso3"], rows["count"] - 2.0, strict=True)
    rates = np.array([Rates(country).fertility_rates(date).value for country, date in dated])
    mothers_age = age_moments(rates / rates.sum(axis=1, keepdims=True), "female")[0]
    terms = fathers_age_terms(5 * rates.sum(axis=1), mothers_age, rows["iso3"].isin(POLYGYNOUS))
    return np.linalg.lstsq(terms, rows["mean_age_fathers"])[0]


def beside_schoumaker(settings: FertilitySettings) -> pd.DataFrame:
    """Men's TFR from UN pyramids as a `ratio` to his, and whether its interval `covered` his."""
    known, world = schoumaker(), load_bundled("world")
    ours = pd.concat(
        estimate_tfr(world, list(rows["iso3"]), [count], settings.replace(sex="male"))
        for count, rows in known.groupby("count")
    )
    rows = known.merge(ours[["area_id", "tfr", "q10", "q90"]], left_on="iso3", right_on="area_id")
    covered = rows["tfr_male"].between(rows["q10"], rows["q90"])
    return rows.assign(ratio=rows["tfr"] / rows["tfr_male"], covered=covered)


def main() -> None:
    pattern = male_pattern()
    print("Men's mean log ratios:", np.round(pattern.mean, 4).tolist())
    print("Men's components:", np.round(pattern.components, 4).tolist())
    print("\nUnited States")
    print(pd.concat({year: nation(year) for year in (2000, 2010)}).round(3))
    print("\nAgainst Omenti and Alexander's counties")
    for bunching in (0, BOTH.bunching):
        print(f"Allowance for bunching: {bunching:g}")
        print(beside_omenti(bunching).groupby(["sex", "state"]).apply(agreement).round(3))
    print("\nFathers' mean age:", fathers_age_coefficients().round(3).tolist())
    for label, settings in (("default", BOTH), ("published", BOTH.replace(published=True))):
        print(f"\nMen's TFR over Schoumaker's, {label}")
        bands = beside_schoumaker(settings).groupby(["choosing", "band"])
        print(bands.agg({"iso3": "size", "ratio": "median", "covered": "mean"}).round(2))


if __name__ == "__main__":
    main()
