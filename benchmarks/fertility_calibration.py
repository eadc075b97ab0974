"""The default priors against known TFRs, in the choosing half of the data and in the other.

python -m benchmarks.fertility_calibration [--choose]
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.fertility_data import (
    dataset_in_place,
    dataset_of,
    read_reference,
    validation_rows,
    with_whole,
)
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.fertility.age_patterns import age_moments, un_shares
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.known import official_means
from popest_core.methods.fertility.settings import FertilitySettings

PUBLISHED = FertilitySettings(published=True)
WORLD_PATTERN = FertilitySettings(age_pattern="paper", bunching=0)
# The UN's mean age of mothers from which a country counts as late.
LATE = 31


def with_estimates(rows: pd.DataFrame, settings: FertilitySettings) -> pd.DataFrame:
    """Validation rows beside our figures, where there are any."""
    dataset = dataset_in_place(rows)
    estimates = estimate_tfr(dataset, list(rows["place"].unique()), dataset.years, settings)
    estimates = estimates.rename(columns={"area_id": "place", "year": "real_year"})
    return rows.merge(estimates[["place", "real_year", "tfr", "q10", "q90"]]).dropna(subset="tfr")


def in_choosing_half(rows: pd.DataFrame) -> pd.Series:
    """Every other country or state, in the order of their codes."""
    return rows["cluster"].isin(sorted(rows["cluster"].unique())[::2])


def score(rows: pd.DataFrame) -> dict[str, float]:
    errors = rows["tfr"] - rows["truth"]
    return {
        "rows": len(rows),
        "covered_%": 100 * rows["truth"].between(rows["q10"], rows["q90"]).mean(),
        "median_error": errors.abs().median(),
        "median_bias": errors.median(),
        "median_bias_%": 100 * (errors / rows["truth"]).median(),
    }


def choose_defaults() -> dict[str, float]:
    """The four miscount settings, from the choosing halves alone."""
    hfd, counties = (validation_rows(name).loc[in_choosing_half] for name in ("hfd", "counties"))

    def scores(measure: str, **values: float) -> np.ndarray:
        settings = FertilitySettings(**values)
        return np.array(
            [score(with_estimates(rows, settings))[measure] for rows in (hfd, counties)]
        )

    def county_error(bunching: float) -> float:
        return score(with_estimates(counties, FertilitySettings(bunching=bunching)))["median_error"]

    chosen = {"bunching": float(min(range(0, 41, 10), key=county_error))}
    exact = {"local_miscount": 0, "shared_miscount": 0}
    chosen["undercount"] = min(
        (-1.0, 0.0, 1.0, 2.0), key=lambda u: scores("median_error", undercount=u, **chosen).sum()
    )
    # What all of a country's rows have in common is the part that pooling cannot remove.
    fitted = with_estimates(hfd, FertilitySettings(**chosen, **exact))
    by_country = np.log(fitted["tfr"] / fitted["truth"]).groupby(fitted["cluster"]).mean()
    chosen["shared_miscount"] = round(100 * float(np.sqrt((by_country**2).mean())), 1)
    local = min(
        np.arange(30, 45, 2) / 10,
        key=lambda sd: np.abs(scores("covered_%", local_miscount=sd, **chosen) - 80).max(),
    )
    return chosen | {"local_miscount": float(local)}


def late_countries(settings: FertilitySettings) -> pd.DataFrame:
    """The UN's pyramids of 2020 against its TFR of the same five years, where mothers are late."""
    world = load_bundled("world")
    known = set(world.tables["official_tfr"]["area_id"])
    ids = sorted(Place.of(world, level="country").in_view)
    late = [c for c in ids if c in known and age_moments(un_shares(c, 2018), "female")[0] >= LATE]
    rows = estimate_tfr(world, late, [2020], settings)
    truth = official_means(world, pd.MultiIndex.from_frame(rows[["area_id", "year"]]), "female")
    return rows.assign(truth=truth["mean"].to_numpy(), choosing=rows["area_id"].isin(ids[::2]))


def _against(
    dataset: Dataset, truth: pd.DataFrame, year: int, settings: FertilitySettings
) -> pd.DataFrame:
    estimates = estimate_tfr(dataset, list(truth["area_id"]), [year], settings)
    return estimates.merge(truth[["area_id", "truth"]]).dropna(subset=["tfr", "truth"])


def morocco(year: int, settings: FertilitySettings) -> pd.DataFrame:
    dataset = load_bundled("morocco")
    official = dataset.rows("official_tfr", Place.of(dataset, level="province").in_view, [year])
    truth = official.astype({"area_id": str}).rename(columns={"tfr": "truth"})
    return _against(dataset, truth, year, settings)


def brazil_municipalities() -> tuple[Dataset, pd.DataFrame]:
    """The 2010 census with the Atlas's child mortality, and the Atlas's TFR as `truth`."""
    atlas = read_reference("brazil/atlas_indicators_municipalities.csv").query("year == 2010")
    atlas = atlas.assign(truth=atlas["tfr"], q5=atlas["under5_mortality"] / 1000)
    population = read_reference("brazil/census_population_municipalities_2010.csv.gz")
    return dataset_of(with_whole(population), "BRA", child_mortality=atlas), atlas


def main() -> None:
    if "--choose" in sys.argv:
        print("Chosen on every other country and state:", choose_defaults())
        return
    defaults, report = FertilitySettings(), {}
    variants = {"default": defaults, "world pattern": WORLD_PATTERN, "published": PUBLISHED}
    for label, settings in variants.items():
        for name in ("hfd", "counties", "dhs", "late countries"):
            if name == "late countries":
                rows = late_countries(settings)
            else:
                rows = with_estimates(validation_rows(name), settings)
                rows = rows.assign(choosing=in_choosing_half)
            report[name, label, "all"] = score(rows)
            report[name, label, "held out"] = score(rows[~rows["choosing"]])
    variants["benchmarked"] = defaults.replace(benchmark="official")
    variants["benchmarked, neighbours"] = defaults.replace(
        benchmark="official", pool="learned", pool_towards="neighbours"
    )
    for label, settings in variants.items():
        for year in (2014, 2024):
            report[f"morocco {year}", label, "all"] = score(morocco(year, settings))
    report["brazil 2010", "default", "all"] = score(
        _against(*brazil_municipalities(), 2010, defaults)
    )
    print(pd.DataFrame(report).T.sort_index().round(3).to_string())


if __name__ == "__main__":
    main()
