"""Age ratios, sex ratios and the United Nations age-sex accuracy index.

Counts have one row per population and one column per closed age group.
"""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.demography.ages import age_labels, common_edges
from popest_core.methods.census.chance import Z_95, Score, chance_levels, count_variance
from popest_core.methods.census.sexes import grouped_by_sex, totals_by_sex

SEX_RATIO_WEIGHT = 3
# The population at which `small_population_allowance` falls to nothing.
ALLOWANCE_BELOW = 1_000_000
_COLUMNS = ["ratio", "sex", "age", "ages", "middle_age", "value", "chance_margin"]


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


def ratio_profile(rows: pd.DataFrame, share_rounding: float = 0.0) -> pd.DataFrame:
    """The age and sex ratios of one area and year, wherever they are defined.

    Chance and rounding alone take a ratio beyond its `chance_margin` one time in twenty.
    """
    edges = _round_edges(rows)
    if len(edges) < 2:
        return pd.DataFrame(columns=_COLUMNS)
    grouped = grouped_by_sex(rows, "population", edges).droplevel(["area_id", "year"])
    totals = totals_by_sex(rows, "population", share_rounding).droplevel(["area_id", "year"])
    counts = {str(sex): values.to_numpy() for sex, values in grouped.iterrows()}
    variances = {
        sex: count_variance(values, totals.at[sex, "rounding_step"])
        for sex, values in counts.items()
    }
    groups = pd.DataFrame(
        {
            "age": grouped.columns,
            "ages": age_labels(edges),
            "middle_age": edges[:-1] + np.diff(edges) / 2,
        }
    )

    def part(ratio: str, sex: str, at: pd.DataFrame, found: tuple[Floats, Floats]) -> pd.DataFrame:
        margin = Z_95 * found[1]
        return at.assign(ratio=ratio, sex=sex, value=found[0], chance_margin=margin)

    with np.errstate(divide="ignore", invalid="ignore"):
        parts = [
            part("age", sex, groups[1:-1], age_ratios(counts[sex], variances[sex], edges))
            for sex in counts
        ]
        if {"male", "female"} <= set(counts):
            found = sex_ratios(
                *(of[sex] for of in (counts, variances) for sex in ("male", "female"))
            )
            parts.append(part("sex", "both", groups, found))
    table = pd.concat(parts)[_COLUMNS]
    return table[np.isfinite(table["value"])].reset_index(drop=True)


def _round_edges(rows: pd.DataFrame) -> Floats:
    """The edges of closed groups of five years, or as near to that as the rows allow."""
    edges = common_edges(rows)
    edges = edges[np.isfinite(edges)]
    return edges[edges % 5 == 0]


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
