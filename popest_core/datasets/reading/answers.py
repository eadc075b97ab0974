"""A census's answers on children, mothers and migration, from their headings to their tables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import UNKNOWN_AGE
from popest_core.datasets.reading.checks import check_ages, check_sexes, where
from popest_core.datasets.reading.facets import ANSWERS, MEASURES, UNKNOWN_SEX
from popest_core.datasets.reading.labels import Label, parse_label
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.report import Report
from popest_core.datasets.tables import SCHEMAS, describe_row
from popest_core.errors import InputError

# In order: the first that matches a heading's words names its measure.
_HEADINGS = {
    "children_surviving": "children (?:ever born )?(?:surviving|still alive|alive|living)"
    "|(?:surviving|living) children|(?:filhos|hijos) (?:sobreviv\\w+|vivos)|enfants survivants",
    "children_dead": "children (?:dead|who (?:have )?died)|dead children|filhos falecidos"
    "|hijos fallecidos|enfants decedes",
    "children_ever_born": "(?:children )?ever born(?: alive)?|ceb|filhos (?:tidos )?nascidos vivos"
    "|filhos tidos|hijos (?:tenidos|nacidos vivos)|enfants nes vivants",
    "mother_alive": "mothers? (?:alive|living)|mae viva|madre viva|mere (?:en vie|vivante)",
    "mother_dead": "mothers? (?:dead|deceased)|mae falecida|madre fallecida|mere decedee",
    "respondents": "respondents|respondentes|informantes|repondants",
    "net_migrants": "net (?:number of )?migrants",
    "immigrants": "in ?migrants|immigrants|imigrantes|inmigrantes",
    "emigrants": "out ?migrants|emigrants|emigrantes",
    "year_span": "year span",
}
_LAST_YEAR = re.compile(r"\b(?:last|past|ultimos?|derniers?) (?:12 |twelve )?(?:year|ano|m\w+s)\b")
# A measure is read only beside one of these: "Immigrants" alone may as well be a population.
_ONLY_WITH = {
    "children_surviving": {"children_ever_born"},
    "children_dead": {"children_ever_born"},
    "respondents": {"mother_alive", "mother_dead"},
    "mother_dead": {"respondents", "mother_alive"},
    "immigrants": {"emigrants"},
    "emigrants": {"immigrants"},
    "year_span": {"net_migrants", "immigrants"},
}
_OF_MIGRANTS = ("net_migrants", "immigrants", "emigrants")
_CELL = ["area_id", "year", "sex", "age", "age_span"]
# The highest that each can be as a mean per head.
HIGHEST_MEANS = {
    "children_ever_born": 12,
    "children_surviving": 12,
    "children_dead": 6,
    "births_last_year": 1,
    "mother_alive": 1,
}


def answer_labels(labels: Sequence[Label], headers: Sequence[str]) -> list[Label]:
    """The labels of a table's columns, with those that head answers read as such."""
    found = [_answer(words.heading_words(header), header) for header in headers]
    named = {label.measure for label in found if label}
    found = [x if x and named & _ONLY_WITH.get(x.measure or "", named) else None for x in found]
    # Beside men, women are part of a population, and stay so.
    has_men = any(not x and label.sex == "male" for x, label in zip(found, labels, strict=True))

    def beside_children(label: Label, header: str) -> Label:
        said = words.heading_words(header)
        if label.measure == "births" or (label.measure != "other" and _LAST_YEAR.search(said)):
            # The 12 of "last 12 months" is no age.
            return replace(
                parse_label(_LAST_YEAR.sub("", said)), measure="births_last_year", rest=""
            )
        of_women = label.sex == "female" and label.measure in (None, "population")
        return replace(label, measure="women") if of_women and not has_men else label

    if "children_ever_born" in named:
        labels = [beside_children(*pair) for pair in zip(labels, headers, strict=True)]
    return [answer or label for answer, label in zip(found, labels, strict=True)]


def heads_answers(header: str) -> bool:
    return _answer(words.heading_words(header), header) is not None


