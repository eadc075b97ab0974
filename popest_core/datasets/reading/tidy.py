"""From records as the file has them to records in which no one is counted twice."""

import numpy as np
import pandas as pd

from popest_core.datasets.reading.age_groups import (
    SCHEDULE,
    finest_groups,
    join_infant_ages,
    number_groups,
)
from popest_core.datasets.reading.age_labels import ALL_AGES, UNKNOWN_AGE
from popest_core.datasets.reading.checks import check_ages, check_gaps, check_sexes, describe, where
from popest_core.datasets.reading.facets import BOTH, COUNTS, FEMALE, MALE, MEASURES, UNKNOWN_SEX
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.report import Report, amount
from popest_core.errors import InputError

_CELL = [*SCHEDULE, "lower", "upper"]
_AREA_YEAR = ["measure", "area_id", "year"]
# A larger share of unknown age or sex is not left out unasked.
_FEW_UNKNOWN = 0.02


def tidy(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    absent = records["value"].isna()
    missing, records = records[absent], records[~absent]
    if records.empty:
        raise InputError(f"{missing['source'].iloc[0]} has labels but no figures. Fill them in.")
    if len(missing):
        report.note(f"Figures empty or marked as missing: {len(missing):,}, from {where(missing)}.")
    records = join_infant_ages(_without_repeats(records, report))
    counted = records["measure"].isin([MEASURES.index(name) for name in COUNTS])
    rates, counts = records[~counted], records[counted]
    by_age = rates["lower"] >= 0
    rates = pd.concat([_finest(rates[by_age], layout, report), rates[rates["lower"] == ALL_AGES]])
    if counts.empty:
        return rates

    check_sexes(counts, report)
    known = _finest(_without_stray_singles(counts[counts["lower"] >= 0], report), layout, report)
    proved = check_ages(counts, known, report)
    totals = counts[counts["lower"] == ALL_AGES]
    # Events may come without ages; then their total is all there is.
    alone = ~totals["measure"].isin([MEASURES.index("population"), *known["measure"].unique()])
    _put_aside(totals[~alone], known, "A total of all ages, used only as a check", report)
    known = pd.concat([known, totals[alone].assign(lower=0.0, upper=np.inf)])
    known = check_gaps(known, missing, proved, layout.allow_gaps, report)
    counts = _by_sex(pd.concat([known, counts[counts["lower"] == UNKNOWN_AGE]]), report)
    return pd.concat([_settle_unknowns(counts, layout, report), rates])


def _put_aside(dropped: pd.DataFrame, kept: pd.DataFrame, reason: str, report: Report) -> None:
    """Report the rows from which nothing is kept."""
    for source, rows in dropped.groupby("source", observed=True)["row"]:
        used = kept.loc[kept["source"] == source, "row"]
        report.put_aside(str(source), rows[~rows.isin(used)], reason)


def _without_repeats(records: pd.DataFrame, report: Report) -> pd.DataFrame:
    cell = number_groups(records, _CELL)
    first = np.unique(cell, return_index=True)[1][cell]
    repeated = first != np.arange(len(records))
    values = records["value"].to_numpy()
    conflicts = np.flatnonzero(~np.isclose(values, values[first], rtol=1e-9, atol=0))
    if len(conflicts):
        one, other = records.iloc[[first[conflicts[0]]]], records.iloc[[conflicts[0]]]
        raise InputError(
            f"There are two figures for {describe(one)}: {amount(one['value'].iloc[0])} at "
            f"{where(one)} and {amount(other['value'].iloc[0])} at {where(other)}. Remove one, or "
            "say which area, year or sex tells them apart."
        )
    _put_aside(records[repeated], records[~repeated], "Repeats an earlier row exactly", report)
    return records[~repeated]


def _finest(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    if records.empty:
        return records
    keep = finest_groups(records, number_groups(records, SCHEDULE))
    widths = records["upper"] - records["lower"]
    lost = keep.mean() < 0.5 and widths[~keep].median() < widths[keep].median()
    if lost and "set_aside" not in layout.accept:
        broad = records[keep & (widths == widths[keep].max())]
        raise Question(
            f"Most of the figures would be set aside, because the group at {where(broad)} "
            f"({describe(broad)}) overlaps them. If its label means something else, say so.",
            {"Use the broad group, and set the others aside": {"accept": ("set_aside",)}},
        )
    reason = "An age group that overlaps the finer groups used"
    _put_aside(records[~keep], records[keep], reason, report)
    return records[keep]


def _without_stray_singles(counts: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Single ages given only for the young yield to their groups, if the two do not agree."""
    width = counts["upper"] - counts["lower"]
    singles = (width == 1) & (counts["measure"] == MEASURES.index("population"))
    if not 5 <= counts.loc[singles, "lower"].max() < 50 or singles.all():
        return counts
    options = [
        rows[finest_groups(rows, number_groups(rows, SCHEDULE))]
        for rows in (counts, counts[~singles])
    ]
    ages, sums = zip(
        *((width[rows.index].clip(upper=200).sum(), rows["value"].sum()) for rows in options),
        strict=True,
    )
    if ages[0] != ages[1] or np.isclose(sums[0], sums[1], rtol=1e-12):
        return counts
    _put_aside(
        counts[singles], counts[~singles], "Single ages that do not add up to their groups", report
    )
    return counts[~singles]


def _by_sex(counts: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop both sexes together where each is given; with one given, the other is the difference."""
    both = counts["sex"] == BOTH
    if both.all() or not both.any():
        return counts
    group = number_groups(counts, _AREA_YEAR)
    width = (np.minimum(counts["upper"], 200) - counts["lower"]).to_numpy()
    female, male, together = (
        np.bincount(group, width * (counts["sex"] == sex))[group] for sex in (FEMALE, MALE, BOTH)
    )
    spare = both & (np.minimum(female, male) >= together)
    _put_aside(counts[spare], counts[~spare], "Both sexes together, used only as a check", report)

    one_sex = (
        (np.minimum(female, male) == 0) & (np.maximum(female, male) == together) & (together > 0)
    )
    keys = [*_AREA_YEAR, "lower", "upper"]
    given = counts[one_sex & (counts["sex"] < BOTH)]
    pairs = given.merge(
        counts.loc[one_sex & both, [*keys, "value"]], on=keys, suffixes=("", "_both")
    )
    if len(pairs) and len(pairs) == len(given) and (pairs["value_both"] >= pairs["value"]).all():
        report.note("Only one sex is given beside the total, so the other is the difference.")
        other = pairs.assign(
            sex=FEMALE + MALE - pairs["sex"], value=pairs["value_both"] - pairs["value"]
        )
        return pd.concat([counts[~spare & ~(one_sex & both)], other.drop(columns="value_both")])
    return counts[~spare]


def _settle_unknowns(counts: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    prorate = layout.prorate
    unknown = {"age": counts["lower"] == UNKNOWN_AGE, "sex": counts["sex"] == UNKNOWN_SEX}
    for what, rows in unknown.items():
        for measure, values in counts[rows & (counts["value"] > 0)].groupby("measure"):
            name, report.has_unknowns = MEASURES[int(measure)], True
            areas = values[["area_id", "year"]].drop_duplicates()
            over = f", summed over {len(areas):,} areas and years," if len(areas) > 1 else ""
            fate = "spread over the others in proportion" if prorate else "left out"
            number = values["value"].sum()
            who = f"{amount(number)} {'people' if name == 'population' else name}"
            share = number / counts.loc[counts["measure"] == measure, "value"].sum()
            if share > _FEW_UNKNOWN and not prorate and "dropped" not in layout.accept:
                raise Question(
                    f"{who} ({share:.0%}), from {where(values)} on, are of unknown {what}. "
                    "What should be done with them?",
                    {
                        "Spread them over the others in proportion": {"prorate": True},
                        "Leave them out": {"accept": ("dropped",)},
                    },
                )
            report.warn(f"{who} of unknown {what}{over} are {fate}.")
    either = unknown["age"] | unknown["sex"]
    if not either.any():
        return counts
    if prorate:
        return _spread_ages(_spread_sexes(counts))
    _put_aside(counts[either], counts[~either], "Unknown age or sex", report)
    return counts[~either]


def _spread_sexes(counts: pd.DataFrame) -> pd.DataFrame:
    """Divide each age group's unknowns as its known people divide or, if it has none, as all do."""
    counts = counts.reset_index(drop=True)
    shares = []
    for keys in ([*_AREA_YEAR, "lower", "upper"], _AREA_YEAR):
        group = number_groups(counts, keys)
        female, male = (
            pd.Series(np.bincount(group, counts["value"] * (counts["sex"] == sex))[group])
            for sex in (FEMALE, MALE)
        )
        shares.append(female / (female + male))
    share, unknown = shares[0].fillna(shares[1]).fillna(0.5), counts["sex"] == UNKNOWN_SEX
    pieces = pd.concat(
        [
            counts[~unknown],
            counts.assign(sex=FEMALE, value=counts["value"] * share)[unknown],
            counts.assign(sex=MALE, value=counts["value"] * (1 - share))[unknown],
        ],
        ignore_index=True,
    )
    sums = pieces.groupby(_CELL, observed=True)["value"].transform("sum")
    return pieces.assign(value=sums).drop_duplicates(_CELL)


def _spread_ages(counts: pd.DataFrame) -> pd.DataFrame:
    schedule, known = number_groups(counts, SCHEDULE), counts["lower"] >= 0
    everyone, of_known_age = (np.bincount(schedule, counts["value"] * w) for w in (1, known))
    factor = np.divide(everyone, of_known_age, out=np.ones_like(everyone), where=of_known_age > 0)
    return counts.assign(value=counts["value"] * factor[schedule])[known]
