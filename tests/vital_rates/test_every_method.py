"""What must hold for all the methods of the Vital rates page."""

import pickle
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popest_core as popest
from popest_core.core.priors import as_prior
from popest_core.core.settings import Choice, Slider
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.exports.contents import charts_of
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.vital_rates.age_tables import as_table
from tests.vital_rates.running import (
    ANALYSES,
    CHILD_SURVIVAL,
    COMPLETENESS,
    HOUSEHOLD_DEATHS,
    LIFE_TABLE,
    MIGRATION_RATES,
    MODEL_LIFE_TABLE,
    ORPHANHOOD,
    PF_RATIO,
    RESIDUAL_MIGRATION,
    TOPALS,
    example,
    run,
)

every_method = pytest.mark.parametrize("method", ANALYSES, ids=lambda method: method.name)


def numbers(result):
    figures = [(each.value, each.low, each.high) for each in result.headlines()]
    return figures, [table.to_numpy().tolist().__repr__() for table in result.details.values()]


def other_values(control, value):
    if isinstance(control, Choice):
        return [option for option in control.options if option != value]
    if not isinstance(control, Slider):
        return [not value]
    if isinstance(value, tuple):
        return [(value[0], control.high), (control.low, value[1])]
    return [(value + control.low) / 2 // control.step * control.step, control.high]


def typed_example(method):
    """The built-in input of a method, as if a visitor had typed it."""
    source = LIFE_TABLE if method is MODEL_LIFE_TABLE else method
    return as_table(run(source).input.counts.frame())


@every_method
@pytest.mark.parametrize("source", ["simulated", "typed"])
def test_every_control_that_is_shown_has_an_effect(method, source):
    place = Place.of(load_bundled("kanamari"))
    table = typed_example(method) if source == "typed" else None
    selection = {"dead_share": 5, "immigrant_share": 5} if method is PF_RATIO else {}
    settings = method.settings_type(table=table, **selection)
    if "years_before" in settings.controls():
        settings = settings.replace(years_before=3)
    before = method.at(place, settings)
    for name, control in method.active_controls(place, settings).items():
        changed = False
        for value in other_values(control, before.values()[name]):
            with suppress(InputError):
                after = method.run(place, settings.replace(**{name: value}))
                changed = changed or numbers(after) != numbers(before.result)
        assert changed, name


@every_method
def test_simulated_input_is_labelled_in_every_table_and_typed_input_is_not(method):
    place, settings = Place.of(load_bundled("kanamari")), method.settings_type()
    tables = method.at(place, settings).result.tables()
    simulated = method is not MODEL_LIFE_TABLE
    assert all(("nature" in table) == simulated for table in tables.values())
    assert not method.simulated(method.run(place, settings.replace(table=typed_example(method))))


@every_method
def test_charts_are_drawn_and_the_estimate_lies_in_its_interval(method):
    result = run(method)
    assert result.figures[0].low < result.figures[0].value < result.figures[0].high
    charts = charts_of(method.at(example(method), method.settings_type()))
    assert len(charts) >= 2
    assert all(chart.figure.data and len(chart.table) for chart in charts)


@every_method
@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(data=st.data())
def test_any_figures_give_finite_estimates_or_a_message(method, data):
    form = method.tables[0]
    ages, cell = form.ages, st.sampled_from([0, 0, 1, 3, 40, 500, 1e4, 1e7])
    cells = st.lists(cell, min_size=len(ages), max_size=len(ages))
    table = {"age": ages}
    for column in form.columns[1:]:
        if not column.optional or data.draw(st.booleans()):
            figures = np.array(data.draw(cells))
            table[column.name] = np.minimum(figures, table.get(form.parts.get(column.name), np.inf))
    with suppress(InputError):
        result = run(method, table=table)
        ends = [(each.value, each.low or 0, each.high or 0) for each in result.headlines()]
        assert np.isfinite(ends).all()
        assert np.isfinite(list(result.priors.values())).all()


@pytest.mark.parametrize(
    ("method", "changes", "target"),
    [
        (COMPLETENESS, {"deaths_lost": 30}, RECONCILE),
        (LIFE_TABLE, {"sex": "male"}, RECONCILE),
        (TOPALS, {}, FERTILITY),
        (MODEL_LIFE_TABLE, {"sex": "male"}, FERTILITY),
        (HOUSEHOLD_DEATHS, {"sex": "female"}, RECONCILE),
        (CHILD_SURVIVAL, {}, RECONCILE),
        (ORPHANHOOD, {}, FERTILITY),
        (PF_RATIO, {}, RECONCILE),
        (PF_RATIO, {}, FERTILITY),
        (RESIDUAL_MIGRATION, {}, RECONCILE),
        (MIGRATION_RATES, {}, RECONCILE),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_carried_prior_changes_the_result_there(method, changes, target):
    place = Place.of(load_bundled("denmark"))
    carried = as_prior(run(method, place, **changes).priors, target.settings_type)
    unchanged = {name: value for name, value in carried.items() if not isinstance(value, tuple)}
    before, after = (
        target.run(place, target.settings_type(**each)) for each in (unchanged, carried)
    )
    assert before.headlines() != after.headlines()


@every_method
def test_a_dataframe_and_a_dict_of_columns_give_the_same(method):
    table = typed_example(method)
    frame = pd.DataFrame(table).rename(columns=str.upper)
    by_frame, by_dict = (popest.analyse(method.name, "denmark", table=t) for t in (frame, table))
    assert by_frame.result.input.origin == "your own figures"
    assert numbers(by_frame.result) == numbers(by_dict.result)
    assert by_frame.tables()["Notes"]["note"].tolist() == by_frame.result.notes()


@every_method
def test_draws_made_again_have_the_interval_of_the_first_headline(method):
    result = pickle.loads(pickle.dumps(run(method)))
    variables, first = result.draws().variables, result.figures[0]
    if "life_expectancy" in variables:
        draws = variables["life_expectancy"][1][:, 0]
    else:
        draws = variables.get("net_migration", next(iter(variables.values())))[1]
    assert np.mean(draws < first.low) == pytest.approx(0.1, abs=0.03)
    assert np.mean(draws > first.high) == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("name", ["completeness", "residual_migration"])
def test_years_apart_on_real_data_names_the_setting_that_was_meant(name):
    with pytest.warns(popest.NoEffectWarning, match="years_apart.*no effect.*interval"):
        popest.analyse(name, "denmark", years_apart=5)


@every_method
@pytest.mark.filterwarnings("ignore::popest_core.errors.SimulatedWarning")
def test_data_of_no_country_are_missing_what_a_simulation_needs(method):
    counts = pd.DataFrame({"age": ["0-14", "15+"], "male": [30, 70], "female": [28, 72]})
    dataset = popest.open_table(counts, year=2020)
    if method is MODEL_LIFE_TABLE:
        assert method.missing_data(dataset) is None
        assert not popest.analyse(method.name, dataset).simulated
        return
    assert "a country" in method.missing_data(dataset)
    with pytest.raises(InputError, match="Choose a country"):
        popest.analyse(method.name, dataset)
