"""Sliders, choices and switches, drawn from a method's settings class."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from textwrap import shorten
from typing import Any

import numpy as np
import streamlit as st
from pydantic import TypeAdapter

from popest_core.core.analysis import Analysis
from popest_core.core.settings import (
    Attachment,
    Choice,
    Control,
    DataChoice,
    SettingsT,
    Slider,
    Upload,
)
from popest_core.dashboard.keeping import keep_settings
from popest_core.dashboard.picker import show_play_button
from popest_core.dashboard.text import show_note
from popest_core.dashboard.url import check_settings, settings_parameters
from popest_core.dashboard.visit import bind, drawing, visit
from popest_core.datasets.areas import plain_name
from popest_core.datasets.place import Place
from popest_core.errors import InputError

_OPEN_GROUPS = 2
_OTHER_CONTROLS = "More choices"
_MOST_RADIO_OPTIONS = 3


def remember_settings(
    analysis: Analysis[Any, Any], origin: str | None = None, **values: Any
) -> None:
    """Change some of the visitor's settings. `origin` says where carried-over values came from."""
    changes = _changes(analysis)
    origins = {
        name: text for name, text in changes.get("origins", {}).items() if name not in values
    }
    changes.update(values, origins=origins | (dict.fromkeys(values, origin) if origin else {}))


def reset_settings(analysis: Analysis[Any, Any]) -> None:
    """Return every control to its default. The visitor's tables and files are kept."""
    changes = _changes(analysis)
    controls = [
        name
        for name, control in analysis.settings_type.controls().items()
        if not isinstance(control, Upload)
    ]
    for name in controls:
        changes.pop(name, None)
    origins = changes.get("origins", {})
    changes["origins"] = {name: text for name, text in origins.items() if name not in controls}


def current_settings(analysis: Analysis[SettingsT, Any]) -> SettingsT:
    """The visitor's settings, which also go into the page's address."""
    settings = analysis.settings_type(**_changes(analysis))
    keep_settings(analysis.name, settings)
    others = {k: v for k, v in drawing().url.items() if not k.startswith(f"{analysis.name}.")}
    drawing().url = others | settings_parameters(analysis, settings)
    return settings


def show_controls(analysis: Analysis[Any, Any], place: Place) -> None:
    """Draw an analysis's controls, by group, in the current container."""
    settings = _unchecked_settings(analysis)
    active = analysis.active_controls(place, settings)
    if _forget_stale_choices(analysis, place, active):
        settings = _unchecked_settings(analysis)
        active = analysis.active_controls(place, settings)
    # The defaults are those of the data as chosen: of these years, say.
    left_to_data = dict.fromkeys(
        name
        for name, control in settings.controls().items()
        if type(settings).model_fields[name].default is None and not isinstance(control, DataChoice)
    )
    suggested = analysis.suggested(place, settings.model_copy(update=left_to_data))
    groups: dict[str, dict[str, Control]] = {"": {}}
    main = analysis.main_controls
    for name in dict.fromkeys([*main, *active]):
        if name in active:
            group = active[name].group or (_OTHER_CONTROLS if main else "")
            groups.setdefault("" if name in main else group, {})[name] = active[name]
    for position, (group, controls) in enumerate(groups.items()):
        box: Any
        if not group:
            box = st.container()
        else:
            leads = not main and position <= _OPEN_GROUPS
            is_open = _starts_open(leads, controls.keys() & _changes(analysis).keys())
            box = st.expander(
                group, is_open, key=f"fold.{analysis.name}.{group}", on_change="rerun"
            )
            # Every control that is drawn slows each move, in the browser too.
            if not box.open:
                continue
        with box:
            for name, control in controls.items():
                if isinstance(control, Upload):
                    _show_upload(analysis, name, control, getattr(settings, name))
                elif isinstance(control, DataChoice):
                    _show_data_choice(analysis, name, control, place, settings, suggested.get(name))
                else:
                    _show_control(analysis, name, control, settings, suggested)


