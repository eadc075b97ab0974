"""Headlines, charts, maps and tables, each with its numbers to download."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.charts.chart import PLOTLY_CONFIG, Chart
from popest_core.charts.what_if import with_pinned
from popest_core.core.analysis import Groups, Run
from popest_core.core.result import SIMULATED, Headline, Note, ResultT, marked
from popest_core.dashboard.picker import choose_area
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import bind, drawing, visit
from popest_core.datasets.areas import plain_name
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.exports.map_files import to_geojson, to_geopackage
from popest_core.exports.spreadsheet_text import to_csv
from popest_core.progress import Progress

_MOST_HEADLINES_IN_A_ROW = 6
# Charts of these heights are sized to the window instead, by the page's style.
_FITTED_HEIGHTS = range(300, 461)
_FITTED = "fitted-"


def choose_section(
    options: Mapping[str, str], name: str = "view", groups: Groups | None = None
) -> str:
    """A row of tabs, kept in the address. Returns the open one's key, so only it is computed.

    Those in one of `groups` share a tab, which opens a second row.
    """
    sections = visit().sections.setdefault(visit().page, {})
    current = sections[name] if sections.get(name) in options else next(iter(options))
    group_of = {key: title for title, keys in (groups or {}).items() for key in keys}
    members: dict[str, list[str]] = {}
    for key, title in options.items():
        members.setdefault(group_of.get(key, title), []).append(key)
    # After the first, a group stands where its last member does, which puts the checks late.
    first, *others = members.items()
    members = dict([first, *sorted(others, key=lambda group: list(options).index(group[1][-1]))])
    beside = next(keys for keys in members.values() if current in keys)
    _tabs({keys[0]: title for title, keys in members.items()}, beside[0], name, "section")
    if len(beside) > 1:
        _tabs({key: options[key] for key in beside}, current, name, "within")
    drawing().url[name] = current
    return current


def _tabs(options: dict[str, str], current: str, name: str, row: str) -> None:
    sections = visit().sections[visit().page]
    key = bind(f"{row}.{visit().page}.{name}", current)
    (st.segmented_control if row == "section" else st.pills)(
        name.capitalize(),
        list(options),
        format_func=options.__getitem__,
        required=True,
        key=key,
        on_change=lambda: sections.update({name: st.session_state[key]}),
        label_visibility="collapsed",
        wrap=True,
    )


def show_headlines(headlines: Sequence[Headline]) -> None:
    headlines = [headline for headline in headlines if not headline.diagnostic]
    if not headlines:
        return
    pinned = _pinned_headlines()
    rows = -(-len(headlines) // _MOST_HEADLINES_IN_A_ROW)
    per_row = -(-len(headlines) // rows)
    for start in range(0, len(headlines), per_row):
        for column, headline in zip(st.columns(per_row), headlines[start:], strict=False):
            with column.container(gap=None):
                _show_headline(headline, pinned.get(headline.label))


def show_notes(notes: Sequence[Note]) -> None:
    """Cautions and remarks. The badge says what is simulated, and the footer has the background."""
    # One container, whatever it holds, so that the charts below keep their places.
    with st.container(gap="xsmall"):
        if cautions := [note for note in notes if note.level == "caution" and note != SIMULATED]:
            show_note(" ".join(cautions), "warning")
        if remarks := [note for note in notes if note.level == "remark"]:
            show_note(" ".join(remarks), "caption")


def show_simulated_badge() -> None:
    """Say beside the page's title that what it shows is simulated."""
    drawing().beside_title.badge(
        "Simulated data", icon=":material/science:", color="orange", help=SIMULATED
    )


def show_chart(chart: Chart) -> None:
    """Draw a chart that does not depend on the settings; for those, see `show_result_chart`."""
    _heading(chart.title, chart.table)
    _plot(chart)


def show_result_chart(run: Run[Any, ResultT], make_chart: Callable[[ResultT], Chart]) -> None:
    """Draw a chart of a result and, if one is pinned, the pinned result's estimates with it."""
    chart, pinned = make_chart(run.result), visit().pinned.get(run.analysis.name)
    if pinned and pinned.place.address == run.place.address and pinned.settings != run.settings:
        try:
            chart = with_pinned(chart, make_chart(pinned.result))
        except InputError:
            show_note("The pinned result has no such chart.", "caption")
    show_chart(chart)


