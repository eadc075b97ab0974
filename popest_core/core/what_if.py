"""What-ifs on any analysis: two results side by side, and the effect of each slider."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.settings import Slider
from popest_core.errors import InputError
from popest_core.progress import Progress, silent


def compare_headlines(pinned: Run[Any, Any], current: Run[Any, Any]) -> pd.DataFrame:
    """The figures that two runs share, and their differences."""
    before = {headline.label: headline for headline in pinned.result.headlines()}
    rows = [
        {
            "figure": now.label,
            "unit": now.unit,
            "pinned": then.written,
            "pinned 80% interval": then.interval,
            "now": now.written,
            "80% interval now": now.interval,
            "difference": f"{now.value - then.value:+z,.{now.decimals}f}",
        }
        for now in current.result.headlines()
        if (then := before.get(now.label))
    ]
    return pd.DataFrame(rows)


def changed_since(pinned: Run[Any, Any], current: Run[Any, Any]) -> list[str]:
    """A phrase for the place, if it differs between two runs, and for each setting that does."""
    changes = changed_settings(pinned, current)
    if pinned.place.address != current.place.address:
        places = (f"{each.place.name}, {each.place.year}" for each in (pinned, current))
        changes.insert(0, "Place: " + " → ".join(places))
    return changes


def changed_settings(pinned: Run[Any, Any], current: Run[Any, Any]) -> list[str]:
    """A phrase for each setting that differs between two runs."""
    before = pinned.settings_table().set_index("name")["value"]
    return [
        f"{row.setting}: {before[row.name]} → {row.value}"
        for row in current.settings_table().itertuples()
        if row.name in before and before[row.name] != row.value
    ]


def slider_effects(run: Run[Any, Any], label: str, progress: Progress = silent) -> pd.DataFrame:
    """The change in the headline called `label` when each slider is nudged down and up."""

    def answer(result: Any) -> float:
        return next((item.value for item in result.headlines() if item.label == label), np.nan)

    values = run.values()
    trials = [
        (name, control, direction, moved)
        for name, control in run.analysis.active_controls(run.place, run.settings).items()
        if isinstance(control, Slider) and control.assumption and values[name] is not None
        for direction, moved in _nudges(control, values[name])
    ]
    rows = []
    for done, (name, slider, direction, moved) in enumerate(trials):
        progress(done / len(trials), slider.label)
        try:
            result = run.analysis.run(run.place, run.settings.replace(**{name: moved}))
        except InputError:
            # A nudge may make the settings impossible; the other direction still shows.
            continue
        change = answer(result) - answer(run.result)
        rows.append((slider.label, direction, f"{slider.describe(moved)} {slider.unit}", change))
    return pd.DataFrame(rows, columns=["setting", "direction", "moved_to", "change"]).dropna()


def _nudges(slider: Slider, value: Any) -> Iterator[tuple[str, Any]]:
    to_scale, from_scale = (np.log, np.exp) if slider.logarithmic else (np.asarray, np.asarray)
    ends = to_scale(np.atleast_1d(value).astype(float))
    low, high = to_scale([slider.low, slider.high])
    distance = np.ptp(ends) / 2 or (high - low) / 10
    for direction, room in (("down", low - ends[0]), ("up", high - ends[-1])):
        shift = np.clip(room, -distance, distance)
        if not slider.logarithmic:
            shift = np.sign(shift) * np.ceil(abs(shift) / slider.step - 1e-9) * slider.step
        if shift:
            moved = np.clip(from_scale(ends + shift), slider.low, slider.high).tolist()
            yield direction, tuple(moved) if isinstance(value, tuple) else moved[0]
