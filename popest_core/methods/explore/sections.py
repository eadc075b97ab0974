"""The Explore page's charts and table, laid out to suit what the data hold."""

from dataclasses import replace

from popest_core.charts.chart import Chart
from popest_core.core.analysis import Run
from popest_core.core.sections import (
    Block,
    Blocks,
    Button,
    Folded,
    Map,
    OfferData,
    Plot,
    Row,
    Section,
    Table,
    Text,
)
from popest_core.datasets.place import Address
from popest_core.methods.explore import charts
from popest_core.methods.explore.indicators import INDICATORS, POPULATION
from popest_core.methods.explore.result import Overview
from popest_core.methods.explore.settings import ExploreSettings

Explored = Run[ExploreSettings, Overview]

WORLD = Address("world")
_FINER_DATA = {
    "morocco": "Morocco, down to communes",
    "italy": "Italy, down to municipalities",
    "brazil": "Brazil, by state",
    "denmark": "Denmark, year by year",
}


def map_and_pyramid(run: Explored) -> Blocks:
    """The indicator beside the pyramid: on a map or, for a lone area, over time."""
    overview, alone = run.result, len(run.place.in_view) == 1
    indicator: Block
    if alone and overview.has_history:
        indicator = Plot(charts.history_chart, with_pinned=False)
    elif not overview.has_values:
        indicator = OfferData([WORLD])
    elif alone:
        indicator = Plot(charts.indicator_ranking, with_pinned=False)
    else:
        indicator = Map(_clickable_map)
    yield Row(indicator, Plot(charts.pyramid_chart, with_pinned=False), widths=(3, 2))


def finer_data(run: Explored) -> Blocks:
    """From the UN's figures, a way to the countries that have finer ones of their own."""
    if run.place.dataset.manifest.name == WORLD.data:
        ways = [
            Button(text, place=Address(name), look="tertiary") for name, text in _FINER_DATA.items()
        ]
        yield Folded("Look closer", ways, expanded=True)


def _clickable_map(overview: Overview) -> Chart:
    chart = charts.indicator_map(overview)
    return replace(chart, caption=f"Click an area to pick it. {chart.caption}")


def _table(run: Explored) -> Blocks:
    """The areas in view, largest first; for a lone area, its years, latest first."""
    overview, place = run.result, run.place
    by_year = len(place.in_view) == 1 and len(place.dataset.years) > 1
    figures = overview.history if by_year else overview.areas
    # The chosen indicator comes first. The interval's width shows in its two ends.
    order = ["population", overview.indicator, *(n for n in INDICATORS if n != "tfr_width")]
    available = figures.available()
    shown = {name: INDICATORS.get(name, POPULATION) for name in order if name in available}
    if not shown:
        return

    headings = {"area_name": "Area"} | ({"year": "Year"} if by_year else {})
    for name, indicator in shown.items():
        headings[name] = indicator.label
        headings.update(zip(indicator.interval or (), ("80% from", "80% to"), strict=False))
    headings |= {"area_id": "Code", "message": "Note"}
    table = figures.table(shown).sort_values(["year", "population"], ascending=False)
    units = " ".join(f"{it.title(overview.sex)}: {it.unit}." for it in shown.values())
    priors = " Mortality and pooling are set on the Fertility page." if "tfr" in shown else ""
    yield Table(
        f"{place.name}, by year" if by_year else f"Indicators, {place.year}",
        table[list(headings)].rename(columns=headings),
        f"Click a heading to sort. {units}{priors}",
    )


def _has_map(run: Explored) -> bool:
    """Without one, the ranking already stands above."""
    place = run.place
    mapped = len(place.in_view) > 1 and place.dataset.outlines.index.isin(place.in_view).any()
    return bool(mapped and run.result.has_values)


def _over_time(run: Explored) -> Blocks:
    if run.result.has_history:
        yield Plot(charts.history_chart, with_pinned=False)
    else:
        reason = run.result.areas.messages.at[0, run.result.indicator]
        yield Text(f"{run.place.name} has a value in fewer than two years. {reason}", "info")


SECTIONS = (
    Section("table", "Table", _table),
    Section("ranking", "Ranking", lambda run: [Map(charts.indicator_ranking)], applies=_has_map),
    Section(
        "time",
        "Over time",
        _over_time,
        applies=lambda run: len(run.place.in_view) > 1 and len(run.place.dataset.years) > 1,
    ),
)
