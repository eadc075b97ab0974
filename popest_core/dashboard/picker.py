"""The place picker at the top of every page."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.dashboard.library import find_dataset, own_datasets, served_datasets
from popest_core.dashboard.text import escape
from popest_core.dashboard.url import address_parameters
from popest_core.dashboard.visit import bind, drawing, visit
from popest_core.datasets.areas import Areas, plain_name
from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.library import downloads
from popest_core.datasets.place import YEAR, Address, Place, view_levels
from popest_core.errors import InputError
from popest_core.memo import kept_with_data

WORLD = "world"
_PAPERS_EXAMPLES = {"sweden": "Women, 1975–80", "kanamari": "Kanamari people"}


def current_place(opens_on: Address) -> Place:
    """The visitor's place or, before they pick one, the page's own. A faulty part is dropped."""
    this = visit()
    default = Address(next(iter(served_datasets()))) if served_datasets() else opens_on
    wanted = this.address or default
    problems = []
    for address in (wanted, Address(wanted.data, wanted.area), Address(wanted.data)):
        try:
            place = _resolve(address)
            break
        except InputError as error:
            problems.append(str(error))
    else:
        place = _resolve(default)
    if problems:
        this.notices.append(f"{problems[0]} Showing {place.name}, {place.year} instead.")
        this.address = place.address
    drawing().url |= address_parameters(place.address)
    return place


def choose_place(address: Address) -> None:
    """Move every page to this place. For use in a widget's callback."""
    visit().address = address


def choose_area(place: Place, area_id: str, level: str | None = None) -> None:
    """Move to another area of the same data and year, by default with its parts in view."""
    choose_place(replace(place.address, area=area_id, level=level))


def show_picker(place: Place, year: bool = True) -> None:
    with st.container(horizontal=True, gap="small", vertical_alignment="bottom", wrap=False):
        _country_and_source(place)
        if place.dataset.manifest.name != WORLD:
            _areas(place)
        if year:
            years = {year: str(year) for year in reversed(place.dataset.years)}
            _select("Year", years, place.year, lambda y: replace(place.address, year=y), width=95)
            if len(years) > 2:
                show_play_button("", YEAR, "the years")
        levels = view_levels(place.dataset, place.area_id)
        if len(levels) > 1:
            own_level = place.dataset.areas.level(place.area_id)
            labels = {level: level.capitalize() for level in levels}
            if place.area_id == place.dataset.areas.root:
                del labels[own_level]
            if len(labels) > 1 and place.level in labels:
                _select(
                    "Compare by", labels, place.level, lambda to: replace(place.address, level=to)
                )


def show_play_button(analysis: str, name: str, label: str) -> None:
    def toggle() -> None:
        visit().playing = None if on else (analysis, name)

    on = visit().playing == (analysis, name)
    st.button(
        "",
        f"play.{analysis}.{name}",
        icon=":material/stop_circle:" if on else ":material/play_circle:",
        type="tertiary",
        help="Stop playing" if on else escape(f"Play {label[0].lower()}{label[1:]}"),
        on_click=toggle,
    )


def show_year_slider(place: Place, label: str, help_text: str) -> None:
    if len(place.dataset.years) > 1:
        key = bind("year slider", place.year)
        st.select_slider(
            label,
            place.dataset.years,
            key=key,
            help=help_text,
            on_change=lambda: choose_place(replace(place.address, year=st.session_state[key])),
        )


def _resolve(address: Address) -> Place:
    return Place.of(find_dataset(address.data), address.area, address.year, address.level)


def _select(
    label: str,
    options: Mapping[Any, str],
    current: Any,
    address_for: Callable[[Any], Address],
    width: Any = "stretch",
) -> None:
    key = bind(f"picker.{label}", current)
    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        on_change=lambda: choose_place(address_for(st.session_state[key])),
        width=width,
        filter_mode="contains" if len(options) > 500 else "fuzzy",
    )


def _country_and_source(place: Place) -> None:
    name, own = place.dataset.manifest.name, own_datasets()
    options = {key: f"Your data: {dataset.manifest.title}" for key, dataset in own.items()}
    options = _distinct(pd.Series(options, dtype=str)) | _countries()
    current = name if name in own else place.area_id if name == WORLD else place.country

    def best_address(choice: str) -> Address:
        if choice in own:
            return Address(choice)
        best = next(iter(_sources(choice).values()))
        # Someone leafing through the UN's countries stays in the year that they chose.
        return replace(best, year=place.year) if best.data == name else best

    _select("Country", options, current if current in options else None, best_address)
    sources = {} if name in own else _sources(str(current))
    if len(sources) > 1:
        titles = _distinct(pd.Series({source: _source_label(source) for source in sources}))
        _select("Source", titles, name, sources.__getitem__)


@cache
def _countries() -> dict[str, str]:
    """The world, then its countries and the UN's groups, each in alphabetical order."""
    areas = load_bundled(WORLD).areas.table
    by_level = [rows["area_name"] for _, rows in areas.groupby("level", sort=False)]
    return _distinct(pd.concat(names.sort_values(key=_sort_keys) for names in by_level))


def _sources(country: str) -> dict[str, Address]:
    """A country's data: its own statistics, bundled or fetched, the UN's, the papers' examples."""
    manifests = bundled_manifests() | downloads().manifests()
    own = [name for name, manifest in manifests.items() if manifest.country == country]
    own.sort(key=lambda name: manifests[name].nature not in ("census", "register"))
    return {
        **{name: Address(name) for name in own if _is_national(name, country)},
        WORLD: Address(WORLD, country),
        **{name: Address(name) for name in own},
    }


def _is_national(name: str, country: str) -> bool:
    """Whether a dataset has the whole country's population, and so can be the first to open."""
    if name in bundled_manifests():
        return name not in _PAPERS_EXAMPLES
    with suppress(InputError):
        return not downloads().open(name).rows("population", [country]).empty
    return False


def _source_label(name: str) -> str:
    if name not in bundled_manifests():
        return downloads().manifests()[name].title
    nature = bundled_manifests()[name].nature.capitalize()
    return "UN estimates" if name == WORLD else _PAPERS_EXAMPLES.get(name, nature)


def _areas(place: Place) -> None:
    """One search over every area."""
    areas = place.dataset.areas
    if len(areas.ids) > 1:
        _select(
            "Area",
            _area_labels(areas),
            place.area_id,
            lambda to: replace(place.address, area=to, level=None),
        )


@kept_with_data()
def _area_labels(areas: Areas) -> dict[str, str]:
    """The whole, then each level in alphabetical order."""
    parts = areas.descendants(areas.root)
    by_level = [rows["area_name"] for _, rows in parts.groupby("level", sort=False)]
    names = pd.concat(each.sort_values(key=_sort_keys) for each in by_level)
    if len(by_level) > 1:
        names = names + " · " + parts["level"][names.index]
    parents = parts["parent_id"].map(areas.names)[names.index]
    return {areas.root: "All"} | _distinct(names, parents)


def _sort_keys(names: pd.Series) -> pd.Series:
    return names.map(plain_name)


def _distinct(names: pd.Series, parents: pd.Series | None = None) -> dict[str, str]:
    """Labels by id. Streamlit tells options apart by label, so namesakes get a qualifier."""
    for qualifier in (parents, names.index.to_series()):
        repeated = names.duplicated(keep=False)
        if qualifier is not None and repeated.any():
            names = names.mask(repeated, names + " (" + qualifier + ")")
    return dict(names.items())
