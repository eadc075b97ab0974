"""The page without a browser: every section draws, and faults keep the settings."""

import pytest

from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.place import Address, Place
from popest_core.exports.contents import charts_of
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.reconcile.charts import totals
from popest_core.methods.reconcile.quick import undercount_by_area
from popest_core.methods.reconcile.settings import ReconcileSettings
from tests.support import open_app


def charts(app):
    assert not app.exception
    return len(app.get("plotly_chart"))


@pytest.mark.parametrize(
    ("view", "count"),
    [("population", 2), ("gaps", 5), ("migration", 2), ("rates", 7), ("totals", 5), ("pyramid", 3)],
)
def test_each_section_draws_three_flawed_censuses(view, count):
    years = {"reconcile_lab.years": "[1991,2000,2010]"}
    assert charts(open_app("reconcile", data="denmark", mode="lab", view=view, **years)) == count


@pytest.mark.parametrize(("view", "count"), [("weight", 3), ("priors", 0), ("mcmc", 0)])
def test_the_other_sections_draw_sweden(view, count):
    assert charts(open_app("reconcile", data="sweden", view=view)) == count


def test_it_opens_on_morocco_without_the_sliders_that_would_do_nothing():
    app = open_app("reconcile")
    assert [metric.label for metric in app.metric][:2] == [
        "Change in undercount",
        "Undercount 2024",
    ]
    labels = " ".join(slider.label for slider in app.slider)
    assert "second census" in labels
    assert "third census" not in labels and "Completeness" not in labels


def test_the_uns_estimates_open_in_the_lab():
    app = open_app("reconcile", data="world", area="BRA")
    assert app.metric[0].label == "Error after melding"


def test_one_census_leads_to_the_lab_for_that_country():
    app = open_app("reconcile", data="italy")
    assert "only one census" in app.warning[0].value
    next(button for button in app.button if "Try it on Italy" in button.label).click().run()
    assert charts(app) == 2


def test_too_long_a_gap_is_named_and_the_settings_stay():
    settings = {"reconcile.years": "[1980,2000]", "reconcile.pooling_weight": 0.2}
    app = open_app("reconcile", data="denmark", **settings)
    assert "1980 and 2000" in app.error[0].value
    app.multiselect(key="reconcile.years").set_value([1980, 1990, 2000]).run()
    assert charts(app) == 2
    assert sum(metric.label.startswith("Undercount") for metric in app.metric) == 3
    assert app.slider(key="reconcile.pooling_weight").value == 0.2


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("rates_from", "NER", "NER"), ("years", "[1980,1985]", (1980, 1985))],
)
def test_the_sliders_show_the_ranges_used_for_the_chosen_years_and_rates(name, text, value):
    app = open_app("reconcile", data="denmark", **{f"reconcile.{name}": text})
    denmark = bundled_place(Address("denmark"))
    used = RECONCILE.suggested(denmark, ReconcileSettings(**{name: value}))["tfr"]
    assert app.slider(key="reconcile.tfr").value == used
    assert used != RECONCILE.suggested(denmark, ReconcileSettings())["tfr"]


def test_years_chosen_for_other_data_give_way():
    app = open_app("reconcile", data="morocco", **{"reconcile.years": "[1980,1990]"})
    assert app.multiselect(key="reconcile.years").value == [2014, 2024]
    assert not any("Not set" in caption.value for caption in app.caption)
    assert charts(app) == 2


def test_the_reports_charts_all_have_numbers(morocco):
    for chart in charts_of(RECONCILE.at(morocco, ReconcileSettings(sex="male"))):
        assert len(chart.table) and all(len(trace.x) for trace in chart.figure.data[:1])


def test_the_map_shows_each_areas_undercount(morocco):
    place = Place.of(morocco.dataset, "12")
    areas = undercount_by_area(place, ReconcileSettings(sex="female"))
    drawn = totals.undercount_map(place, areas, 2024).figure.data[0]
    assert list(drawn.z) == areas.loc[areas["year"] == 2024, "undercount"].tolist()
