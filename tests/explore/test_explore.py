import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.core.analysis import Run
from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.exports.contents import charts_of
from popest_core.methods.explore.analysis import EXPLORE, explore
from popest_core.methods.explore.charts import (
    history_chart,
    indicator_map,
    pyramid_chart,
)
from popest_core.methods.explore.figures import NOT_COUNTED
from popest_core.methods.explore.indicators import INDICATORS
from popest_core.methods.explore.pyramids import in_five_year_groups
from popest_core.methods.explore.settings import ExploreSettings
from popest_core.methods.explore.structure import structure
from popest_core.methods.fertility.estimates import estimate_tfr
from tests.core.samples import long_table, small_dataset

EVEN = [100] * 14


def both_sexes(area_id, women=EVEN, men=EVEN, year=2000):
    return pd.concat([long_table(area_id, women, year), long_table(area_id, men, year, "male")])


def grouped(area_id, edges, counts, sex):
    spans = [*np.diff(edges), None]
    return long_table(area_id, counts, sex=sex).assign(age=edges, age_span=spans)


def overview_of(name, area=None, year=None, level=None, **settings):
    return explore(Place.of(load_bundled(name), area, year, level), ExploreSettings(**settings))


def report_charts(overview):
    return charts_of(Run(EXPLORE, overview.place, ExploreSettings(), overview))


def headlines(overview):
    return {headline.label: headline for headline in overview.headlines()}


