"""The buttons that carry an estimate to the Reconcile or Fertility page."""

from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis, Run
from popest_core.core.catalogue import PAGES
from popest_core.core.settings import Slider
from popest_core.dashboard.controls import remember_settings
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import visit
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.vital_rates.analysis import COMPLETENESS, RESIDUAL_MIGRATION
from popest_core.methods.vital_rates.findings import Findings
from popest_core.methods.vital_rates.priors import as_prior

_TARGETS: dict[str, Analysis[Any, Any]] = {"reconcile": RECONCILE, "fertility": FERTILITY}


def show_prior_buttons(run: Run[Any, Findings]) -> None:
    offers = {page: as_prior(run.result, target.settings_type) for page, target in _TARGETS.items()}
    if not any(offers.values()):
        show_note("To use this as a prior, estimate it for both sexes together.", "caption")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        for page, changes in offers.items():
            if changes:
                st.button(
                    f"Use as prior in {PAGES[page].title}",
                    icon=":material/arrow_forward:",
                    on_click=_carry,
                    args=(run, page, changes),
                )
        page = next(page for page, changes in offers.items() if changes)
        ranges = (
            f"{slider.label}: {slider.describe(offers[page][name])} {slider.unit}"
            for name, slider in _sliders(page, offers[page]).items()
        )
        show_note(f"As a 90% range. {'. '.join(ranges)}.", "caption")


def _sliders(page: str, changes: dict[str, Any]) -> dict[str, Slider]:
    controls = _TARGETS[page].settings_type.controls()
    return {name: c for name in changes if isinstance(c := controls[name], Slider)}


def _carry(run: Run[Any, Findings], page: str, changes: dict[str, Any]) -> None:
    findings, target, this = run.result, _TARGETS[page], visit()
    when = f", for about {findings.date:.0f}" if findings.date else ""
    sliders = _sliders(page, changes)
    remember_settings(target, **changes)
    origin = f"{run.analysis.title} ({findings.input.origin}{when})"
    remember_settings(target, origin, **{name: changes[name] for name in sliders})
    # The other page would otherwise open on its own example.
    this.address = run.place.address
    active = target.active_controls(run.place, target.settings_type(**changes))
    this.notices += [
        f"{slider.label} is set, but has no effect on these data."
        for name, slider in sliders.items()
        if name not in active
    ]
    if findings.input.simulated:
        this.notices.append("The prior that you brought comes from simulated data.")
    elif run.analysis in (COMPLETENESS, RESIDUAL_MIGRATION):
        this.notices.append(
            "This prior was estimated from two censuses. If you reconcile the same two, they count "
            "twice: widen the range."
        )
    go_to(page)