def _answer(said: str, header: str) -> Label | None:
    if _LAST_YEAR.search(said):
        return None
    for measure, pattern in _HEADINGS.items():
        if match := re.search(rf"\b(?:{pattern})\b", said):
            written = r"[\W_]*".join(match[0].split())
            others = parse_label(re.sub(written, " ", words.fold(header)))
            of_rates = others.measure == "other" or (others.scale or 1) < 1
            return None if of_rates else replace(others, measure=measure, rest="")
    return None


def settle_answers(records: pd.DataFrame, layout: Layout, report: Report) -> pd.DataFrame:
    """Leave out answers of unknown age or sex, and keep the periods of migrants whole."""
    if not (answers := _among(records, ANSWERS)).any():
        return records
    unknown = answers & ((records["lower"] == UNKNOWN_AGE) | (records["sex"] == UNKNOWN_SEX))
    if (unknown & (records["value"] > 0)).any():
        report.warn(f"Answers of unknown age or sex are left out, from {where(records[unknown])}.")
    records = records[~unknown]
    if "year_end" not in records:
        return records
    moved = _among(records, _OF_MIGRANTS)
    length = (records["year_end"] - records["year"]).where(moved)
    # 2005-2010 and 2005-2009 are both five years; 2014-2016 may be two or three.
    doubtful = length.notna() & ~(length % 5).isin([0, 4])
    if doubtful.any() and not layout.period:
        first, last = (int(records.loc[doubtful, end].iloc[0]) for end in ("year", "year_end"))
        raise Question(
            f"The migrants at {where(records[doubtful])} are for {first}-{last}. How long is that?",
            {
                f"All of {first} to all of {last}": {"period": "calendar"},
                f"Mid-{first} to mid-{last}": {"period": "mid_year"},
            },
        )
    spans = length + np.where(doubtful, layout.period == "calendar", length % 5 == 4)
    if spans.notna().any():
        report.note(
            f"The migrants of a period are taken as the total of its {spans.max():g} years."
        )
    return records.assign(year_span=spans, year_end=records["year_end"].mask(moved))


def _among(records: pd.DataFrame, measures: Sequence[str]) -> pd.Series:
    return records["measure"].isin([MEASURES.index(name) for name in measures])


def are_means(figures: np.ndarray, people: np.ndarray, measure: str) -> bool:
    """Fractions no larger than a mean can be, beside many people, are no counts."""
    largest = np.nanmax(figures, initial=0)
    return bool(
        (figures % 1 > 0).any() and largest <= HIGHEST_MEANS[measure] < np.nanmedian(people)
    )


def answer_tables(found: Mapping[str, pd.DataFrame], report: Report) -> dict[str, pd.DataFrame]:
    """From each measure's records in the long form, in which a total has an age below zero."""
    if counted := [rows for name, rows in found.items() if name in ANSWERS]:
        together = pd.concat(counted, ignore_index=True)
        together["sex"] = together["sex"].cat.codes
        check_sexes(together, report)
        check_ages(together, together[together["age"] >= 0], report)
    tables = {}
    if "children_ever_born" in found:
        tables["children_born"] = _children_born(found, report)
    if found.keys() & {"mother_alive", "mother_dead"}:
        tables["orphanhood"] = _orphanhood(found, report)
    if found.keys() & set(_OF_MIGRANTS):
        tables["migrants"] = _migrants(found)
    return {name: _complete_rows(name, table, report) for name, table in tables.items()}


def _children_born(found: Mapping[str, pd.DataFrame], report: Report) -> pd.DataFrame:
    if "women" not in found and "population" in found:
        found = {**found, "women": found["population"].query("sex == 'female'")}
    if not len(found.get("women", ())):
        raise InputError(
            f"{found['children_ever_born']['source'].iloc[0]} has children ever born but no women. "
            "Add a column 'women', with all the women of each age."
        )
    ages = found["children_ever_born"]["age"]
    found = {
        **found,
        "women": found["women"][found["women"]["age"].between(ages[ages >= 0].min(), ages.max())],
    }
    names = ("women", *(name for name in HIGHEST_MEANS if name != "mother_alive"))
    of_mothers = {}
    for name in filter(found.__contains__, names):
        rows = _counted_once(found[name][found[name]["age"] >= 0])
        # Here a sex is the children's.
        sums = rows.groupby([key for key in _CELL if key != "sex"], observed=True, dropna=False)
        of_mothers[name] = sums["value"].sum().reset_index().assign(sex="female")
    table = _with_counts(_side_by_side(of_mothers), "women", report)
    if "children_dead" in table:
        table["children_surviving"] = table["children_ever_born"] - table.pop("children_dead")
    _check_part(table, "children_surviving", "children_ever_born")
    return table


