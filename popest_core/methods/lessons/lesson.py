"""What a lesson is made of. Its prose is Markdown, and holds nothing that a user wrote."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from popest_core.core.analysis import Analysis
from popest_core.core.result import ResultT
from popest_core.core.settings import Control, Settings
from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.place import Address, Place

SlidersT = TypeVar("SlidersT", bound=Settings)


def borrowed(settings_type: type[Settings], name: str, **changes: Any) -> Control:
    """A full page's slider, standing on its own."""
    return replace(settings_type.controls()[name], group="", shown_when=None, **changes)


class Equation(NamedTuple):
    latex: str
    meaning: str


@dataclass(frozen=True, kw_only=True)
class Lesson(Generic[SlidersT, ResultT]):
    # Stands in the page's address.
    name: str
    title: str
    question: str
    explanation: str
    experiment: str
    # What the experiment shows, and the limits of the idea.
    moral: str
    equations: tuple[Equation, ...]
    sliders: type[SlidersT]
    # The sliders become a place and settings for `analysis`, whose page shows it in full.
    request: Callable[[SlidersT], tuple[Address, Settings]]
    analysis: Analysis[Any, ResultT]
    sections: Mapping[str, str] = field(default_factory=dict)
    # A sentence or two on the result now on screen.
    reading: Callable[[ResultT], str]

    def inputs(self, sliders: SlidersT) -> tuple[Place, Settings]:
        at, settings = self.request(sliders)
        return bundled_place(at), settings
