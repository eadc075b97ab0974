"""Choose the default miscount on half of the countries and states, and report it on the rest.

python -m benchmarks.fertility_calibration
"""

import numpy as np
import pandas as pd

from benchmarks.fertility_data import dataset_of, dataset_of_rows, read_reference, validation_rows
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.fertility.estimates import METHODS, estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings

PUBLISHED = FertilitySettings(published=True)
TARGETS = {"hfd": "72-88%, 0.055", "counties": "72-88%, 0.068", "dhs": "72% or more, 0.14"}


def with_estimates(
    rows: pd.DataFrame, settings: FertilitySettings, method: str = "btfr"
) -> pd.DataFrame:
    """Validation rows beside our figures, where there are any."""
    estimates = estimate_tfr(dataset_of_rows(rows), list(rows["area_id"]), [2010], settings, method)
    return rows.merge(estimates[["area_id", "tfr", "q10", "q90"]]).dropna(subset="tfr")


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
    }


def choose_defaults() -> dict[str, float]:
    """The three miscount settings, from the choosing halves alone."""
    hfd, counties = (validation_rows(name).loc[in_choosing_half] for name in ("hfd", "counties"))

    def scores(measure: str, **values: float) -> np.ndarray:
        settings = FertilitySettings(**values)
        return np.array(
            [score(with_estimates(rows, settings))[measure] for rows in (hfd, counties)]
        )

    exact = {"local_miscount": 0, "shared_miscount": 0}
    undercount = min(
        np.arange(-2, 7) / 2, key=lambda u: scores("median_error", undercount=u, **exact).sum()
    )
    # What all of a country's rows have in common is the part that pooling cannot remove.
    fitted = with_estimates(hfd, FertilitySettings(undercount=undercount, **exact))
    by_country = np.log(fitted["tfr"] / fitted["truth"]).groupby(fitted["cluster"]).mean()
    shared = round(100 * float(np.sqrt((by_country**2).mean())), 1)
    chosen = {"undercount": float(undercount), "shared_miscount": shared}
    local = min(
        np.arange(20, 61) / 10,
        key=lambda sd: np.abs(scores("covered_%", local_miscount=sd, **chosen) - 80).max(),
    )
    return chosen | {"local_miscount": float(local)}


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
    return dataset_of(population, "BRA", child_mortality=atlas), atlas


def main() -> None:
    chosen, defaults = choose_defaults(), FertilitySettings()
    print("Chosen on every other country and state:", chosen)
    print("Defaults:", {name: getattr(defaults, name) for name in chosen})
    report = {}
    for name, target in TARGETS.items():
        rows = validation_rows(name)
        fitted = with_estimates(rows, defaults)
        if name != "dhs":
            report[name, "default, choosing half"] = score(fitted.loc[in_choosing_half])
            report[name, "default, held out"] = score(fitted[~in_choosing_half(fitted)])
        report[name, f"default, all (target {target})"] = score(fitted)
        for method in METHODS:
            label = "published bTFR" if method == "btfr" else METHODS[method]
            report[name, label] = score(with_estimates(rows, PUBLISHED, method))
    brazil = brazil_municipalities()
    variants = {"default": defaults, "published bTFR": PUBLISHED}
    for label, settings in (
        variants | {"UN age pattern": defaults.replace(age_pattern="un")}
    ).items():
        for year in (2014, 2024):
            report[f"morocco {year}", label] = score(morocco(year, settings))
    for label, settings in (variants | {"pooled": defaults.replace(pool="learned")}).items():
        report["brazil 2010", label] = score(_against(*brazil, 2010, settings))
    print(pd.DataFrame(report).T.round(3).to_string())


if __name__ == "__main__":
    main()
