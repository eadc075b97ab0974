"""Why reading stopped: an error, or a question with its answers."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import bind, drawing
from popest_core.datasets.reading.layout import Question, YearQuestion
from popest_core.errors import InputError

Correct = Callable[[Mapping[str, Any]], None]


def show_problem(error: InputError, correct: Correct) -> None:
    if not isinstance(error, Question):
        show_note(str(error), "error")
        return
    show_note(str(error), "warning")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for label, changes in error.answers.items():
            st.button(
                escape(label), drawing().unique_key("answer"), on_click=correct, args=(changes,)
            )
        if isinstance(error, YearQuestion):
            key = bind(drawing().unique_key("answer"), None)
            st.number_input(
                "Year of the figures",
                1000,
                2300,
                None,
                key=key,
                on_change=lambda: correct({"year": st.session_state[key]}),
                width=180,
            )
