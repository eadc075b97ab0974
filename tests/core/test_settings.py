import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.core.what_if import changed_settings, compare_headlines, slider_effects
from popest_core.dashboard.url import check_settings, settings_parameters
from popest_core.errors import InputError
from tests.core.samples import GROWTH, GrowthSettings, growth_run


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"extra": 11}, r"Extra is 11, but must lie between 0 and 10 \(people\)"),
        ({"extra": float("nan")}, "Extra cannot be nan"),
        ({"growth": (30, 10)}, "lower end first"),
        ({"mode": "y"}, "Choose from 1, x"),
        ({"grwth": 1}, "no setting called 'grwth'"),
    ],
)
def test_a_wrong_setting_is_named_with_its_cure(values, message):
    with pytest.raises(InputError, match=message):
        GrowthSettings(**values)


@given(st.floats(0, 10) | st.none(), st.sampled_from(["1", "x"]), st.floats(0, 30))
def test_settings_survive_the_url(extra, mode, low):
    settings = GrowthSettings(extra=extra, mode=mode, growth=(low, 30))
    parameters = settings_parameters(GROWTH, settings)
    texts = {name.removeprefix("growth."): text for name, text in parameters.items()}
    assert check_settings(GrowthSettings, texts) == (settings.changes(), [])


def test_one_bad_setting_in_a_url_spares_the_others():
    changes, problems = check_settings(GrowthSettings, {"extra": "99", "growth": "[1,2]"})
    assert changes == {"growth": (1, 2)}
    assert "Extra is 99" in problems[0]


def test_the_settings_table_says_where_each_value_came_from():
    table = growth_run(growth=(1, 2), mode="1", origins={"mode": "a survey"}).settings_table()
    assert table[["setting", "value", "origin"]].to_numpy().tolist() == [
        ["Seed", "1", "default"],
        ["Growth", "1 to 2", "set by you"],
        ["Extra", "5", "the data"],
        ["Mode", "One", "a survey"],
    ]


def test_a_comparison_gives_the_difference_and_its_cause():
    pinned, now = growth_run(), growth_run(extra=8)
    assert compare_headlines(pinned, now)["difference"].tolist() == ["+3.00"]
    assert changed_settings(pinned, now) == ["Extra: 5 → 8"]


def test_each_slider_is_nudged_both_ways_within_its_limits():
    effects = slider_effects(growth_run(growth=(0, 20)), "Total")
    changes = effects.set_index(["setting", "direction"])["change"].to_dict()
    assert changes == pytest.approx(
        {("Growth", "up"): 6, ("Extra", "down"): -1, ("Extra", "up"): 1}
    )
