"""A run's charts and their explanations, gathered from its analysis's sections."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import chain, product
from typing import Any

from popest_core.charts.chart import Chart
from popest_core.core import sections
from popest_core.core.analysis import Run
from popest_core.errors import InputError
from popest_core.exports.playing import play
from popest_core.progress import silent

Item = Chart | sections.Table | sections.Text | sections.Verdict

# Longer tables are left to the workbook.
_MOST_ROWS = 100


def contents(run: Run[Any, Any], only: Collection[str] | None = None) -> dict[str, list[Item]]:
    """By section title, the charts and their captions, each just once. "" is above the sections."""
    found = {"": list(_items(run, run.analysis.above(run)))}
    for section in run.analysis.sections:
        if (section.in_report if only is None else section.name in only) and section.applies(run):
            names = [selector.name for selector in section.selectors]
            keys = (
                list(selector.options(run))[: 1 if selector.report == "first" else None]
                for selector in section.selectors
            )
            found[section.title] = [
                item
                for chosen in product(*keys)
                for item in _items(
                    run, section.blocks(run, **dict(zip(names, chosen, strict=True)))
                )
            ]
    seen: list[Item] = []
    for title, items in found.items():
        start = len(seen)
        for item in items:
            if not any(_same(item, earlier) for earlier in seen):
                seen.append(item)
        found[title] = seen[start:]
    # A caption without its chart explains nothing.
    return {
        title: items
        for title, items in found.items()
        if not all(isinstance(item, sections.Text) for item in items)
    }


def charts_of(run: Run[Any, Any]) -> list[Chart]:
    return [item for items in contents(run).values() for item in items if isinstance(item, Chart)]


def main_chart(
    run: Run[Any, Any], section: sections.Section | None, keys: Mapping[str, str]
) -> Chart:
    """The first chart that a page shows while this section is open."""
    blocks = chain(run.analysis.above(run), section.blocks(run, **keys) if section else ())
    for item in _items(run, blocks):
        if isinstance(item, Chart):
            return item
    raise InputError("This section has no chart to play. Open another.")


def _items(run: Run[Any, Any], blocks: sections.Blocks) -> Iterator[Item]:
    # The page explains a chart that these data cannot give; a report does without it.
    for block in blocks:
        with suppress(InputError):
            match block:
                case sections.Plot(make) | sections.Map(make):
                    yield make(run.result)
                case sections.Text(kind="caption") | sections.Verdict():
                    yield block
                case sections.Table(in_report=(_, *_)) if len(block.rows) <= _MOST_ROWS:
                    yield block
                case sections.Row():
                    for stack, _ in block.cells:
                        yield from _items(run, stack)
                case sections.Folded():
                    yield from _items(run, block.blocks)
                case sections.Play(setting, make):
                    yield play(run, setting, lambda each, make=make: make(each.result)).chart  # type: ignore[misc]
                case sections.Further(button=""):
                    inputs = (block.place or run.place, block.settings or run.settings)
                    yield from _items(run, block.show(block.compute(*inputs, progress=silent)))


def _same(one: Item, other: Item) -> bool:
    if isinstance(one, Chart) and isinstance(other, Chart):
        kinds = ([trace.type for trace in chart.figure.data] for chart in (one, other))
        return (
            one.title == other.title
            and one.table.equals(other.table)
            and next(kinds) == next(kinds)
        )
    if isinstance(one, sections.Table):
        return isinstance(other, sections.Table) and one.rows.equals(other.rows)
    return type(one) is type(other) and one == other
