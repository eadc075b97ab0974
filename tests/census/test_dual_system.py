import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popest_core as popest
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.census.dual_system import dual_system_estimate
from popest_core.methods.census.settings import Stratum, SurveySettings
from popest_core.methods.census.survey import coverage_survey

TOWN = {"name": "town", "census": 9000, "surveyed": 1000, "matched": 900}


def overall(*strata, **options):
    table = dual_system_estimate([Stratum(**stratum) for stratum in strata], **options)
    return table.drop_duplicates("quantity").set_index("quantity")


def test_brazils_survey_of_2000():
    """Of every 10,000 people 787 were missed, and there were 234 erroneous records."""
    counted = 10_000 - 787 + 234
    counts = {"surveyed": 10_000, "matched": 9213, "checked": counted, "erroneous": 234}
    found = overall({"name": "Brazil", "census": 169_799_170, **counts})["estimate"]
    # The two published rates are each rounded to 0.01, and so are their sum and difference.
    assert found["net_error"] == pytest.approx(5.52, abs=0.015)
    assert found["gross_error"] == pytest.approx(10.21, abs=0.005)
    assert found["coverage"] == pytest.approx(100 - found["net_error"])


@given(st.integers(1, 10**6), st.integers(0, 10**5), st.integers(0, 10**5))
def test_without_erroneous_records_it_is_equation_4_1(both, survey_only, census_only):
    counts = {"census": both + census_only, "surveyed": both + survey_only, "matched": both}
    found = overall({"name": "", **counts})
    true = (both + census_only) * (both + survey_only) / both
    assert found.loc["population", "estimate"] == pytest.approx(true)
    assert found.loc["coverage", "estimate"] == pytest.approx(100 * both / (both + survey_only))
    assert (found["q10"] <= found["estimate"]).all()
    assert (found["estimate"] <= found["q90"]).all()


def test_strata_add_up():
    country = {"name": "country", "census": 1000, "surveyed": 1000, "matched": 500}
    assert overall(TOWN, country).loc["population", "estimate"] == pytest.approx(10_000 + 2000)


def test_the_truth_is_recovered_when_the_survey_misses_the_same_people():
    # Of 10,000, the census counts 9,000; the survey finds half of those and a quarter of the rest.
    counts = TOWN | {"surveyed": 4500 + 250, "matched": 4500}
    assert overall(counts).loc["population", "estimate"] == pytest.approx(9500)
    assert overall(counts, reach=0.5).loc["population", "estimate"] == pytest.approx(10_000)


def test_intervals_have_the_binomial_width_times_the_design_effect():
    for design_effect in (1, 4):
        found = overall(TOWN, design_effect=design_effect).loc["coverage"]
        width = 2 * 1.2816 * 100 * np.sqrt(design_effect * 0.9 * 0.1 / 1000)
        assert found["q90"] - found["q10"] == pytest.approx(width, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matched": 0}, "nobody matched"),
        ({"matched": 1001}, "more people matched than surveyed"),
        ({"erroneous": 5}, "more erroneous records than checked"),
        ({"census": 0}, "nobody in the census"),
    ],
)
def test_impossible_counts_name_their_group(changes, message):
    with pytest.raises(InputError, match=f"'town' has {message}"):
        overall(TOWN | changes)


def test_the_simulated_survey_returns_the_rates_that_were_set():
    place = Place.of(load_bundled("denmark"), year=2011)
    result = coverage_survey(place, SurveySettings(omissions=12, erroneous_inclusions=3))
    found = result.overall["estimate"]
    assert found[["omissions", "erroneous_inclusions"]].tolist() == pytest.approx([12, 3])
    assert found["population"] == pytest.approx(5_560_628 / 0.91)
    assert result.simulated


def test_a_table_of_counts_is_used_and_its_draws_give_its_intervals():
    counts = pd.DataFrame({"In the census": [9000, 4000], "Surveyed": 1000, "MATCHED": [900, 800]})
    run = popest.analyse("dual_system", load_bundled("morocco"), strata=counts)
    population = run.result.overall.loc["population"]
    assert not run.simulated
    assert population["estimate"] == pytest.approx(9000 / 0.9 + 4000 / 0.8)
    assert "No census records were checked for Group 1, Group 2" in run.notes[0]
    drawn = run.result.draws().variables["population"][1]
    assert drawn[:, 0] == pytest.approx(drawn[:, 1:].sum(axis=1))
    assert np.quantile(drawn[:, 0], 0.9) == pytest.approx(population["q90"])


def test_counts_that_a_simulated_survey_ignores_say_so():
    with (
        pytest.warns(popest.SimulatedWarning),
        pytest.warns(popest.NoEffectWarning, match="strata"),
    ):
        popest.analyse("dual_system", load_bundled("morocco"), strata=[TOWN])
