from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.methods.census.settings import SurvivalSettings
from popest_core.methods.census.survival import cohort_survival
from tests.census.tables import SMOOTH, place_of, regrouped

GROWTH = 0.02
LIVING = SMOOTH * np.exp(GROWTH * np.arange(101))


def stable(year, ages, **keys):
    """A population that grows steadily, in which survival is known at any date."""
    return regrouped(SMOOTH * np.exp(GROWTH * (year - 2000)), ages, year=year, **keys)


def true_survival(age, width, interval):
    cohort = np.arange(age, age + width)
    return (SMOOTH[cohort] * LIVING[cohort + interval] / LIVING[cohort]).sum() / SMOOTH[
        cohort
    ].sum()


def survival(rows, **changes):
    return cohort_survival(place_of(rows), SurvivalSettings(**changes))


@settings(max_examples=12)
@given(st.integers(1, 23), st.sampled_from([1, 5, 10]), st.booleans())
def test_true_survival_is_recovered_at_any_distance(gap, width, mid_year):
    ages = np.arange(0, 91, width)
    rows = pd.concat([stable(2000, ages), stable(2000 + gap, ages)])
    place = place_of(rows, reference_dates={2000 + gap: date(2000 + gap, 9, 1)}, nature="census")
    late = place.dataset.manifest.decimal_date(2000 + gap) - (2000.5 + gap)
    grown = rows["population"].mask(rows["year"] > 2000, rows["population"] * np.exp(GROWTH * late))
    place = place_of(rows.assign(population=grown), **dict(place.dataset.manifest))
    result = cohort_survival(place, SurvivalSettings(mid_year=mid_year))
    interval = round(result.dates[1] - result.dates[0])
    assert interval % width == 0
    assert abs(interval - gap - late) <= max(width / 2, width - gap)
    for cohort in result.own.itertuples():
        assert cohort.ratio == pytest.approx(true_survival(cohort.age, max(width, 5), interval))


def test_censuses_with_different_open_ages_and_infant_groups_are_aligned():
    rows = pd.concat([stable(2000, [0, 1, *range(5, 66, 5)]), stable(2010, np.arange(100))])
    own = survival(rows).own.query("sex == 'female'")
    assert own["later_ages"].iloc[[0, -1]].tolist() == ["10–14", "60–64"]
    assert own["ratio"].tolist() == pytest.approx([true_survival(a, 5, 10) for a in own["age"]])


def test_an_area_in_one_census_only_or_with_an_empty_cohort_stops_nobody():
    ages = np.arange(0, 81, 5)
    whole = pd.concat([stable(2000, ages), stable(2010, ages)])
    empty = whole.assign(area_id="empty", population=whole["population"] * (whole["age"] > 0))
    result = survival(pd.concat([whole, empty, stable(2010, ages, area_id="new")]))
    mapped = result.mapped.set_index("area_id")
    assert mapped.loc["a", "ratio"] == pytest.approx(true_survival(0, 5, 10))
    assert mapped["message"].to_dict() == {
        "a": "",
        "empty": "nobody of this cohort was counted at first",
        "new": "this cohort is not in both censuses",
    }


def test_one_census_or_two_a_lifetime_apart_are_refused():
    ages = np.arange(0, 61, 5)
    with pytest.raises(MissingDataError, match="two dates"):
        survival(stable(2000, ages))
    with pytest.raises(MissingDataError, match="closer together"):
        survival(pd.concat([stable(1900, ages), stable(2000, ages)]))


def test_brazils_cohorts_show_what_the_dissertation_describes(reference_data):
    rows = pd.read_csv(
        reference_data / "brazil/census_population_states.csv", dtype={"area_id": str}
    )
    days = {1980: 9, 1991: 9, 2000: 8, 2010: 8}
    dates = {year: date(year, month, 1) for year, month in days.items()}
    for year in (1991, 2000, 2010):
        place = place_of(rows, "BR", year, reference_dates=dates)
        result = cohort_survival(place, SurvivalSettings(mid_year=True))
        assert result.dates[1] - result.dates[0] == 10
        ratio = result.own.set_index(["sex", "age"])["ratio"]
        assert ratio["female", 0] > 1
        assert (ratio["female"] > ratio["male"]).loc[55:].all()
    # Women aged 25-29 in 2000 grew in number, after a valley among younger cohorts.
    assert ratio["female", 25] > 1
    assert ratio["both", 15] < ratio["both", 25]


def test_a_closed_register_follows_the_uns_death_rates_at_old_ages():
    place = Place.of(load_bundled("denmark"), year=2003)
    result = cohort_survival(place, SurvivalSettings(years_apart=7))
    assert result.years == (1996, 2003)
    old = result.own.query("50 <= age <= 70")
    assert old["ratio"].to_numpy() == pytest.approx(old["expected"].to_numpy(), rel=0.02)
