import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popest_core as popest
from benchmarks.smoothing_accuracy import PLANTED, ipums_samples, long_table, planted
from popest_core.demography.smoothing import SMOOTHERS
from popest_core.demography.ungrouping import ungroup
from popest_core.methods.smoothing.model import Recipe, mend
from tests.support import open_app, run_command

every_method = pytest.mark.parametrize("method", SMOOTHERS)
any_counts = st.lists(st.sampled_from([0, 1, 7, 300, 1e7]), min_size=7, max_size=21).map(np.array)


@every_method
def test_smoothing_equals_demotools(reference_data, method):
    table = pd.read_csv(reference_data / "reference" / "age_smoothing.csv")
    for _, rows in table.query("age < 80").groupby(["case", "sex"]):
        expected = rows[method.replace("-", "_")].fillna(rows["reported"])
        assert SMOOTHERS[method](rows["reported"].to_numpy()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["karup-king-newton", "arriaga", "united-nations", "strong"])
def test_a_straight_line_is_left_straight(method):
    line = 1000.0 - 40 * np.arange(16)
    assert SMOOTHERS[method](line) == pytest.approx(line)


def test_carrier_farrag_leaves_a_geometric_fall_and_mends_its_sawtooth():
    fall = 1000 * 0.85 ** np.arange(16)
    sawtooth = fall + np.r_[0, 0, np.tile([30, -30], 6), 0, 0]
    assert SMOOTHERS["carrier-farrag"](sawtooth) == pytest.approx(fall)


def test_a_lone_spike_spreads_by_the_published_weights():
    counts = np.r_[np.full(8, 100.0), 148, np.full(7, 100)]
    assert SMOOTHERS["united-nations"](counts)[6:11] == pytest.approx([97, 112, 130, 112, 97])
    assert SMOOTHERS["karup-king-newton"](counts)[6:12] == pytest.approx(
        [97, 103, 124, 124, 103, 97]
    )
    assert SMOOTHERS["arriaga"](counts)[6:12] == pytest.approx([96, 104, 126, 122, 102, 98])
    assert SMOOTHERS["strong"](counts).reshape(8, 2).sum(axis=1)[3:6] == pytest.approx(
        [212, 224, 212]
    )


@every_method
@given(counts=any_counts)
def test_no_count_is_negative_and_totals_are_kept(method, counts):
    smoothed = SMOOTHERS[method](counts)
    assert (smoothed >= 0).all()
    assert method == "united-nations" or smoothed.sum() == pytest.approx(counts.sum())


@given(any_counts, st.sampled_from([5, 10]))
def test_single_ages_are_never_negative_and_sum_to_their_groups(counts, width):
    counts = counts[: 1 + 100 // width].astype(float)
    ages = width * np.arange(len(counts))
    (single,) = ungroup(counts[None], ages)
    assert (single >= 0).all()
    assert np.add.reduceat(single, ages) == pytest.approx(counts)


def test_a_stable_population_is_recovered_from_its_groups():
    age = np.arange(113) + 0.5
    truth = 1e4 * np.exp(-0.02 * age - 2e-5 / 0.1 * np.expm1(0.1 * age))
    ages = np.arange(0, 81, 5)
    (single,) = ungroup(np.add.reduceat(truth, ages)[None], ages)
    assert single[:80] == pytest.approx(truth[:80], rel=0.005)
    assert single[90:].sum() == pytest.approx(truth[90:].sum(), rel=0.2)


@pytest.mark.parametrize(("share", "to_tens"), PLANTED)
def test_the_advice_leaves_denmark_alone_and_mends_planted_heaping(share, to_tens):
    recipe, before, after = planted(2011, share, to_tens)
    assert after < 0.75 * before if share else recipe == Recipe()


@pytest.mark.slow
def test_real_samples_get_no_negative_count(reference_data):
    rows = ipums_samples()
    mended, left = mend(rows, Recipe("arriaga", single_ages=True, extend=True))
    assert (mended["area_id"].nunique(), left, mended["age"].max()) == (149, [], 100)
    assert mended["population"].min() >= 0
    assert mended["population"].sum() == pytest.approx(rows["population"].sum())


def test_an_area_with_a_gap_is_left_as_counted_and_named():
    whole = long_table("whole", {"both": np.arange(81.0, 0, -1)})
    gap = whole.assign(area_id="gap").query("age != 40")
    mended, left = mend(pd.concat([whole, gap]), Recipe("arriaga"))
    assert left == ["gap"]
    assert mended.groupby("area_id").size().to_dict() == {"gap": 80, "whole": 17}


def test_ten_year_groups_are_split_by_arriagas_formula():
    table = pd.DataFrame(
        {"age": ["0-9", "10-19", "20-29", "30-39", "40+"], "female": [960, 720, 480, 240, 50]}
    )
    run = popest.smooth(popest.open_table(table, year=2020), method="arriaga")
    expected = [510, 450, 390, 330, 270, 210, 150, 90, 50]
    assert run.tables()["Mended"]["population"].tolist() == pytest.approx(expected)
    assert any("not advised" in note for note in run.notes)


def test_the_command_prints_the_long_table_and_saves_a_marked_dataset(capsys, tmp_path):
    options = [
        "--method",
        "strong",
        "--single-ages",
        "--extend",
        "--save-dataset",
        tmp_path / "a.zip",
    ]
    status, printed, _ = run_command(capsys, "smooth", "brazil", *options)
    table = pd.read_csv(io.StringIO(printed))
    assert status == 0
    assert list(table) == ["area_id", "area_name", "year", "sex", "age", "age_span", "population"]
    assert table.query("area_name == 'Brazil'")["population"].sum() == pytest.approx(211_755_721)
    saved = popest.open_source(tmp_path / "a.zip")
    assert saved.rows("population")["age"].max() == 100
    assert "adjusted" in saved.manifest.title
    assert any("ages are adjusted" in note for note in popest.explore(saved).notes)


def test_use_these_counts_opens_them_on_the_other_pages():
    app = open_app("census_quality", data="denmark", view="mend", **{"smooth.method": "arriaga"})
    next(button for button in app.button if button.label == "Use these counts").click().run()
    assert not app.exception
    run = app.session_state["drawing"].run
    assert (run.analysis.name, run.place.address.data) == ("explore", "your-denmark-adjusted")
