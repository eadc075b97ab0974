"""Where the censuses disagree with one another, before any melding."""

import numpy as np
import pandas as pd
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.demography.ages import age_labels
from popest_core.methods.reconcile.model import CohortModel

# A gap beyond this many standard deviations has a prior probability of 1%.
CONFLICT_SCORE = 2.58


def disagreements(model: CohortModel, projected: Floats) -> pd.DataFrame:
    """Each later census against premodel draws (rows) of the projected log populations.

    `score` is the gap in standard deviations of what the priors allow. If more surprising, it is
    that of the `unexplained` gap, which remains once the other cohorts' gaps are known.
    """
    censuses, counted = model.censuses, [prior.log_population() for prior in model.coverage[1:]]
    gap = np.concatenate([census.mean for census in counted]) - projected.mean(axis=0)
    covariance = np.cov(projected.T) + linalg.block_diag(*(census.covariance for census in counted))
    precision = np.linalg.inv(covariance)
    unexplained = precision @ gap / np.diag(precision)
    alone = abs(gap) / np.sqrt(np.diag(covariance))
    given_others = abs(unexplained) * np.sqrt(np.diag(precision))
    rows = [
        (year, sex, age, label)
        for census, year in list(enumerate(censuses.years))[1:]
        for sex in censuses.sexes
        for age, label in zip(
            censuses.ages[census], age_labels(censuses.edges(census)), strict=True
        )
    ]
    table = pd.DataFrame(rows, columns=["year", "sex", "age", "ages"]).astype({"age": int})
    score = np.maximum(alone, given_others)
    return table.assign(
        counted=np.concatenate([counts.ravel() for counts in censuses.counts[1:]]),
        projected=np.exp(np.median(projected, axis=0)),
        gap_percent=100 * np.expm1(gap),
        unexplained_percent=100 * np.expm1(unexplained),
        score=score,
        conflict=score > CONFLICT_SCORE,
    )


def cross_projections(model: CohortModel) -> pd.DataFrame:
    """Borges's figure 5.1: each census as counted, carried forward and back by median flows."""
    censuses, groups = model.censuses, model.censuses.cohorts.groups
    median = np.zeros(model.size)
    growth = [np.exp(step.gain - step.hazard) for step in model.steps(median)]
    tables = []
    for source, counts in enumerate(censuses.counts):
        people = counts.ravel() @ model.shares[source]
        later = model.carry(source, counts.ravel() + 1e-9, median)
        sizes = {census: step.end @ groups[census] for census, step in enumerate(later, source + 1)}
        sizes[source] = counts.ravel()
        # The open group does not tell how its members were spread when they were younger.
        is_open = groups[source] @ np.tile(
            censuses.ages[source] == censuses.ages[source][-1], len(counts)
        )
        people = people * (1 - is_open)
        for census in reversed(range(source)):
            people = people / np.where(is_open, 1, growth[census])
            sizes[census] = np.where(is_open @ groups[census], np.nan, people @ groups[census])
        tables += [
            pd.DataFrame(
                {
                    "year": censuses.years[census],
                    "sex": np.repeat(censuses.sexes, len(censuses.ages[census])),
                    "age": np.tile(censuses.ages[census], len(counts)).astype(int),
                    "from_census": censuses.years[source],
                    "population": size,
                }
            )
            for census, size in sorted(sizes.items())
        ]
    return pd.concat(tables, ignore_index=True).dropna()
