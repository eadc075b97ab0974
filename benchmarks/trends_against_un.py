"""Our projections from WPP 2019 against the UN's own, for 2045-2050."""

import pandas as pd

from benchmarks.trends_data import draws_folder, revision, world_posterior
from popest_core.methods.trends.projection import project

PERIOD_START = 2045


def main() -> None:
    series = revision(2019)
    posterior = world_posterior("wpp2019", series, None, draws_folder(__doc__))
    ours = pd.DataFrame(
        project(posterior.country(name), seed)
        .quantiles()
        .set_index("period_start")
        .loc[PERIOD_START]
        for seed, name in enumerate(series)
    ).set_index(series.columns)
    median, low, high = (
        revision(2019, "tfr_projection_five_year", column).loc[PERIOD_START]
        for column in ("median", "lower_80", "upper_80")
    )
    gap = (ours["q50"] - median).abs()
    ratio = ((ours["q90"] - ours["q10"]) / (high - low)).median()
    print(f"Medians within 0.1: {(gap <= 0.1).mean():.1%} of {len(gap)} countries")
    print(f"Median gap: {gap.median():.3f}; largest: {gap.max():.2f}")
    print(f"Median ratio of 80% interval widths: {ratio:.2f}")


if __name__ == "__main__":
    main()
