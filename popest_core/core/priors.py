"""Carrying an estimate and its spread into another analysis's settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from popest_core.core.catalogue import PAGES, find_analysis, page_of
from popest_core.core.sections import Block, Button, Inline, Text
from popest_core.core.settings import Settings, Slider
from popest_core.datasets.place import Place

Ranges = Mapping[str, tuple[float, float]]


def as_prior(ranges: Ranges, target: type[Settings]) -> dict[str, Any]:
    """The changes to `target` that make these 90% ranges its priors, if it has a use for them.

    Ranges are kept within the target's sliders, and any choice that would hide one is changed.
    """
    changes: dict[str, Any] = {}
    controls, defaults = target.controls(), target()
    for name, ends in ranges.items():
        slider = controls.get(name)
        if not isinstance(slider, Slider):
            continue
        low, high = (float(f"{end:.4g}") for end in np.clip(ends, slider.low, slider.high))
        changes[name] = (low, high)
        for choice, allowed in (slider.shown_when or {}).items():
            usual = getattr(defaults, choice)
            changes[choice] = usual if usual in allowed else allowed[0]
    return changes


def offer_as_prior(
    place: Place, ranges: Ranges, targets: Sequence[str], origin: str, notices: Sequence[str] = ()
) -> list[Block]:
    """A button for each of the named analyses that can use the ranges, and the ranges in words."""
    buttons: list[Block] = []
    words: dict[str, str] = {}
    for target in map(find_analysis, targets):
        changes = as_prior(ranges, target.settings_type)
        if changes:
            label = f"Use as prior in {PAGES[page_of(target.name)].title}"
            # Given no place, the other page would open on its own example.
            buttons.append(Button(label, changes, target.name, origin, place.address, notices))
        for name, slider in target.settings_type.controls().items():
            if name in changes and isinstance(slider, Slider):
                fits = np.allclose(changes[name], ranges[name], rtol=1e-3)
                cut = "" if fits else f", cut from {slider.describe(tuple(ranges[name]))}"
                text = f"{slider.label}: {slider.describe(changes[name])} {slider.unit}{cut}."
                words.setdefault(name, text)
    caption = Text(f"As a 90% range. {' '.join(words.values())}")
    return [Inline([*buttons, caption])] if buttons else []
