"""Liu and Raftery's simulation study: how often the intervals for Nigeria's past hold the truth."""

import numpy as np
import pandas as pd

from benchmarks.trends_data import accuracy
from popest_core.methods.trends.projection import quantile_table
from popest_core.methods.trends.refit import refit
from popest_core.methods.trends.series import LAST_ESTIMATED, un_tfr
from popest_core.methods.trends.simulation import observe, plausible_pasts, survey_plan
from popest_core.methods.trends.sources import Evidence, with_source_errors
from popest_core.methods.trends.world_fit import bundled_fit

ROUNDS, TRUTHS_PER_ROUND, CHAINS = 20, 10, 200


def main() -> None:
    world, reference = bundled_fit().world, un_tfr().loc[:LAST_ESTIMATED, "NGA"]
    plan, rng, results = survey_plan(reference), np.random.default_rng(1), []
    for first_round in range(ROUNDS):
        truths = plausible_pasts(world, reference, first_round)
        for _, truth in truths.iloc[:, :TRUTHS_PER_ROUND].items():
            surveys = with_source_errors(observe(plan, truth, rng), reference)
            evidence = Evidence.of(surveys, reference)
            draws = refit(world.thinned(CHAINS), reference, evidence, seed=len(results))
            results.append(quantile_table(draws.past).assign(truth=truth.to_numpy()))
    rows = pd.concat(results)
    print(f"{len(results)} simulations of {len(reference)} periods: {accuracy(rows)}")
    print("The paper: error 0.157, coverage 85.9% and 95.1%")


if __name__ == "__main__":
    main()
