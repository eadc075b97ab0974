"""Mending ages: on real heaped samples, and on Denmark's register with heaping planted in it."""

import numpy as np
import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.arrays import Floats
from popest_core.datasets.bundled import load_bundled
from popest_core.demography.ages import group_ages
from popest_core.demography.flaws import heap_ages
from popest_core.demography.smoothing import SMOOTHERS
from popest_core.demography.ungrouping import ungroup
from popest_core.methods.census.result import census_indices
from popest_core.methods.smoothing.model import Recipe, advise, mend

_OPEN = 80
_AGES = np.arange(_OPEN + 1)
# The share who round their age, and the share of those who round to tens.
PLANTED = [(0, 0), (0.05, 0), (0.05, 0.5), (0.2, 0), (0.2, 0.5), (0.5, 0.5), (0.8, 0.8)]


def long_table(name: str, by_sex: dict[str, Floats]) -> pd.DataFrame:
    spans = pd.array([1] * _OPEN + [None], dtype="Int64")
    keys = {"area_id": name, "year": 2000, "age": _AGES, "age_span": spans}
    parts = (pd.DataFrame(keys | {"sex": sex, "population": n}) for sex, n in by_sex.items())
    return pd.concat(parts, ignore_index=True)


def ipums_samples() -> pd.DataFrame:
    """Those that have every single age from 23 to 62, closed at 80+."""
    rows = pd.read_csv(REFERENCE_DATA / "reference" / "ipums_single_ages.csv")
    ages = rows["AGE"].replace("Less than 1 year", "0").str.extract(r"^(\d+)")[0].astype(float)
    rows = rows.assign(age=ages.clip(upper=_OPEN), sex=rows["SEX"].str.lower()).dropna(subset="age")
    tables = []
    for name, own in rows[rows["sex"].isin(["female", "male"])].groupby("SAMPLE"):
        counts = own.pivot_table("population", "age", "sex", "sum").reindex(_AGES)
        if counts.loc[23:62].notna().any(axis=1).all():
            tables.append(
                long_table(name, {sex: counts[sex].fillna(0).to_numpy() for sex in counts})
            )
    return pd.concat(tables, ignore_index=True)


def denmark(year: int) -> dict[str, Floats]:
    counts = group_ages(
        load_bundled("denmark").rows("population", None, [year]), "population", [*_AGES, np.inf]
    )
    return {sex: row.to_numpy() for (_, _, sex), row in counts.iterrows()}


def planted(year: int, share: float, to_tens: float) -> tuple[Recipe, float, float]:
    """The advice, and the percentage of people at a wrong age before and after following it."""
    truth = denmark(year)
    rows = long_table("DNK", {sex: heap_ages(n, share, to_tens) for sex, n in truth.items()})
    recipe = advise(rows, census_indices(rows)).recipe
    true = np.concatenate(list(truth.values()))
    before, after = (
        50 * np.abs(each["population"].to_numpy() - true).sum() / true.sum()
        for each in (rows, mend(rows, recipe)[0])
    )
    return recipe, before, after


def _medians(rows: pd.DataFrame) -> str:
    indices = census_indices(rows).query("sex == 'both'").groupby("index")["value"].median()
    return ", ".join(
        f"{name} {indices[name]:.1f}" for name in ("whipple", "myers", "age_sex_accuracy")
    )


def real_samples() -> None:
    rows = ipums_samples()
    totals = rows.groupby(["area_id", "sex"])["population"].sum()
    print(f"{rows['area_id'].nunique()} samples, medians as counted: {_medians(rows)}")
    for method in ("none", *SMOOTHERS):
        mended, _ = mend(rows, Recipe(method, single_ages=True, extend=True))
        change = (mended.groupby(["area_id", "sex"])["population"].sum() / totals - 1).abs().max()
        least = mended["population"].min()
        print(
            f"  {method}: {_medians(mended)}; least count {least:.2g}; totals within {change:.1e}"
        )
    indices = dict(list(census_indices(rows).groupby("area_id", observed=True)))
    advised = [advise(own, indices[name]).recipe for name, own in rows.groupby("area_id")]
    print(
        "  advised:", pd.Series([str(each) or "leave" for each in advised]).value_counts().to_dict()
    )


def ungrouping(years: range) -> None:
    tables = load_bundled("denmark").rows("population", None, list(years))
    truth = group_ages(tables, "population", [*range(100), np.inf]).to_numpy()
    for open_age in (65, 75, 85):
        ages = np.arange(0, open_age + 1, 5)
        single = ungroup(np.add.reduceat(truth, ages, axis=1), ages.astype(float))
        gap = np.abs(single[:, :99] - truth[:, :99])
        young = 50 * gap[:, :open_age].sum() / truth[:, :open_age].sum()
        old = 50 * gap[:, open_age:].sum() / truth[:, open_age:99].sum()
        ratio = single[:, 90:].sum() / truth[:, 90:].sum()
        print(f"  from {open_age}+: {young:.1f}% wrong below, {old:.1f}% above; 90+ at {ratio:.2f}")


def main() -> None:
    real_samples()
    for years in (range(1971, 1991, 3), range(1991, 2014, 3)):
        print(f"Denmark, {years[0]}-{years[-1]}:")
        for share, to_tens in PLANTED:
            recipes, before, after = zip(*(planted(y, share, to_tens) for y in years), strict=True)
            advised = pd.Series(
                [f"{r.method}{'+' * r.single_ages}" for r in recipes]
            ).value_counts()
            worse = int(np.sum(np.array(after) > np.array(before) + 1e-9))
            print(
                f"  {share:.0%} round, {to_tens:.0%} to tens: {np.mean(before):.1f}% to "
                f"{np.mean(after):.1f}%, worse in {worse}; {advised.to_dict()}"
            )
        ungrouping(years)


if __name__ == "__main__":
    main()
