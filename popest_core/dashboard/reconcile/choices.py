"""The choices above the results: real censuses or the lab, the years, and the source of rates."""

from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis
from popest_core.dashboard.controls import current_settings, remember_settings
from popest_core.dashboard.display import choose_section
from popest_core.dashboard.page import offer_data
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import bind
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Address, Place
from popest_core.demography.sexes import SEX_NAMES
from popest_core.errors import InputError
from popest_core.methods.reconcile.analysis import LAB, RECONCILE
from popest_core.methods.reconcile.censuses import census_years

_MODES = {"counts": "Counts as they are", "lab": "Lab: add flaws"}
_OWN_COUNTRY = ""


def choose_analysis(place: Place) -> Analysis[Any, Any]:
    """Draw the row of choices. The UN's estimates are no censuses, so they open in the lab."""
    modes = (
        _MODES if place.dataset.manifest.nature != "estimate" else dict(reversed(_MODES.items()))
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        in_lab = LAB.missing_data(place.dataset) is None and choose_section(modes, "mode") == "lab"
        analysis: Analysis[Any, Any] = LAB if in_lab else RECONCILE
        try:
            settings = current_settings(analysis)
        except InputError:
            # `run_analysis` says what is wrong.
            settings = analysis.settings_type()
        if len(place.dataset.years) > 1:
            _choose_years(analysis, place, settings)
            _choose_sex(analysis, settings)
            _choose_country(analysis, place, settings)
    if place.dataset.manifest.nature == "estimate" and not in_lab:
        show_note(
            "These populations are estimates that already agree with the UN's rates, so the "
            "undercounts below describe no census.",
            "caption",
        )
    return analysis


def offer_lab(place: Place) -> None:
    """Where there is no pair of censuses, a way to the UN's populations of the same country."""
    if RECONCILE.missing_data(place.dataset) and place.country in load_bundled("world").areas:
        offer_data(Address("world", place.country))


def _keep(analysis: Analysis[Any, Any], name: str, shown: Any, convert: Any) -> dict[str, Any]:
    key = bind(f"{analysis.name}.{name}", shown)
    return {
        "key": key,
        "on_change": lambda: remember_settings(analysis, **{name: convert(st.session_state[key])}),
    }


def _choose_years(analysis: Analysis[Any, Any], place: Place, settings: Any) -> None:
    known = place.dataset.years
    if settings.years and not set(settings.years) <= set(known):
        # They were chosen for other data.
        remember_settings(analysis, years=None)
        settings = current_settings(analysis)
    try:
        years = settings.years or census_years(place, settings)
    except InputError:
        years = ()
    key = f"{analysis.name}.years"
    # One year is a step on the way to another pair: it stays on screen and changes nothing yet.
    unfinished = st.session_state.pop(f"{key}.unfinished", None)

    def pick() -> None:
        picked = sorted(st.session_state[key])
        if len(picked) < 2:
            st.session_state[f"{key}.unfinished"] = picked
        else:
            remember_settings(analysis, years=tuple(picked))

    bind(key, list(years) if unfinished is None else unfinished)
    st.multiselect(
        "Censuses (two or three)", known, key=key, on_change=pick, max_selections=3, width=300
    )


def _choose_sex(analysis: Analysis[Any, Any], settings: Any) -> None:
    options = SEX_NAMES | {"both": "Both"}
    keep = _keep(analysis, "sex", settings.sex, str)
    st.selectbox("Sexes", list(options), format_func=options.__getitem__, width=120, **keep)


def _choose_country(analysis: Analysis[Any, Any], place: Place, settings: Any) -> None:
    areas = load_bundled("world").areas
    countries = areas.names[areas.table["level"] == "country"].sort_values().to_dict()
    own = f"This country ({countries[place.country]})" if place.country in countries else "None"
    options = {_OWN_COUNTRY: own} | countries
    chosen = settings.rates_from if settings.rates_from in options else _OWN_COUNTRY
    st.selectbox(
        "UN rates from",
        list(options),
        format_func=options.__getitem__,
        help="Its death, fertility and migration rates stand in for whatever the data lack.",
        width=260,
        **_keep(analysis, "rates_from", chosen, lambda code: code or None),
    )
