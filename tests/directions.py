"""Which way each slider moves a figure: what the tables of directions of all methods share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from popest_core import analyse
from popest_core.core.settings import Slider

UP, DOWN = "up", "down"


@dataclass(frozen=True)
class Direction:
    """Raising `setting` from `lower` to `higher` moves `figure` up or down."""

    setting: str
    lower: Any
    higher: Any
    # A headline's label, or a function from the result to a number.
    figure: str | Callable[[Any], float]
    way: Literal["up", "down"]
    # Other settings, the same in both runs.
    given: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self):
        return f"{self.setting}-{self.way}"


def headline(result, label):
    return {line.label: line for line in result.headlines()}[label]


def width(label):
    """A figure: the width of a headline's interval."""

    def figure(result):
        line = headline(result, label)
        return line.high - line.low

    return figure


def assert_moves(name, place, direction, **settings):
    def figure_at(value):
        chosen = {**settings, **direction.given, direction.setting: value}
        result = analyse(name, place, **chosen).result
        if callable(direction.figure):
            return float(direction.figure(result))
        return headline(result, direction.figure).value

    before, after = figure_at(direction.lower), figure_at(direction.higher)
    rise = after - before if direction.way == UP else before - after
    # More than rounding error, so that a slider with no effect fails.
    assert rise > 1e-6 * max(abs(before), abs(after)), (
        f"{direction.setting} from {direction.lower} to {direction.higher} should move the "
        f"figure {direction.way}, but took it from {before} to {after}"
    )


def assert_every_slider_is_listed(settings_type, directions):
    controls = settings_type.controls()
    sliders = {name for name, control in controls.items() if isinstance(control, Slider)}
    missing = sliders - {direction.setting for direction in directions}
    assert not missing, f"no direction is given for {sorted(missing)}"