def show_map(chart: Chart, place: Place, zoom: bool = True) -> None:
    """Draw a map or ranking from `charts.maps` or `charts.ranking`; a click picks the area.

    With `zoom`, that area's parts then come into view.
    """
    key = _chart_key(chart, "map")

    def pick() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            clicked = point.get("customdata")
            area_id = clicked[0] if isinstance(clicked, list) else clicked
            if area_id in place.dataset.areas:
                choose_area(place, area_id, None if zoom else place.level)

    is_map = any(trace.type == "choropleth" for trace in chart.figure.data)
    heading = _heading(chart.title, chart.table)
    if is_map:
        table, stem = _labelled(chart.table), file_stem(chart.title)
        with heading.popover("GIS", type="tertiary", help="These figures with their outlines."):
            offer_download("GeoJSON", f"{stem}.geojson", lambda: to_geojson(place.dataset, table))
            offer_download(
                "GeoPackage", f"{stem}.gpkg", lambda: to_geopackage(place.dataset, table)
            )
    _plot(chart, key=key, on_select=pick, selection_mode="points")


def show_table(title: str, table: pd.DataFrame, caption: str = "", decimals: int = 2) -> None:
    """A sortable table. The download has every digit."""
    _heading(title, table)
    formats = {
        str(name): st.column_config.NumberColumn(format=f"%,.{_decimals(column, decimals)}f")
        for name, column in table.select_dtypes("float").items()
    }
    st.dataframe(table, hide_index=True, column_config=formats, placeholder="–")
    if caption:
        show_note(caption, "caption")


def offer_download(
    label: str, file_name: str, make: Callable[[], str | bytes], **button: Any
) -> None:
    """A download button whose file is built only when it is clicked."""
    st.download_button(
        label,
        make,
        file_name,
        key=drawing().unique_key(f"download.{file_name}"),
        on_click="ignore",
        **{"type": "tertiary", "icon": ":material/download:"} | button,
    )


def offer_csv(title: str, table: pd.DataFrame, label: str = "CSV", **button: Any) -> None:
    table = _labelled(table)
    # The byte-order mark makes Excel read accented names as UTF-8.
    offer_download(
        label, f"{file_stem(title)}.csv", lambda: to_csv(table).encode("utf-8-sig"), **button
    )


def file_stem(title: str) -> str:
    return plain_name(title).replace(" ", "-")[:80] or "popest"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback for work done on the page itself; the bar goes when the work ends."""
    bar = st.empty()

    def report(share_done: float, step: str) -> None:
        bar.progress(min(max(share_done, 0.0), 1.0), escape(step))

    try:
        yield report
    finally:
        bar.empty()


def _pinned_headlines() -> dict[str, Headline]:
    run = drawing().run
    pinned = run and visit().pinned.get(run.analysis.name)
    return {headline.label: headline for headline in pinned.result.headlines()} if pinned else {}


def _show_headline(headline: Headline, pinned: Headline | None) -> None:
    value, unit = headline.written, headline.unit
    if unit.startswith("%"):
        value, unit = f"{value}%", unit.lstrip("%, ")
    st.metric(escape(headline.label), value, help=escape(headline.source) or None)
    lines = [unit, headline.interval and f"80% interval {headline.interval}", headline.context]
    if any(lines):
        st.caption("  \n".join(escape(line) for line in lines if line))
    if pinned:
        interval = pinned.interval and f" ({pinned.interval})"
        change = f"**{headline.value - pinned.value:+,.{headline.decimals}f}** on"
        lead = "The same as" if headline.written == pinned.written else change
        st.caption(f"{lead} the pinned {pinned.written}{interval}")


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    run = drawing().run
    return marked(table, run is not None and run.simulated)


def _heading(title: str, table: pd.DataFrame) -> Any:
    row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
    with row:
        st.markdown(f"**{escape(title)}**", width="stretch", wrap=True)
        offer_csv(title, table)
    return row


def _chart_key(chart: Chart, kind: str = "chart") -> str:
    # Long rankings and charts with their own slider need the height that they ask for.
    fitted = (chart.figure.layout.height or 0) in _FITTED_HEIGHTS and not chart.figure.frames
    return drawing().unique_key(_FITTED * fitted + kind)


def _plot(chart: Chart, key: str = "", **selection: Any) -> None:
    key = key or _chart_key(chart)
    picture = {"format": visit().picture_format, "filename": file_stem(chart.title), "scale": 2}
    config = PLOTLY_CONFIG | {"toImageButtonOptions": picture}
    height: Any = "stretch" if key.startswith(_FITTED) else "content"
    st.plotly_chart(
        chart.figure, height=height, key=key, config=config, alt=chart.title, **selection
    )
    if chart.caption:
        show_note(chart.caption, "caption")


def _decimals(column: pd.Series, wanted: int) -> int:
    """No decimals for whole numbers and large counts."""
    known = column.dropna()
    return 0 if (known % 1 == 0).all() or known.abs().median() > 1000 else wanted
