import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from popest_core.demography.flaws import heap_ages
from popest_core.errors import InputError
from popest_core.methods.census.definitions import DIGIT_INDICES, INDICES
from popest_core.methods.census.indices import census_indices
from popest_core.methods.census.settings import CensusSettings
from tests.census.tables import SMOOTH, regrouped, schedule

FIVE_YEAR = np.arange(0, 81, 5)


def indices(rows, sex="both", **changes):
    table = census_indices(rows, CensusSettings(**changes))
    return table[table["sex"] == sex].set_index("index")


@settings(max_examples=8)
@given(st.integers(45, 100))
@example(49)
def test_the_open_group_never_enters_an_index(open_age):
    rows = regrouped(heap_ages(SMOOTH, 0.1), np.arange(open_age + 1))
    swollen = rows.assign(population=rows["population"].mask(rows["age"] == open_age, 1e9))
    table = indices(rows)
    assert table["value"].equals(indices(swollen)["value"])
    measured = table.dropna(subset="value")
    assert max(int(ages.split("-")[1]) for ages in measured["ages"]) < open_age


def test_a_range_beyond_the_data_is_shortened_and_reported_or_refused():
    table = indices(regrouped(SMOOTH, np.arange(61)))
    shortened = {"whipple": "23-57", "myers": "10-59", "bachi": "23-57", "spoorenberg": "23-52"}
    for name, ages in (shortened | {"age_sex_accuracy": "0-59"}).items():
        assert table.loc[name, "ages"] == ages
        assert table.loc[name, "message"].startswith("shortened from")
    refused = indices(regrouped(SMOOTH, np.arange(41))).loc["whipple"]
    assert np.isnan(refused["value"])
    assert refused["message"].startswith("needs single ages 23-42")


@pytest.mark.parametrize(
    "ages", [[0, 1, *FIVE_YEAR[1:]], [0, 5, 10, 15, 18, 20, 21, 22, 25, 30, 35, *FIVE_YEAR[8:]]]
)
def test_infant_and_uneven_groups_give_the_same_as_five_year_groups(ages):
    table = indices(regrouped(SMOOTH, ages))
    assert table["value"].dropna().to_dict() == pytest.approx(
        indices(regrouped(SMOOTH, FIVE_YEAR))["value"].dropna().to_dict()
    )
    assert table["value"].count() == 3
    assert set(table.loc[list(DIGIT_INDICES), "message"]) == {"needs single ages"}


def test_zero_deaths_are_counts_like_any_other():
    deaths = np.zeros(101)
    assert set(indices(schedule(deaths, count="deaths"), "female")["message"]) == {
        "too few are counted at these ages"
    }
    deaths[[30, 41]] = 1
    assert indices(schedule(deaths, count="deaths"), "female").loc["whipple", "value"] == 250


def test_a_bad_area_gets_a_reason_and_the_others_their_values():
    whole = regrouped(SMOOTH, np.arange(101))
    rows = pd.concat(
        [
            whole,
            whole.assign(area_id="empty", population=0.0),
            whole.assign(area_id="gap").query("age != 30"),
            whole.assign(area_id="women").query("sex == 'female'"),
        ]
    )
    table = census_indices(rows)
    assert (table["value"].notna() | (table["message"] != "")).all()
    alone = census_indices(whole)["value"].to_numpy()
    assert table.query("area_id == 'a'")["value"].to_numpy() == pytest.approx(alone)
    of_women = table.query("area_id == 'women' and sex == 'both'")
    assert set(of_women["message"]) == {"needs men and women counted apart"}


@settings(max_examples=8)
@given(st.floats(0, 1))
def test_indices_measure_the_share_who_round(share):
    table = indices(regrouped(heap_ages(np.ones(101), share), np.arange(101)))["value"]
    assert table["whipple"] == pytest.approx(100 + 400 * share)
    # One in five of those who round already had a round age.
    assert table["bachi"] == pytest.approx(80 * share, abs=1e-9)
    assert table["spoorenberg"] == pytest.approx(16 * share, abs=1e-9)
    assert table["myers_full"] == pytest.approx(2 * table["myers"])


def test_chance_levels_match_populations_drawn_at_random():
    ages, towns = np.arange(101), 1500
    flat = np.random.default_rng(1).poisson(40, (towns, 2, 101))
    rows = pd.concat([regrouped(SMOOTH, ages)] * towns)
    rows = rows.assign(
        area_id=np.repeat(np.arange(towns), 202).astype(str), population=flat.ravel()
    )
    table = census_indices(rows).query("sex == 'both'")
    for name, drawn in table.groupby("index"):
        distance, chance, limit = (
            (drawn[column] - INDICES[name].ideal).abs()
            for column in ("value", "chance", "chance_limit")
        )
        assert distance.mean() == pytest.approx(chance.mean(), rel=0.06), name
        assert (distance > limit).mean() == pytest.approx(0.05, abs=0.02), name


def test_rounded_shares_raise_the_chance_level_as_they_raise_the_index():
    generator, areas = np.random.default_rng(1), 300
    growth = generator.uniform(-0.002, 0.002, (areas, 2, 1))
    shares = 1 + growth * np.arange(17) + np.zeros((areas, 2, 17))
    shares[..., -1] = generator.uniform(0.5, 3, (areas, 2))
    counts = 1e9 * np.round(shares / shares.sum(axis=-1, keepdims=True), 3)
    rows = pd.concat([regrouped(SMOOTH, FIVE_YEAR)] * areas)
    rows = rows.assign(
        area_id=np.repeat(np.arange(areas), 34).astype(str), population=counts.ravel()
    )
    table = census_indices(rows, share_rounding=0.001).set_index("index").loc["age_sex_accuracy"]
    assert table["chance"].mean() > 10 * census_indices(rows)["chance"].mean()
    assert (table["value"] > table["chance_limit"]).mean() < 0.1


def test_the_allowance_is_for_populations_under_a_million():
    rough = heap_ages(SMOOTH, 0.8, to_tens=1)
    for total, allowance in ((10_000, 31.5), (2e6, 0)):
        rows = regrouped(rough * total / 2 / rough.sum(), FIVE_YEAR)
        plain, allowed = (indices(rows, allowance=on)["value"] for on in (False, True))
        assert (plain - allowed)["age_sex_accuracy"] == pytest.approx(allowance)


@pytest.mark.parametrize("changes", [{"whipple_ages": (23, 62)}, {"myers_last_age": 80}])
def test_ranges_that_would_bias_an_index_are_refused(changes):
    with pytest.raises(InputError, match="Give"):
        CensusSettings(**changes)
