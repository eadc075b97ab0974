"""What brings the projection up to date: the 2025 pyramid, WPP 2024 and a dataset's surveys."""

import io

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.periods import yearly_weights
from popest_core.methods.trends.analysis import TRENDS
from popest_core.methods.trends.series import subject_of
from popest_core.methods.trends.settings import TrendSettings
from popest_core.methods.trends.world_fit import bundled_fit
from tests.support import run_command

# WPP 2024, July 2020 to July 2025.
NIGERIA_LATELY = 4.51


def project(area, **settings):
    return TRENDS.at(Place.of(load_bundled("world"), area), TrendSettings(**settings))


def test_the_pyramid_sets_the_start_and_leaves_the_past_and_the_pace():
    informed, plain = project("NGA").result, project("NGA", use_pyramid=False).result
    latest = informed.headlines()[-1]
    assert latest.unit.endswith("2020–2025")
    assert latest.low < NIGERIA_LATELY < latest.high < np.quantile(plain.estimate.at(2020), 0.1)
    np.testing.assert_array_equal(informed.estimate.at(2015), plain.estimate.at(2015))
    np.testing.assert_array_equal(informed.estimate.curve.pace, plain.estimate.curve.pace)
    assert informed.headlines()[0].value < plain.headlines()[0].value - 0.1
    assert any("shown, but not used" in note for note in plain.notes())


def test_wpp_2024_is_the_series_once_it_is_fetched(replay, recordings):
    replay.serve("PPgp/wpp2024", lambda address: recordings / "wpp2024" / address.split("/")[-1])
    assert project("NGA").result.subject.credit.endswith("2022")
    popest.get("NGA", "wpp")
    run = project("NGA")
    latest = run.result.headlines()[-1]
    assert latest.value == pytest.approx(NIGERIA_LATELY, abs=0.02)
    assert latest.source.endswith("2024")
    assert run.result.subject.pyramid is None
    assert run.result.draws().variables["tfr"][1].shape == (4000, 30)
    assert project("WORLD").result.subject.credit.endswith("2022")


def test_a_datasets_surveys_are_observations_of_one_source():
    denmark, years = load_bundled("denmark"), [1990, 2000, 2010]
    rows = pd.DataFrame({"year": years, "date": years, "tfr": [1.6, 1.8, 1.9]}).assign(
        area_id=denmark.areas.root, source=[f"DHS {year + 1}" for year in years], method="history"
    )
    surveys = Dataset(
        denmark.manifest, denmark.areas.table.reset_index(), {"tfr_observations": rows}
    )
    typed = [{"year": 2010, "tfr": 1.9, "source": "DHS", "method": "history"}]
    settings = TrendSettings(past="observed", observations=typed)
    result = TRENDS.run(Place.of(surveys), settings)
    assert result.sources()[["source", "observations"]].to_numpy().tolist() == [["DHS", 3]]
    assert any("observations of the past" in note for note in result.notes())
    assert len(subject_of(Place.of(surveys), TrendSettings()).observations) == 3


def test_the_fit_for_an_uncertain_past_ships_no_observations():
    fit = bundled_fit(uncertain_past=True)
    assert fit.converged
    assert fit.observations.empty
    assert fit.record.omitted_observations > 10_000


@pytest.mark.parametrize("country", ["NGA", "BRA", "USA"])
def test_the_pages_refit_is_near_the_world_fit_with_observations(country, reference_data):
    values = {"observations": reference_data / "world" / "tfr_observations_2019.csv"}
    place, settings, _ = TRENDS.prepare(Place.of(load_bundled("world"), country), values)
    full = bundled_fit(uncertain_past=True).outlook.query("area_id == @country")
    np.testing.assert_allclose(
        TRENDS.run(place, settings).by_period()["q50"], full["q50"], atol=0.06
    )


def test_yearly_weights_keep_a_level_and_follow_a_line():
    starts = np.arange(1950, 2100, 5)
    weights = yearly_weights(starts)
    np.testing.assert_allclose(weights.sum(axis="columns"), 1)
    middle = weights.loc[2000:2050]
    np.testing.assert_allclose(middle @ (starts + 3.0), middle.index + 0.5, atol=1e-4)


def test_project_prints_single_years_on_request(capsys):
    yearly, periods = (
        pd.read_csv(io.StringIO(run_command(capsys, "project", "NGA", *flags)[1]), index_col=0)
        for flags in (["--yearly"], [])
    )
    assert yearly.index.tolist() == list(range(1950, 2101))
    mean = np.trapezoid(yearly.loc[2045:2050, "q50"]) / 5
    assert mean == pytest.approx(periods.at[2045, "q50"], abs=0.02)
