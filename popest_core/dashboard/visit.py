"""What the dashboard remembers about one visitor. Nothing here is shared between visitors."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from popest_core.core.analysis import Run
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address


@dataclass
class Visit:
    page: str = ""
    # None until the visitor picks a place; until then each page opens on its own example.
    address: Address | None = None
    # The settings that differ from their defaults, by analysis.
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    # Settings that came in a URL and have not been checked yet, by analysis.
    unchecked: dict[str, dict[str, str]] = field(default_factory=dict)
    # The open section, by page and then by the name of the switch.
    sections: dict[str, dict[str, str]] = field(default_factory=dict)
    pinned: dict[str, Run[Any, Any]] = field(default_factory=dict)
    datasets: dict[str, Dataset] = field(default_factory=dict)
    # What was typed or uploaded for each input table, whether or not it is in use.
    drafts: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, Any] = field(default_factory=dict)
    # Warnings to show once, at the top of the next page drawn.
    notices: list[str] = field(default_factory=list)
    # A page to change to; a widget's callback cannot do so itself.
    next_page: str | None = None


@dataclass
class Drawing:
    """What the run of the page script now in progress has put on the screen."""

    under_way: bool = False
    url: dict[str, str] = field(default_factory=dict)
    keys: dict[str, int] = field(default_factory=dict)
    # An empty slot at the end of the title's row.
    beside_title: Any = None
    # The analysis whose result is being drawn.
    run: Run[Any, Any] | None = None

    def unique_key(self, name: str) -> str:
        self.keys[name] = self.keys.get(name, 0) + 1
        return f"{name}#{self.keys[name]}"


def visit() -> Visit:
    return st.session_state.setdefault("visit", Visit())


def drawing() -> Drawing:
    return st.session_state.setdefault("drawing", Drawing())


def bind(key: str, value: Any) -> str:
    """Make the widget with this key show `value`, and return the key.

    The visit is the one record of every choice: a widget shows it and, by callback, changes it.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return key
