"""Coverage by census, age and sex, typed or from a survey."""

import numpy as np
import pandas as pd
import pytest

from popest_core.errors import InputError
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.reconcile.settings import ReconcileSettings
from tests.reconcile.readings import deviation_of, figures, log_deviation, reconciled
from tests.reconcile.stable import stable_place

MEN = {"year": 2010, "sex": "male", "from_age": 15, "to_age": 34, "low": 90, "high": 90}
ONE_GROUP = {"year": 2010, "sex": "male", "from_age": 20, "to_age": 24, "low": 76, "high": 84}


@pytest.mark.parametrize("shared", [True, False])
def test_the_narrowest_range_replaces_the_sliders_for_its_people_alone(shared):
    result = reconciled(
        coverage_ranges=[MEN, ONE_GROUP],
        second_coverage=(95, 99),
        young_adult_undercount=(6, 6),
        age_group_error=6,
        shared_errors=shared,
    )
    men, women = (figures(result, "undercount", sex) for sex in ("male", "female"))
    assert men[2:8] == pytest.approx([3, 10, 20.1, 10, 10, 3], abs=0.1)
    assert women[4] == pytest.approx(100 - 97 * 0.94, abs=0.1)
    assert figures(result, "undercount", "male", 2000)[4] == pytest.approx(6, abs=0.1)
    # A single group has its range and no more; a wider row's groups also err by themselves.
    deviations = log_deviation(result, "population", "male")[[4, 5]]
    assert deviations == pytest.approx([deviation_of(76, 84), 0.06 / 1.645], rel=0.06)


def test_a_surveys_undercount_and_standard_error_become_a_range():
    survey = pd.DataFrame(
        {"year": [2010, 2022], "Sex": ["Women", "Men"], "undercount": 8.0, "SE": 1.0}
    )
    place, settings, _ = RECONCILE.prepare(stable_place(), {"coverage_ranges": survey})
    row = settings.coverage_ranges[0]
    assert (row.sex, row.low, row.high) == ("female", pytest.approx(90.36), pytest.approx(93.64))
    result = RECONCILE.run(place, settings)
    assert figures(result, "total_undercount", "female") == pytest.approx(8, abs=0.2)
    assert "men aged 0+ in 2022 are not used" in result.notes()[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"low": 0.9, "high": 0.95}, "number counted per 100"),
        ({"low": 90, "high": 95, "from_age": 30, "to_age": 20}, "younger age first"),
        ({"undercount": 3, "low": np.nan}, "Row 1 of the coverage table"),
    ],
)
def test_a_faulty_row_is_named(row, message):
    with pytest.raises(InputError, match=message):
        RECONCILE.prepare(stable_place(), {"coverage_ranges": pd.DataFrame([{"year": 2010} | row])})


def test_ranges_for_everyone_hide_that_censuss_slider():
    settings = ReconcileSettings(coverage_ranges=[{"year": 2000, "low": 90, "high": 95}])
    hidden = RECONCILE.inactive(stable_place(), settings)
    assert "second_coverage" in hidden and "first_coverage" not in hidden
