"""The areas on a map, those without an outline, and uploading boundaries."""

import pandas as pd
import streamlit as st

from popest_core.charts.maps import choropleth
from popest_core.dashboard.display import show_chart, show_table
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.your_data.bringing import show_uploader
from popest_core.dashboard.your_data.draft import Draft
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.first_level import best_fit
from popest_core.datasets.gazetteer import OutlineLayer
from popest_core.datasets.outlining import unmatched_areas, unused_places
from popest_core.datasets.place import Place
from popest_core.datasets.reading.facets import COUNTS


def show_areas(draft: Draft, dataset: Dataset, layer: OutlineLayer | None) -> None:
    table = dataset.areas.table
    smallest = table[~table.index.isin(table["parent_id"])]
    picture, controls = st.columns([3, 2], gap="medium")
    with picture:
        _show_map(dataset, smallest["level"].mode()[0])
    with controls:
        drawn = smallest.index.isin(dataset.outlines.index).sum()
        if drawn or layer:
            text = f"{drawn:,} of {len(smallest):,} areas have an outline."
            show_note(text, "success" if drawn == len(smallest) else "warning")
        else:
            fit = best_fit(dataset)
            show_note(
                fit.explanation()
                if fit
                else "No bundled outlines fit these areas, so pages rank them in charts. For maps, "
                "upload their boundaries, or set the country under About."
            )
        show_uploader("Boundaries: GeoJSON, GeoPackage or zipped Shapefile", "boundaries")
        if draft.boundaries:
            st.button(escape(f"Remove {draft.boundaries.name}"), on_click=_remove, args=(draft,))
    if layer and len(unmatched := unmatched_areas(dataset, layer)):
        listed = unmatched.drop(columns="places").set_axis(
            ["Code", "Area", "Closest outlines"], axis=1
        )
        show_table("Areas without an outline", listed, "They stay in every table and ranking.")
        _offer_matching(draft, unmatched.set_index("area_id"), unused_places(dataset, layer))
    with st.expander("All the areas, and which lies inside which"):
        inside = table["parent_id"].map(dataset.areas.names)
        listed = table[["area_name", "level"]].assign(inside=inside).reset_index()
        show_table("Areas", listed.set_axis(["Code", "Area", "Level", "Inside"], axis=1))


def _remove(draft: Draft) -> None:
    draft.boundaries, draft.matches = None, {}


def _show_map(dataset: Dataset, level: str) -> None:
    name = next((name for name in COUNTS if name in dataset.tables), next(iter(dataset.tables)))
    rows = dataset.tables[name]
    year = int(rows.groupby("year")["area_id"].nunique()[::-1].idxmax())
    by_area = rows[rows["year"] == year].groupby("area_id", observed=True)
    # Rates do not add up, so their map shows only where there are figures.
    values = by_area[name].sum() if name in COUNTS else by_area.size()
    unit = {"population": "people"}.get(name, name) if name in COUNTS else "figures read"
    totals = pd.DataFrame({"area_id": values.index.astype(str), "total": values.to_numpy(float)})
    place = Place(dataset, dataset.areas.root, year, level)
    title = f"{unit.capitalize()} by {level}, {year}"
    show_chart(choropleth(place, totals, "total", title=title, unit=unit, decimals=0, height=380))


def _offer_matching(draft: Draft, unmatched: pd.DataFrame, places: dict[str, str]) -> None:
    if not places:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        area = st.selectbox(
            "Draw this area", unmatched.index, format_func=unmatched["area_name"].get
        )
        suggested = list(dict.fromkeys([*unmatched.at[area, "places"], *places]))
        place = st.selectbox(
            "with this outline",
            suggested,
            0 if unmatched.at[area, "places"] else None,
            format_func=places.__getitem__,
            key=f"outline.{area}",
        )
        st.button(
            "Match", disabled=place is None, on_click=draft.matches.update, args=({area: place},)
        )