def _orphanhood(found: Mapping[str, pd.DataFrame], report: Report) -> pd.DataFrame:
    names = [name for name in ("respondents", "mother_alive", "mother_dead") if name in found]
    if len(names) < 2:
        raise InputError(
            f"{found[names[0]]['source'].iloc[0]} does not say how many were asked about their "
            "mothers. Add a column 'respondents'."
        )
    by_age = {name: _counted_once(found[name][found[name]["age"] >= 0]) for name in names}
    table = _with_counts(_side_by_side(by_age), "respondents", report)
    if "mother_dead" in table:
        dead = table.pop("mother_dead")
        if "mother_alive" not in table:
            table["mother_alive"] = table["respondents"] - dead
        # Those who did not know are no part of the share.
        table["respondents"] = table["mother_alive"] + dead
    _check_part(table, "mother_alive", "respondents")
    return table


def _migrants(found: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    columns = {}
    for name in filter(found.__contains__, (*_OF_MIGRANTS, "year_span")):
        rows = found[name]
        oldest = rows.groupby(_CELL[:3], observed=True)["age"].transform("max")
        # Migrants may come without ages; then their total is all there is.
        rows = rows[(rows["age"] >= 0) | (oldest < 0)]
        spans = rows["age_span"].mask(rows["age"] < 0)
        columns[name] = _counted_once(rows.assign(age=rows["age"].clip(lower=0), age_span=spans))
    first = next(iter(columns.values()))
    if "year_span" not in columns:
        columns["year_span"] = first.assign(value=first.get("year_span", np.nan))
    table = _side_by_side(columns).fillna({"year_span": 1})
    if "net_migrants" not in table:
        table["net_migrants"] = table["immigrants"] - table["emigrants"]
    return table


def _counted_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Both sexes together where each is not given; otherwise each."""
    sexes = (rows["sex"].cat.codes.where(rows["sex"] != "both")).groupby(
        [rows["area_id"], rows["year"]], observed=True
    )
    both = rows["sex"] == "both"
    has_both = both.groupby([rows["area_id"], rows["year"]], observed=True).transform("any")
    return rows[both == (has_both & (sexes.transform("nunique") < 2))]


def _side_by_side(measures: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    first, *others = (
        rows[[*_CELL, "value"]].rename(columns={"value": name}) for name, rows in measures.items()
    )
    for rows in others:
        first = first.merge(rows, how="outer", on=_CELL)
    return first


def _with_counts(table: pd.DataFrame, people: str, report: Report) -> pd.DataFrame:
    for name in table.columns.intersection(list(HIGHEST_MEANS)) if people in table else ():
        if are_means(table[name].to_numpy(), table[people].to_numpy(), name):
            report.warn(f"The {name} are too small to be counts, so they are read as means.")
            table[name] *= table[people]
    return table


def _check_part(table: pd.DataFrame, part: str, whole: str) -> None:
    if part in table and (wrong := (table[part] > table[whole]) | (table[part] < 0)).any():
        raise InputError(
            f"For {describe_row(table, int(wrong.argmax()))}, {part} is not between 0 and {whole}. "
            "Check that the columns are not swapped."
        )


def _complete_rows(name: str, table: pd.DataFrame, report: Report) -> pd.DataFrame:
    schema = SCHEMAS[name]
    lacking = table[list(schema.values)].isna().any(axis=1)
    if lacking.any():
        report.warn(
            f"{lacking.sum():,} age groups lack {' or '.join(schema.values)}, and are left out; "
            f"the first is {describe_row(table, int(lacking.argmax()))}."
        )
    columns = [c for c in (*schema.keys, *schema.values, *schema.optional) if c in table]
    table = table.loc[~lacking, columns].sort_values(_CELL[:4], ignore_index=True)
    return table.astype({"year_span": int}) if "year_span" in table else table
