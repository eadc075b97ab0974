"""The Learn page: a lesson's words and sliders beside its chart, and the glossary."""

from typing import Any

import streamlit as st

from popest_core.core.analysis import Analysis
from popest_core.core.catalogue import PAGES, page_of
from popest_core.core.settings import Slider
from popest_core.dashboard.cache import cached
from popest_core.dashboard.controls import current_settings, remember_settings, show_controls
from popest_core.dashboard.display import progress_bar, show_notes, show_simulated_badge
from popest_core.dashboard.navigation import link_to
from popest_core.dashboard.page import compute
from popest_core.dashboard.play import show_frames
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import drawing
from popest_core.exports.playing import Played, play_values, values_to_play
from popest_core.methods.lessons.charts import LESSON_CHARTS
from popest_core.methods.lessons.glossary import look_up
from popest_core.methods.lessons.lesson import Lesson

_GLOSSARY_COLUMNS = 3


def show_lesson(lesson: Lesson[Any, Any]) -> None:
    st.markdown(f"#### {lesson.question}", anchors=False)
    words, picture = st.columns([2, 3], gap="large")
    controls = _own_controls(lesson)
    place, settings = lesson.inputs(current_settings(controls))
    with words:
        st.markdown(lesson.explanation)
        with st.container(border=True):
            st.markdown(f"**Try it.** {lesson.experiment}")
            show_controls(controls, place)
            reading = st.container()
        with st.expander("What to notice"):
            st.markdown(lesson.moral)
        page = page_of(lesson.analysis.name)
        label = f"Open this on the {PAGES[page].title} page"
        link_to(page, label, place.address, lesson.analysis, settings, **lesson.sections)
    with picture:
        drawing().run = run = compute(lesson.analysis, place, settings)
        if run.simulated:
            show_simulated_badge()
        _show_played(lesson, controls)
        show_notes([note for note in run.notes if note.level == "caution"])
        show_note(f"Data: {place.dataset.manifest.credit('population', 'official_tfr')}", "caption")
    reading.markdown(lesson.reading(run.result))
    with st.expander("Equations"):
        for equation in lesson.equations:
            st.latex(equation.latex)
            st.markdown(equation.meaning)


def _show_played(lesson: Lesson[Any, Any], controls: Analysis[Any, Any]) -> None:
    """The chart along the first slider, which starts where that slider stands."""
    sliders = current_settings(controls)
    name, slider = next(iter(sliders.controls().items()))
    assert isinstance(slider, Slider)
    now = getattr(sliders, name)

    def frames() -> Played:
        values = sorted({*values_to_play(slider, now, sliders.holds_tuple(name)), now})
        with progress_bar() as progress:
            return play_values(
                values,
                now,
                f"{slider.label} ({slider.unit})",
                slider.describe,
                lambda value: compute(
                    lesson.analysis, *lesson.inputs(sliders.replace(**{name: value}))
                ),
                lambda run: LESSON_CHARTS[lesson.name](run.result),
                progress,
                lambda result: (
                    lesson.reading(result).replace("**", "").split(". ")[0].rstrip(".") + "."
                ),
            )

    def adopt(value: Any) -> None:
        remember_settings(controls, None, **{name: getattr(sliders.replace(**{name: value}), name)})

    show_frames(cached((lesson.name, "played"), lesson.inputs(sliders)[0], sliders, frames), adopt)


def _own_controls(lesson: Lesson[Any, Any]) -> Analysis[Any, Any]:
    """The sliders under a name of their own, so that they leave the full page's settings alone."""
    return Analysis(
        name=lesson.name,
        title=lesson.title,
        settings_type=lesson.sliders,
        run=lambda place, sliders: lesson.analysis.run(*lesson.inputs(sliders)),
        example=lesson.analysis.example,
        citations=lesson.analysis.citations,
    )


def show_glossary() -> None:
    found = look_up(st.text_input("Find a word", width=320, icon=":material/search:"))
    if not found:
        show_note("No entry mentions that. Try a shorter word, or clear the box to see them all.")
    entries = [f"**{escape(term)}.** {escape(meaning)}" for term, meaning in found.items()]
    each = -(-len(entries) // _GLOSSARY_COLUMNS)
    for position, column in enumerate(st.columns(_GLOSSARY_COLUMNS, gap="medium")):
        column.markdown("\n\n".join(entries[position * each : (position + 1) * each]))
