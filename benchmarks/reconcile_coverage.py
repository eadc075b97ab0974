"""Do the intervals hold the truth? The Sweden study of Borges's section 3.8, and one on Denmark.

    python -m benchmarks.reconcile_coverage [--replications 400] [--only sweden|denmark]

Each replication flaws the true counts with errors drawn from the priors, and reconciles them.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.reconcile_data import range_of
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.censuses import Censuses, read_censuses
from popest_core.methods.reconcile.coverage import census_prior
from popest_core.methods.reconcile.model import CohortModel, meld
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.priors import Prior, log_levels
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.suggestions import CENSUS_COVERAGE

# Equations 3.47 to 3.50.
COVERAGE = (Prior("beta", 10.8, 0.65), Prior("beta", 110.4, 9.9))
DEATH_COMPLETENESS = Prior("gamma", 162, 180)
BIRTH_COMPLETENESS = Prior("beta", 10.8, 0.65)

Study = Callable[[np.random.Generator], tuple[Censuses, Premodel]]


def _lognormal_range(prior: Prior) -> tuple[float, float]:
    """The range of the lognormal whose logarithm has the same mean and variance."""
    mean, variance = prior.log_moments
    return range_of(Prior("lognormal", mean, np.sqrt(variance)), 100)


# Like the dissertation, the analyst trusts the registers and has no separate estimate of the TFR.
_REGISTERS = {
    "death_completeness": range_of(DEATH_COMPLETENESS, 100),
    "birth_completeness": range_of(BIRTH_COMPLETENESS, 100),
    "death_reliability": 1,
    "tfr": (0.8, 3.5),
}


def sweden(random: np.random.Generator) -> tuple[Censuses, Premodel]:
    """The true censuses, and an analyst's premodel, by equations 3.41 to 3.50."""
    place = Place.of(load_bundled("sweden"))
    settings = ReconcileSettings(
        first_coverage=_lognormal_range(COVERAGE[0]),
        second_coverage=_lognormal_range(COVERAGE[1]),
        shared_errors=False,
        child_undercount=(0, 0),
        young_adult_undercount=(0, 0),
        old_age_overcount=(0, 0),
        age_group_error=0.5,
        migration_age_error=50,
        **_REGISTERS,
    )
    true = read_censuses(place, settings)
    counts = tuple(
        1.0 * random.poisson(people * random.beta(prior.a, prior.b, people.shape))
        for people, prior in zip(true.counts, COVERAGE, strict=True)
    )
    premodel = Premodel.of(place, settings, replace(true, counts=counts))
    flows = premodel.registers.flows
    counted = sum(c.sum() for c in counts) / sum(c.sum() for c in true.counts)
    deaths = counted * random.gamma(DEATH_COMPLETENESS.a, 1 / DEATH_COMPLETENESS.b)
    births = random.beta(BIRTH_COMPLETENESS.a, BIRTH_COMPLETENESS.b)
    flows = flows.assign(
        deaths=1.0 * random.poisson(flows["deaths"] * deaths),
        births=1.0 * random.poisson(flows["births"] * births),
        net_migrants=flows["net_migrants"] * random.gamma(10, 1 / 10, len(flows)),
    )
    registers = replace(premodel.registers, flows=flows)
    return true, _with_migration(
        replace(premodel, registers=registers), flows["net_migrants"].sum(), 0.25
    )


