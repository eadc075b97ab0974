"""Everything that commit 6872acc offered still works. Its record is never to be edited."""

import inspect
import json
import warnings
from functools import cache, reduce
from pathlib import Path

import pytest

import popest_core as popest
from popest_core.cli.main import _program
from popest_core.core.catalogue import PAGES, find_analysis
from popest_core.core.settings import Choice, Slider
from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.place import Address
from popest_core.methods.lessons.course import LESSONS

OFFERED = json.loads(Path(__file__).with_name("offered-by-6872acc.json").read_text("utf-8"))
# Analyses whose released figures were wrong, each with the reason.
CORRECTED = {
    "fertility": "One age pattern served all countries, and areas whatever their women's ages.",
    "reconcile": "It took migration for undercount, and ignored the dataset's own rates.",
    "reconcile_lab": "It has the same priors as reconcile.",
    "cohort_survival": "COVID-19 leaked into the UN's death rates of 2011-2029.",
    "trends": "It projected 2020-2025 from 2015-2020, against the bundled pyramid of 2025.",
    "topals": "COVID-19 leaked into the UN's death rates of 2011-2029.",
    "residual_migration": "It took the UN's death rates of one date, not the period's mean.",
}

every_analysis = pytest.mark.parametrize("name", OFFERED["analyses"])


@cache
def example(name):
    with warnings.catch_warnings(action="ignore", category=popest.SimulatedWarning):
        if name not in OFFERED["analyses"]:
            return popest.analyse(name, bundled_place(find_analysis(name).example))
        return popest.analyse(name, bundled_place(Address(*OFFERED["analyses"][name]["example"])))


@pytest.mark.parametrize(("name", "parameters"), OFFERED["public"].items())
def test_public_names_take_their_arguments_in_the_same_order(name, parameters):
    public = reduce(getattr, name.split("."), popest)
    assert name.split(".")[0] in popest.__all__
    if parameters:
        now = inspect.signature(public).parameters
        assert [each for each in now if now[each].kind != inspect.Parameter.KEYWORD_ONLY][
            : len(parameters)
        ] == parameters


@every_analysis
def test_settings_take_every_value_that_they_took(name):
    settings = find_analysis(name).settings_type
    for setting, allowed in OFFERED["analyses"][name]["settings"].items():
        assert setting in settings.model_fields
        control = settings.controls().get(setting)
        if allowed and isinstance(control, Slider):
            assert control.low <= allowed[0] and allowed[1] <= control.high, setting
        elif allowed:
            assert isinstance(control, Choice) and set(allowed) <= set(control.options), setting


@every_analysis
def test_tables_keep_their_titles_and_columns(name):
    tables, offered = example(name).result.tables(), OFFERED["analyses"][name]["tables"]
    assert next(iter(tables)) == next(iter(offered))
    for title, columns in offered.items():
        assert set(columns) <= set(map(str, tables[title].columns)), title


@pytest.mark.parametrize("name", [name for name in OFFERED["analyses"] if name not in CORRECTED])
def test_an_example_gives_the_released_headlines(name):
    released = OFFERED["analyses"][name]["headlines"]
    now = {label: example(name).headline(label).value for label in released}
    assert now == pytest.approx(released, rel=1e-4)


@pytest.mark.parametrize(("command", "flags"), OFFERED["commands"].items())
def test_commands_keep_their_flags(command, flags):
    program = _program([command])
    parameters = (program.commands[command] if command else program).params
    assert set(flags) <= {
        flag for each in parameters for flag in (*each.opts, *each.secondary_opts)
    }


@pytest.mark.parametrize(("address", "switches"), OFFERED["addresses"].items())
def test_every_address_still_names_a_tab_section_or_selection(address, switches):
    known = {("lesson", name) for name in (*LESSONS, "glossary")}
    if PAGES[address].method:
        page = PAGES[address].page()
        known = {(page.switch, tab.name) for tab in page.tabs}
        for analysis in page.analyses:
            for section in analysis.sections:
                known.add(("view", section.name))
                for selector in section.selectors:
                    known |= {
                        (selector.name, key) for key in selector.options(example(analysis.name))
                    }
    assert {(switch, key) for switch, keys in switches.items() for key in keys} <= known
