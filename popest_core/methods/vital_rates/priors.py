"""Carrying an estimate and its spread into another page's settings."""

from typing import Any

import numpy as np

from popest_core.core.settings import Settings, Slider
from popest_core.methods.vital_rates.findings import Findings


def as_prior(findings: Findings, target: type[Settings]) -> dict[str, Any]:
    """The changes to `target` that make the findings its priors; none if it has no use for them.

    Ranges are kept within the target's sliders, and any choice that would hide one is changed.
    """
    changes: dict[str, Any] = {}
    controls, defaults = target.controls(), target()
    for name, ends in findings.priors.items():
        slider = controls.get(name)
        if not isinstance(slider, Slider):
            continue
        low, high = (float(f"{end:.3g}") for end in np.clip(ends, slider.low, slider.high))
        changes[name] = (low, high)
        for choice, allowed in (slider.shown_when or {}).items():
            usual = getattr(defaults, choice)
            changes[choice] = usual if usual in allowed else allowed[0]
    return changes
