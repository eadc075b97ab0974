import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.rate_schedules import DEATH_AGES, USUAL_CHILDBEARING
from popest_core.methods.reverse_survival import model
from popest_core.methods.reverse_survival.sections import trend_settings
from popest_core.methods.reverse_survival.settings import ReverseSurvivalSettings
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width
from tests.support import open_app

LATEST, EARLIEST = "TFR in the last five years", "TFR 10 to 15 before"
DIRECTIONS = [
    Direction("under_five_missed", (0, 0), (10, 10), LATEST, UP),
    Direction("older_missed", (0, 0), (10, 10), "Change in ten years", DOWN),
    Direction("child_mortality", 10, 100, LATEST, UP),
    Direction("movement", 0, 20, width(EARLIEST), UP),
]


def survive(data, area=None, year=None, **settings):
    dataset = load_bundled(data) if isinstance(data, str) else data
    return popest.analyse("reverse_survival", Place.of(dataset, area, year), **settings)


def danish_censuses(change=lambda rows: rows, **facts):
    register = load_bundled("denmark")
    manifest = register.manifest.model_copy(update={"nature": "census", **facts})
    rows = change(register.rows("population", years=[1995, 2005]).astype({"population": float}))
    return Dataset(manifest, register.areas.table.reset_index(), {"population": rows})


def missing(share, under, year):
    def change(rows):
        missed = (rows["year"] == year) & (rows["age"] < under)
        return rows.assign(population=rows["population"] * (1 - share * missed))

    return change


@pytest.mark.parametrize("seed", range(5))
def test_with_one_death_rate_at_all_ages_mortality_cancels(seed):
    rng = np.random.default_rng(seed)
    rate, patterns = rng.uniform(0, 0.01), USUAL_CHILDBEARING * rng.uniform(0.5, 2, (15, 7))
    rates = np.full((15, 2, len(DEATH_AGES)), rate)
    # Mothers and children die alike, so their ratio stays what it was at birth.
    children = model.Exposure(np.full(50, 100.0), rates, patterns).children()
    np.testing.assert_allclose(children, 100, rtol=0.005)


def test_a_famine_among_infants_strikes_one_cohort():
    rates = np.full((15, 2, len(DEATH_AGES)), 1e-4)
    rates[7, :, 0] = 0.2
    hazards = model.child_hazards(rates)
    assert hazards[7] > 0.1
    assert hazards[:7].max() < 0.002
    assert hazards[9:].max() < 0.002


def test_denmarks_register_gives_its_yearly_tfr():
    tables = survive("denmark").result.tables()
    own = tables["Yearly TFR"].query("count_year == 2013")
    assert own["period_start"].tolist() == list(range(1998, 2013))
    known = load_bundled("world").rows("official_tfr", ["DNK"], range(1998, 2013))
    np.testing.assert_allclose(own["q50"], known["tfr"], rtol=0.04)
    grouped = survive("denmark", yearly=False).result.tables()
    assert "Yearly TFR" not in grouped
    np.testing.assert_allclose(grouped["TFR"]["q50"], tables["TFR"]["q50"], rtol=0.005)


def test_sound_censuses_agree_and_raise_no_caution():
    run = survive(danish_censuses())
    assert "1995 agrees" in run.result.finding()
    assert not run.main_caveat


@pytest.mark.parametrize(("under", "ages"), [(5, "0–4"), (2, "0–1")])
def test_missed_children_show_as_a_dip(under, ages):
    run = survive(danish_censuses(missing(0.15 if under == 5 else 0.1, under, 2005)))
    assert run.main_caveat.startswith(f"Children aged {ages} are")


def test_a_later_census_finds_the_children_that_an_earlier_one_missed():
    run = survive(danish_censuses(missing(0.12, 5, 1995)))
    assert "aged 0–4 may have been missed in 1995" in run.main_caveat
    assert run.result.comparison()["gap_q50"].item() == pytest.approx(-12, abs=2)


def test_an_early_open_group_and_unknown_mortality_are_noted():
    def closed_at_50(rows):
        rows = rows.assign(age=rows["age"].clip(upper=50))
        rows = rows.groupby(["area_id", "year", "sex", "age"], observed=True)["population"].sum()
        return rows.reset_index().assign(age_span=lambda r: np.where(r["age"] < 50, 1, np.nan))

    full, short = survive(danish_censuses()), survive(danish_censuses(closed_at_50))
    assert any("close at 50+" in note for note in short.notes)
    assert short.headline(EARLIEST).value == pytest.approx(full.headline(EARLIEST).value, rel=0.01)
    unknown = survive("world", "TUV")
    assert unknown.result.own.mortality_source is None
    assert "Child mortality is unknown" in unknown.main_caveat


@pytest.mark.parametrize("data", ["kanamari", "sweden"])
def test_lacking_ages_or_boys_are_explained(data):
    with pytest.raises(popest.InputError, match="children aged 0–4, 5–9 and 10–14"):
        survive(data)


def test_an_area_within_a_country_is_projected_as_a_series_of_its_own():
    run = survive("morocco", "Oriental")
    projected = popest.analyse("trends", run.place, **trend_settings(run))
    assert projected.result.subject.reference.index.tolist() == list(range(1999, 2020, 5))
    assert projected.headline("Latest TFR").value == pytest.approx(
        run.headline(LATEST).value, abs=0.001
    )


def test_the_button_adds_to_a_countrys_observations():
    typed = '[{"year": 1990, "tfr": 4.2, "source": "Yearbook"}]'
    where = {"data": "morocco", "method": "reverse_survival", "trends.observations": typed}
    app = open_app("fertility_trends", **where)
    next(each for each in app.button if each.label == "Project from these figures").click().run()
    assert not app.exception
    changes = app.session_state["visit"].changes["trends"]
    run = popest.analyse("trends", "morocco", **changes)
    counts = run.result.observations["source"].value_counts()
    pd.testing.assert_series_equal(
        counts, pd.Series({"Reverse survival": 6, "Yearbook": 1}), check_names=False
    )


@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
def test_a_slider_moves_the_result_its_way(direction):
    assert_moves("reverse_survival", Place.of(load_bundled("brazil")), direction)


def test_every_slider_has_a_direction():
    assert_every_slider_is_listed(ReverseSurvivalSettings, DIRECTIONS)
