"""Subgroups' formulas on cases small enough to work out in the test."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy import stats

from popest_core import analyse
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.subgroups import calculator, examples
from popest_core.methods.subgroups.households import tfr_by_group
from popest_core.methods.subgroups.rasters import raster_tfr
from popest_core.methods.subgroups.records import RecordLayout

LAYOUT = RecordLayout(age="age", sex="sex", female="f", household=("home",), weight="weight")


def test_xtfr_weighs_each_woman_within_the_exact_age_limits():
    women = {14.9: 1, 15: 2, 24.9: 3, 25: 5, 34.9: 7, 35: 11, 49.9: 13, 50: 17}
    rows = [("f", *woman) for woman in women.items()]
    rows += [("m", 30, 19), ("m", 0, 4), ("f", 4.9, 6), ("m", 5, 23)]
    records = pd.DataFrame(rows, columns=["sex", "age", "weight"]).assign(home=1)
    found = tfr_by_group(records, LAYOUT, q5=0.2).table.iloc[0]
    assert found["tfr"] == pytest.approx((10.65 - 12.55 * 12 / 41) * 10 / 41 / 0.85, rel=0.001)
    assert (found["children"], found["women"], found["households"]) == (2, 6, 1)


def test_the_bootstrap_of_one_child_or_none_is_binomial():
    women = pd.DataFrame({"home": range(400), "sex": "f", "age": 30, "weight": 3.0})
    records = pd.concat([women, women.iloc[:100].assign(age=2)], ignore_index=True)
    found = tfr_by_group(records, LAYOUT, by_age=False).table.iloc[0]
    expected = 7 * stats.binom(400, 0.25).ppf([0.1, 0.5, 0.9]) / 400
    assert found[["q10", "tfr", "q90"]].tolist() == pytest.approx(expected, abs=0.02)


def test_any_spans_scale_the_ratio_and_keep_itfrs_error():
    counts = {"first_age": 3, "last_age": 15, "young_span": 2, "young": 1e8, "females": 4e8}
    row = calculator.tfr_for_spans(pd.DataFrame([counts])).iloc[0]
    # Table 3's 10.7% at the 90th percentile is 8.34% at the 80th.
    expected = 1.5 * np.array([1 - 0.0834, 1, 1 + 0.0834])
    assert row[["q10", "tfr", "q90"]].tolist() == pytest.approx(expected, rel=1e-4)


def test_the_typed_kanamari_counts_give_the_papers_figures():
    counts = [191, 40, 34, 29, 19, 14, 9, 8]
    assert calculator.kanamari_counts() == counts
    place = calculator.typed_place(counts, 2010, (0.023, 0.032), "Kanamari")
    run = analyse("fertility", place, published=True, truncate_pattern=False)
    row = run.result.tables()["TFR by area"].iloc[0]
    assert run.values()["child_mortality"] == pytest.approx((11.5, 64))
    assert row["itfr+"] == pytest.approx(7 * 191 / 153 / (1 - 0.75 * 0.0275))
    assert row["tfr"] == pytest.approx(8.49, abs=0.06)


def test_simulated_households_have_the_tfr_that_they_claim():
    layout = RecordLayout(
        age="age", sex="sex", female="female", household=("household",), groups=("income",)
    )
    table = tfr_by_group(examples.simulated_households(60_000), layout, by_age=False).table
    ratios = table["tfr"] / table["group"].map(examples.TRUE_TFR_BY_INCOME)
    assert ratios.mean() == pytest.approx(1, abs=0.03)


def test_each_cell_takes_its_own_countrys_child_mortality_and_adds_to_its_totals(tmp_path):
    # One cell is centred in Niger, and the one above it in Libya.
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(2, 0, 11, 0, -10, 32)}
    people = {"A0004_F": (3, 20), "A0004_M": (5, 30), "A0509_F": (99, 99), "A1519_M": (99, 99)}
    people |= {f"A{age}{age + 4}_F": (age / 7, age / 5) for age in range(15, 55, 5)}
    paths = [tmp_path / f"AFR_PPP_{band}_2015.tif" for band in people]
    for path, cells in zip(paths, people.values(), strict=True):
        with rasterio.open(path, "w", "GTiff", 1, 2, 1, dtype="float32", **grid) as file:
            file.write(np.array(cells, "float32")[:, None], 1)
    countries = Place.of(load_bundled("world"), level="country")
    result = raster_tfr(paths, tmp_path / "out.tif", countries)
    q5 = np.array([un_rates.child_mortality(country, 2013) for country in ("LBY", "NER")])
    expected = 7 * np.array([8 / 30, 50 / 42]) / (1 - 0.75 * q5)
    assert result.preview.loc[[27, 17], 12].to_numpy() == pytest.approx(expected, rel=0.002)
    totals = result.totals.rows("population").groupby(["area_id", "sex"])["population"].sum()
    assert totals[["LBY", "NER", "raster"]].tolist() == pytest.approx([33, 5, 62, 30, 95, 35])
