"""Scaling to a known TFR, and comparing like with like."""

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from benchmarks.fertility_data import WHOLE, dataset_of
from popest_core.core.sections import Button
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.comparisons import tfr_series
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.known import find_known_tfr, official_means
from popest_core.methods.fertility.settings import FertilitySettings
from tests.fertility.samples import YEAR, chessboard, dataset, estimates, pyramid
from tests.fertility.test_analysis import command_table
from tests.support import run_command

FIGURES = ["q10", "tfr", "q90"]
TYPED = {"benchmark": "typed", "benchmark_tfr": 3.0}
UNEQUAL = dataset(
    pyramid(WHOLE, 20_230, 11_100, 11_100),
    pyramid("city", 17_000, 10_000, 10_000),
    pyramid("town", 3000, 1000, 1000),
    pyramid("village", 230, 100, 100),
)


def official(area_id, tfrs, last=YEAR):
    years = range(last - len(tfrs) + 1, last + 1)
    return pd.DataFrame({"area_id": area_id, "year": years, "sex": "female", "tfr": tfrs})


def test_the_quantiles_are_those_of_scaling_draw_by_draw():
    plain = (
        popest.fertility(UNEQUAL, shared_miscount=0).result.draws().variables["tfr"][1][:, 0, 1:]
    )
    known = np.random.default_rng(2).lognormal(np.log(3), 0.02, (len(plain), 1))
    scaled = plain * known / np.average(plain, axis=1, weights=[100, 10, 1])[:, None]
    expected = np.quantile(scaled, [0.1, 0.5, 0.9], axis=0).T
    assert estimates(UNEQUAL, **TYPED)[FIGURES].to_numpy() == pytest.approx(expected, rel=0.01)


def test_every_draw_of_the_areas_adds_up_to_the_wholes():
    draws = popest.fertility(UNEQUAL, **TYPED).result.draws().variables["tfr"][1][:, 0]
    together = np.average(draws[:, 1:], axis=1, weights=[100, 10, 1])
    assert together == pytest.approx(draws[:, 0], rel=1e-3)
    assert np.log(together).std() == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("pool", ["none", "learned"])
def test_errors_that_all_areas_share_cancel(pool):
    one, other = (
        estimates(UNEQUAL, pool=pool, **TYPED, **changes)[FIGURES].to_numpy()
        for changes in ({}, {"undercount": 15, "shared_miscount": 10})
    )
    assert one == pytest.approx(other, rel=0.005)


def test_a_part_of_the_whole_keeps_its_distance_from_it():
    place = chessboard([[150, 150, 300, 300]] * 4, official_tfr=official(WHOLE, [1.8]))
    settings = FertilitySettings(benchmark="official")
    west = place.dataset.areas.children("west")
    every, some = (
        estimate_tfr(place.dataset, ids, [YEAR], settings) for ids in (place.in_view, west)
    )
    assert some["tfr"].to_numpy() == pytest.approx(1.2, rel=0.015)
    assert some[FIGURES].iloc[0].tolist() == pytest.approx(
        every[FIGURES].iloc[0].tolist(), rel=0.01
    )


def test_men_move_with_the_women_unless_they_have_a_figure():
    # With little error, the men's national prior has no say.
    rows = estimates(UNEQUAL, sex="both", local_miscount=0, **TYPED).loc["city"]
    women, men = rows["tfr"] / rows["unbenchmarked"]
    assert men == pytest.approx(women, rel=0.005)
    alone = popest.fertility(UNEQUAL, sex="male", **TYPED)
    assert alone.headline("TFR, men").value == pytest.approx(3, rel=1e-3)


def test_a_series_is_weighted_by_its_overlap_with_the_five_years():
    table = pd.concat([official("a", [9, 1, 2, 2, 2, 2, 4]), official("b", [3])])
    data = dataset(pyramid("a", 10), pyramid("b", 10), official_tfr=table)
    index = pd.MultiIndex.from_product([["a", "b"], [YEAR]], names=["area_id", "year"])
    assert official_means(data, index, "female").to_numpy() == pytest.approx(
        np.array([[2.1, 5], [3, 1]])
    )


def test_the_uns_figure_serves_a_country_but_not_a_part_taken_for_the_whole():
    for women, expected in ((1.7e6, "UN’s"), (1e5, None)):
        data = dataset_of(pyramid(WHOLE, women, women), "ITA")
        known = find_known_tfr(data, [WHOLE], YEAR, FertilitySettings(), "female")
        assert (known and known.source) == expected


def test_one_click_is_offered_where_they_disagree_and_ends_the_gap():
    run = popest.fertility("morocco")
    ((button, text),) = (offer.blocks for offer in FERTILITY.above(run))
    assert isinstance(button, Button)
    assert "one year only, while a pyramid describes five" in text.text
    after = popest.fertility("morocco", **button.settings)
    assert after.headline("TFR, women").value == pytest.approx(1.97, abs=1e-3)
    assert [line.blocks[0].settings for line in FERTILITY.above(after)] == [{"benchmark": "none"}]
    assert not list(FERTILITY.above(popest.fertility("italy")))


def test_with_nothing_known_it_says_so():
    with pytest.warns(popest.NoEffectWarning, match="Nothing is benchmarked"):
        run = popest.fertility(UNEQUAL, benchmark="official")
    assert run.result.main.areas["tfr"].tolist()[1:] == pytest.approx(
        list(estimates(UNEQUAL)["tfr"])
    )


def test_a_typed_figure_leaves_other_years_alone():
    series = tfr_series(Place.of(load_bundled("morocco")), FertilitySettings(**TYPED))
    assert series["tfr"].tolist() == pytest.approx([2.58, 3], abs=0.02)


def test_the_command_gives_the_pages_numbers(capsys):
    flags = ["--level", "province", "--benchmark", "--pool", "--pool-towards", "neighbours"]
    table = command_table(capsys, "morocco", "--year", 2024, *flags)
    place = Place.of(load_bundled("morocco"), level="province")
    page = popest.fertility(place, benchmark="official", pool="learned", pool_towards="neighbours")
    assert table[FIGURES].to_numpy() == pytest.approx(
        page.result.main.areas[FIGURES].to_numpy()[1:]
    )
    assert set(table["benchmark"]) == {1.97}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["kanamari", "--benchmark"], "--benchmark-to 1.9"),
        (["kanamari", "--benchmark-to", "high"], "Give official, un, or a TFR"),
        (["morocco", "--benchmark-to", "2"], "Choose its year"),
        (["kanamari", "--benchmark", "--method", "itfr"], "belong to bTFR"),
        (["morocco", "--pool-towards", "parent"], "Add --pool"),
    ],
)
def test_the_command_explains_what_it_cannot_do(capsys, arguments, words):
    status, out, err = run_command(capsys, "fertility", *arguments)
    assert (status, out) == (2, "")
    assert words in err
