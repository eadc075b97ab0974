"""The visitor's open datasets: the pages that each feeds, and saving it."""

from functools import partial

import streamlit as st

from popest_core.core.catalogue import PAGES
from popest_core.dashboard.display import file_stem, offer_download
from popest_core.dashboard.library import own_datasets
from popest_core.dashboard.navigation import go_to
from popest_core.dashboard.picker import choose_place
from popest_core.dashboard.text import escape
from popest_core.dashboard.visit import visit
from popest_core.dashboard.your_data.draft import desk, forget_dataset
from popest_core.dashboard.your_data.findings import summary
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address
from popest_core.datasets.storage import to_zip


def show_open_datasets() -> None:
    datasets = own_datasets()
    for position, name in enumerate(reversed(datasets)):
        dataset = datasets[name]
        label = f"In the place picker: **{escape(dataset.manifest.title)}**"
        with st.expander(label, expanded=position == 0 and not desk().draft.files):
            _show_actions(name, dataset)
            _show_pages(name, dataset)


def _show_actions(name: str, dataset: Dataset) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(escape(summary(dataset)), width="stretch")
        if name in visit().datasets:
            st.button("Remove", f"close.{name}", on_click=forget_dataset, args=(name,))
        if name in desk().finished:
            st.button(
                "Edit or add files",
                f"edit.{name}",
                help="Finish with the files above first." if desk().draft.files else None,
                disabled=bool(desk().draft.files),
                on_click=_edit,
                args=(name,),
            )
        file_name = f"{file_stem(dataset.manifest.title)}.zip"
        offer_download("Save as a zip", file_name, partial(to_zip, dataset), type="secondary")


def _show_pages(name: str, dataset: Dataset) -> None:
    for address, page in PAGES.items():
        if not (analyses := [analysis for analysis in page.analyses() if analysis.uses_place]):
            continue
        lacks = {analysis.title: analysis.missing_data(dataset) for analysis in analyses}
        link, verdicts = st.columns([1, 5], vertical_alignment="center")
        link.button(
            f"Open {page.title}",
            f"open.{name}.{address}",
            disabled=all(lacks.values()),
            on_click=_open,
            args=(name, address),
            width="stretch",
        )
        lines = [
            f":orange[:material/block:] **{title}:** {escape(lack)}"
            for title, lack in lacks.items()
            if lack
        ]
        simulated: dict[str, list[str]] = {}
        for analysis in analyses:
            if not lacks[analysis.title]:
                simulated.setdefault(analysis.would_simulate(dataset) or "", []).append(
                    analysis.title
                )
        ready = simulated.pop("", [])
        lines += [
            f":orange[:material/science:] **{'; '.join(titles)}:** simulated input. {escape(why)}"
            for why, titles in simulated.items()
        ]
        if ready:
            lines.insert(0, f":green[:material/check:] Ready: {escape('; '.join(ready))}")
        verdicts.markdown("  \n".join(lines))


def _open(name: str, page: str) -> None:
    choose_place(Address(name))
    go_to(page)


def _edit(name: str) -> None:
    desk().draft = desk().finished[name].copy()
