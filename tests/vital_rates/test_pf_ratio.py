import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.vital_rates_brazil import DISSERTATION_TFR, fertility
from popest_core.demography.rate_schedules import MOTHERS_AGES
from popest_core.errors import InputError
from popest_core.methods.vital_rates.estimators.pf_ratio import selection_factor
from tests.vital_rates.running import PF_RATIO, figure, run


def brass_polynomial(age):
    """Brass's fertility schedule, with a TFR of 5."""
    years = np.clip(age - 14.5, 0, 33)
    return years * (33 - years) ** 2 * 5 / (33**4 / 12)


def answers(growth=0.0, reported=1.0):
    """Parities and last year's rates by integration, for fertility that changes steadily."""
    ages, ago = np.arange(15.05, 50, 0.1), np.arange(0.05, 40, 0.1)

    def births(before):
        return 0.1 * brass_polynomial(ages[:, None] - ago) * np.exp(-growth * (ago + before - 0.5))

    def by_group(values):
        return values.sum(axis=1).reshape(7, -1).mean(axis=1)

    return {
        "age": MOTHERS_AGES,
        "children_ever_born": by_group(births(0)),
        "births_last_year": reported * by_group(births(0)[:, :10]),
        "earlier_rate": reported * by_group(births(10)[:, :10]),
    }


def test_matches_fertestr(reference_data):
    cases = pd.read_csv(reference_data / "reference/pf_ratio.csv").groupby("variant")
    assert len(cases) == 2
    for variant, case in cases:
        table = {
            "age": case["age"],
            "children_ever_born": case["parity"],
            "births_last_year": case["asfr"],
        }
        result = run(PF_RATIO, table=table, age_at_census=variant == "manual_x_shifted")
        rows = result.details["By age"]
        np.testing.assert_allclose(rows["implied_parity"], case["F"], atol=1e-6)
        np.testing.assert_allclose(rows["pf_ratio"], case["PF"], atol=0.001)
        np.testing.assert_allclose(rows["adjusted_rate"], case["asfr_adjusted"], atol=0.001)
        assert result.figures[0].value == pytest.approx(case["tfr_adjusted"].iloc[0], abs=0.02)


def test_equation_4_25():
    assert round(selection_factor(0.01, 2), 3) == 1.005


@given(st.floats(0.01, 0.15), st.floats(0.3, 1.2))
def test_selection_corrections_give_the_parity_of_the_right_women(group, ratio):
    # One woman outside the group has one child; `group` women inside it have `ratio` each.
    share, everyone = 100 * group * ratio / (1 + group * ratio), (1 + group * ratio) / (1 + group)
    plain = run(PF_RATIO, table=answers()).figures[0].value
    with_dead = run(PF_RATIO, table=answers(), dead_share=share, dead_ratio=ratio)
    without_immigrants = run(
        PF_RATIO, table=answers(), immigrant_share=share, immigrant_ratio=ratio
    )
    assert with_dead.figures[0].value == pytest.approx(plain * everyone)
    assert without_immigrants.figures[0].value == pytest.approx(plain / everyone)


@pytest.mark.parametrize("correction", ["mean_age", "by_age"])
@pytest.mark.parametrize("growth", [0, -0.02, -0.05])
def test_recovers_the_tfr_from_underreported_births(growth, correction):
    result = run(PF_RATIO, table=answers(growth, reported=0.7), change_correction=correction)
    assert result.figures[0].value == pytest.approx(5, rel=0.02)
    if growth:
        assert figure(result, "TFR, classic P/F").value > 5 * (1 - 2 * growth)


def test_an_assumed_change_stands_in_for_an_earlier_census():
    table = answers(-0.04)
    del table["earlier_rate"]
    result = run(PF_RATIO, table=table, fertility_change=-4)
    assert result.figures[0].value == pytest.approx(5, rel=0.02)


def test_births_under_15_no_longer_inflate_the_ratio():
    table = answers()
    with_girls = {
        "age": [10, *table["age"]],
        "children_ever_born": [0.02, *(table["children_ever_born"] + 0.1)],
        "births_last_year": [0.02, *table["births_last_year"]],
    }
    ratios = {
        counted: run(PF_RATIO, table=with_girls, under_15=counted).details["By age"][
            "corrected_ratio"
        ][1]
        for counted in (True, False)
    }
    assert ratios[True] == pytest.approx(1, abs=0.02)
    assert ratios[False] > 1.05


def test_late_childbearing_moves_the_default_to_older_women():
    default, usual = run(PF_RATIO, "denmark"), run(PF_RATIO, "denmark", ages=(20, 20))
    truth = figure(default, "True TFR").value
    assert default.figures[0].value == pytest.approx(truth, rel=0.04)
    assert usual.figures[0].value > 1.15 * truth
    assert "prefer 25–34" in usual.cautions[0]


def test_brazil_agrees_with_the_dissertation(reference_data):
    tfr = fertility(reference_data)
    brazil = tfr[tfr["area_id"] == "BR"].set_index("year")
    assert brazil["reported"].round(2).to_dict() == {2000: 2.15, 2010: 1.60}
    assert brazil["change"].to_dict() == pytest.approx(DISSERTATION_TFR, abs=0.02)
    states = tfr.query("area_id != 'BR' and year == 2010")
    assert len(states) == 27
    assert (states["change"] < states["classic"]).all()


def test_no_births_is_refused_with_a_cure():
    with pytest.raises(InputError, match="Choose older women"):
        run(
            PF_RATIO,
            table=answers() | {"births_last_year": np.zeros(7), "earlier_rate": [None] * 7},
        )
