"""Each method's tab: its notes, charts, map and tables."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from popest_core.charts.chart import Chart
from popest_core.charts.maps import choropleth
from popest_core.core.analysis import Run
from popest_core.dashboard.display import choose_section, show_map, show_result_chart, show_table
from popest_core.dashboard.text import escape, show_note
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.vital_rates import analysis
from popest_core.methods.vital_rates.charts import completeness, migration, mortality, retrospective
from popest_core.methods.vital_rates.findings import Findings
from popest_core.methods.vital_rates.method import Method

MakeChart = Callable[[Findings], Chart]


@dataclass(frozen=True)
class AreaMap:
    column: str
    title: str
    unit: str
    midpoint: float

    def chart(self, place: Place, findings: Findings) -> Chart:
        return choropleth(
            place,
            findings.details["Areas"],
            self.column,
            title=self.title,
            unit=self.unit,
            interval=("q10", "q90"),
            midpoint=self.midpoint,
        )


@dataclass(frozen=True)
class Tab:
    label: str
    method: Method[Any]
    charts: tuple[MakeChart, ...]
    # A second pair of charts, with the label of its section.
    more: tuple[str, tuple[MakeChart, ...]] = ("", ())
    area_map: AreaMap | None = None

    def report_charts(self, place: Place, findings: Findings) -> Iterator[Chart]:
        for make_chart in (*self.charts, *self.more[1]):
            with suppress(InputError):
                yield make_chart(findings)
        if self.area_map and "Areas" in findings.details:
            yield self.area_map.chart(place, findings)


_TABS = (
    Tab(
        "Completeness",
        analysis.COMPLETENESS,
        (completeness.growth_balance_chart, completeness.extinct_generations_chart),
        ("Age trims and Brass", (completeness.trims_chart, completeness.brass_chart)),
        AreaMap("completeness", "Completeness (GGB-SEG)", "share registered", 1),
    ),
    Tab(
        "Life table", analysis.LIFE_TABLE, (mortality.death_rates_chart, mortality.survivors_chart)
    ),
    Tab("TOPALS", analysis.TOPALS, (mortality.topals_chart, mortality.topals_offsets_chart)),
    Tab(
        "Model table",
        analysis.MODEL_LIFE_TABLE,
        (mortality.model_rates_chart, mortality.survivors_chart),
    ),
    Tab(
        "Household deaths",
        analysis.HOUSEHOLD_DEATHS,
        (mortality.household_rates_chart, mortality.household_correction_chart),
    ),
    Tab(
        "Child survival",
        analysis.CHILD_SURVIVAL,
        (retrospective.child_mortality_chart, retrospective.families_chart),
    ),
    Tab(
        "Orphanhood",
        analysis.ORPHANHOOD,
        (retrospective.adult_mortality_chart, retrospective.mothers_alive_chart),
    ),
    Tab(
        "P/F ratio",
        analysis.PF_RATIO,
        (retrospective.pf_ratios_chart, retrospective.fertility_rates_chart),
    ),
    Tab(
        "Net migration",
        analysis.RESIDUAL_MIGRATION,
        (migration.residual_chart,),
        area_map=AreaMap("net_migration", "Net migration", "per 1,000 a year", 0),
    ),
    Tab(
        "In and out",
        analysis.MIGRATION_RATES,
        (migration.schedules_chart, migration.interpolation_chart),
    ),
)
TABS = {tab.method.name: tab for tab in _TABS}


def show_notes(findings: Findings) -> None:
    # One container, whatever it holds, so that the charts below keep their places.
    with st.container(gap="xsmall"):
        show_note(
            " ".join([f"Input: {findings.input.origin}.", *findings.input.counts.notes]), "caption"
        )
        if findings.cautions:
            st.markdown(f":orange[:material/warning:] {escape(' '.join(findings.cautions))}")


def show_result(tab: Tab, run: Run[Any, Findings]) -> None:
    findings = run.result
    sections = {"charts": "Diagnostic plots"}
    if tab.more[1]:
        sections["more"] = tab.more[0]
    if "Areas" in findings.details:
        sections["map"] = "Map"
    section = choose_section(sections | {"tables": "Tables"})
    if section == "tables":
        for title, table in {**findings.details, "Input": findings.input.counts.frame()}.items():
            show_table(title, table, decimals=5 if "mx" in table or title == "Rates" else 3)
    elif section == "map" and tab.area_map:
        show_map(tab.area_map.chart(run.place, findings), run.place)
    else:
        charts = tab.more[1] if section == "more" else tab.charts
        for column, make_chart in zip(st.columns(len(charts)), charts, strict=True):
            with column:
                try:
                    show_result_chart(run, make_chart)
                except InputError as error:
                    show_note(str(error))
