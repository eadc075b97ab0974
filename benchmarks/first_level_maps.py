"""How many countries' first-level areas, as OCHA names them, get a map with no upload."""

import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.first_level import Fit, best_fit, layers_of
from popest_core.datasets.manifest import Manifest


def named(country: str | None, names: pd.Series) -> Dataset:
    """A dataset of these areas, given by id, with one person in the whole."""
    parts = pd.DataFrame({"area_id": names.index, "area_name": names.to_numpy()})
    whole = {"area_id": "all", "area_name": "All", "parent_id": "", "level": "whole"}
    areas = pd.concat([pd.DataFrame([whole]), parts.assign(parent_id="all", level="area")])
    person = {"year": 2020, "sex": "both", "age": 0, "age_span": None, "population": 1}
    tables = {"population": pd.DataFrame([{"area_id": "all", **person}])}
    return Dataset(Manifest(name="areas", title="Areas", country=country), areas, tables)


def ocha_names() -> dict[str, pd.Series]:
    path = REFERENCE_DATA.parent / "services" / "hdx" / "global_pcodes_adm_1_2.csv"
    rows = pd.read_csv(path, skiprows=[1], keep_default_na=False).query("`Admin Level` == 1")
    return {code: own.set_index("P-Code")["Name"] for code, own in rows.groupby("Location")}


def main() -> None:
    names = {code: each for code, each in ocha_names().items() if layers_of(code)}
    fits: dict[str, Fit | None] = {code: best_fit(named(code, names[code])) for code in names}
    good = {code: fit for code, fit in fits.items() if fit and fit.is_good}
    whole = sum(len(fit.matches) == len(fit.areas) for fit in good.values())
    print(f"{len(good)} of {len(fits)} countries get a map, {whole} of them with every area.")
    shares = {code: f"{len(f.matches)}/{len(f.areas)}" for code, f in fits.items() if f}
    print("No map:", ", ".join(f"{code} {n}" for code, n in shares.items() if code not in good))
    guessed = {code: fit for code in names if (fit := best_fit(named(None, names[code])))}
    wrong = [code for code, fit in guessed.items() if fit.layer.country != code]
    print(f"With no country stated, {len(guessed)} get one; for the wrong country: {wrong}.")


if __name__ == "__main__":
    main()
