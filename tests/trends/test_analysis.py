import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from popest_core.core.result import Unused
from popest_core.core.what_if import slider_effects
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.trends import charts
from popest_core.methods.trends.analysis import TRENDS, project_fertility
from popest_core.methods.trends.inputs import OBSERVATIONS, SOURCE_ERRORS, pyramid_observations
from popest_core.methods.trends.series import un_tfr
from popest_core.methods.trends.settings import UNLABELLED, SourceError, TrendSettings
from popest_core.methods.trends.world_fit import bundled_fit
from popest_core.paths import DATA_FOLDER


def place(area="NGA", data="world"):
    return Place.of(load_bundled(data), area)


def run(area="NGA", data="world", **settings):
    """With a fifth of the chains, for speed."""
    fit = bundled_fit(uncertain_past=settings.get("past", "exact") != "exact")
    fit = replace(fit, draws=fit.draws[::5])
    return project_fertility(place(area, data), TrendSettings(**settings), fit)


def prepared(area="NGA", **values):
    return TRENDS.prepare(place(area), values)[1]


def surveys(source="DHS", shift=0.0, area="NGA"):
    reference = un_tfr().loc[:2015, area]
    return [
        {"year": start + 3, "tfr": tfr + shift + 0.2 * (-1) ** start, "source": source}
        for start, tfr in reference.items()
    ]


def width(trajectories, start):
    return np.ptp(np.quantile(trajectories.at(start), [0.1, 0.9]))


def test_the_bundled_fit_is_small_converged_and_of_the_bundled_series():
    fit = bundled_fit()
    assert fit.converged
    assert fit.observations.empty
    assert sum(path.stat().st_size for path in (DATA_FOLDER / "trends").iterdir()) < 3e6
    latest = fit.outlook.query("period_start == 2015").set_index("area_id")["q50"]
    assert len(latest) == 236
    np.testing.assert_allclose(latest, un_tfr().loc[2015, latest.index], atol=0.001)


@pytest.mark.parametrize("country", ["NGA", "BRA", "USA", "DNK", "KOR"])
def test_the_refit_agrees_with_the_bundled_world_fit(country):
    settings = TrendSettings(use_pyramid=False)
    quick = TRENDS.run(place(country), settings).estimate.quantiles().iloc[14:]
    full = bundled_fit().outlook.query("area_id == @country").iloc[14:]
    for limit in ("q10", "q50", "q90"):
        assert (
            (quick[limit] - full[limit].values) / (full["q90"] - full["q10"]).values
        ).abs().max() < 0.07


def test_our_medians_are_near_the_uns_medium_variant():
    ours = bundled_fit().outlook.query("period_start == 2045").set_index("area_id")["q50"]
    assert (ours - un_tfr().loc[2045]).abs().median() < 0.1


@pytest.mark.parametrize(
    ("country", "slider", "lower", "higher", "start"),
    [
        ("NGA", "pace", (1.2, 2.0), (0.3, 0.4), 2045),
        ("NGA", "decline_end", (1.05, 1.1), (2.45, 2.45), 2095),
        ("BRA", "long_run_level", (1.0, 1.2), (2.2, 2.4), 2095),
        ("DNK", "long_run_level", (0.8, 0.8), (2.2, 2.4), 2095),
    ],
)
def test_priors_move_the_future_the_right_way(country, slider, lower, higher, start):
    low, high = (run(country, **{slider: ends}).estimate.at(start) for ends in (lower, higher))
    assert np.median(high) > np.median(low) + 0.3


def test_the_year_moves_the_headlines_and_the_map():
    soon, late = run(year=2030), run(year=2100)
    assert soon.headlines()[0].value > late.headlines()[0].value + 2
    assert soon.headlines()[1].value < 1 < 50 < late.headlines()[1].value
    mapped = soon.countries.set_index("area_id").loc["NGA"]
    assert (mapped["period_start"], mapped["q50"]) == (2025, soon.headlines()[0].value)


def test_the_year_is_not_among_the_priors_that_move_the_answer():
    place, settings = Place.of(load_bundled("world"), "NGA"), TrendSettings()
    run = TRENDS.at(place, settings)
    effects = slider_effects(run, "Projected TFR").set_index("setting")["change"].abs()
    assert effects.idxmax() == "Pace of decline"
    assert "Look ahead to" not in effects


def test_the_decline_has_no_sliders_once_it_is_over():
    assert "pace" in TRENDS.active_controls(place("NGA"), TrendSettings())
    assert "pace" not in TRENDS.active_controls(place("DNK"), TrendSettings())


