"""A lesson on projecting fertility from an uncertain past."""

from typing import Annotated

import pandas as pd

from popest_core.core.settings import Settings
from popest_core.demography.periods import PERIOD, period_label
from popest_core.methods.lessons.lesson import Equation, Lesson, borrowed
from popest_core.methods.trends.analysis import TRENDS
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.settings import TrendSettings


class ErrorSlider(Settings):
    survey_error: Annotated[float, borrowed(TrendSettings, "survey_error")] = 200


def interval_widths(result: TrendResult) -> pd.Series:
    """The 80% interval's width, by "uncertain" or "exact" past and the start of the period."""
    versions = {"uncertain": result.estimate, "exact": result.exact or result.estimate}
    table = pd.concat(
        {name: paths.quantiles().set_index("period_start") for name, paths in versions.items()}
    )
    return table["q90"] - table["q10"]


def _read_widths(result: TrendResult) -> str:
    width, soon = interval_widths(result), result.estimate.first_projected
    later = soon + 6 * PERIOD
    return (
        f"For {period_label(soon)} the 80% interval is **{width['uncertain', soon]:.2f}** children "
        f"wide, against {width['exact', soon]:.2f} with an exact past. For {period_label(later)} "
        f"it is **{width['uncertain', later]:.2f}** against {width['exact', later]:.2f}."
    )


UNCERTAIN_PAST = Lesson(
    name="past",
    title="Uncertain past",
    question="Why does an uncertain past widen the future?",
    explanation="A projection steps forward from today's TFR, at a pace learned from the past. "
    "Where few births are registered, both come from surveys that disagree with each other. "
    "Taking the past as exact starts every path from one point, which nobody knows. The chart "
    "shows how wide the range of likely TFRs is at each date.",
    experiment="Make the surveys worse. Does the near future or the far future suffer more?",
    moral="The near future does: it inherits nearly all the doubt about today. Decades ahead, the "
    "unknown pace of decline matters far more than the starting point, and the two intervals "
    "become alike; either may be the wider. Better surveys "
    "sharpen plans for schools more than forecasts for 2100.",
    equations=(
        Equation(
            r"f_{t+1} = f_t - g(f_t) + \varepsilon_t, \qquad y_s = f_{t(s)} + b_s + e_s",
            r"The true TFR $f$ falls by an expected step $g$, with a surprise $\varepsilon$. "
            "Survey $s$ reports $y_s$, with its own bias $b_s$ and error $e_s$.",
        ),
        Equation(
            r"\text{Var}(f_{t+1}) \approx \text{Var}(f_t) + \text{Var}(g) + "
            r"\text{Var}(\varepsilon)",
            "An exact past sets the first term to zero. The other two pile up with every step.",
        ),
    ),
    sliders=ErrorSlider,
    request=lambda sliders: (TRENDS.example, TrendSettings(**dict(sliders), past="simulated")),
    analysis=TRENDS,
    page="fertility_trends",
    reading=_read_widths,
)
