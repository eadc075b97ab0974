"""Checking what was read against the file's own totals, and for gaps in the ages."""

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.reading.age_groups import SCHEDULE, number_groups
from popest_core.datasets.reading.age_labels import ALL_AGES, UNKNOWN_AGE
from popest_core.datasets.reading.facets import BOTH, FEMALE, MALE, MEASURES, UNKNOWN_SEX
from popest_core.datasets.reading.grid import column_letter
from popest_core.datasets.reading.labels import SEXES
from popest_core.datasets.reading.layout import Question
from popest_core.datasets.reading.report import Check, Report, amount
from popest_core.demography.ages import age_label

# Beyond every age, so that a schedule's number and an age make one sort key.
_STRIDE = 1000
# Offices round or perturb each figure by a few people, which a total may differ by unasked.
_NOISE, _SLIGHT = 5, 0.001


def where(records: pd.DataFrame) -> str:
    """The cell of the first record."""
    first = records.iloc[0]
    return f"{first['source']}, row {first['row'] + 1}, column {column_letter(first['column'])}"


def describe(records: pd.DataFrame, age: bool = True) -> str:
    """What the first record is the figure of."""
    first = records.iloc[0]
    ages = {ALL_AGES: "all ages", UNKNOWN_AGE: "unknown age"}.get(first["lower"])
    sex = SEXES[int(first["sex"])].replace("both", "both sexes")
    parts = [first["area_id"], f"{first['year']:.0f}", sex]
    if age:
        parts.append(ages or f"age {age_label(first['lower'], first['upper'])}")
    return ", ".join(filter(None, parts))


def check_sexes(counts: pd.DataFrame, report: Report) -> None:
    both = (counts["sex"] == BOTH).to_numpy()
    if both.all() or not both.any():
        return
    cell = number_groups(counts, ["measure", "area_id", "year", "lower", "upper"])
    has_each = np.bincount(cell, counts["sex"].isin([FEMALE, MALE]))[cell] == 2
    sums = np.bincount(cell, counts["value"] * ~both)[cell]
    _compare("Both sexes", counts[both & has_each], sums[both & has_each], 2, report)