def test_worse_simulated_surveys_widen_the_past_and_the_near_future():
    good, poor = (run(past="simulated", survey_error=error) for error in (50, 300))
    assert TRENDS.simulated(good)
    assert len(good.observations) == 128
    assert width(poor.estimate, 2015) > 1.5 * width(good.estimate, 2015)
    assert width(poor.estimate, 2020) > 1.2 * width(poor.exact, 2020)
    past = good.by_period().query("stage == 'past'")
    assert past["truth"].between(past["q025"], past["q975"]).mean() > 0.75


def test_a_sources_bias_is_removed_unless_the_user_trusts_it():
    rows = surveys("My own label", shift=1.0)
    corrected = run(past="observed", observations=rows)
    trusted = run(
        past="observed", observations=rows, source_errors=[{"source": "My own label", "bias": 0}]
    )
    assert corrected.sources()["bias"].item() == pytest.approx(1.0)
    assert np.median(corrected.estimate.at(2000)) == pytest.approx(6.12, abs=0.2)
    assert np.median(trusted.estimate.at(2000)) == pytest.approx(7.12, abs=0.2)


def test_a_source_switched_off_is_as_if_absent():
    without = run(past="observed", observations=surveys())
    switched = run(
        past="observed",
        observations=surveys() + surveys("Census", shift=3),
        source_errors=[{"source": "Census", "used": False}],
    )
    np.testing.assert_allclose(switched.estimate.tfr, without.estimate.tfr)
    assert switched.sources()["used"].tolist() == [False, True]


def test_one_countrys_observations_are_not_used_for_another():
    result = run("BRA", past="observed", observations=[r | {"area_id": "NGA"} for r in surveys()])
    assert result.exact is None
    assert "No observation is in use" in result.notes()[0]


def test_a_single_observation_gives_a_result_and_its_cautions():
    result = run(past="observed", observations=[{"year": 2018, "tfr": 5.3}])
    assert np.median(result.estimate.at(2015)) == pytest.approx(5.48, abs=0.1)
    assert "Nothing is observed from 1950 to 2018" in result.notes()[0]
    assert "one observation" in result.notes()[1]


def test_dates_out_of_range_are_named_and_recent_ones_extend_the_past():
    extra = [{"year": year, "tfr": 4.8, "source": "DHS"} for year in (1890, 2022.5)]
    result = run(past="observed", observations=surveys() + extra)
    assert result.estimate.first_projected == 2025
    assert len(result.observations) == 15
    assert any("left out: 1, such as 1890" in note for note in result.notes())


@pytest.mark.parametrize("tfr", [0, 25])
def test_an_impossible_tfr_is_refused_by_row(tfr):
    table = pd.DataFrame(
        {"Year": [2000, 2005], "TFR": [5, tfr]}, index=pd.Index([2, 3], name="row")
    )
    with pytest.raises(InputError, match=f"Row 3: A TFR of {tfr} is not credible"):
        prepared(observations=table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"year": [2000], "rate": [5]}, "no column 'tfr'"),
        ({"year": [np.nan], "tfr": [5]}, "Row 1 has no year"),
        ({"year": ["recent"], "tfr": [5]}, "Row 1 has 'recent' in the column 'year'"),
        ({"year": [2000], "tfr": [5], "country": ["Ghana"]}, "no row for NGA"),
    ],
)
def test_unusable_observations_are_explained(table, message):
    with pytest.raises(InputError, match=message):
        prepared(observations=pd.DataFrame(table))


def test_a_series_of_ones_own_already_under_one():
    annual = pd.DataFrame({"year": range(2003, 2025), "tfr": np.linspace(1.23, 0.6, 22)})
    result = run(**dict(prepared(own_series=annual)))
    assert result.subject.reference.index.tolist() == [2004, 2009, 2014, 2019]
    assert result.subject.reference.iloc[-1] == pytest.approx(0.675)
    assert 0.6 < result.headlines()[0].value < 1.5
    assert result.headlines()[1].value == 100
    assert "fitted to countries" in result.notes()[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"year": [2000, 2005, 2010], "tfr": 3}, "head their first years period_start"),
        ({"year": [2000, 2001], "tfr": 3}, "at least 3 five-year periods"),
        (
            {"period_start": [2000, 2005, 2015], "tfr": 3},
            "2005 is followed by one starting in 2015",
        ),
        ({"when": [2000, 2005, 2010], "tfr": 3}, "Row 1 has no period_start"),
        ({"period_start": [2090, 2095, 2100], "tfr": 3}, "must start between"),
        ({"period_start": [2000, 2000], "tfr": 3, "area_id": ["a", "b"]}, "several areas"),
    ],
)
def test_unusable_series_are_explained(table, message):
    with pytest.raises(InputError, match=message):
        prepared(own_series=pd.DataFrame(table))


