"""Which of the five methods suits an area, after Hauer and Schmertmann (2020), sections 4 and 5."""

import numpy as np

from popest_core.methods.fertility.pyramids import Pyramids

_HIGH_CHILD_MORTALITY = 0.03
_FEW_CHILDREN = 1000
# The share aged 25-34 is 2/7 where ages are even; this far from it, iTFR is about 5% out.
_UNEVEN = 0.028


def advise(pyramids: Pyramids, row: int, q5: float) -> str:
    """A few sentences for one area; `q5` is NaN where child mortality is unknown."""
    children, parents = pyramids.children[row], pyramids.parents[row]
    if np.isnan(parents).any():
        return "Without five-year age groups, only iTFR and iTFR+ can be found. Prefer iTFR+."
    if np.isnan(q5):
        return (
            "Child mortality is unknown, so set it if you can. Until then prefer xTFR if it is "
            "low, and iTFR if it may be high: there iTFR’s two errors cancel and xTFR’s do not."
        )
    advice = ["Use bTFR: it takes in both child mortality and the adults’ ages."]
    if q5 > _HIGH_CHILD_MORTALITY:
        advice.append(
            f"With {1000 * q5:.0f} in 1,000 children dying before age 5, the methods without a "
            "“+” leave out many births."
        )
    else:
        advice.append("Child mortality is low, so the “+” makes little difference.")
    if pyramids.sex == "female":
        share = parents[2:4].sum() / max(parents.sum(), 1)
        if abs(share - 2 / 7) > _UNEVEN:
            advice.append(
                f"Women of 25–34 are {share:.0%} of those 15–49, against 29% if ages were even, "
                f"so iTFR and iTFR+ run {'high' if share > 2 / 7 else 'low'}."
            )
        advice.append("If you distrust the women’s reported ages, prefer iTFR+.")
    if children < _FEW_CHILDREN:
        advice.append(f"With only {children:,.0f} children, chance matters: consider pooling.")
    return " ".join(advice)
