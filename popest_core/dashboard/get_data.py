"""Offering official figures where a page lacks them, fetching them, and opening them."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis
from popest_core.core.catalogue import PAGES
from popest_core.dashboard.download_job import DownloadJob
from popest_core.dashboard.library import add_dataset
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import drawing, visit
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.datasets.place import Address, Place
from popest_core.datasets.services import registry
from popest_core.datasets.services.dhs import beside_population
from popest_core.datasets.services.needs import offers_for
from popest_core.datasets.services.offer import Content, Offer
from popest_core.errors import InputError

# By page: what it is poorer without, which is offered at its top, and what only some of its
# sections need, which is offered where they say that they lack data.
_WANTS: dict[str, tuple[set[Content], set[Content]]] = {
    "explore": ({"parts"}, {"population"}),
    "fertility": ({"parts", "rates"}, {"population", "tfr", "years"}),
    "fertility_subgroups": (set(), {"population"}),
    "fertility_trends": ({"surveys"}, {"population"}),
    "census_quality": ({"census"}, {"single_ages", "years"}),
    "vital_rates": ({"census", "deaths", "rates"}, {"years", "births"}),
    "reconcile": ({"census", "years", "rates"}, set()),
}
_USUAL_WANTS: tuple[set[Content], set[Content]] = ({"census"}, {"population", "years"})
_MOST_SHOWN = 2
# Long enough to open a kept copy without showing a bar.
_MOMENT_SECONDS = 0.3
_STATE = "download"


def show_offers(place: Place) -> None:
    """At the top of a page: what would serve it better than the chosen data."""
    drawing().place = place
    with st.container():
        show_download(place)
        # Someone studying one people or town is not helped by their whole country.
        dataset = place.dataset
        if dataset.areas.level(dataset.areas.root) in ("country", "world"):
            _show_best(place, _WANTS.get(visit().page, _USUAL_WANTS)[0])


def offer_what_is_missing() -> None:
    """Where a page or section has said that it lacks data."""
    if place := drawing().place:
        always, sometimes = _WANTS.get(visit().page, _USUAL_WANTS)
        _show_best(place, always | sometimes)


def _show_best(place: Place, wanted: Collection[Content]) -> None:
    if _running() or not wanted:
        return
    found = [
        offer
        for offer in offers_for(place, wanted)
        if offer.name in downloads() or not registry.offline()
    ]
    # One level of each service; Your data lists the others.
    best: dict[tuple[str, bool], list[Offer]] = {}
    for group in grouped(found):
        best.setdefault((group[0].service, bool(group[0].area)), group)
    new = [g for g in list(best.values())[:_MOST_SHOWN] if g[0].name not in drawing().offered]
    # Side by side, to leave the first screen to the result.
    for group, column in zip(new, st.columns(len(new)) if new else [], strict=True):
        drawing().offered.add(group[0].name)
        with column:
            show_offer(group, place)


def grouped(offers: Sequence[Offer]) -> list[list[Offer]]:
    """Offers that differ only in their area go together."""
    groups: dict[tuple[str, int], list[Offer]] = {}
    for offer in offers:
        groups.setdefault((offer.service, offer.level), []).append(offer)
    return list(groups.values())


def show_offer(group: Sequence[Offer], place: Place | None) -> None:
    """One line: a button, and the producer, kind and licence of what it fetches."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=len(group) > 1):
        offer = _choose_area(group, place) if len(group) > 1 else group[0]
        kept = registry.kept(offer)
        st.button(
            escape(f"{'Open' if kept else 'Get'} {offer.title}"),
            f"get.{offer.name}",
            help=escape(offer.description),
            icon=":material/arrow_forward:" if kept else ":material/download:",
            disabled=_running() or (registry.offline() and not kept),
            on_click=partial(_open if kept and not place else _start, offer),
        )
        state = "Tested on recorded replies, not yet live."
        if kept:
            state = f"Fetched on {kept[0].downloads[-1].fetched:%d %B %Y}."
        st.caption(escape(f"{offer.terms}. {state}"), width="stretch")
        if kept and place is None and not registry.offline():
            again = partial(_start, offer, refresh=True)
            st.button("Refresh", f"refresh.{offer.name}", on_click=again, disabled=_running())


