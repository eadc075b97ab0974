"""What must hold for all the methods of the Vital rates page."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from popest_core.core.settings import Choice, Slider
from popest_core.dashboard.vital_rates.tabs import TABS
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.exports.provenance import result_tables
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.vital_rates import analysis
from popest_core.methods.vital_rates.forms import as_table
from popest_core.methods.vital_rates.priors import as_prior
from tests.vital_rates.running import example, run

every_method = pytest.mark.parametrize("method", analysis.ANALYSES, ids=lambda method: method.name)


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
    source = analysis.LIFE_TABLE if method is analysis.MODEL_LIFE_TABLE else method
    return as_table(run(source).input.counts.frame())


@every_method
@pytest.mark.parametrize("source", ["simulated", "typed"])
def test_every_control_that_is_shown_has_an_effect(method, source):
    place = Place.of(load_bundled("kanamari"))
    table = typed_example(method) if source == "typed" else None
    selection = {"dead_share": 5, "immigrant_share": 5} if method is analysis.PF_RATIO else {}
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
    tables = result_tables(method.at(place, settings))
    simulated = method is not analysis.MODEL_LIFE_TABLE
    assert all(("nature" in table) == simulated for table in tables.values())
    assert not method.simulated(method.run(place, settings.replace(table=typed_example(method))))


@every_method
def test_charts_are_drawn_and_the_estimate_lies_in_its_interval(method):
    result = run(method)
    assert result.figures[0].low < result.figures[0].value < result.figures[0].high
    charts = list(TABS[method.name].report_charts(example(method), result))
    assert len(charts) >= 2
    assert all(chart.figure.data and len(chart.table) for chart in charts)


@every_method
@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(data=st.data())
def test_any_figures_give_finite_estimates_or_a_message(method, data):
    ages, cell = method.form.ages, st.sampled_from([0, 0, 1, 3, 40, 500, 1e4, 1e7])
    cells = st.lists(cell, min_size=len(ages), max_size=len(ages))
    table = {"age": ages}
    for column in method.form.columns:
        if not column.optional or data.draw(st.booleans()):
            figures = np.array(data.draw(cells))
            table[column.name] = np.minimum(figures, table.get(column.part_of, np.inf))
    with suppress(InputError):
        result = run(method, table=table)
        ends = [(each.value, each.low or 0, each.high or 0) for each in result.headlines()]
        assert np.isfinite(ends).all()
        assert np.isfinite(list(result.priors.values())).all()


@pytest.mark.parametrize(
    ("method", "changes", "target"),
    [
        (analysis.COMPLETENESS, {"deaths_lost": 30}, RECONCILE),
        (analysis.LIFE_TABLE, {"sex": "male"}, RECONCILE),
        (analysis.TOPALS, {}, FERTILITY),
        (analysis.MODEL_LIFE_TABLE, {"sex": "male"}, FERTILITY),
        (analysis.HOUSEHOLD_DEATHS, {"sex": "female"}, RECONCILE),
        (analysis.CHILD_SURVIVAL, {}, RECONCILE),
        (analysis.ORPHANHOOD, {}, FERTILITY),
        (analysis.PF_RATIO, {}, RECONCILE),
        (analysis.PF_RATIO, {}, FERTILITY),
        (analysis.RESIDUAL_MIGRATION, {}, RECONCILE),
        (analysis.MIGRATION_RATES, {}, RECONCILE),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_carried_prior_changes_the_result_there(method, changes, target):
    place = Place.of(load_bundled("denmark"))
    carried = as_prior(run(method, place, **changes), target.settings_type)
    unchanged = {name: value for name, value in carried.items() if not isinstance(value, tuple)}
    before, after = (
        target.run(place, target.settings_type(**each)) for each in (unchanged, carried)
    )
    assert before.headlines() != after.headlines()
