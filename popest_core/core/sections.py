"""What an analysis shows, as plain descriptions that the page and the report each draw.

A section is a function from a run to blocks. All text in a block is plain, never Markdown.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from popest_core.core.result import FullFit, Headline
from popest_core.core.settings import Settings
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place

if TYPE_CHECKING:
    from popest_core.charts.chart import Chart


class Block:
    """One piece of a section."""


Blocks = Iterable[Block]


@dataclass(frozen=True)
class Plot(Block):
    """A chart of the result. A pinned result goes through `make` too, and is drawn with it.

    If `make` raises InputError, the page shows the message and the report leaves the chart out.
    """

    make: Callable[[Any], Chart]
    # False where a pinned result's lines would mean nothing.
    with_pinned: bool = True


@dataclass(frozen=True)
class Play(Block):
    """A chart of the result at about eleven values of a slider, to scrub through in the browser."""

    setting: str
    make: Callable[[Any], Chart]


@dataclass(frozen=True)
class Map(Block):
    """A chart of areas, from `charts.maps` or `charts.ranking`; a click picks the area."""

    make: Callable[[Any], Chart]
    # Whether the clicked area's parts come into view.
    zoom: bool = True
    # The areas that it shows, if they are not the run's.
    place: Place | None = None


@dataclass(frozen=True, eq=False)
class Table(Block):
    title: str
    rows: pd.DataFrame
    caption: str = ""
    decimals: int = 2
    # The columns that a report prints, if the table is short.
    in_report: tuple[str, ...] = ()


@dataclass(frozen=True)
class Text(Block):
    """An explanation: a caption, which the report keeps, a box or a heading."""

    text: str
    kind: Literal["caption", "info", "success", "heading"] = "caption"


@dataclass(frozen=True)
class Verdict(Block):
    """A judgement on one topic. One that finds fault belongs among the result's notes too."""

    topic: str
    verdict: Literal["problem", "caution", "fine", "unknown"]
    text: str


@dataclass(frozen=True)
class Headlines(Block):
    figures: Sequence[Headline]


@dataclass(frozen=True)
class Download(Block):
    """A file that is made on the click: CSV, if `make` gives a table."""

    label: str
    file_name: str
    make: Callable[[], pd.DataFrame | bytes]


@dataclass(frozen=True)
class OfferData(Block):
    """Ways on from data that cannot feed a section: these bundled places, which can."""

    examples: Sequence[Address]


@dataclass(frozen=True)
class Button(Block):
    """One click that changes settings, place or page, or all three."""

    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    # The analysis that takes the settings, and whose page opens; by default the run's own.
    analysis: str | None = None
    # Where the settings' sliders say that their values came from.
    origin: str | None = None
    # Another place or, made on the click, a dataset to add to the visitor's own.
    place: Address | Callable[[], Dataset] | None = None
    # Shown once, after the click.
    notices: Sequence[str] = ()
    help: str = ""
    look: Literal["primary", "secondary", "tertiary"] = "secondary"


@dataclass(frozen=True)
class YearSlider(Block):
    """The place's year, to move beside a map."""

    label: str
    help: str


@dataclass(frozen=True)
class Entry(Block):
    """The grid and upload of one of the analysis's input tables that has `in_section` set."""

    table: str


@dataclass(frozen=True)
class Convergence(Block):
    """An MCMC run's diagnostics, traces and draws."""

    fit: FullFit[Any]


@dataclass(frozen=True)
class Further(Block):
    """A further calculation, `compute(place, settings, progress=...)`, and the blocks to show it.

    The page keeps its value by `name`, place and settings. With a `button` it waits for the click
    and runs in another process, so `compute` must be importable; reports leave those out.
    """

    name: str
    compute: Callable[..., Any]
    show: Callable[[Any], Blocks]
    button: str = ""
    # To keep the value across changes that do not affect it; by default the run's own.
    place: Place | None = None
    settings: Settings | None = None


class Row(Block):
    """Cells side by side, each a block or a list of them. Empty cells take no room."""

    def __init__(self, *cells: Block | Blocks | None, widths: Sequence[float] = ()) -> None:
        stacks = ([cell] if isinstance(cell, Block) else list(cell or ()) for cell in cells)
        sized = zip(stacks, widths or [1] * len(cells), strict=True)
        self.cells = [(stack, width) for stack, width in sized if stack]


@dataclass(frozen=True)
class Inline(Block):
    """Buttons and short texts in one line."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class Folded(Block):
    title: str
    blocks: Sequence[Block]
    expanded: bool = False


@dataclass(frozen=True)
class Selector:
    """A row of tabs within a section, such as the sexes. `name` stands in the page's address."""

    name: str
    # From a run, labels by key. The first is the default, and a lone one is not drawn.
    options: Callable[[Any], Mapping[str, str]]
    report: Literal["each", "first"] = "each"


@dataclass(frozen=True)
class Section:
    """`blocks(run, **keys)` gets each selector's key under its name."""

    # Stands in the page's address, so it never changes.
    name: str
    title: str
    blocks: Callable[..., Blocks]
    selectors: tuple[Selector, ...] = ()
    applies: Callable[[Any], bool] = lambda run: True
    in_report: bool = True


def in_pairs(blocks: Sequence[Block]) -> list[Block]:
    return [Row(*blocks[start : start + 2]) for start in range(0, len(blocks), 2)]
