"""Running a page: the menu before it, and the address and any message after it."""

from importlib import import_module
from typing import Any

import streamlit as st

from popest_core.charts.style import ESTIMATE, FEMALE, MALE, new_figure
from popest_core.core.analysis import Analysis
from popest_core.core.catalogue import PAGES
from popest_core.core.settings import Settings
from popest_core.dashboard.keeping import keep_work, open_kept_datasets, resume, set_cookie
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.url import address_parameters, read_parameters, settings_parameters
from popest_core.dashboard.visit import Drawing, drawing, visit
from popest_core.datasets.place import Address
from popest_core.errors import InputError
from popest_core.paths import APP_FOLDER

_PYRAMID = (
    f'<path d="M9 3h3v5H9zM5 9h7v5H5zM1 15h11v5H1z" fill="{MALE}"/>'
    f'<path d="M13 3h3v5h-3zM13 9h7v5h-7zM13 15h11v5H13z" fill="{FEMALE}"/>'
)
_ICON = f'<svg viewBox="0 0 25 24">{_PYRAMID}</svg>'
_LOGO = (
    f'<svg viewBox="0 0 100 24" width="100" height="24">{_PYRAMID}<text x="30" y="18" '
    f'font-size="18" font-family="sans-serif" font-weight="600" fill="{ESTIMATE}">'
    "popest</text></svg>"
)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.5rem 2rem 3rem; }
[data-testid="stMainBlockContainer"] [data-testid="stVerticalBlock"] { row-gap: 0.6rem; }
[data-testid="stColumn"] [data-testid="stVerticalBlock"]:has(> * > [data-testid="stMetric"]) {
    row-gap: 0;
}
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid="stCaptionContainer"] p { line-height: 1.35; }
[data-testid="stSidebarContent"] { padding: 0 0.6rem; }
[data-testid="stSidebarHeader"] { margin-bottom: 0; }
[data-testid="stMetricValue"] { font-size: 1.7rem; line-height: 1.2; padding-bottom: 0; }
[data-testid="stMetricLabel"] p { white-space: normal; }
[data-testid="stMainBlockContainer"] [data-testid="stHorizontalBlock"] { row-gap: 0.4rem; }
[data-testid="stAlertContainer"] { padding: 0.4rem 0.8rem; }
.st-key-finding > * > .stMarkdown p { font-size: 1.07rem; line-height: 1.4; }
[data-testid="stLayoutWrapper"]:has(> .st-key-head-start) { display: none; }
[class*="st-key-fitted-"] { height: clamp(300px, 100vh - 448px, 600px); flex: none; }
</style>"""


class PageEnded(Exception):
    """Raised to draw no more of a page. Unlike `st.stop`, it still lets the address be written."""


def run_current_page() -> None:
    pages = {name: _page(name) for name in PAGES}
    page = st.navigation(list(pages.values()), position="top")
    st.set_page_config(page_title=f"{page.title} · popest", layout="wide", page_icon=_ICON)
    st.logo(_LOGO)
    st.html(_STYLE)

    this, name = visit(), next(name for name in pages if pages[name] is page)
    with st.container(key="head-start"):
        head_start = st.empty()
        if not this.page:
            resume()
        set_cookie()
    open_kept_datasets()
    this.from_link = not this.page and bool(st.query_params)
    if not this.page:
        # The browser then loads its chart library while the first page is being calculated.
        head_start.plotly_chart(new_figure().add_scatter())
    destination, this.next_page = this.next_page, None
    if destination in pages and destination != name:
        st.switch_page(pages[destination])
    # Within a page the browser may still hold the address of a moment ago, so it is not read.
    if new_page := this.page != name:
        this.page, this.playing = name, None
        read_parameters(st.query_params.to_dict(), this)

    drawn = st.session_state["drawing"] = Drawing(under_way=True, new_page=new_page)
    try:
        page.run()
    except PageEnded:
        pass
    except InputError as error:
        show_note(str(error), "error")
    finally:
        drawn.under_way = False
    head_start.empty()
    keep_work()
    if st.query_params.to_dict() != drawn.url:
        st.query_params.from_dict(drawn.url)


def ensure_navigation() -> None:
    """On a newly started server, a deep link runs a page without app.py; run it properly."""
    if not drawing().under_way:
        run_current_page()
        st.stop()


def go_to(page: str, analysis: str | None = None) -> None:
    """Change page, to a tab that shows `analysis`. For use in a widget's callback."""
    visit().next_page = page
    if analysis:
        declared, sections = PAGES[page].page(), visit().sections.setdefault(page, {})
        tabs = [tab.name for tab in declared.tabs if tab.analysis.name == analysis]
        if len(declared.tabs) > 1 and sections.get(declared.switch) not in tabs:
            sections[declared.switch] = tabs[0]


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
    source: Any = script if script.exists() else _declared_page
    return st.Page(source, title=PAGES[name].title, url_path=name, default=name == "explore")


def _declared_page() -> None:
    """What a page's script would do, for a method that has none."""
    import_module("popest_core.dashboard.declared_page").show_page()
