"""Results carry 80% intervals, and priors are stated as 90% ranges."""

from scipy.special import ndtri

# The low and the high end.
Range = tuple[float, float]

PRIOR_RANGE_PROBABILITY = 0.9

# The columns in which tables hold quantiles, and their levels.
LEVELS = {
    "q025": 0.025,
    "q05": 0.05,
    "q10": 0.1,
    "q25": 0.25,
    "q50": 0.5,
    "q75": 0.75,
    "q90": 0.9,
    "q95": 0.95,
    "q975": 0.975,
}

# How many standard deviations a normal's central 80, 90 or 95% reaches to either side.
SCORE_80, SCORE_90, SCORE_95 = (float(ndtri(LEVELS[end])) for end in ("q90", "q95", "q975"))


def levels(*columns: str) -> list[float]:
    """The quantile levels of these columns, in their order."""
    return [LEVELS[column] for column in columns]
