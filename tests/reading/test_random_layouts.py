"""A table written in a random layout reads back equal."""

import csv
import gzip
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.unfamiliar_layouts import REFUSED, WRONG, outcome
from popest_core.datasets.reading.layout import Question
from tests.reading.reading_support import read, workbook

LANGUAGES = [
    {
        "headings": {"area": "Region", "year": "Year", "sex": "Sex", "age": "Age group"},
        "figure": "Population",
        "sexes": [("Female", "Male"), ("F", "M"), ("Women", "Men")],
        "ages": [("{}-{}", "{}+"), ("{} to {} years", "{} years and over"),
            ("Age {} – {}", "{} or more")],
    },
    {
        "headings": {"area": "Município", "year": "Ano", "sex": "Sexo", "age": "Faixa etária"},
        "figure": "População",
        "sexes": [("Mulheres", "Homens"), ("Feminino", "Masculino")],
        "ages": [("{} a {} anos", "{} anos ou mais")],
    },
    {
        "headings": {"area": "Provincia", "year": "Año", "sex": "Sexo", "age": "Edad"},
        "figure": "Población",
        "sexes": [("Mujeres", "Hombres"), ("M", "H")],
        "ages": [("De {} a {} años", "{} años y más")],
    },
    {
        "headings": {"area": "Département", "year": "Année", "sex": "Sexe", "age": "Âge"},
        "figure": "Effectif",
        "sexes": [("Femmes", "Hommes"), ("F", "H")],
        "ages": [("{} à {} ans", "{} ans et plus")],
    },
]  # fmt: skip
AREAS = ["São Tomé", "NA", "Côte, Nord", "Lake 5", "=1+1"]


@st.composite
def populations(draw):
    areas = draw(st.lists(st.sampled_from(AREAS), min_size=1, max_size=3, unique=True))
    years = draw(st.lists(st.integers(1950, 2030), min_size=1, max_size=2, unique=True))
    edges = draw(
        st.sampled_from([[0, 5, 10, 15, 20], [0, 15, 18, 20, 65], [0, 10, 20, 30, 40, 50]])
    )
    spans = dict(zip(edges, [*pd.Series(edges).diff()[1:].astype(int), None], strict=True))
    numbers = draw(st.randoms(use_true_random=False))
    largest = draw(st.sampled_from([9, 3000, 5_000_000]))
    keys = pd.MultiIndex.from_product([areas, years, ["female", "male"], edges])
    return {key: numbers.randint(0, largest) for key in keys}, spans


@st.composite
def layouts(draw):
    """Rows of cells, with each of area, year, sex and age down the side or across the top."""
    counts, spans = draw(populations())
    language = draw(st.sampled_from(LANGUAGES))
    sexes, (closed, open_) = (draw(st.sampled_from(language[key])) for key in ("sexes", "ages"))
    table = pd.Series(counts).rename_axis(["area", "year", "sex", "age"]).reset_index(name="n")
    table["sex"] = table["sex"].map(dict(zip(("female", "male"), sexes, strict=True)))
    table["age"] = [
        closed.format(a, a + spans[a] - 1) if spans[a] else open_.format(a) for a in table["age"]
    ]
    for total in draw(st.sets(st.sampled_from(["sex", "age"]))):
        sums = table.groupby([c for c in table if c not in (total, "n")], sort=False)["n"].sum()
        table = pd.concat([table, sums.reset_index().assign(**{total: "Total"})])
    across = draw(st.lists(st.sampled_from(["year", "sex", "age"]), max_size=2, unique=True))
    down = [
        key for key in draw(st.permutations(["area", "year", "sex", "age"])) if key not in across
    ]
    values = {key: list(dict.fromkeys(table[key])) for key in (*down, *across)}
    figures = table.set_index([*down, *across])["n"].to_dict()
    stubs = list(pd.MultiIndex.from_product([values[key] for key in down]))
    columns = list(pd.MultiIndex.from_product([values[key] for key in across])) if across else [()]

    merged = draw(st.booleans())
    header = [
        [""] * len(down) + list(cells) for cells in zip(*first_only(columns, merged), strict=True)
    ]
    header = header or [[""] * len(down) + [language["figure"]]]
    header[draw(st.sampled_from([0, -1]))][: len(down)] = [
        language["headings"][key] for key in down
    ]
    body = [
        [*shown, *(Figure(figures[stub + column]) for column in columns)]
        for stub, shown in zip(stubs, first_only(stubs, merged), strict=True)
    ]
    title = draw(st.sampled_from([[], [["Table 4"], []], [["Final results, by region"]]]))
    notes = draw(st.sampled_from([[], [[], ["Source: census office, 2031"]]]))
    return counts, spans, [*title, *header, *body, *notes]


class Figure(int):
    pass


def first_only(labels, merged):
    """Outer labels written once, as merged cells are."""
    return [
        [
            "" if merged and n and label[: i + 1] == labels[n - 1][: i + 1] else cell
            for i, cell in enumerate(label)
        ]
        for n, label in enumerate(labels)
    ]


@st.composite
def files(draw):
    counts, spans, rows = draw(layouts())
    if draw(st.integers(0, 4)) == 0:
        guarded = [["'=1+1" if cell == "=1+1" else cell for cell in row] for row in rows]
        return counts, spans, workbook(Data=guarded), "."
    grouping = draw(st.sampled_from(["", "", ",", ".", " ", "\xa0"]))
    zero = draw(st.sampled_from(["0", "-"]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(
        [
            (f"{c:,}".replace(",", grouping) if c else zero) if isinstance(c, Figure) else c
            for c in row
        ]
        for row in rows
    )
    content = text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )
    return (
        counts,
        spans,
        gzip.compress(content) if draw(st.booleans()) else content,
        "," if grouping == "." else ".",
    )


@settings(max_examples=80)
@given(files())
def test_a_table_in_any_layout_reads_back_equal(written):
    counts, spans, content, decimal = written
    try:
        joined, report = read(content)
    except Question as question:
        # A few figures like 1.234 are ambiguous, and nothing else may be.
        assert {"decimal": decimal} in question.answers.values()
        joined, report = read(content, decimal=decimal)
    table = joined.tables["population"]
    found = table.set_index(["area_id", "year", "sex", "age"])["population"]
    assert found.to_dict() == counts
    assert list(table["age_span"].fillna(0)) == [spans[age] or 0 for age in table["age"]]
    assert report.warnings == []


@pytest.mark.parametrize("seed", range(30))
def test_unknown_words_nested_areas_and_footnotes_are_read_rightly_or_asked_about(seed):
    verdict, remark = outcome(seed)
    assert verdict not in (WRONG, REFUSED), remark


@pytest.mark.parametrize("seed", [2849, 3906, 4654, 5133, 5233])
def test_rare_layouts_are_right_or_asked_about(seed):
    """An unknown word beside one known sex, a subtotal without the unit, a total by chance."""
    assert outcome(seed)[0] not in (REFUSED, WRONG)
