"""Joining areas that split or merged between censuses."""

from collections.abc import Sequence

import streamlit as st

from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.your_data.draft import Draft
from popest_core.datasets.areas import listed
from popest_core.datasets.assembly import Joined
from popest_core.datasets.reading.report import Report


def show_joins(draft: Draft, report: Report) -> None:
    joined: Joined = draft.join().result
    years = joined.tables["population"]["year"].nunique() if "population" in joined.tables else 0
    if not joined.joins and (years < 2 or len(joined.areas) < 2):
        return
    names = joined.names

    def keep(joins: Sequence[Sequence[str]]) -> None:
        draft.correct_all({"joins": joins})

    def add(*sets: Sequence[str]) -> None:
        members = [[m for area in areas for m in joined.joins.get(area, [area])] for areas in sets]
        keep([*joined.joins.values(), *members])

    likely = report.likely_joins
    with st.expander("Join areas that split or merged", expanded=bool(likely or joined.joins)):
        show_note("Joined areas become one, whose counts are their sum in every year.", "caption")
        with st.container(horizontal=True):
            if likely:
                sets = listed((" + ".join(names[area] for area in areas) for areas in likely), 3)
                st.button(
                    escape(f"Join {sets}"), icon=":material/merge:", on_click=add, args=likely
                )
            for area in joined.joins:
                others = [members for key, members in joined.joins.items() if key != area]
                st.button(
                    escape(f"Separate {names[area]}"),
                    f"separate.{area}",
                    icon=":material/call_split:",
                    on_click=keep,
                    args=(others,),
                )
        inside = {member for members in joined.joins.values() for member in members}
        key = f"join.{len(inside)}"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.multiselect(
                "Areas to join",
                [area for area in names if area not in inside],
                format_func=lambda area: names[area] + f" ({area})" * (area != names[area]),
                key=key,
            )
            st.button("Join these", disabled=len(chosen) < 2, on_click=add, args=(chosen,))