def check_ages(counts: pd.DataFrame, known: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Compare totals and broad groups with the groups used. Returns the totals that agree."""
    is_part = counts.index.isin(known.index)
    if is_part.all() or not is_part.any():
        return counts[:0]
    schedule = number_groups(counts, SCHEDULE)
    lower, values = counts["lower"].to_numpy(), counts["value"].to_numpy()
    upper = np.minimum(counts["upper"].to_numpy(), _STRIDE - 1)

    pieces = np.bincount(schedule, is_part)[schedule]
    sums = np.bincount(schedule, values * (is_part | (lower == UNKNOWN_AGE)))[schedule]
    # A population given for only some ages is bound to fall short of its total.
    partial = np.bincount(schedule, is_part * (upper - lower))[schedule] < _STRIDE - 1
    partial &= (counts["measure"] == MEASURES.index("population")).to_numpy() & (sums < values)
    totals = (lower == ALL_AGES) & (pieces > 0) & ~partial
    short = (lower == ALL_AGES) & (pieces > 0) & partial & (sums < (1 - _SLIGHT) * values)
    if short.any():
        report.shortfall = _example(counts[short], sums[short], 0)
    agree = _compare("All ages", counts[totals], sums[totals], pieces[totals], report)

    starts = (schedule * _STRIDE + lower)[is_part]
    order = np.argsort(starts)
    broad = ~is_part & (lower >= 0)
    first, end = (
        np.searchsorted(starts[order], (schedule * _STRIDE + x)[broad]) for x in (lower, upper)
    )

    def within(amounts: Floats) -> Floats:
        running = np.append(0, np.cumsum(amounts[is_part][order]))
        return running[end] - running[first]

    aligned = np.isin((schedule * _STRIDE + lower)[broad], starts)
    aligned &= within(upper - lower) == (upper - lower)[broad]
    _compare(
        "Age groups",
        counts[broad][aligned],
        within(values)[aligned],
        (end - first)[aligned],
        report,
    )
    return counts[totals][agree]


def _compare(
    what: str, totals: pd.DataFrame, sums: Floats, pieces: np.ndarray | int, report: Report
) -> np.ndarray:
    """Which totals equal their sums, allowing for the rounding of each piece."""
    stated = totals["value"].to_numpy()
    gaps = np.abs(stated - sums)
    agree = gaps <= 0.5 * (pieces + 1) * totals["scale"].to_numpy() + 1e-9 * stated
    if not len(totals):
        return agree
    worst = int(np.where(agree, -1, gaps).argmax()) if not agree.all() else int(stated.argmax())
    example = _example(totals, sums, worst)
    step = np.gcd.reduce(np.append(stated, sums).astype(np.int64)) if len(stated) > 3 else 1
    noise = max(_NOISE, min(step, 100)) * np.sqrt(pieces + 1)
    serious = bool((~agree & (gaps > np.maximum(noise, _SLIGHT * stated))).any())
    excess = float((stated - sums)[~agree].sum())
    differing, rounded = int((~agree).sum()), bool((agree | (gaps <= noise)).all())
    report.checks.append(Check(what, len(totals), differing, example, serious, excess, rounded))
    text = (
        f"{differing:,} of the file's {len(totals):,} totals of {what.lower()} differ from the "
        "sum of their parts, which are used"
    )
    if not rounded:
        report.warn(f"{text}. The largest difference is for {example}.")
    elif differing:
        report.note(f"{text}, by {amount(gaps[worst])} at most. Rounding explains that.")
    return agree


def _example(totals: pd.DataFrame, sums: Floats, at: int) -> str:
    total = totals.iloc[[at]]
    return (
        f"{describe(total)}: the file says {amount(total['value'].iloc[0])} at {where(total)}, "
        f"and its parts add up to {amount(sums[at])}"
    )


def check_gaps(
    known: pd.DataFrame, missing: pd.DataFrame, proved: pd.DataFrame, allowed: bool, report: Report
) -> pd.DataFrame:
    """Fill the gaps that a total shows to be zeros, and warn of the others or ask about them."""
    schedule = number_groups(known, SCHEDULE)
    order = np.lexsort((known["lower"], schedule))
    known, schedule = known.iloc[order], schedule[order]
    lower, upper = known["lower"].to_numpy(), known["upper"].to_numpy()
    ends = np.append(schedule[1:] != schedule[:-1], True)
    starts = np.roll(ends, 1)
    before = np.where(starts, 0, np.roll(upper, 1))
    from_birth = np.bincount(schedule, lower == 0)[schedule] > 0

    def among(others: pd.DataFrame) -> np.ndarray:
        if others.empty:
            return np.zeros(len(known), dtype=bool)
        index = pd.MultiIndex.from_frame
        return index(known[SCHEDULE]).isin(index(others[SCHEDULE]))

    measure = known["measure"].to_numpy()
    of_births = measure == MEASURES.index("births")
    sexed = (known["sex"] != UNKNOWN_SEX).to_numpy(copy=True)
    if (both := (known["sex"] == BOTH).to_numpy()).any() and not both.all():
        # Beside each sex, both together are only a check, in which a gap loses no one.
        group = number_groups(known, SCHEDULE[:-1])
        female, male = (np.bincount(group, known["sex"] == sex)[group] for sex in (FEMALE, MALE))
        sexed &= ~both | (np.minimum(female, male) < np.bincount(group, both)[group])
    is_gap = (lower > before) & ~(starts & of_births) & sexed
    unclosed = ends & np.isfinite(upper) & from_birth & ~of_births & (upper > 5) & sexed
    if not is_gap.any() and not unclosed.any():
        return known
    is_zero = among(proved)
    gaps = known.assign(lower=before, upper=lower, value=0.0)
    if (unclosed & ~is_zero).any():
        last = known[unclosed & ~is_zero]
        report.warn(
            f"The ages of {describe(last, age=False)} end at {last['upper'].iloc[0] - 1:g} "
            f"({where(last)}) with no open group, so older people are not in the data."
        )
    # Children under 5 beside women of 15 to 49 are all that the fertility methods ask for.
    women_only = (lower == 15) & (known["sex"] == FEMALE).to_numpy() & (before <= 5)
    unexplained = (
        is_gap & ~is_zero & ~(women_only & (np.bincount(schedule, upper > 50)[schedule] == 0))
    )
    if unexplained.any():
        first = gaps[unexplained & ~starts] if (unexplained & ~starts).any() else gaps[unexplained]
        others = f" It is one of {unexplained.sum():,} gaps." * int(unexplained.sum() > 1)
        text = f"There is no figure for {describe(first)}, before {where(first)}.{others}"
        # A population that runs from birth has lost a row, unless the file says it is missing.
        lost = (
            unexplained & from_birth & (measure == MEASURES.index("population")) & ~among(missing)
        )
        if not allowed and lost.any() and known["area_id"].isin(known["area_id"][lost]).all():
            raise Question(
                f"{text} Add what is missing, or go on without it.",
                {"Go on with the gap": {"allow_gaps": True}},
            )
        report.warn(f"{text} Methods that need those ages will say so.")
    zeros = _pieces(gaps[is_gap & is_zero], known)
    return pd.concat([known, zeros]) if len(zeros) else known


def _pieces(gaps: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Gaps cut at the ages at which the table's other groups start."""
    edges = np.union1d(known["lower"], known["upper"])
    first, end = (np.searchsorted(edges, gaps[limit]) for limit in ("lower", "upper"))
    owner = np.repeat(np.arange(len(gaps)), end - first)
    edge = first[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)
    return gaps.iloc[owner].assign(lower=edges[edge], upper=edges[edge + 1])