def test_indicators_of_a_population_that_can_be_worked_by_hand():
    rows = [both_sexes("a", [50] * 14, [55] * 14, 1990), both_sexes("a", EVEN, [110] * 14)]
    found = structure(small_dataset(pd.concat(rows)), ["a"], [2000]).iloc[0]
    expected = {
        "population": 14 * 210,
        "child_woman_ratio": 1000 * 210 / 700,
        "median_age": 35,
        "dependency": 100 * 4 / 10,
        "under_15": 100 * 3 / 14,
        "aged_65_plus": 100 / 14,
        "sex_ratio": 110,
        "growth": 100 * np.log(2) / 10,
        "growth_since": 1990,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_the_child_woman_ratio_is_the_papers():
    found = headlines(overview_of("kanamari"))
    assert round(7 * found["Child-woman ratio"].value / 1000, 2) == 8.74
    assert (found["Children aged 0–4"].value, found["Women aged 15–49"].value) == (191, 153)
    assert "Population" not in found


@given(st.lists(st.integers(0, 50), min_size=4, max_size=20).filter(any))
def test_half_the_people_are_younger_than_the_median_age(counts):
    dataset = small_dataset(both_sexes("a", counts, counts[::-1]))
    median = structure(dataset, ["a"], [2000])["median_age"].item()
    people = np.add(counts, counts[::-1])
    younger = people @ np.clip((median - 5 * np.arange(len(people))) / 5, 0, 1)
    assert younger == pytest.approx(people.sum() / 2)


def test_a_median_inside_the_open_group_is_unknown():
    dataset = small_dataset(pd.concat([both_sexes("a", [1, 1, 9], [1, 1, 9]), both_sexes("b")]))
    medians = structure(dataset, ["a", "b"], [2000])["median_age"]
    assert medians.isna().tolist() == [True, False]


def test_growth_runs_from_each_areas_own_previous_count():
    years = {"a": (1980, 2000), "b": (1990, 2000)}
    rows = [both_sexes(a, [y - 1900], [y - 1900], y) for a in years for y in years[a]]
    found = structure(small_dataset(pd.concat(rows)), ["a", "b"], [2000])
    assert found["growth_since"].tolist() == [1980, 1990]
    assert found["growth"].tolist() == pytest.approx([5 * np.log(100 / 80), 10 * np.log(100 / 90)])


FLAWED = {
    "no children": (both_sexes("b", [0, *EVEN], [0, *EVEN]), set()),
    "no women": (both_sexes("b", [0] * 14), {"tfr", "child_woman_ratio", "sex_ratio"}),
    "nobody": (both_sexes("b", [0] * 14, [0] * 14), set(INDICATORS)),
    "no rows": (both_sexes("c"), set(INDICATORS)),
    "one sex": (long_table("b", EVEN), set(INDICATORS)),
    "a gap": (both_sexes("b").query("age != 20"), set(INDICATORS)),
    "sexes together": (
        long_table("b", EVEN, sex="both"),
        {"tfr", "child_woman_ratio", "sex_ratio"},
    ),
    "broad groups": (
        pd.concat(grouped("b", [0, 15, 65], [3, 6, 1], sex) for sex in ("female", "male")),
        {"tfr", "child_woman_ratio"},
    ),
}


@pytest.mark.parametrize(("rows", "lacking"), FLAWED.values(), ids=list(FLAWED))
def test_a_flawed_area_gets_a_value_or_a_reason_and_spares_the_others(rows, lacking):
    def run(population):
        place = Place.of(small_dataset(population), "b", level="district")
        return explore(place, ExploreSettings())

    overview, alone = run(pd.concat([both_sexes("a"), rows])), run(both_sexes("a"))
    values, messages = overview.areas.values, overview.areas.messages
    names = [name for name in INDICATORS if name not in ("growth", "tfr_width")]
    assert {name for name in names if np.isnan(values.at[0, name])} == lacking & set(names)
    assert (values[list(INDICATORS)].notna() | (messages[list(INDICATORS)] != "")).all(axis=None)
    assert values.loc[1, names].tolist() == pytest.approx(
        alone.areas.values.loc[1, names], rel=1e-3
    )
    assert all(np.isfinite(headline.value) for headline in overview.headlines())
    assert all(chart.figure.data for chart in report_charts(overview))


def test_an_area_without_figures_is_grey_and_has_no_pyramid():
    overview = overview_of("morocco", "Lagouira")
    assert overview.areas.table().at[0, "message"] == NOT_COUNTED
    assert "Grey areas have no value" in indicator_map(overview).caption
    with pytest.raises(MissingDataError, match="Lagouira has no figures"):
        pyramid_chart(overview)


def test_tfr_is_the_fertility_pages():
    overview = overview_of("morocco")
    fertility = estimate_tfr(overview.place.dataset, overview.place.area_ids, [2024])
    values = overview.areas.values
    assert values["tfr"].tolist() == fertility["tfr"].tolist()
    assert values["tfr_width"].tolist() == (fertility["q90"] - fertility["q10"]).tolist()
    assert headlines(overview)["Total fertility"].unit.endswith("2019–2024")


def test_data_of_one_sex_give_that_sexs_figures_and_say_so():
    overview = overview_of("sweden")
    assert overview.indicator == "median_age"
    women = load_bundled("sweden").rows("population", years=[1980])["population"].sum()
    assert headlines(overview)["Population (women only)"].value == women
    assert all(label.endswith("(women only)") for label in headlines(overview))


@given(st.lists(st.integers(1, 7), min_size=1, max_size=25), st.integers(0, 30))
def test_five_year_groups_keep_everyone_and_bridge_no_gap(spans, dropped):
    edges = [0, *np.cumsum(spans)]
    rows = grouped("a", edges, np.arange(len(edges)) + 1.0, "female").drop(dropped, errors="ignore")
    rows = small_dataset(rows).rows("population")
    joined = in_five_year_groups(rows)
    assert joined["population"].sum() == rows["population"].sum()
    for group in joined.dropna().itertuples():
        inside = rows[rows["age"].between(group.age, group.age + group.age_span - 1)]
        assert inside["age_span"].sum() == group.age_span
        assert len(inside) == 1 or group.age % 5 + group.age_span <= 5


def test_the_pyramid_has_five_year_or_single_ages():
    five, single = (overview_of("denmark", single_ages=on).pyramid.rows for on in (False, True))
    assert five["age"].unique().tolist() == list(range(0, 100, 5))
    assert single["age"].unique().tolist() == list(range(100))
    assert five["population"].sum() == single["population"].sum()


def test_another_area_is_overlaid_in_percent_and_another_year_in_counts():
    other_area = overview_of("world", "NER", overlay_area="Japan", overlay_year=1950)
    shares = pyramid_chart(other_area).table.groupby("series")["percent"].sum()
    assert shares.to_dict() == pytest.approx({"Niger, 2025": 100, "Japan, 1950": 100})
    assert set(history_chart(other_area).table["area_name"]) == {"Niger", "Japan"}

    counts = pyramid_chart(overview_of("morocco", overlay_year=2014)).table
    assert counts.groupby("series")["population"].sum().tolist() == [33_610_084, 36_490_591]


@pytest.mark.parametrize("overlay", [{"overlay_area": "JPN"}, {"overlay_year": 1950}])
def test_an_overlay_from_other_data_is_dropped_with_a_reason(overlay):
    overview = overview_of("morocco", **overlay)
    assert overview.overlay is None
    assert str(*overlay.values()) in overview.overlay_problem
    assert overview.pyramid.name == "Morocco, 2024"


@pytest.mark.parametrize("name", bundled_manifests())
def test_every_indicator_draws_on_every_dataset(name):
    for indicator in INDICATORS:
        charts = report_charts(overview_of(name, indicator=indicator))
        assert charts
        assert all(chart.figure.data and len(chart.table) for chart in charts)
