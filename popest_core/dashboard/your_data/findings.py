"""What was read, to look over before it is used."""

from dataclasses import replace
from datetime import date
from typing import Any, get_args

import pandas as pd
import streamlit as st

from popest_core.charts.pyramid import pyramid
from popest_core.dashboard.display import show_chart, show_table
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import bind
from popest_core.dashboard.your_data.draft import Draft
from popest_core.dashboard.your_data.layout_form import ROLE_NAMES
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Nature
from popest_core.datasets.matching import country_names
from popest_core.datasets.reading.facets import COUNTS
from popest_core.datasets.reading.report import Report, quoted

_MOST_DATES = 6


def summary(dataset: Dataset) -> str:
    """'Population and deaths for 28 areas, 1980 to 2010'."""
    *others, last = (name.replace("_", " ").replace("tfr", "TFR") for name in dataset.tables)
    tables = f"{', '.join(others)} and {last}" if others else last
    areas, years = dataset.areas, dataset.years
    levels = areas.table["level"].drop(areas.root).value_counts(ascending=True)
    inside = " and ".join(f"{n:,} {_plural(str(level), n)}" for level, n in levels.items())
    where = areas.name(areas.root) + f", with {inside}" * bool(inside)
    when = " and ".join(map(str, years)) if len(years) < 3 else f"{years[0]} to {years[-1]}"
    return f"{tables[0].upper()}{tables[1:]} for {where}; {when}."


def _plural(level: str, number: int) -> str:
    return level if number == 1 else f"{level[:-1]}ies" if level.endswith("y") else f"{level}s"


def show_check(draft: Draft, dataset: Dataset, report: Report) -> None:
    figures, findings = st.columns(2, gap="medium")
    with figures:
        _show_figures(dataset)
    with findings:
        st.markdown("**Columns**")
        for name in draft.files:
            show_note(
                _roles_in_brief(draft.read(name).report, name * (len(draft.files) > 1)), "caption"
            )
        st.markdown("**Checked against the file's own totals**")
        for check in report.checks:
            verdict = f"{check.differing:,} of" if check.differing else "all"
            outcome = "differ" + " by rounding" * check.rounded if check.differing else "agree"
            icon = ":green[:material/check:]" if check.rounded else ":orange[:material/warning:]"
            text = f"{check.what}: {verdict} {check.compared:,} totals {outcome}. {check.example}."
            st.caption(f"{icon} {escape(text)}")
        if not report.checks:
            show_note(
                "There are no totals to check. Compare the total with your source.", "caption"
            )
        if report.notes:
            st.markdown("**What was assumed or added**")
            st.caption("\n".join(f"- {escape(note)}" for note in report.notes))
        _offer_prorating(draft, report)
    if report.set_aside:
        rows = pd.DataFrame(report.set_aside).set_axis(["File", "Rows", "Why"], axis=1)
        show_table("Rows set aside", rows)


def _roles_in_brief(report: Report, file: str) -> str:
    headings: dict[str, list[str]] = {}
    for column in report.columns.values():
        headings.setdefault(ROLE_NAMES[column.role], []).append(column.heading)
    roles = " ".join(f"{role}: {quoted(names, 3)}." for role, names in headings.items())
    return f"{file}. {roles}" if file else roles


def _offer_prorating(draft: Draft, report: Report) -> None:
    if report.has_unknowns:
        key = bind("prorate", any(layout.prorate for layout in draft.layouts.values()))
        st.toggle(
            "Spread unknown ages and sexes over the known ones, in proportion",
            key=key,
            on_change=lambda: draft.correct_all({"prorate": st.session_state[key]}),
        )


def _show_figures(dataset: Dataset) -> None:
    with st.container(horizontal=True):
        name = _pick(
            "Table", {name: name.replace("_", " ").capitalize() for name in dataset.tables}
        )
        present = set(dataset.tables[name]["area_id"].unique())
        names = dataset.areas.names
        order = [dataset.areas.root, *names.index]
        area = _pick("Area", {area: names[area] for area in order if area in present})
        rows = dataset.rows(name, [area])
        year = _pick("Year", {year: str(year) for year in sorted(set(rows["year"]), reverse=True)})
    rows, title = rows[rows["year"] == year], f"{names[area]}, {year}"
    if name not in COUNTS or len(rows) < 3:
        show_table(title, rows.drop(columns=["area_id", "year"]), decimals=4)
        return
    sums = rows.groupby("sex", observed=True)[name].sum()
    totals = "; ".join(
        f"{str(sex).replace('both', 'both sexes')} {n:,.0f}" for sex, n in sums.items()
    )
    if list(sums.index) == ["female", "male"]:
        totals = f"{sums.sum():,.0f} ({totals})"
    show_chart(pyramid(rows, title=title, count=name, height=340, caption=f"Total: {totals}."))


def _pick(label: str, options: dict[Any, str]) -> Any:
    if len(options) == 1:
        return next(iter(options))
    return st.selectbox(label, list(options), format_func=options.__getitem__)


def show_facts(draft: Draft, dataset: Dataset) -> None:
    """What the files cannot say: it labels results, and picks the UN rates used as priors."""

    def bound(field: str, value: Any) -> dict[str, Any]:
        def change() -> None:
            draft.facts = replace(draft.facts, **{field: st.session_state[key]})

        key = bind(f"facts.{field}", value)
        return {"key": key, "on_change": change}

    manifest, countries = dataset.manifest, country_names()
    with st.container(horizontal=True):
        st.text_input("Title", max_chars=80, **bound("title", manifest.title))
        st.selectbox(
            "Country",
            sorted(countries, key=countries.__getitem__),
            None,
            format_func=countries.__getitem__,
            placeholder="None, or several",
            help="The UN's rates for this country serve as priors, and its outlines for maps.",
            **bound("country", manifest.country),
        )
        st.selectbox(
            "Nature",
            get_args(Nature),
            format_func=str.capitalize,
            **bound("nature", manifest.nature),
        )
    with st.container(horizontal=True):
        st.text_input(
            "Producer",
            help="Credited beside every result.",
            **bound("producer", draft.facts.producer),
        )
        st.text_input("Licence", **bound("licence", draft.facts.licence))
    if "population" in dataset.tables:
        _show_dates(draft, dataset)


def _show_dates(draft: Draft, dataset: Dataset) -> None:
    each = len(dataset.years) <= _MOST_DATES

    def change(key: str, year: int) -> None:
        day = st.session_state[key]
        # A series of many years is taken on the same day of each, which cannot be 29 February.
        series = {
            y: date(y, day.month, min(day.day, 28) if day.month == 2 else day.day)
            for y in dataset.years
        }
        dates = {**draft.facts.reference_dates, **({year: day} if each else series)}
        draft.facts = replace(draft.facts, reference_dates=dates)

    with st.container(horizontal=True):
        for year in dataset.years if each else dataset.years[-1:]:
            key = bind(
                f"facts.date.{year}", dataset.manifest.reference_dates.get(year, date(year, 7, 1))
            )
            st.date_input(
                f"Reference date in {year}" + " and the other years" * (not each),
                min_value=date(year, 1, 1),
                max_value=date(year, 12, 31),
                help="The day to which the count refers. It sets the time between censuses.",
                key=key,
                on_change=change,
                args=(key, year),
                width=260,
            )
