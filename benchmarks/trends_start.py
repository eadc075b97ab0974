"""The start of the projections against WPP 2024, and the UN's 2008 forecast against WPP 2015."""

import numpy as np
import pandas as pd

from benchmarks.reverse_survival import by_country
from benchmarks.trends_data import read, revision
from popest_core.datasets import un_rates
from popest_core.demography.periods import period_means
from popest_core.intervals import SCORE_80
from popest_core.methods.trends.series import country_estimates
from popest_core.methods.trends.start import pyramid_start
from popest_core.methods.trends.world_fit import bundled_fit

LATEST = 2020


def start() -> None:
    projected = read("tfr_projection_annual_wpp2024").rename(columns={"median": "tfr"})
    annual = by_country(pd.concat([read("tfr_annual_wpp2024"), projected]))
    truth = period_means(annual).loc[LATEST]
    outlook = bundled_fit().outlook.query("period_start == @LATEST").set_index("area_id")
    countries = sorted(country_estimates()[0])
    for half, names in (("Tuning", countries[::2]), ("Held-out", countries[1::2])):
        rows = outlook.loc[names]
        alone = np.column_stack([rows["q50"], (rows["q90"] - rows["q10"]) / (2 * SCORE_80)])
        pyramids = (pyramid_start(name, LATEST, un_rates.edition()) for name in names)
        informed = np.array([each.updated(*row) for each, row in zip(pyramids, alone, strict=True)])
        for title, (mean, spread) in (("the model alone", alone.T), ("the pyramid", informed.T)):
            error = (mean - truth[names]).abs()
            coverage = (error < SCORE_80 * spread).mean()
            print(f"{half}, by {title}: error {error.mean():.3f}, 80% coverage {coverage:.0%}")


def forecast_of_2008() -> None:
    """Its figure for 2005-2010 stands among the estimates, but was partly projected."""
    later = revision(2008, "tfr_projection_five_year", "median").loc[[2010]]
    forecast = pd.concat([revision(2008).loc[[2005]], later])
    errors = (forecast - revision(2015).loc[2005:]).stack().dropna()
    print(
        f"WPP 2008 on {len(errors)} values of WPP 2015: mean signed error {errors.mean():+.3f}, "
        f"mean absolute error {errors.abs().mean():.3f}"
    )


if __name__ == "__main__":
    start()
    forecast_of_2008()
