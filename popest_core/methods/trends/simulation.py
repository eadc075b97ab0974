"""Liu and Raftery's simulation: surveys like Nigeria's, of a past that is known."""

import numpy as np
import pandas as pd

from popest_core.datasets.paper_examples import paper_table
from popest_core.demography.periods import PERIOD, interpolation_weights
from popest_core.methods.trends.model import World
from popest_core.methods.trends.refit import refit, remembered
from popest_core.methods.trends.sources import Evidence, with_source_errors

# The paper prints no dates. Here each source covers the series from this share of its length on.
_FIRST_SEEN = {"Census": 0, "Survey": 0, "Survey-NR": 0.2, "DHS": 0.3, "MICS": 0.6, "MIS": 0.6}
# Below this TFR errors shrink in proportion, since Nigeria's would take a low TFR under zero.
_FULL_ERRORS_FROM = 5.0
_PILOT_CHAINS = 150


def survey_plan(reference: pd.Series) -> pd.DataFrame:
    """The 128 observations of the paper's table 2: date, labels, and true bias and error."""
    sources = paper_table("nigeria_source_errors")
    plan = sources.loc[sources.index.repeat(sources["observations"])]
    along = (plan.groupby(level=0).cumcount() + 0.5) / plan["observations"]
    first = plan["source"].map(_FIRST_SEEN)
    year = reference.index[0] + 0.5 + len(reference) * PERIOD * (first + (1 - first) * along)
    level = interpolation_weights(year, reference.index) @ reference.to_numpy()
    scale = np.minimum(level / _FULL_ERRORS_FROM, 1)
    planned = {"year": year.round(1), "bias": plan["bias"] * scale, "error": plan["sd"] * scale}
    return plan[["source", "method"]].assign(**planned).reset_index(drop=True)


def observe(plan: pd.DataFrame, truth: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """The plan with the `tfr` that each of its surveys reports."""
    exact = interpolation_weights(plan["year"], truth.index) @ truth.to_numpy()
    return plan.assign(tfr=rng.normal(exact + plan["bias"], plan["error"]))


@remembered
def plausible_pasts(world: World, reference: pd.Series, seed: int) -> pd.DataFrame:
    """Draws of the past (period by draw) given a first round of surveys, to serve as truths."""
    surveys = observe(survey_plan(reference), reference, np.random.default_rng([seed, 2]))
    evidence = Evidence.of(with_source_errors(surveys, reference), reference)
    draws = refit(world.thinned(_PILOT_CHAINS), reference, evidence, seed)
    return pd.DataFrame(draws.past, reference.index)
