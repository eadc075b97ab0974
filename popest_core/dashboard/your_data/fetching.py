"""Everything that can be fetched for a country, to get, open or refresh."""

import streamlit as st

from popest_core.dashboard.get_data import grouped, show_download, show_offer
from popest_core.dashboard.library import find_dataset
from popest_core.dashboard.text import show_note
from popest_core.dashboard.visit import visit
from popest_core.datasets.areas import plain_name
from popest_core.datasets.matching import country_names
from popest_core.datasets.place import Place
from popest_core.datasets.services import registry
from popest_core.errors import InputError


def show_official_data() -> None:
    if registry.offline():
        return
    with st.expander(
        "Get official data", expanded=not visit().datasets, icon=":material/download:"
    ):
        names, current = country_names(), _current_country()
        codes = sorted(names, key=lambda code: plain_name(names[code]))
        country = st.selectbox(
            "Country",
            codes,
            codes.index(current) if current in names else None,
            names.__getitem__,
            placeholder="Choose a country",
            width=320,
        )
        show_download(None)
        for group in grouped(registry.offers(country) if country else []):
            show_offer(group, None)
            show_note(group[0].description, "caption")
        show_note(
            "Nothing is requested until you click, and none of your data is sent. "
            + registry.NOT_YET_LIVE,
            "caption",
        )


def _current_country() -> str | None:
    address = visit().address
    try:
        return Place.of(find_dataset(address.data), address.area).country if address else None
    except InputError:
        return None
