"""The papers' figures, and true TFRs that nobody here produced."""

import numpy as np
import pytest

from benchmarks import fertility_calibration as calibration
from benchmarks import fertility_men as men
from benchmarks import fertility_papers as papers
from benchmarks import fertility_simulation as simulation
from benchmarks.fertility_data import WOMEN, read_reference, validation_rows
from popest_core.demography import child_woman_ratios as ratios
from popest_core.demography.fertility_patterns import FATHERS_AGE, PATTERNS
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility.result import estimate_fertility
from popest_core.methods.fertility.settings import FertilitySettings

pytestmark = pytest.mark.usefixtures("reference_data")


def test_kanamari():
    women = papers.kanamari().main
    assert women.chosen["itfr"] == pytest.approx(8.74, abs=0.005)
    assert women.detail.quantiles == pytest.approx([7.36, 7.87, 8.49, 9.20, 9.85], abs=0.06)
    densities = women.detail.densities
    chances = np.interp([7, 8, 9, 11], densities["tfr"], densities["chance_above"])
    assert chances == pytest.approx([0.96, 0.70, 0.31, 0.02], abs=0.02)
    assert prior_from_range("beta", 0.0115, 0.064) == pytest.approx((3.97, 115.09), abs=0.01)


def test_georgia_pooled():
    women = estimate_fertility(papers.georgia(), papers.POOLED).main
    counties = women.areas.set_index("area_id")
    assert women.pool["mean"][1] == pytest.approx(2.19, abs=0.03)
    for county, figures in {
        "13059": {"tfr": 1.42},
        "13053": {"tfr": 2.72},
        "13121": {"tfr": 1.68, "q10": 1.66, "q90": 1.70},
        "13265": {"q10": 2.08, "q90": 2.50},
    }.items():
        assert counties.loc[county, list(figures)].to_dict() == pytest.approx(figures, abs=0.03)
    assert counties.at["13059", "unpooled"] == pytest.approx(1.17, abs=0.03)


@pytest.mark.parametrize(("data", "method"), papers.TABLE_3)
def test_table_3(data, method):
    ours, paper = papers.table_3_row(data, method), papers.TABLE_3[data, method]
    assert ours[0] == paper[0]
    if method == "btfr":
        assert ours[1:3] == pytest.approx(paper[1:3], abs=0.01)
        assert np.divide(ours[3:], 100) == pytest.approx(np.divide(paper[3:], 100), abs=0.01)
    else:
        assert [*np.round(ours[1:3], 2), *np.round(ours[3:], 1)] == list(paper[1:])


def test_xtfr_coefficients_are_the_least_squares_fit():
    rows = read_reference("pyramid-validation/hfd_hmd.csv").dropna(subset="tfr_5yr")
    women = rows[WOMEN].sum(axis=1)
    share = (rows["women_25_29"] + rows["women_30_34"]) / women
    slope, intercept = np.polyfit(share, rows["tfr_5yr"] * women / rows["children_0_4"], 1)
    assert (intercept, -slope) == pytest.approx((ratios.AGE_INTERCEPT, ratios.AGE_SLOPE), abs=1e-4)


@pytest.mark.parametrize(
    ("priors", "limit"),
    [("text+text", 0.01), ("empirical+empirical", 0.03), ("dirichlet+HIV", 0.03)],
)
def test_appendix_b(priors, limit):
    assert papers.appendix_b_gaps(priors).max() < limit


@pytest.mark.parametrize(
    ("data", "most_covered", "error"),
    [("hfd", 88, 0.055), ("counties", 88, 0.068), ("dhs", 100, 0.14)],
)
def test_default_intervals_are_calibrated(data, most_covered, error):
    rows = calibration.with_estimates(validation_rows(data), FertilitySettings())
    for part in (rows, rows[~calibration.in_choosing_half(rows)]) if data != "dhs" else (rows,):
        score = calibration.score(part)
        assert 72 <= score["covered_%"] <= most_covered
        assert score["median_error"] <= error


def test_late_countries_are_unbiased_and_covered():
    rows = calibration.late_countries(FertilitySettings())
    score = calibration.score(rows[~rows["choosing"]])
    assert abs(score["median_bias_%"]) < 2
    assert score["covered_%"] >= 70


@pytest.mark.parametrize("year", [2014, 2024])
def test_moroccos_provinces_benchmarked_to_the_nation(year):
    score = calibration.score(calibration.morocco(year, FertilitySettings(benchmark="official")))
    assert score["median_error"] <= 0.08
    assert score["covered_%"] >= 68


def test_men_agree_with_schoumaker_in_the_held_out_half():
    assert men.fathers_age_coefficients() == pytest.approx(FATHERS_AGE, abs=1e-3)
    rows = men.beside_schoumaker(FertilitySettings()).query("not choosing")
    assert rows.groupby("band")["ratio"].median().tolist() == pytest.approx([1, 1, 1], abs=0.1)


def test_published_intervals_are_too_narrow():
    rows = calibration.with_estimates(validation_rows("counties"), papers.PUBLISHED)
    assert calibration.score(rows)["covered_%"] == pytest.approx(39, abs=2)


def test_mens_pattern_is_what_the_script_derives():
    derived = men.male_pattern()
    assert derived.mean == pytest.approx(PATTERNS["male"].mean, abs=1e-4)
    assert derived.components == pytest.approx(PATTERNS["male"].components, abs=1e-4)


@pytest.mark.parametrize("year", [2000, 2010])
def test_men_of_the_united_states(year):
    male = men.nation(year).loc["male"]
    assert male["tfr"] == pytest.approx(male["known"], abs=0.15)


def test_counties_agree_with_omenti_and_alexander():
    counties = men.beside_omenti()
    assert len(counties) == (58 + 29) * 2 * 2
    assert counties.groupby(["sex", "state"]).apply(men.agreement)["correlation"].min() >= 0.95


@pytest.mark.parametrize("sex", ["female", "male"])
def test_simulated_truth_is_covered(sex):
    assert simulation.coverage_alone(sex, False, 2000) == pytest.approx(0.8, abs=0.03)
    assert simulation.coverage_pooled(sex, 12) == pytest.approx(0.8, abs=0.05)
