"""Learn: seven short lessons and a glossary."""

import streamlit as st

from popest_core.dashboard.display import choose_section
from popest_core.dashboard.lessons import show_glossary, show_lesson
from popest_core.dashboard.page import start_page
from popest_core.methods.lessons.course import LESSONS

TOPICS = {
    "Fertility": ("seven", "strength"),
    "Censuses": ("heaping", "disagreement", "weight"),
    "The future": ("past", "momentum"),
}

start_page("Seven ideas behind the other pages, each with a slider to try.")
titles = {name: f"{n}. {lesson.title}" for n, (name, lesson) in enumerate(LESSONS.items(), 1)}
with st.container(horizontal=True, gap="medium"):
    name = choose_section(titles | {"glossary": "Glossary"}, "lesson", TOPICS)
if name in LESSONS:
    show_lesson(LESSONS[name])
else:
    show_glossary()
