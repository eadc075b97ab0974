"""Liu and Raftery's test: trained to 2005 against WPP 2008, and scored on WPP 2015."""

import pandas as pd

from benchmarks.trends_data import accuracy, draws_folder, read, revision, world_posterior
from popest_core.methods.trends.projection import project
from popest_core.methods.trends.world_sampling import WorldPosterior

CUT, LATELY = 2005, 2001
# Series published year by year, whose early figures do not come from a later study.
CONTINUOUS = ["VR", "SRS", "SVRS", "Others"]


def known_in_time(observations: pd.DataFrame) -> pd.DataFrame:
    """The observations before the cut, less those that came from a later census or survey.

    The file gives no survey dates, but lists each country's studies in order of time, and the
    dates of one study mostly share their fraction of a year. So a study is taken to be a run of
    rows with one source and one fraction, and is dropped if it, or one before it, passes the cut.
    """
    studies = observations[~observations["source"].isin(CONTINUOUS)]
    marks = studies[["area_id", "source"]].assign(fraction=(studies["year"] % 1).round(1))
    study = (marks != marks.shift()).any(axis="columns").cumsum()
    reached = studies["year"].groupby(study).transform("max").groupby(studies["area_id"]).cummax()
    return observations.drop(studies.index[reached >= CUT]).query("year < @CUT")


def predictions(posterior: WorldPosterior, truth: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        project(posterior.country(name), seed)
        .quantiles()
        .set_index("period_start")
        .loc[truth.index]
        .assign(truth=truth[name], area_id=name)
        for seed, name in enumerate(posterior.series.columns.intersection(truth.columns))
    )


def main() -> None:
    folder = draws_folder(__doc__)
    series, truth = revision(2008).loc[: CUT - 5], revision(2015).loc[CUT:]
    observations = read("tfr_observations_2015")
    in_time, by_date = known_in_time(observations), observations.query("year < @CUT")
    print(f"{len(by_date):,} observations are dated before {CUT}; {len(in_time):,} are kept.")
    revised = (series.iloc[-1] - revision(2015).loc[CUT - 5]).abs().mean()
    print(f"Between the two revisions, the last period before {CUT} moved by {revised:.3f}.")
    lately_observed = in_time.query("year >= @LATELY")["area_id"]
    for name, known, remark in (
        ("exact", None, "paper: 0.250, 74.0%, 86.7%"),
        ("uncertain", in_time, "paper: 0.242, 79.6%, 94.5%"),
        ("uncertain_by_date_alone", by_date, "later surveys left in"),
    ):
        posterior = world_posterior(f"to_{CUT}_{name}", series, known, folder)
        rows = predictions(posterior, truth)
        print(f"{name}: {accuracy(rows)} ({remark})")
        print(f"  mean signed error {(rows['q50'] - rows['truth']).mean():+.3f}")
        for observed, part in rows.groupby(rows["area_id"].isin(lately_observed)):
            which = "with" if observed else "without"
            print(f"  {which} a kept observation from {LATELY} on: {accuracy(part)}", flush=True)


if __name__ == "__main__":
    main()
