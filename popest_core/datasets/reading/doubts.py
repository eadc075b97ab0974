"""The questions that only the finished tables raise: who is missing, and in what unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.matching import country_in
from popest_core.datasets.reading.facets import COUNTS, MEASURES
from popest_core.datasets.reading.headings import HEADING
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.pipeline import Reading
from popest_core.datasets.reading.report import Report, Unread, amount, quoted

# Most areas with fewer people than this, in figures with decimals, are really in thousands.
_SMALL = 200_000
# No country has this many thousands.
_MOST_THOUSANDS = 2_000_000


def raise_doubts(
    readings: Sequence[Reading],
    countries: Sequence[str | None],
    tables: Mapping[str, pd.DataFrame],
    layout: Layout,
    report: Report,
) -> None:
    """`countries` holds the one that each file's title names. `layout` is what they share."""
    counts = next((tables[name] for name in COUNTS if name in tables), None)
    serious = [check for check in report.checks if check.serious]
    failed = max(serious, key=lambda check: abs(check.excess), default=None)
    evidence = report.shortfall or (failed.example if failed else "")
    for reading in readings:
        if reading.unread and counts is not None:
            _ask_about_columns(reading, counts, evidence, layout, report)
    if failed and "totals" not in layout.accept:
        raise Question(
            f"The file's own totals disagree with what was read. For {failed.example}. A row or "
            "column may be missing or misread: compare the roles with the file, or correct it.",
            {"Go on with the parts, and keep a warning": {"accept": ("totals",)}},
        )
    for reading, country in zip(readings, countries, strict=True):
        _ask_about_thousands(reading, country)


def _ask_about_columns(
    reading: Reading, counts: pd.DataFrame, evidence: str, layout: Layout, report: Report
) -> None:
    """Columns that were not understood may hold the people whom the table lacks."""
    lacking = _lacking(counts)
    if not lacking and {"female", "male"} <= set(counts["sex"].unique()):
        # The ages that one sex lacks.
        apart = (counts[counts["sex"] == sex].assign(sex="both") for sex in ("female", "male"))
        lacking = [label for own in apart for label in _lacking(own)]
    excess = max((check.excess for check in report.checks if check.serious), default=0)
    # A gap is counted again in each total that has it.
    fitting = [each for each in reading.unread if 0.9 * each.total < excess < 4.1 * each.total]
    if not lacking and not fitting:
        return
    unread = max(fitting or reading.unread, key=lambda each: each.total)
    text = f"In {reading.file.name}, the figures under {quoted(unread.headers)} are not understood"
    gap = f" For {evidence}." if evidence else ""
    if "dropped" in layout.accept:
        report.warn(f"{text} and are left out.{gap}")
        return
    answers: dict[str, Mapping[str, Any]] = {
        f"'{unread.words}' means {meaning}": _read_as(unread, meaning)
        for meaning in lacking or ("unknown age", "unknown sex")
    }
    raise Question(
        f"{text}, and people would be dropped with them.{gap} What are they?",
        answers | {"Leave them out": {"accept": ("dropped", "totals")}},
        reading.file.name,
    )


def _lacking(counts: pd.DataFrame) -> list[str]:
    """Labels for the sex or the ages that the table has no figures for."""
    sexes = set(counts["sex"].unique())
    lacking = list({"female", "male"} - sexes) if len(sexes) == 1 and "both" not in sexes else []
    groups = counts[["age", "age_span"]].drop_duplicates().astype(float).sort_values("age")
    ends = (groups["age"] + groups["age_span"].fillna(np.inf)).cummax().to_numpy()
    # Births, and children beside women of 15 to 49, are complete as they are.
    if "births" in counts or (ends[-1] == 50 and 15 in set(groups["age"]) and 15 not in ends):
        return []
    gaps = zip([0, *ends], groups["age"], strict=False)
    lacking += [f"ages {start:g}-{end - 1:g}" for start, end in gaps if start < end]
    return lacking + [f"ages {ends[-1]:g}+"] * bool(np.isfinite(ends[-1]))


def _read_as(unread: Unread, meaning: str) -> dict[str, Any]:
    if unread.alone:
        return {"labels": {HEADING: {unread.words: meaning}}}
    headers = unread.headers.items()
    return {"headings": {heading: f"{said} {meaning}".strip() for heading, said in headers}}


def _ask_about_thousands(reading: Reading, country: str | None) -> None:
    records = reading.records
    if reading.layout.scale or (records["scale"] != 1).any():
        return
    people = (records["measure"] == MEASURES.index("population")) & (records["lower"] >= 0)
    rows = records.loc[people & (records["value"] > 0), ["area_id", "year", "sex", "value"]]
    if rows.empty:
        return
    sample = rows["value"].to_numpy()[:: len(rows) // 5000 + 1]
    # Thousands are printed to the person at most; a model's estimates have more decimals.
    decimals = (sample % 1 > 0).mean() > 0.6 and np.allclose(sample, sample.round(3), 0, 1e-7)
    if not decimals and len(reading.areas) > 300:
        return
    by_sex = rows.groupby(["area_id", "year", "sex"], observed=True)["value"].sum().unstack()
    totals = np.fmax(by_sex.max(axis=1), by_sex.reindex(columns=[0, 1]).sum(axis=1))
    if decimals and totals.median() < _SMALL:
        why = f"They have decimals, and a typical area adds up to only {amount(totals.median())}"
    elif not (why := _beside_the_uns(reading, country, totals)):
        return
    raise Question(
        f"The figures in {reading.file.name} look like thousands, but it does not say so. {why}. "
        "What is their unit?",
        {"Thousands": {"scale": 1e3}, "People": {"scale": 1.0}, "Millions": {"scale": 1e6}},
        reading.file.name,
    )


def _beside_the_uns(reading: Reading, country: str | None, totals: pd.Series) -> str:
    """The evidence, if the largest area is a country with a thousandth of its population."""
    area, year = totals.idxmax()
    if totals.max() > _MOST_THOUSANDS:
        return ""
    name = reading.areas.set_index("area_id").at[area, "area_name"]
    country = country_in([str(name)]) or country
    if country is None or country not in (world := load_bundled("world")).areas:
        return ""
    known = world.rows("population", [country]).groupby("year")["population"].sum()
    if known.empty:
        return ""
    expected = float(np.interp(year, known.index, known))
    if not 750 < expected / totals.max() < 1350:
        return ""
    return (
        f"{world.areas.name(country)} adds up to {amount(totals.max())} in {year:.0f}, where the "
        f"UN has {amount(expected)}"
    )
