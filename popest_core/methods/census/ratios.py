"""Age ratios, sex ratios and the United Nations age-sex accuracy index.

Counts have one row per population and one column per closed age group.
"""

import numpy as np

from popest_core.arrays import Floats
from popest_core.methods.census.chance import Score, chance_levels

SEX_RATIO_WEIGHT = 3


def age_ratios(counts: Floats, variances: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """Each inner group per 100 expected from its two neighbours, and its standard error.

    With equal groups the expectation is the neighbours' mean; otherwise it is read off the
    straight line between their counts per year of age.
    """
    neighbours = _neighbour_weights(edges)
    expected, own = counts @ neighbours, counts[..., 1:-1]
    ratios = own / expected
    spread = np.sqrt(variances[..., 1:-1] + ratios**2 * (variances @ neighbours**2)) / expected
    return 100 * ratios, 100 * spread


def sex_ratios(
    men: Floats, women: Floats, male_variances: Floats, female_variances: Floats
) -> tuple[Floats, Floats]:
    """Men per 100 women, and its standard error."""
    ratios = men / women
    return 100 * ratios, 100 * np.sqrt(male_variances + ratios**2 * female_variances) / women


def age_ratio_score(counts: Floats, variances: Floats) -> Score:
    """The mean distance of five-year groups' age ratios from 100."""
    return _score(*_age_terms(counts, variances), _age_weights(counts.shape[-1]))


def sex_ratio_score(
    men: Floats, women: Floats, male_variances: Floats, female_variances: Floats
) -> Score:
    """The mean change in the sex ratio from one five-year group to the next."""
    terms = _sex_terms(men, women, male_variances, female_variances)
    return _score(*terms, _sex_weights(men.shape[-1]))


def age_sex_accuracy(
    men: Floats, women: Floats, male_variances: Floats, female_variances: Floats
) -> Score:
    """Three times the sex-ratio score, plus the age-ratio score of each sex."""
    terms = [
        SEX_RATIO_WEIGHT * np.array(_sex_terms(men, women, male_variances, female_variances)),
        np.array(_age_terms(men, male_variances)),
        np.array(_age_terms(women, female_variances)),
    ]
    groups = men.shape[-1]
    weights = np.hstack([_sex_weights(groups), np.kron(np.eye(2), _age_weights(groups))])
    errors, spreads = np.concatenate(terms, axis=-1)
    return _score(errors, spreads, weights)


def small_population_allowance(total: Floats) -> Floats:
    """What the United Nations (1955) lets a population under one million take off its index."""
    return np.maximum(3500 / np.sqrt(total) - 3.5, 0)


def _score(errors: Floats, spreads: Floats, weights: Floats) -> Score:
    return Score(np.abs(errors).sum(axis=-1), *chance_levels(spreads, weights))


def _age_terms(counts: Floats, variances: Floats) -> tuple[Floats, Floats]:
    ratios, spreads = age_ratios(counts, variances, np.arange(counts.shape[-1] + 1.0))
    return (ratios - 100) / ratios.shape[-1], spreads / ratios.shape[-1]


def _sex_terms(*counts_and_variances: Floats) -> tuple[Floats, Floats]:
    ratios, spreads = sex_ratios(*counts_and_variances)
    steps = ratios.shape[-1] - 1
    return np.diff(ratios) / steps, np.hypot(spreads[..., 1:], spreads[..., :-1]) / steps


def _neighbour_weights(edges: Floats) -> Floats:
    """By group and inner group: the weights that give the latter's expected count."""
    widths, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    older = (middles[1:-1] - middles[:-2]) / (middles[2:] - middles[:-2])
    per_year = np.diag(1 / widths)
    return (per_year[:, :-2] * (1 - older) + per_year[:, 2:] * older) * widths[1:-1]


def _age_weights(groups: int) -> Floats:
    return np.eye(groups)[:, 1:-1] - _neighbour_weights(np.arange(groups + 1.0))


def _sex_weights(groups: int) -> Floats:
    """Men's groups, then women's."""
    return np.vstack([np.diff(np.eye(groups)), -np.diff(np.eye(groups))])
