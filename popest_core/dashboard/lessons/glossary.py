"""The glossary, with a search box."""

import streamlit as st

from popest_core.dashboard.text import escape, show_note
from popest_core.methods.lessons.glossary import look_up

_COLUMNS = 3


def show_glossary() -> None:
    found = look_up(st.text_input("Find a word", width=320, icon=":material/search:"))
    if not found:
        show_note("No entry mentions that. Try a shorter word, or clear the box to see them all.")
    entries = [f"**{escape(term)}.** {escape(meaning)}" for term, meaning in found.items()]
    each = -(-len(entries) // _COLUMNS)
    for position, column in enumerate(st.columns(_COLUMNS, gap="medium")):
        column.markdown("\n\n".join(entries[position * each : (position + 1) * each]))
