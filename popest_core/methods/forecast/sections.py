"""The Projection page's five sections."""

from functools import partial

from popest_core.core.analysis import Run
from popest_core.core.sections import Block, Blocks, Map, Plot, Row, Section, in_pairs
from popest_core.methods.forecast import charts
from popest_core.methods.forecast.result import Forecast
from popest_core.methods.forecast.settings import ForecastSettings

_Run = Run[ForecastSettings, Forecast]


def _fans(*quantities: str) -> list[Block]:
    return [Plot(partial(charts.fan, quantity=quantity)) for quantity in quantities]


def _total(run: _Run) -> Blocks:
    yield Row(Plot(charts.total_chart), Plot(charts.peak_chart), widths=(3, 2))


def _ages(run: _Run) -> Blocks:
    return in_pairs(
        _fans("school_ages", "working_ages", "aged_65_plus", "dependency_ratio", "births")
    )


def _uncertainty(run: _Run) -> Blocks:
    shares = Plot(charts.uncertainty_chart, with_pinned=False)
    return in_pairs([shares, *_fans("tfr", "life_expectancy", "net_migration_rate")])


SECTIONS = (
    Section("total", "Total", _total),
    Section("ages", "Age groups and births", _ages),
    Section("pyramid", "Pyramid", lambda run: [Plot(charts.pyramids, with_pinned=False)]),
    Section(
        "map",
        "Map",
        lambda run: [Map(charts.growth_map)],
        applies=lambda run: run.result.has_parts,
    ),
    Section("uncertainty", "Uncertainty", _uncertainty),
)
