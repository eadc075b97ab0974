"""A reading proposed from the shape of labels whose words are not known."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from popest_core.datasets.reading.age_labels import OLDEST
from popest_core.datasets.reading.blocks import Block
from popest_core.datasets.reading.columns import Column
from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.headings import HEADING
from popest_core.datasets.reading.labels import parse_label
from popest_core.datasets.reading.layout import RolesQuestion

_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_MOST_LISTED = 12


def propose_ages(texts: Sequence[str]) -> dict[str, str]:
    """Age labels for texts whose numbers rise as ages do; nothing if they do not."""
    numbers = {text: [int(n) for n in _NUMBER.findall(text)] for text in texts}
    numbers = {text: found for text, found in numbers.items() if 0 < len(found) < 3}
    starts = sorted({found[0] for found in numbers.values()})
    if len(starts) < 3 or len(numbers) < 0.6 * len(texts) or starts[0] > 15 or starts[-1] > OLDEST:
        return {}
    ends = [found[1] for found in numbers.values() if len(found) == 2]
    follow = [end in starts or end + 1 in starts for end in ends]
    steps = set(np.diff(starts[2:]))
    if not (np.mean(follow) > 0.6 if follow else starts[-1] >= 15 and steps <= {1, 5, 10}):
        return {}

    def shape(text: str) -> str:
        return _NUMBER.sub("#", text)

    usual = Counter(map(shape, numbers))
    ages = {}
    for text, (first, *last) in numbers.items():
        odd = usual[shape(text)] <= max(1, len(numbers) / len(starts)) and len(usual) > 1
        if last:
            ages[text] = f"{first}-{last[0]}"
        elif odd and first == starts[-1]:
            ages[text] = f"{first}+"
        elif odd and first == starts[0] > 0 and sum(n[0] == first for n in numbers.values()) > 1:
            ages[text] = f"under {first}"
        else:
            ages[text] = str(first)
    return ages


def examples(meanings: dict[str, str]) -> str:
    """The first and the last of some labels, with what each would be read as."""
    first, *_, last = (f"'{text}' is {meaning}" for text, meaning in [*meanings.items()] * 2)
    return first if first == last else f"{first}, … {last}"


def roles_question(grid: Grid, block: Block, columns: list[Column], remark: str) -> RolesQuestion:
    """What was found in a table that is not understood and, if its shape allows, a reading."""
    found = "; ".join(
        f"'{column.heading}' ({', '.join(_labels(grid, block, column)[:3])}, …)"
        for column in columns[:_MOST_LISTED]
    )
    more = f" and {len(columns) - _MOST_LISTED} more" * (len(columns) > _MOST_LISTED)
    answers = _ages_in_a_column(grid, block, columns) | _ages_in_headings(columns)
    request = (
        "Its labels rise as ages do: confirm this reading, or assign the roles yourself."
        if answers
        else "It needs population, deaths or births with ages in a column or in the headings, a "
        "life table, or q5. Assign the columns' roles, or start from a template."
    )
    return RolesQuestion(
        f"{grid.name} has no table that popest can use as it stands. Its columns are "
        f"{found}{more}. {remark}{request}",
        answers,
    )


def _labels(grid: Grid, block: Block, column: Column) -> list[str]:
    """A column's distinct texts, from the top down."""
    codes = grid.codes[block.rows, column.position]
    first = np.sort(np.unique(codes, return_index=True)[1])
    return [text for text in grid.texts[codes[first[:1000]]] if text]


def _ages_in_a_column(grid: Grid, block: Block, columns: list[Column]) -> dict[str, Any]:
    options = []
    for column in columns:
        others = any(c.role == "figures" and c is not column for c in columns)
        if others and (ages := propose_ages(_labels(grid, block, column))):
            changed = {text: age for text, age in ages.items() if text != age}
            changes = {"roles": {column.heading: "age"}, "labels": {column.heading: changed}}
            # Areas are numbered too, but from 1.
            from_birth = any(re.match(r"0\b|under", age) for age in ages.values())
            options.append(
                (not from_birth, f"'{column.heading}' holds ages: {examples(ages)}", changes)
            )
    return {text: changes for _, text, changes in sorted(options, key=lambda option: option[0])}


def _ages_in_headings(columns: list[Column]) -> dict[str, Any]:
    figures = [column for column in columns if column.numeric and column.header]
    for row in reversed(range(min((len(column.header) for column in figures), default=0))):
        cells = [column.header[row] for column in figures]
        if not (ages := propose_ages(list(dict.fromkeys(cells)))):
            continue
        # Words in half the headings tell the sexes apart; the others belong to the ages.
        spelt = {text: re.findall(r"[^\W\d_]+", text) for text in ages}
        times = Counter(word for found in spelt.values() for word in set(found))
        repeated = len(set(ages.values())) < 0.7 * len(ages)
        roles = {
            c.heading: "figures" for c, cell in zip(figures, cells, strict=True) if cell in ages
        }
        answer = f"The headings are ages: {examples(ages)}"
        if not repeated:
            return {
                answer: {
                    "labels": {HEADING: {c: f"age {a}" for c, a in ages.items()}},
                    "roles": roles,
                }
            }
        headings = {}
        for column, cell in zip(figures, cells, strict=True):
            if cell in ages:
                kept = [w for w in spelt[cell] if times[w] == len(set(ages.values()))]
                others = [text for at, text in enumerate(column.header) if at != row]
                year = str(parse_label(cell).year or "")
                said = [*others, *kept, year, f"age {ages[cell]}"]
                headings[column.heading] = " / ".join(filter(None, said))
        return {answer: {"headings": headings, "roles": roles}}
    return {}
