"""The sections that any of the methods may have, and its offer of a prior."""

from collections.abc import Callable
from typing import Any

from popest_core.charts.chart import Chart
from popest_core.charts.maps import choropleth
from popest_core.core.analysis import Run
from popest_core.core.priors import offer_as_prior
from popest_core.core.sections import Blocks, Entry, Map, Plot, Row, Section, Table, Text
from popest_core.methods.vital_rates.intercensal import IntercensalSettings
from popest_core.methods.vital_rates.result import VitalEstimates

Estimated = Run[Any, VitalEstimates]


def plots(
    *charts: Callable[[VitalEstimates], Chart],
    name: str = "charts",
    title: str = "Diagnostic plots",
) -> Section:
    return Section(name, title, lambda run: [Row(*map(Plot, charts))])


def area_map(
    column: str, title: str, unit: str, midpoint: float | None = None, decimals: int = 2
) -> Section:
    """A column of the table "Areas", if the result has one."""

    def blocks(run: Estimated) -> Blocks:
        yield Map(
            lambda result: choropleth(
                run.place,
                result.details["Areas"],
                column,
                title=title,
                unit=unit,
                interval=("q10", "q90"),
                midpoint=midpoint,
                decimals=decimals,
            )
        )

    return Section("map", "Map", blocks, applies=lambda run: "Areas" in run.result.details)


def _tables(run: Estimated) -> Blocks:
    for title, rows in {**run.result.details, "Input": run.result.input.counts.frame()}.items():
        yield Table(title, rows, decimals=5 if "mx" in rows or title == "Rates" else 3)
    yield from (Entry(table.name) for table in run.analysis.tables if table.in_section)


TABLES = Section("tables", "Tables", _tables)


def use_as_prior(run: Estimated) -> Blocks:
    result, notices = run.result, []
    if run.simulated:
        notices.append("The prior that you brought comes from simulated data.")
    elif isinstance(run.settings, IntercensalSettings):
        notices.append(
            "This prior was estimated from two censuses. If you reconcile the same two, they count "
            "twice: widen the range."
        )
    when = f", for about {result.date:.0f}" if result.date else ""
    origin = f"{run.analysis.title} ({result.input.origin}{when})"
    offer = offer_as_prior(run.place, result.priors, ("reconcile", "fertility"), origin, notices)
    return offer or [Text("To use this as a prior, estimate it for both sexes together.")]
