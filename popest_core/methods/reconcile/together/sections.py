"""What the page and the report show of areas together."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.sections import Blocks, Entry, Further, Map, Plot, Row, Section, Table, Text
from popest_core.methods.reconcile.charts import by_age
from popest_core.methods.reconcile.charts.areas import area_map
from popest_core.methods.reconcile.sections import CENSUS, SEX
from popest_core.methods.reconcile.together.engine import yearly_together
from popest_core.methods.reconcile.together.result import Together
from popest_core.methods.reconcile.together.settings import TogetherSettings
from popest_core.methods.reconcile.yearly_blocks import yearly_blocks

Joined = Run[TogetherSettings, Together]
_COLUMNS = {
    "area_name": "Area",
    "counted": "Counted",
    "population": "Reconciled",
    "undercount_before": "Undercount before (%)",
    "undercount": "Undercount (%)",
    "undercount_q10": "80% from",
    "undercount_q90": "80% to",
    "net_migration_rate": "Net migrants per 1,000 a year",
    "message": "Caution",
}


def _picked(run: Joined) -> str:
    """The area that was chosen or, if it is no part of the model, the whole."""
    return run.place.area_id if run.place.area_id in run.result.parts else run.result.whole.area_id


def _period(run: Joined, year: int) -> tuple[int, int]:
    """The one that ends at this census or, at the first, starts there."""
    end = max(run.result.years.index(year), 1)
    return run.result.years[end - 1], run.result.years[end]


def _areas(run: Joined, census: str) -> Blocks:
    def mapped(*what: Any) -> Map:
        return Map(lambda result: area_map(run.place, result.areas, *what), zoom=False)

    year, areas = int(census), run.result.areas
    start, end = _period(run, year)
    yield Row(
        mapped(year, "undercount", f"Undercount in {year}", "% missed (below 0: overcounted)"),
        mapped(end, "net_migration_rate", f"Net migration, {start}–{end}", "per 1,000 a year"),
    )
    yield Text(
        f"In every draw the areas add up to {run.result.whole.name}, and so does their net "
        "migration, by age and sex. Censuses say little about how areas differ in coverage, since "
        "migration between them can explain most of a gap. Click an area to see it under By age."
    )
    rows = areas[areas["year"].fillna(year) == year].round({"counted": 0, "population": 0})
    rows = rows.astype({"counted": "Int64", "population": "Int64"})[list(_COLUMNS)]
    rows = rows.dropna(axis=1, how="all").rename(columns=_COLUMNS)
    yield Table(f"The whole and its areas in {year}", rows, "Medians.", decimals=1)


def _ages(run: Joined, census: str, sex: str) -> Blocks:
    area_id, year = _picked(run), int(census)

    def plot(make: Callable[..., Any], year: int) -> Plot:
        return Plot(lambda result: make(result.of_area(area_id), sex, year))

    yield Text(run.place.dataset.areas.name(area_id), "heading")
    yield Row(plot(by_age.population_chart, year), plot(by_age.undercount_chart, year))
    yield plot(by_age.migration_chart, _period(run, year)[1])
    yield Text(
        "Each census alone with its prior, and then all sources and all areas made to agree. "
        "Bands hold 50, 80 and 95%."
    )


def _yearly(run: Joined, sex: str) -> Blocks:
    def show(yearly: pd.DataFrame) -> Blocks:
        yield Text(run.place.dataset.areas.name(_picked(run)), "heading")
        yield from yearly_blocks(run, yearly, _picked(run), sex)

    yield Text("Mid-year populations by single age and sex, for the whole and for every area.")
    button = f"Make them for all {len(run.result.parts):,} areas"
    yield Further("yearly", yearly_together, show, button, place=run.result.whole)


def _priors(tables: tuple[str, ...], run: Joined) -> Blocks:
    yield from map(Entry, tables)
    yield Table(
        f"Priors of {run.result.whole.name}",
        run.result.priors,
        "Two numbers are a 90% range. The ranges of migration are the whole's alone. Any other "
        "that you set holds for each area; those that you leave come from each area's own data.",
    )


def sections(tables: tuple[str, ...]) -> tuple[Section, ...]:
    """`tables` names the input tables that stand with the priors."""
    return (
        Section("areas", "Map", _areas, (CENSUS,)),
        Section("population", "By age", _ages, (CENSUS, SEX)),
        Section("yearly", "Yearly", _yearly, (SEX,), in_report=False),
        Section("priors", "Priors and totals", partial(_priors, tables)),
    )