def test_a_source_cannot_be_free_of_error():
    with pytest.raises(InputError, match=r"error of 0\.001 to 5"):
        TrendSettings(source_errors=[{"source": "VR", "error": 0}])
    assert SourceError(source="VR", error=0.016).used


@pytest.mark.parametrize(
    ("area", "data", "words"),
    [("CHN", "world", "one-child"), ("WORLD", "world", "group"), ("35", "brazil", "all of Brazil")],
)
def test_cautions(area, data, words):
    assert words in run(area, data).notes()[0]


def test_pyramids_are_a_source_for_the_whole_country():
    rows = list(pyramid_observations(place("35", "brazil"), TrendSettings()).itertuples())
    assert len(rows) == 15
    assert (rows[-2].year, rows[-2].tfr) == (
        2018,
        pytest.approx(un_tfr().loc[2015, "BRA"], abs=0.1),
    )
    own_data = pyramid_observations(place(None, "morocco"), TrendSettings())
    assert set(own_data["source"]) == {"Pyramids: morocco"}


def test_charts_show_a_users_labels_as_text():
    result = run(past="observed", observations=surveys("<b>x</b>"))
    names = [trace.name for trace in charts.fan_chart(result).figure.data]
    assert {"&lt;b&gt;x&lt;/b&gt;", "UN medium variant", "Exact past: median, 80%"} <= set(names)


def test_a_source_is_one_source_however_it_is_typed():
    table = pd.DataFrame(
        {"year": range(1990, 1994), "tfr": 6, "source": ["DHS", "dhs", "DHS.", None]}
    )
    sources = [row.source for row in prepared(observations=table).observations]
    assert sources == ["DHS", "DHS", "DHS", UNLABELLED]


def test_tables_switch_on_what_they_need_and_keep_their_saved_form():
    settings = prepared(
        observations=pd.DataFrame({"Date": [2008.5], "TFR": [3.0], "Source": ["DHS"]}),
        own_series=pd.DataFrame({"Period_Start": [2000, 2005, 2010], "TFR": [3.5, 3, 2.6]}),
        source_errors=pd.DataFrame({"source": ["DHS"], "bias": [0]}),
    )
    assert settings == TrendSettings(
        series="own",
        past="observed",
        own_series=[{"period_start": 2000 + 5 * n, "tfr": f} for n, f in enumerate([3.5, 3, 2.6])],
        observations=[{"year": 2008.5, "tfr": 3, "source": "DHS", "area_id": "own"}],
        source_errors=[{"source": "DHS", "bias": 0}],
    )


def test_a_file_replaces_its_own_sources_and_a_grid_all_of_the_countrys():
    elsewhere = {"year": 2000, "tfr": 2.3, "source": "DHS", "area_id": "BRA"}
    before = TrendSettings(observations=[*surveys()[:2], *surveys("Census")[:1], elsewhere])
    rows, _ = OBSERVATIONS.read(pd.DataFrame({"year": [2010], "tfr": [6], "source": ["DHS"]}))
    added, typed = (f(place(), before, rows)[1] for f in (OBSERVATIONS.add, OBSERVATIONS.use))
    assert [row.year for row in added.observations] == [1953, 2000, 2010]
    assert [row.year for row in typed.observations] == [2000, 2010]


def test_the_grid_of_sources_shows_an_override_and_can_undo_it():
    override = {"source": "DHS", "bias": 0.25, "used": False}
    settings = TrendSettings(past="observed", observations=surveys(), source_errors=[override])
    shown = SOURCE_ERRORS.rows(place(), settings)
    assert shown[["source", "bias", "used"]].to_dict("records") == [override]
    undone = SOURCE_ERRORS.take(place(), settings, shown.assign(bias=None, used=True))[1]
    assert undone.source_errors == ()


def test_tables_without_effect_say_so():
    settings = TrendSettings(
        own_series=[{"period_start": 2000, "tfr": 3}],
        observations=surveys(),
        source_errors=[{"source": "MICS", "bias": 0}],
    )
    unused = " ".join(TRENDS.unused(place(), settings))
    assert all(name in unused for name in ("own_series", "observations", "source_errors"))
    notes = run(**dict(settings.replace(past="observed"))).notes()
    assert ["from MICS" in note for note in notes if isinstance(note, Unused)] == [True]


def test_draws_are_the_trajectories_behind_the_table():
    result = run()
    draws, table = result.draws(), result.tables()["TFR"]
    assert list(draws.coordinates["period_start"]) == table["period_start"].tolist()
    np.testing.assert_allclose(np.median(draws.variables["tfr"][1], axis=0), table["q50"])


def test_a_copy_of_the_world_is_still_the_world():
    copied = pickle.loads(pickle.dumps(place("WORLD")))
    assert TRENDS.run(copied, TrendSettings()).countries is not None