def _choose_area(group: Sequence[Offer], place: Place | None) -> Offer:
    by_area = {offer.area: offer for offer in group}
    areas = list(by_area)
    area = st.selectbox(
        "Area to fetch",
        areas,
        areas.index(place.name) if place and place.name in by_area else 0,
        label_visibility="collapsed",
        width=190,
    )
    return by_area[area]


def _running() -> bool:
    return _STATE in st.session_state and st.session_state[_STATE].running


def _open(offer: Offer) -> None:
    choose_place(Address(offer.name))
    go_to("fertility_trends" if "surveys" in offer.contents else "explore")


def _start(offer: Offer, refresh: bool = False) -> None:
    if not _running():
        job = st.session_state[_STATE] = DownloadJob(offer, refresh)
        job.wait(_MOMENT_SECONDS)


def show_download(place: Place | None) -> None:
    """The visitor's download: its progress, why it failed, or on to its data."""
    job: DownloadJob | None = st.session_state.get(_STATE)
    if job is None:
        return
    if job.running:
        _watch(job)
    elif job.error and place and job.offer.country not in (None, place.country):
        st.toast(escape(f"“{job.offer.title}” could not be fetched."))
        del st.session_state[_STATE]
    elif job.error:
        show_note(job.error.removesuffix(f": {job.offer.by_hand}").rstrip(".") + ".", "error")
        with st.container(horizontal=True):
            st.link_button("Download by hand", job.offer.by_hand, icon=":material/open_in_new:")
            st.button("Dismiss", on_click=st.session_state.pop, args=(_STATE, None))
    else:
        del st.session_state[_STATE]
        if job.datasets:
            _arrive(job, place)
        st.rerun()


@st.fragment(run_every=0.5)
def _watch(job: DownloadJob) -> None:
    if not job.running:
        st.rerun()
    share_done, step = job.progress
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(share_done, escape(f"{job.offer.title}. {step}"))
        if st.button("Cancel", "cancel.download"):
            job.cancel()
            st.session_state.pop(_STATE, None)
            st.rerun()


def _arrive(job: DownloadJob, place: Place | None) -> None:
    """Open what came, unless the visitor has since gone to another country."""
    offer, datasets, this = job.offer, job.datasets, visit()
    if place is None or place.country != offer.country:
        st.toast(escape(f"“{offer.title}” is ready."))
        return
    analyses = PAGES[this.page].analyses()
    dataset = next((each for each in datasets if _feeds(each, analyses)), datasets[0])
    if dataset.manifest.nature != offer.nature:
        this.notices.append(f"No {offer.nature} that this page can use came with the download.")
    if "surveys" in offer.contents and this.page != "fertility_trends":
        _add_surveys(place, dataset)
        return
    choose_place(Address(dataset.manifest.name, _same_area(dataset, place)))
    if analyses:
        # A lab that opened for want of real counts gives way to them.
        sections, switch = this.sections.get(this.page, {}), PAGES[this.page].page().switch
        if sections.get(switch) == "lab":
            del sections[switch]


def _add_surveys(place: Place, surveys: Dataset) -> None:
    """Keep the population in view, in its latest year that a survey can be compared with."""
    try:
        both = add_dataset(beside_population(place.dataset, surveys))
    except InputError as error:
        visit().notices.append(str(error))
        return
    years = [y for y in both.years if any(0 <= y - of < PERIOD_YEARS for of in surveys.years)]
    choose_place(Address(both.manifest.name, place.area_id, max(years, default=place.year)))
    if not years:
        visit().notices.append(
            f"The surveys' TFRs are for {', '.join(map(str, surveys.years))}, outside the "
            f"{PERIOD_YEARS} years before these populations, so the two are not compared."
        )


def _feeds(dataset: Dataset, analyses: Sequence[Analysis[Any, Any]]) -> bool:
    return not analyses or not analyses[0].missing_data(dataset)


def _same_area(dataset: Dataset, place: Place) -> str | None:
    names = dataset.areas.names
    namesakes = names.index[names == place.name]
    return str(namesakes[0]) if len(namesakes) == 1 else None
