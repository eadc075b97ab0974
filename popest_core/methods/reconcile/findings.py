"""What the data taught: the ages missed, the better census, and how much rests on the priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import linalg

from popest_core.arrays import Floats
from popest_core.demography.ages import Sex, age_label
from popest_core.demography.sexes import PEOPLE
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.settings import ReconcileSettings

# A group is named if melding moves it, beside its census, by this share of its prior standard
# deviation and by this many points.
_LEAST_SCORE, _LEAST_POINTS = 0.6, 1.5
_GROUPS_NAMED = 3
_LIKELY = 0.8
_NUDGE = 1e-4


@dataclass(frozen=True)
class Finding:
    topic: str
    # Whether the data say anything on it.
    learned: bool
    text: str


@dataclass(frozen=True)
class PriorShares:
    """How far a figure moves when the coverage ranges move by one point: 1 means all the way."""

    # The last census's undercount, when every range moves.
    level: float
    # The change since the census before it, when the last one's range moves alone.
    change: float

    @property
    def in_brief(self) -> str:
        return f"{_part(self.level).capitalize()} of the undercount's level comes from the prior."

    def __str__(self) -> str:
        level, change = _part(self.level).capitalize(), _part(self.change)
        return (
            f"{level} of the undercount's level comes from the prior, that is, from the "
            "coverage ranges: censuses cannot reveal people whom they all miss. Of its change "
            f"between the last two censuses, {change} comes from the prior."
        )


def ages_missed(
    censuses: Censuses, sexes: Sequence[Sex], before: Sequence[Floats], after: Sequence[Floats]
) -> Finding:
    """From each census's draws of the population, by sex and age, before and after melding."""
    found = []
    for census, year in enumerate(censuses.years):
        counts, stages = censuses.counts[census], (before[census], after[census])
        prior, melded = (_beside_the_census(counts, people) for people in stages)
        shift = melded.mean(axis=0) - prior.mean(axis=0)
        moved = abs(shift) > np.maximum(_LEAST_SCORE * prior.std(axis=0), _LEAST_POINTS)
        for sex in sexes:
            row = censuses.sexes.index(sex)
            signs = np.sign(shift[row]) * moved[row]
            for sign, run in groupby(range(len(signs)), signs.__getitem__):
                if not sign:
                    continue
                groups = list(run)
                was, now = (
                    100 * (1 - counts[row, groups].sum() / np.median(p[:, row, groups].sum(axis=1)))
                    for p in stages
                )
                ages = age_label(*censuses.edges(census)[[groups[0], groups[-1] + 1]])
                size = f"{now:.1f}% missed" if now >= 0 else f"{-now:.1f}% overcounted"
                text = f"{PEOPLE[sex]} aged {ages} in {year}, {size} (prior: {was:z.1f}% missed)"
                people = abs(shift[row, groups]) @ censuses.likely_counts[census][row, groups]
                found.append((people, text))
    if not found:
        return Finding("Ages missed", False, "No age group stands out from its prior.")
    named = [text for _, text in sorted(found, reverse=True)[:_GROUPS_NAMED]]
    return Finding("Ages missed", True, f"The data say most about {'; '.join(named)}.")


def better_census(censuses: Censuses, sexes: Sequence[Sex], after: Sequence[Floats]) -> Finding:
    """Of the last two."""
    rows = [censuses.sexes.index(sex) for sex in sexes]
    earlier, later = (
        1 - counts[rows].sum() / people[:, rows].sum(axis=(1, 2))
        for counts, people in zip(censuses.counts[-2:], after[-2:], strict=True)
    )
    chance = float(np.mean(later < earlier))
    fuller, other = censuses.years[-2:][:: -1 if chance > 0.5 else 1]
    chance = min(max(chance, 1 - chance), 0.99)
    if chance < _LIKELY:
        text = f"The data cannot tell which census was fuller: the chance that it was {fuller}"
        return Finding("Fuller census", False, f"{text} rather than {other} is {chance:.0%}.")
    points = 100 * abs(np.median(later - earlier))
    text = f"{fuller} counted a larger share of the people than {other}, by about {points:.1f} "
    return Finding("Fuller census", True, f"{text}points (probability {chance:.0%}).")


def prior_shares(
    model: CohortModel, settings: ReconcileSettings, scores: Floats, after: Sequence[Floats]
) -> PriorShares:
    """From the melded draws alone.

    The slope of a figure's mean is its covariance with the slope of the log density.
    """
    counted = [prior.log_population() for prior in model.coverage[1:]]
    powers = 1 - np.array(settings.pooling_weights or (0, 0))
    pairs = zip(counted, powers, strict=False)
    whitener = linalg.block_diag(*(census.whitener * np.sqrt(power) for census, power in pairs))
    outputs = np.log(np.hstack([people.reshape(len(people), -1) for people in after[1:]]))
    misfit = (outputs - outputs.mean(axis=0)) @ whitener
    earlier, last = (np.log(people.sum(axis=(1, 2))) for people in after[-2:])

    def slope(figure: Floats, gap: Floats) -> float:
        """When the censuses rise by `gap` above the projection."""
        return float(np.mean((figure - figure.mean()) * (misfit @ (gap @ whitener))))

    carried, size = _carried(model, scores.mean(axis=0)), len(counted[-1].mean)
    level = np.average(carried[-size:], weights=after[-1].mean(axis=0).ravel())
    change = slope(last - earlier, np.repeat([0.0, 1.0], [len(carried) - size, size]))
    return PriorShares(*np.clip([level + slope(last, 1 - carried), change], 0, 1).tolist())


def _part(share: float) -> str:
    percent = _roughly(share)
    return {"100%": "nearly all", "0%": "hardly any"}.get(percent, f"about {percent}")


def _roughly(share: float) -> str:
    return f"{10 * round(10 * share)}%"


def _carried(model: CohortModel, scores: Floats) -> Floats:
    """How each later group follows the first census: fully, unless a register fixes its births."""
    first = model.coverage[0].population(model.parts(scores)[0])
    steps = model.carry(0, np.outer([1, 1 + _NUDGE], first), np.tile(scores, (2, 1)))
    pairs = zip(steps, model.censuses.cohorts.groups[1:], strict=True)
    usual, nudged = np.log(np.hstack([step.end @ groups for step, groups in pairs]))
    return (nudged - usual) / _NUDGE


def _beside_the_census(counts: Floats, people: Floats) -> Floats:
    """Each group's undercount less that of its whole census, in points."""
    return 100 * (counts.sum() / people.sum(axis=(1, 2), keepdims=True) - counts / people)
