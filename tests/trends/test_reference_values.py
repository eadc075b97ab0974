"""Against bayesTFR 7.4-4 and the UN's own five-year figures."""

import numpy as np
import pandas as pd
import pytest

from popest_core.demography.periods import period_means
from popest_core.methods.trends.model import Curve, decrement
from popest_core.methods.trends.phases import Phases
from popest_core.methods.trends.sources import with_source_errors


@pytest.fixture(scope="module")
def phases_table(reference_data):
    return pd.read_csv(reference_data / "reference" / "tfr_phases_wpp2019.csv", index_col=0)


def test_phases_of_all_countries(phases_table):
    phases = Phases.of(phases_table.filter(like="-").to_numpy().T)
    assert np.where(phases.began_early, -1, phases.decline + 1).tolist() == list(
        phases_table["tau"]
    )
    assert (phases.recovery + 1).tolist() == list(phases_table["lambda"])
    assert phases.recovering.tolist() == list(phases_table["in_phase3"] == 1)


def test_decline_curves(reference_data):
    rows = pd.read_csv(reference_data / "reference" / "tfr_decline_curve.csv")
    peak = rows[["D1", "D2", "D3", "D4"]].sum(axis="columns")
    curve = Curve(peak, rows["D1"], rows["D3"], rows["D4"], 5 * rows["d"])
    np.testing.assert_allclose(decrement(rows["tfr"], curve), rows["decrement"], atol=1e-9)


@pytest.mark.parametrize("code", [76, 566])
def test_source_bias_and_error(reference_data, phases_table, code):
    rows = pd.read_csv(reference_data / "reference" / "tfr_source_bias.csv")
    rows = rows[rows["country_code"] == code]
    reference = phases_table.filter(like="-").loc[code].set_axis(range(1950, 2020, 5))
    ours = with_source_errors(rows[["year", "tfr", "source", "method"]], reference)
    np.testing.assert_allclose(ours[["bias", "error"]], rows[["bias", "sd"]], atol=1e-8)


def test_periods_from_calendar_years(reference_data):
    annual = pd.read_csv(reference_data / "world" / "tfr_annual_wpp2024.csv")
    theirs = pd.read_csv(reference_data / "world" / "tfr_five_year.csv").query("revision == 2024")
    ours = period_means(annual.pivot(index="year", columns="area_id", values="tfr").loc[:2020])
    gaps = ours - theirs.pivot(index="period_start", columns="area_id", values="tfr")
    assert ours.index.tolist() == list(range(1950, 2020, 5))
    # The UN's package averages the five calendar years that end each period, half a year later.
    assert gaps.abs().stack().median() < 0.03