def _starts_open(leads: bool, changed: Collection[str]) -> bool:
    """A setting that a link or a button changed is not hidden."""
    return leads or bool(changed)


def _unchecked_settings(analysis: Analysis[Any, Any]) -> Any:
    """Unvalidated, so that an impossible combination stays on screen to be corrected."""
    return analysis.settings_type.model_construct(**_changes(analysis))


def _changes(analysis: Analysis[Any, Any]) -> dict[str, Any]:
    this = visit()
    texts, kept = this.unchecked.pop(analysis.name, None), this.kept_settings.pop(analysis.name, {})
    if kept:
        this.written["settings", analysis.name] = None
    if this.from_link or texts:
        # An address shows what its sender saw, but it cannot hold files or long tables.
        uploads = [k for k, c in analysis.settings_type.controls().items() if isinstance(c, Upload)]
        entered = {*uploads, *(table.name for table in analysis.tables)}
        kept = {name: value for name, value in kept.items() if name in entered}
    if texts or kept:
        checked = check_settings(analysis.settings_type, texts or {}, kept)
        this.changes[analysis.name], problems = checked
        for problem in problems:
            show_note(problem, "warning")
    return this.changes.setdefault(analysis.name, {})


def _show_control(
    analysis: Analysis[Any, Any],
    name: str,
    control: Control,
    settings: Any,
    suggested: Mapping[str, Any],
) -> None:
    chosen, from_data = getattr(settings, name), suggested.get(name)
    value = from_data if chosen is None else chosen
    key = f"{analysis.name}.{name}"
    kind = type(settings).model_fields[name].annotation

    def remember() -> None:
        # Sliders give floats, also for settings that are whole numbers.
        typed = TypeAdapter(kind).validate_python(st.session_state[key])
        remember_settings(analysis, **{name: typed})

    shared: dict[str, Any] = {"key": key, "help": control.help, "on_change": remember}
    if isinstance(control, Slider):
        with st.container(horizontal=True, vertical_alignment="bottom", gap=None, wrap=False):
            _show_slider(control, value, settings.holds_tuple(name), shared)
            if analysis.has_charts:
                show_play_button(analysis.name, name, control.label)
    elif isinstance(control, Choice):
        bind(key, value if value in control.options else next(iter(control.options)))
        widget: Any = st.radio if len(control.options) <= _MOST_RADIO_OPTIONS else st.selectbox
        widget(control.label, list(control.options), format_func=control.describe, **shared)
    else:
        bind(key, bool(value))
        st.toggle(control.label, **shared)

    if name in settings.origins:
        show_note(f"From {settings.origins[name]}", "caption")
    elif value is None and isinstance(control, Slider):
        show_note("Not set: move the slider to use it.", "caption")
    elif chosen is not None and from_data is not None and isinstance(control, Slider):
        usual = control.describe(_on_slider(control, from_data))
        show_note(f"Set by you; the default for this place is {usual}.", "caption")


def _forget_stale_choices(
    analysis: Analysis[Any, Any], place: Place, active: Mapping[str, Control]
) -> bool:
    """Forget what was chosen for other data, which no list could clear. True if there was any."""
    settings, forgot = _unchecked_settings(analysis), False
    for name, control in active.items():
        if isinstance(control, DataChoice) and (chosen := getattr(settings, name)) is not None:
            with suppress(InputError):
                if None in _options_for(control, chosen, control.options(place, settings)):
                    _changes(analysis).pop(name, None)
                    settings, forgot = _unchecked_settings(analysis), True
                    absent = control.describe(chosen)
                    show_note(f"{control.label}: these data have no {absent}.", "caption")
    return forgot


