"""Every page on every bundled dataset at each level, in each section, with sliders at both ends.

`make sweep` tries them all. `make test-slow` visits every page and place, but takes a seeded
sample of the sections and sliders there.
"""

import base64
import copy
import json
import os
import random
from collections import defaultdict

import numpy as np
import pytest

from popest_core.core.catalogue import PAGES, find_analysis
from popest_core.core.settings import Choice
from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.errors import InputError, MissingDataError
from tests.support import open_app

WHOLE = os.environ.get("POPEST_SWEEP") == "whole"


def places():
    """Each dataset whole, and one area at each of its lower levels."""
    for name in bundled_manifests():
        areas = load_bundled(name).areas
        for level, rows in areas.table.groupby("level", sort=False):
            yield f"{name}-{level}", {"data": name, "area": rows.index[len(rows) // 2]}


def visits():
    for name, page in PAGES.items():
        has_picker = page.method and page.page().tabs[0].analysis.uses_place
        for label, place in places() if has_picker else [("alone", {})]:
            yield pytest.param(name, place, id=f"{name}-{label}")


def some(items, rng):
    items = list(items)
    return items if WHOLE or not items else [rng.choice(items)]


def has_numbers(values):
    if isinstance(values, dict):
        return np.isfinite(np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"])).any()
    if isinstance(values, list):
        return any(map(has_numbers, values))
    return values is not None


def is_drawn(trace):
    axes = ["z"] if "z" in trace else ["x", "y"]
    return all(has_numbers(trace.get(axis)) for axis in axes)


def faults(app):
    found = [f"{error.message} {error.stack_trace[-1:]}" for error in app.exception]
    charts = app.get("plotly_chart")
    for position, chart in enumerate(charts):
        if not any(map(is_drawn, json.loads(chart.proto.spec)["data"])):
            found.append(f"chart {position + 1} is empty")
    found += [f"{m.label} is {m.value}" for m in app.metric if m.value.endswith(("nan", "inf"))]
    return found


def dead_end(page, app):
    """What is wrong with a page that opens without a result, unless its data lack something."""
    if app.error:
        return [f"it shows an error: {app.error[0].value}"]
    if not PAGES[page].method or app.session_state["drawing"].run:
        shown = app.get("plotly_chart") or app.dataframe or not PAGES[page].method
        return [] if shown else ["it shows neither chart nor table"]
    if not any(button.label.startswith("Try it on") for button in app.button):
        return ["it has no result, and offers no other data"]
    address = app.session_state["drawing"].url
    dataset = load_bundled(address["data"])
    # The UN gives no death rates for these.
    if dataset.areas.level(address["area"]) in ("world", "group"):
        return []
    declared = PAGES[page].page()
    opened = (tab for tab in declared.tabs if tab.name == address.get(declared.switch))
    lacking = next(opened, declared.tabs[0]).analysis.missing_data(dataset)
    return [] if lacking else [f"it has no result: {app.warning[0].value}"]


def sliders(app):
    return {slider.key: slider for slider in (*app.slider, *app.select_slider)}


def ends(slider):
    if slider.type == "slider":
        low, high = slider.min, slider.max
    else:
        low, high = (json.loads(slider.options[end].replace(",", "")) for end in (0, -1))
    if isinstance(slider.value, tuple | list):
        return [(low, low), (high, high), (low, high)]
    return [low, high]


def other_sections(app, parameters):
    for switch in (*app.segmented_control, *app.pills):
        if not switch.key.startswith(("section.", "within.")):
            continue
        # The widget lists labels; their keys are in the mapping that formats them.
        for key in switch.format_func.__self__:
            if key != switch.value:
                yield parameters | {switch.key.rpartition(".")[2]: key}


def other_choices(app):
    """Each other value of a list or switch, which may bring out more sliders."""
    for widget in (*app.radio, *app.selectbox):
        control = getattr(widget.format_func, "__self__", None)
        if isinstance(control, Choice):
            yield from ((widget.key, json.dumps(v)) for v in control.options if v != widget.value)
    yield from ((toggle.key, json.dumps(not toggle.value)) for toggle in app.sidebar.toggle)


def views(page, place, rng):
    """The page as it opens, then its other sections and choices, each with its URL parameters."""
    waiting, opened, tried = [(place, True)], set(), set()
    while waiting:
        parameters, go_on = waiting.pop(0)
        app = open_app(page, **parameters)
        shown = app.session_state["drawing"].url
        if (identity := frozenset(shown.items())) in opened:
            continue
        opened.add(identity)
        yield parameters, app
        if not go_on:
            continue
        sections = [
            each for each in other_sections(app, shown) if frozenset(each.items()) not in tried
        ]
        choices = [choice for choice in other_choices(app) if choice not in tried]
        tried.update(choices, (frozenset(each.items()) for each in sections))
        further = [(each, WHOLE) for each in sections]
        waiting += some(further + [(shown | {key: value}, False) for key, value in choices], rng)


@pytest.mark.slow
@pytest.mark.parametrize(("page", "place"), list(visits()))
def test_no_exception_and_no_empty_chart(page, place):
    rng, found, showing = random.Random(f"{page}{place}"), [], defaultdict(list)
    for parameters, app in views(page, place, rng):
        found += [f"{parameters}: {fault}" for fault in faults(app)]
        if parameters == place:
            found += dead_end(page, app)
        for key, slider in sliders(app).items():
            showing[key].append((parameters, app, ends(slider)))

    moves = [(key, end) for key, apps in showing.items() for end in range(len(apps[0][2]))]
    as_opened = {}
    for key, end in some(moves, rng):
        # The views that show a slider take turns, so that every kind of chart meets extremes.
        parameters, app, values = rng.choice(showing[key])
        if key not in sliders(app):
            app = open_app(page, **parameters)
        visit = as_opened.setdefault(str(parameters), copy.deepcopy(app.session_state["visit"]))
        app.session_state["visit"] = copy.deepcopy(visit)
        sliders(app)[key].set_value(values[end]).run()
        found += [f"{parameters} {key}={values[end]}: {fault}" for fault in faults(app)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("error", [InputError, MissingDataError])
def test_the_sweep_fails_a_page_that_shows_only_a_message(error, monkeypatch):
    def refuse(place, settings):
        raise error("No.")

    monkeypatch.setitem(vars(find_analysis("reconcile")), "run", refuse)
    app = open_app("reconcile", data="morocco", **{"reconcile.seed": 404})
    assert dead_end("reconcile", app)
