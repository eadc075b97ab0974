"""Running a page: the menu before it, and the address and any message after it."""

from typing import Any

import streamlit as st

from popest_core.analysis import Analysis
from popest_core.catalogue import PAGES
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.url import address_parameters, read_parameters, settings_parameters
from popest_core.dashboard.visit import Drawing, drawing, visit
from popest_core.datasets.place import Address
from popest_core.errors import InputError
from popest_core.paths import APP_FOLDER
from popest_core.settings import Settings

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.6rem 2rem 3rem; }
[data-testid="stSidebarHeader"] { height: 2.5rem; margin-bottom: 0; }
[data-testid="stMetricValue"] { font-size: 1.7rem; }
[data-testid="stMetricLabel"] p { white-space: normal; }
</style>"""


class PageEnded(Exception):
    """Raised to draw no more of a page. Unlike `st.stop`, it still lets the address be written."""


def run_current_page() -> None:
    pages = {name: _page(name) for name in PAGES if (APP_FOLDER / "pages" / f"{name}.py").exists()}
    page = st.navigation(list(pages.values()), position="top")
    st.set_page_config(page_title=f"{page.title} · popest", page_icon="📊", layout="wide")
    st.html(_STYLE)

    this, name = visit(), next(name for name in pages if pages[name] is page)
    destination, this.next_page = this.next_page, None
    if destination in pages and destination != name:
        st.switch_page(pages[destination])
    # Within a page the browser may still hold the address of a moment ago, so it is not read.
    if this.page != name:
        this.page = name
        read_parameters(st.query_params.to_dict(), this)

    st.session_state["drawing"] = Drawing()
    try:
        page.run()
    except PageEnded:
        pass
    except InputError as error:
        show_note(str(error), "error")
    if st.query_params.to_dict() != drawing().url:
        st.query_params.from_dict(drawing().url)


def ensure_navigation() -> None:
    """On a newly started server, a deep link runs a page without app.py; run it properly."""
    if "drawing" not in st.session_state:
        run_current_page()
        st.stop()


def go_to(page: str) -> None:
    """Change page. For use in a widget's callback."""
    visit().next_page = page


def link_to(
    page: str,
    label: str,
    address: Address | None = None,
    analysis: Analysis[Any, Any] | None = None,
    settings: Settings | None = None,
    **sections: str,
) -> None:
    """A link that opens another page, optionally at a place, settings and sections."""
    parameters = {**(address_parameters(address) if address else {}), **sections}
    if analysis and settings:
        # The seed is always named, so that the link also undoes the visitor's earlier settings.
        parameters[f"{analysis.name}.seed"] = str(settings.seed)
        parameters |= settings_parameters(analysis, settings)
    st.page_link(
        _page(page), label=escape(label), icon=":material/arrow_forward:", query_params=parameters
    )


def _page(name: str) -> Any:
    script = APP_FOLDER / "pages" / f"{name}.py"
    return st.Page(script, title=PAGES[name].title, url_path=name, default=name == "explore")