def denmark(random: np.random.Generator) -> tuple[Censuses, Premodel]:
    """Both sexes at three random dates, 7 to 12 years apart, with a census's default coverage."""
    place = Place.of(load_bundled("denmark"))
    gaps = random.integers(7, 13, 2)
    years = random.integers(1975, 2013 - gaps.sum()) + np.cumsum([0, *gaps])
    settings = ReconcileSettings(years=years.tolist(), **CENSUS_COVERAGE, **_REGISTERS)
    true = read_censuses(place, settings)
    counts = []
    for census, people in enumerate(true.counts):
        prior = census_prior(true, census, settings)
        # The prior holds the ratio of people to count, Poisson error included.
        ratio = prior.population(random.standard_normal(prior.size)) / people.ravel()
        counts.append(np.round(people / ratio.reshape(people.shape)))
    premodel = Premodel.of(place, settings, replace(true, counts=tuple(counts)))

    def flawed(name: str, prior: Prior, relative_to: np.ndarray) -> pd.DataFrame:
        rows = getattr(premodel.registers, name)
        levels = np.exp(log_levels((prior,) * 3, random.standard_normal(3), np)) * relative_to
        registered = np.interp(rows["year"] + 0.5, true.dates, levels)
        return rows.assign(**{name: 1.0 * random.poisson(rows[name] * registered)})

    old = [c[:, 12:].sum() / t[:, 12:].sum() for c, t in zip(counts, true.counts, strict=True)]
    registers = replace(
        premodel.registers,
        deaths=flawed("deaths", DEATH_COMPLETENESS, np.array(old)),
        births=flawed("births", BIRTH_COMPLETENESS, np.ones(3)),
    )
    span = range(years[0], years[-1])
    births, deaths = (place.dataset.rows(n, years=span)[n].sum() for n in ("births", "deaths"))
    migrants = true.counts[-1].sum() - true.counts[0].sum() - births + deaths
    doubt = 1.0
    error = random.normal(0, doubt) / 1000 * _person_years(true)
    return true, _with_migration(replace(premodel, registers=registers), migrants + error, doubt)


def _person_years(censuses: Censuses) -> float:
    return np.mean([counts.sum() for counts in censuses.counts]) * np.ptp(censuses.dates)


def _with_migration(premodel: Premodel, migrants: float, doubt: float) -> Premodel:
    """Ranges centred on these net migrants, with a standard deviation of `doubt` per 1,000."""
    net, reach = (
        1000 * migrants / _person_years(premodel.censuses),
        SCORE_90 * doubt / np.sqrt(2),
    )
    inward, outward = (2 * doubt + max(flow, 0) for flow in (net, -net))
    given = premodel.given.replace(
        in_migration=(inward - reach, inward + reach),
        out_migration=(outward - reach, outward + reach),
    )
    return replace(premodel, given=given)


def replicate(study: Study, seed: int) -> list[dict]:
    """One row for each mode: the shares of 80% intervals that hold the truth, and the errors."""
    true, premodel = study(np.random.default_rng(seed))
    model, rows = CohortModel.of(premodel), []
    true_counts = [
        np.add.reduceat(counts, np.arange(len(ages)), axis=1)
        for counts, ages in zip(true.counts, premodel.censuses.ages, strict=True)
    ]
    truth = np.concatenate([counts.ravel() for counts in true_counts])
    totals = np.array([counts.sum() for counts in true_counts])
    alone = np.exp(np.concatenate([prior.log_population().mean for prior in model.coverage]))
    for evidence in ("independent", "pooled"):
        melded = meld(model, premodel.settings.replace(evidence=evidence, seed=seed))
        people = Accounts.of(model, melded.scores).populations
        groups = np.hstack([draws.reshape(len(draws), -1) for draws in people])
        sums = np.column_stack([draws.sum(axis=(1, 2)) for draws in people])
        rows.append(
            {
                "evidence": evidence,
                "groups covered %": _covered(groups, truth),
                "totals covered %": _covered(sums, totals),
                "premodel error %": 100 * abs(alone - truth).sum() / truth.sum(),
                "postmodel error %": 100 * abs(np.median(groups, 0) - truth).sum() / truth.sum(),
                "effective draws": melded.effective_draws,
            }
        )
    return rows


def _covered(draws: np.ndarray, truth: np.ndarray) -> float:
    low, high = np.percentile(draws, [10, 90], axis=0)
    return 100 * float(np.mean((low <= truth) & (truth <= high)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=400)
    parser.add_argument("--only", choices=["sweden", "denmark"])
    options = parser.parse_args()
    for study in (sweden, denmark):
        if options.only in (None, study.__name__):
            runs = pd.DataFrame(
                row for seed in range(options.replications) for row in replicate(study, seed)
            )
            by_mode = runs.groupby("evidence")
            summary = by_mode.mean().assign(
                **{
                    "effective draws": by_mode["effective draws"].min(),
                    "s.e. of totals": by_mode["totals covered %"].sem(),
                }
            )
            summary = summary.rename(columns={"effective draws": "fewest effective draws"})
            print(f"\n{study.__name__.title()}, {options.replications} replications")
            print(summary.T.round(2).to_string())


if __name__ == "__main__":
    main()
