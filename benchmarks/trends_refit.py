"""The one-country refit against the world fit with uncertain history."""

import numpy as np
import pandas as pd

from benchmarks.trends_data import draws_folder, uncertain_world
from popest_core.methods.trends.projection import CountryDraws, project
from popest_core.methods.trends.refit import refit
from popest_core.methods.trends.world_fit import bundled_fit
from popest_core.methods.trends.world_sampling import evidence_by_country

NAMED = ["NGA", "BRA", "USA"]


def compare(quick: CountryDraws, full: CountryDraws) -> dict[str, float]:
    """The largest gap between medians, and the mean ratio of 80% widths, past and future."""
    ours, theirs = (project(draws, seed=1).quantiles() for draws in (quick, full))
    gap = (ours["q50"] - theirs["q50"]).abs()
    ratio = (ours["q90"] - ours["q10"]) / (theirs["q90"] - theirs["q10"])
    past = np.arange(len(gap)) < len(full.past)
    return {
        "past_gap": gap[past].max(),
        "past_width": ratio[past].mean(),
        "future_gap": gap[~past].max(),
        "future_width": ratio[~past].mean(),
    }


def main() -> None:
    fit, posterior = uncertain_world(draws_folder(__doc__))
    evidence = evidence_by_country(fit.observations, posterior.series)
    countries = list(dict.fromkeys([*NAMED, *sorted(evidence)[::5]]))
    for title, world, names in (
        ("the page's world draws", bundled_fit(uncertain_past=True).world, countries),
        ("the world draws for an exact past", bundled_fit().world, NAMED),
    ):
        table = pd.DataFrame(
            [
                compare(
                    refit(world, posterior.series[name], evidence[name], 1), posterior.country(name)
                )
                for name in names
            ],
            names,
        )
        print(f"Refitted given {title}:\n{table.loc[NAMED].round(3)}")
        if names != NAMED:
            print(f"Among {len(names)} countries:\n{table.agg(['min', 'median', 'max']).round(3)}")


if __name__ == "__main__":
    main()
