"""The dual-system estimator: a census's coverage from a post-enumeration survey."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.errors import InputError
from popest_core.intervals import levels
from popest_core.methods.census.settings import Stratum

TOTAL = "Total"
_DRAWS = 20_000
_QUANTILES = ("q05", "q10", "q90", "q95")


def dual_system_draws(
    strata: Sequence[Stratum], design_effect: float, reach: float, seed: int
) -> tuple[list[str], dict[str, Floats]]:
    """The groups, and by quantity a row of their estimates and then a row for each draw.

    Every rate is a percentage of the true population, so that net error is omissions less
    erroneous inclusions. `reach` is the survey's chance of finding someone whom the census missed,
    relative to someone it counted; 1 means that the two are independent.
    """
    if not strata:
        raise InputError("The survey has no groups. Enter at least one row of counts.")
    for stratum in strata:
        stratum.check()
    census, surveyed, matched, checked, erroneous = np.array(
        [(s.census, s.surveyed, s.matched, s.checked, s.erroneous) for s in strata]
    ).T
    generator = np.random.default_rng(seed)

    def share(part: Floats, whole: Floats) -> Floats:
        """The observed share in the first row, then draws under Jeffreys' prior."""
        shape = (part / design_effect + 0.5, (whole - part) / design_effect + 0.5)
        draws = generator.beta(*shape, size=(_DRAWS, len(strata)))
        return np.where(whole > 0, np.vstack([part / np.where(whole > 0, whole, 1), draws]), 0)

    wrong = census * share(erroneous, checked)
    omitted = (census - wrong) * (1 / share(matched, surveyed) - 1) / reach
    names = [stratum.name for stratum in strata]
    if len(strata) > 1:
        census, wrong, omitted = (
            np.concatenate([part.sum(axis=-1, keepdims=True), part], axis=-1)
            for part in (census, wrong, omitted)
        )
        names.insert(0, TOTAL)
    true = census - wrong + omitted
    return names, {
        "net_error": 100 * (omitted - wrong) / true,
        "omissions": 100 * omitted / true,
        "erroneous_inclusions": 100 * wrong / true,
        "gross_error": 100 * (omitted + wrong) / true,
        "coverage": 100 * census / true,
        "population": true,
    }


def dual_system_estimate(
    strata: Sequence[Stratum], design_effect: float = 1.0, reach: float = 1.0, seed: int = 1
) -> pd.DataFrame:
    """The true population and the census's errors, by stratum and in total, with quantiles."""
    names, quantities = dual_system_draws(strata, design_effect, reach, seed)
    return pd.concat(
        (
            pd.DataFrame({"group": names, "quantity": quantity, "estimate": values[0]}).assign(
                **dict(zip(_QUANTILES, _interval(values), strict=True))
            )
            for quantity, values in quantities.items()
        ),
        ignore_index=True,
    )


def _interval(values: Floats) -> Floats:
    """Quantiles of the draws, stretched to the estimate where a count of zero leaves it outside."""
    low, high = np.split(np.quantile(values[1:], levels(*_QUANTILES), axis=0), 2)
    return np.vstack([np.minimum(low, values[0]), np.maximum(high, values[0])])
