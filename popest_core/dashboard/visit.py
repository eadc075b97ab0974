"""What the dashboard remembers about one visitor. Nothing here is shared between visitors."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.core.analysis import Run
from popest_core.dashboard.locker import Locker
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place


@dataclass
class TypedTable:
    """What was typed, usable or not. It outlasts the grid, and a return to the built-in data."""

    rows: pd.DataFrame
    # A grid holds its edits as changes to this table, which must stay fixed while it is shown.
    base: pd.DataFrame
    # The rows in use when it was last drawn. If they differ now, they came from elsewhere.
    in_use: pd.DataFrame
    version: int = 0
    problem: str = ""
    # Only then is it worth keeping on disk.
    edited: bool = False

    def replaced_by(self, rows: pd.DataFrame) -> "TypedTable":
        return TypedTable(rows, rows, rows, self.version + 1, edited=True)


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
    # By analysis: the key of its settings, and the country and area at which they were chosen.
    chosen_for: dict[str, tuple[Any, str, str]] = field(default_factory=dict)
    pinned: dict[str, Run[Any, Any]] = field(default_factory=dict)
    datasets: dict[str, Dataset] = field(default_factory=dict)
    typed_tables: dict[str, TypedTable] = field(default_factory=dict)
    # Files for input tables, while the visitor says which column is which.
    waiting_files: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, Any] = field(default_factory=dict)
    # The analysis and the slider, or the year, whose values are being played.
    playing: tuple[str, str] | None = None
    picture_format: str = "png"
    # Warnings to show once, at the top of the next page drawn.
    notices: list[str] = field(default_factory=list)
    # A page to change to; a widget's callback cannot do so itself.
    next_page: str | None = None

    # Both None on a server that keeps nothing.
    secret: str | None = field(default=None, repr=False)
    locker: Locker | None = None
    # Settings from an earlier visit that have not been checked yet, by analysis.
    kept_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The state in which this visit last read or wrote each kept item, by its kind and name.
    written: dict[tuple[str, str], Any] = field(default_factory=dict)
    # True while the first page is drawn, if its address named anything.
    from_link: bool = False


@dataclass
class Drawing:
    """What the run of the page script now in progress has put on the screen."""

    under_way: bool = False
    new_page: bool = False
    url: dict[str, str] = field(default_factory=dict)
    keys: dict[str, int] = field(default_factory=dict)
    # An empty slot at the end of the title's row.
    beside_title: Any = None
    # The analysis whose result is being drawn.
    run: Run[Any, Any] | None = None
    # The place for which downloads are offered, and the offers already drawn.
    place: Place | None = None
    offered: set[str] = field(default_factory=set)

    # The chart with frames on the page, for its report.
    played: Any = None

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
    # On a new page the browser has a new widget, though the key still holds the old one's value.
    if drawing().new_page or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return key