def _show_data_choice(
    analysis: Analysis[Any, Any],
    name: str,
    control: DataChoice,
    place: Place,
    settings: Any,
    from_data: Any,
) -> None:
    try:
        options = control.options(place, settings)
    except InputError:
        # Running the analysis gives the reason.
        return
    chosen, key = getattr(settings, name), f"{analysis.name}.{name}"
    wanted = _options_for(control, from_data if chosen is None else chosen, options)
    shown = [option for option in wanted if option is not None]
    # Too few are a step on the way to others: they stay on screen and change nothing yet.
    unfinished = st.session_state.pop(f"{key}.unfinished", None)

    def remember() -> None:
        picked = st.session_state[key]
        if control.several and len(picked) < control.several[0]:
            st.session_state[f"{key}.unfinished"] = picked
        else:
            in_order = (
                tuple(each for each in options if each in picked) if control.several else None
            )
            remember_settings(analysis, None, **{name: in_order if control.several else picked})

    shared: dict[str, Any] = {
        "format_func": options.__getitem__,
        "placeholder": control.unset,
        "key": key,
        "help": control.help,
        "on_change": remember,
    }
    if control.several:
        bind(key, shown if unfinished is None else unfinished)
        st.multiselect(control.label, list(options), max_selections=control.several[1], **shared)
    elif len(options) >= control.fewest_options:
        bind(key, next(iter(shown), None))
        st.selectbox(control.label, list(options), index=None, filter_mode="contains", **shared)


def _options_for(control: DataChoice, chosen: Any, options: Mapping[Any, str]) -> list[Any]:
    """None for each value that is no option. An address may give an option by its label."""
    values = () if chosen is None else chosen if control.several else (chosen,)
    if all(value in options for value in values):
        return list(values)
    by_name = {plain_name(str(text)): key for key in options for text in (key, options[key])}
    return [value if value in options else by_name.get(plain_name(str(value))) for value in values]


def _show_upload(analysis: Analysis[Any, Any], name: str, control: Upload, held: Any) -> None:
    key, several = f"{analysis.name}.{name}", analysis.settings_type.holds_tuple(name)

    def attach() -> None:
        uploads = st.session_state[key] if several else [st.session_state[key]]
        files = tuple(
            Attachment(name=each.name, content=each.getvalue()) for each in uploads if each
        )
        if files:
            remember_settings(analysis, None, **{name: files if several else files[0]})

    def remove() -> None:
        _changes(analysis).pop(name, None)

    st.file_uploader(
        control.label, key=key, help=control.help, accept_multiple_files=several, on_change=attach
    )
    if held:
        show_note(f"Using {shorten(control.describe(held), 120)}", "caption")
        st.button("Stop using it", key=f"{key}.remove", on_click=remove)


def _show_slider(slider: Slider, value: Any, is_range: bool, shared: dict[str, Any]) -> None:
    if value is None:
        value = (slider.low, slider.high) if is_range else slider.low
    value = _on_slider(slider, value)
    label = f"{slider.label} ({slider.unit})"
    if slider.logarithmic:
        stops = sorted({*_logarithmic_stops(slider), *np.atleast_1d(value).tolist()})
        bind(shared["key"], value)
        # Streamlit decides between one handle and two from `value`, not from the bound state.
        st.select_slider(label, stops, value=value, format_func="{:,.10g}".format, **shared)
    else:
        bind(shared["key"], value)
        limits = map(float, (slider.low, slider.high))
        number = f"%.{_decimals(slider.step)}f"
        st.slider(label, *limits, step=float(slider.step), format=number, **shared)


def _on_slider(slider: Slider, value: Any) -> Any:
    """A value as the slider can show it: within its limits and without spurious digits."""
    if isinstance(value, tuple | list):
        return tuple(_on_slider(slider, end) for end in value)
    rounded = float(f"{value:.3g}") if slider.logarithmic else round(value, _decimals(slider.step))
    return float(np.clip(rounded, slider.low, slider.high))


def _decimals(step: float) -> int:
    return len(f"{step:f}".rstrip("0").partition(".")[2])


def _logarithmic_stops(slider: Slider) -> list[float]:
    inner = (float(f"{stop:.2g}") for stop in np.geomspace(slider.low, slider.high, 160))
    return [
        float(slider.low),
        *(s for s in inner if slider.low < s < slider.high),
        float(slider.high),
    ]
