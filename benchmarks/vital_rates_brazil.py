"""Brazil and its states: P/F fertility in 2000 and 2010, and completeness in three intervals."""

from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.reconcile_data import brazil, brazil_table
from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.vital_rates.age_tables import as_table
from popest_core.methods.vital_rates.estimators import completeness, pf_ratio
from popest_core.methods.vital_rates.result import Input

DISSERTATION_TFR = {2000: 2.35, 2010: 1.71}
INTERVALS = ((1980, 1991), (1991, 2000), (2000, 2010))
# Ways to apply P/F. The dissertation corrects for fertility change alone.
VARIANTS = {
    "change": {"under_15": False},
    "change_by_age": {"under_15": False, "change_correction": "by_age"},
    "change_and_under_15": {},
}


def fertility(folder: Path = REFERENCE_DATA) -> pd.DataFrame:
    """The TFR by area and year. The reference data have no census before 2000 to correct it by."""
    answers = brazil_table("census_fertility_states", folder).query("age < 50")
    answers = answers.rename(columns={"births_last_12_months": "births_last_year"})
    columns = ["age", "women", "children_ever_born", "births_last_year"]
    rows = []
    for (area_id, name), area in answers.groupby(["area_id", "area_name"]):
        earlier = None
        for year, census in area.groupby("year"):
            table = as_table(census[columns].assign(earlier_rate=earlier))
            source = Input(pf_ratio.TABLE.counts(table), name)
            results = {
                variant: pf_ratio.estimate(source, pf_ratio.PFRatioSettings(table=table, **changes))
                for variant, changes in VARIANTS.items()
            }
            _, classic, reported = (figure.value for figure in results["change"].figures)
            corrected = {variant: result.figures[0].value for variant, result in results.items()}
            row = {"area_id": area_id, "area": name, "year": year}
            rows.append(row | {"reported": reported, "classic": classic} | corrected)
            earlier = (census["births_last_year"] / census["women"]).to_numpy()
    return pd.DataFrame(rows)


def four_censuses(folder: Path = REFERENCE_DATA) -> Dataset:
    three = brazil(folder)
    dates = {1980: date(1980, 9, 1), **three.manifest.reference_dates}
    tables = {**three.tables, "population": brazil_table("census_population_states", folder)}
    manifest = three.manifest.model_copy(update={"reference_dates": dates})
    return Dataset(manifest, three.areas.table.reset_index(), tables)


def death_completeness(folder: Path = REFERENCE_DATA, **settings: object) -> pd.DataFrame:
    """GGB-SEG by area and interval."""
    place = Place.of(four_censuses(folder))
    results = (
        completeness.run(place, completeness.CompletenessSettings(years=years, **settings))
        for years in INTERVALS
    )
    names = [f"{first}-{second}" for first, second in INTERVALS]
    areas = [result.details["Areas"] for result in results]
    return pd.concat(areas, keys=names, names=["interval"]).reset_index(level=0)


def main() -> None:
    tfr = fertility()
    print("TFR by P/F at 20-24; the dissertation has", DISSERTATION_TFR, "for Brazil")
    print(tfr.drop(columns="area_id").round(2).to_string(index=False))

    print("\nCompleteness of deaths (GGB-SEG, both sexes, ages 5-65)")
    estimates = death_completeness()
    wide = estimates.pivot(index="area_name", columns="interval", values="completeness")
    print(wide.round(2).to_string())

    official = brazil_table("death_completeness_states").query("year in (2000, 2010)")
    official = official.groupby("area_id")["completeness_percent"].mean() / 100
    for ages in ((5, 65), (30, 65)):
        latest = death_completeness(ages=ages).query("interval == '2000-2010' and area_id != 'BR'")
        theirs = latest["area_id"].map(official)
        gap = latest["completeness"] - theirs
        print(
            f"Ages {ages[0]}-{ages[1]} against the Ministry of Health's figures for 2000 and 2010: "
            f"mean gap {gap.mean():+.3f}, mean absolute {gap.abs().mean():.3f}, correlation "
            f"{latest['completeness'].corr(theirs):.2f}; inside the 80% interval in "
            f"{theirs.between(latest['q10'], latest['q90']).sum()} of {len(latest)} states"
        )


if __name__ == "__main__":
    main()
