"""Migration is not undercount, and what a dataset records counts ahead of the UN's figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from benchmarks import reconcile_places
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.methods.reconcile.heavy_tails import fitted_scales
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings
from tests.reconcile import stable
from tests.reconcile.readings import figures, reconciled
from tests.reconcile.stable import scaled, stable_place

TWO = {"years": (2000, 2010)}


def with_tables(place, **tables):
    dataset = place.dataset
    added = {
        name: pd.DataFrame(rows).assign(area_id=place.area_id) for name, rows in tables.items()
    }
    areas = dataset.areas.table.reset_index()
    return Place.of(Dataset(dataset.manifest, areas, {**dataset.tables, **added}))


def changed_in_2010(ages, factor):
    def change(rows):
        chosen = (rows["year"] == 2010) & rows["age"].between(*ages)
        return rows.assign(population=rows["population"] * np.where(chosen, factor, 1))

    return stable_place(population=change, deaths=None, births=None)


@pytest.mark.parametrize(("ages", "factor"), [((55, 80), 3), ((0, 80), 1.6), ((0, 80), 0.7)])
def test_retirees_a_boom_and_an_exodus_are_migration(ages, factor):
    place = changed_in_2010(ages, factor)
    result = reconcile(place, ReconcileSettings(**TWO))
    assert abs(figures(result, "undercount_change", "both", stage="postmodel")) < 4
    net = figures(result, "total_net_migration_rate", "both", stage="postmodel")
    assert np.sign(net) == np.sign(factor - 1) and abs(net) > 15


def test_without_room_for_them_retirees_look_like_an_overcount():
    settings = ReconcileSettings(**TWO, unusual_migration=0)
    result = reconcile(changed_in_2010((55, 80), 3), settings)
    assert figures(result, "undercount_change", "both", stage="postmodel") < -8


def test_sumter_and_wayne(reference_data):
    wanted = (reconcile_places.SUMTER, reconcile_places.WAYNE)
    for place in reconcile_places.counties(reference_data, wanted):
        assert abs(np.diff(reconcile_places.undercounts(place))) < 4


@pytest.mark.parametrize("gap", [8.0, 30.0])
def test_a_fitted_scale_leaves_as_little_of_a_large_gap_as_a_student_t_does(gap):
    # Many other effects, on which the data say nothing, hold the shared scale near 1.
    effects = np.vstack([[1.0], np.zeros((100, 1))])
    scale = fitted_scales(np.array([gap]), np.eye(1), effects)[0]
    moments = [
        integrate.quad(lambda e, n=n: e**n * stats.norm.pdf(e) * stats.t.pdf(gap - e, 3), -9, 9)[0]
        for n in (0, 1)
    ]
    assert gap / (1 + scale**2) == pytest.approx(moments[1] / moments[0], rel=0.1)


def test_a_register_stays_as_it_is():
    result = reconcile(Place.of(load_bundled("denmark")), ReconcileSettings())
    assert result.rows("total_undercount")["q50"].abs().max() < 0.1
    sources = result.priors.set_index("prior")["source"]
    assert sources["Coverage of the first census"] == "Default for a register"


def _by_age(column, ages, spans, values, sexes):
    return [
        {"year": 2005, "sex": sex, "age": age, "age_span": span, column: value}
        for sex in sexes
        for age, span, value in zip(ages, spans, values, strict=True)
    ]


OWN_RATES = {
    "death_rates": (
        lambda level: _by_age(
            "death_rate",
            DEATH_AGES,
            [*np.diff(DEATH_AGES), None],
            level * stable.hazard("female", DEATH_AGES + 1.0),
            ("female", "male"),
        ),
        ("total_deaths", None),
    ),
    "child_mortality": (lambda level: [{"year": 2005, "q5": 0.03 * level}], ("deaths", 0)),
    "fertility_rates": (
        lambda level: _by_age(
            "fertility_rate",
            range(15, 50, 5),
            [5] * 7,
            level * 0.4 * stable.CHILDBEARING,
            ["female"],
        ),
        ("total_births", None),
    ),
    "official_tfr": (
        lambda level: [{"year": 2005, "sex": "female", "tfr": 2 * level}],
        ("total_births", None),
    ),
    "migration_rates": (
        lambda level: [{"year": 2005, "net_migration_rate": 0.01 * level**3}],
        ("total_net_migration", None),
    ),
}


@pytest.mark.parametrize("table", OWN_RATES)
def test_each_kind_of_rate_in_a_dataset_moves_the_result_its_way(table):
    rows, (quantity, age) = OWN_RATES[table]
    bare, settings = stable_place(deaths=None, births=None), ReconcileSettings(**TWO, sex="female")
    low, high = (reconcile(with_tables(bare, **{table: rows(n)}), settings) for n in (1, 1.5))
    # The children counted leave the births little room to follow their prior.
    for stage, least in (("premodel", 1.3), ("postmodel", 1.03)):
        fewer, more = (figures(r, quantity, stage=stage)[age or 0] for r in (low, high))
        assert more > least * fewer > 0
    assert high.priors["source"].str.contains("The data’s").any()


def test_a_crisis_between_the_censuses_counts_in_the_deaths():
    rows, _ = OWN_RATES["death_rates"]
    bare, deaths = stable_place({"country": None}, deaths=None), []
    for crisis in (1, 6):
        years = [
            row | {"year": year}
            for year in range(2000, 2011)
            for row in rows(crisis if year == 2005 else 1)
        ]
        result = reconciled(with_tables(bare, death_rates=years), sex="female")
        deaths.append(figures(result, "deaths")[6])
    # Five years' worth more in ten, less a little as rates rise and fall geometrically.
    assert 1.3 < deaths[1] / deaths[0] < 1.52


def migrants(year, years, **counts):
    """Of women aged 20-24 at the end of the period."""
    return [
        {"year": year, "year_span": years, "sex": sex, "age": age, "age_span": span}
        | {name: count * (age == 20) * (sex == "female") for name, count in counts.items()}
        for sex in ("female", "male")
        for age, span in ((0, 20), (20, 5), (25, None))
    ]


def test_recorded_migrants_set_each_periods_flows_and_keep_their_cohort_and_sex():
    rows = migrants(1991, 9, immigrants=30_000, emigrants=10_000, net_migrants=20_000)
    rows += migrants(2000, 10, immigrants=10_000, emigrants=40_000, net_migrants=-30_000)
    place = with_tables(stable_place({"reference_dates": _new_years()}), migrants=rows)
    result = reconcile(place, ReconcileSettings())
    for year, net in ((2000, 20_000), (2010, -30_000)):
        women, men = (figures(result, "net_migration", sex, year) for sex in ("female", "male"))
        assert women[4] == pytest.approx(net, rel=0.12)
        assert abs(np.delete(women, 4)).max() < 1000 > abs(men).max()
    inward = figures(result, "in_migration_rate", year=None)
    assert inward[0] / inward[1] == pytest.approx(3 * 10 / 9 * np.exp(9.5 * stable.GROWTH), 0.03)


def _new_years():
    return {year: f"{year}-01-01" for year in stable.YEARS}


def test_five_recorded_years_stand_for_the_five_before_them():
    place = stable_place({"reference_dates": _new_years()})
    place = with_tables(place, migrants=migrants(2005, 5, net_migrants=10_000))
    premodel = Premodel.of(place, ReconcileSettings(**TWO))
    people, groups = premodel.people[0], premodel.censuses.cohorts.groups[1]
    found = premodel.registers.migrants.net_by_slice(0, people) @ groups
    assert found == pytest.approx(10_000 * np.isin(np.arange(34), [4, 5]))
    assert "50% of the time" in premodel.suggestions["in_migration"].source


def test_migrants_of_other_decades_are_said_to_be_unused():
    place = with_tables(stable_place(), migrants=migrants(1970, 5, net_migrants=10_000))
    notes = Premodel.of(place, ReconcileSettings(**TWO)).notes()
    assert "recorded migrants are not used" in notes[0]


def test_each_period_takes_its_own_net_rate_or_its_own_range():
    syria = Place.of(load_bundled("world"), "SYR")
    given = ReconcileSettings(years=(2005, 2010, 2015), by_year={2015: {"in_migration": (7, 8)}})
    (early_in, early_out), (late_in, late_out) = Premodel.of(syria, given).migration_ranges
    assert late_in == (7, 8)
    assert early_in[0] > early_out[1] and late_out[0] > 5 * early_out[1]


@pytest.mark.parametrize(("relative", "more_births"), [(False, 1), (True, 1 / 0.9)])
def test_completeness_relative_to_the_census_scales_births_with_the_mothers(relative, more_births):
    result = reconciled(
        stable_place(births=scaled("births", 0.8)),
        first_coverage=(90, 90),
        second_coverage=(90, 90),
        birth_completeness=(80, 80),
        births_relative_to_census=relative,
        tfr=(1, 8),
    )
    born = stable.births("female", np.arange(2001, 2011)).sum()
    assert figures(result, "total_births", "female") == pytest.approx(born * more_births, rel=0.01)


def test_the_suggested_completeness_counts_census_years_by_their_overlap():
    def suggested(factors):
        def every_year(rows):
            usual = rows[rows["year"] == 2000]
            years = enumerate(factors, 2000)
            return pd.concat(usual.assign(year=y, deaths=usual["deaths"] * n) for y, n in years)

        premodel = Premodel.of(stable_place(deaths=every_year), ReconcileSettings(**TWO))
        return premodel.suggestions["death_completeness"].ends

    # Were the first and last years counted in full, the mean would be 7% higher.
    assert suggested([1, *[0.5] * 9, 1]) == pytest.approx(suggested([0.55] * 11), rel=0.005)


@pytest.mark.parametrize("period", [0, 1])
def test_a_cohorts_deaths_err_by_chance_and_three_percent(period):
    """Three censuses, so that no period's cohorts are another's; few people, so chance matters."""
    place = stable_place(population=scaled("population", 0.01), deaths=None, births=None)
    premodel = Premodel.of(place, ReconcileSettings())
    mortality = CohortModel.of(premodel).mortality
    groups, people = premodel.censuses.cohorts.groups[period + 1], premodel.people[period]
    deaths = (mortality.hazards(np.zeros(mortality.size))[period] * people) @ groups
    error = np.sqrt(0.03**2 + 1 / np.maximum(deaths, 10))
    matters = error * deaths / (people @ groups) > 0.002
    assert 0 < matters.sum() < len(matters) and deaths.max() > 100
    np.testing.assert_allclose(mortality.cohort_effects[period], (groups * error).T[matters])
