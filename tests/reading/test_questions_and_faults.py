import gzip
import io
import zipfile

import pandas as pd
import pytest
import xlwt

from popest_core.datasets.reading import files
from popest_core.datasets.reading.layout import Layout, Question, YearQuestion
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.datasets.reading.templates import templates
from popest_core.errors import InputError
from popest_core.exports.spreadsheet_text import to_csv
from tests.reading.reading_support import SIMPLE, TRUTH, cells, lines, population, read, workbook


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SIMPLE.replace("11890", "-5"), "row 3, column C: -5 is negative"),
        (SIMPLE.replace("11890", "many"), "row 3, column C: 'many' is not a number"),
        (SIMPLE.replace("11890", "1.5").replace("12377", '"1,5"'), "another decimal mark"),
        (SIMPLE + "2020,5-9,1,2\n", "11,890 at table.csv, row 3, column C and 1 at .* row 7"),
        (SIMPLE.replace("2020,5-9,11890,12377\n", ""), "no figure for .*age 5–9, before .*row 3"),
        (SIMPLE.replace("5-9", "5-9-3x"), "row 3, column B: '5-9-3x' is not understood"),
        (SIMPLE.replace("2020,5-9", ",5-9"), "row 3, column A: no year"),
        (SIMPLE.replace("2020,5-9", '2020,"5-9'), "row 3 has a quotation mark"),
        (SIMPLE.replace("2020", "2015-2019"), "period of several years"),
        ("year,age,female,male\n2020,0-49,30.5,31.5\n2020,50+,20,18\n", "shares, not people"),
        ("year,age,female,male\n", "no rows of figures"),
        ("area,year,population\nA,2020,5\nB,2020,7\n", "no table that popest can use"),
        (b"", "is empty"),
        (b"\n , \n", "is empty"),
        (bytes(range(256)), "damaged"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (gzip.compress(SIMPLE.encode())[:-9], "damaged"),
        (workbook(a=[["age", 1]])[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(900), "damaged"),
        (b"PAR1 not really", "damaged"),
        ("área,ação,".encode() + b"\n\xff," + SIMPLE.encode(), "row 2 has a character"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_fault_is_named_with_its_place(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def answers_to(content, **options):
    with pytest.raises(Question) as asked:
        read(content, **options)
    return list(asked.value.answers.values())


def test_a_point_before_three_digits_gets_a_question():
    text = "year;age;population\n2020;0-49;1.234\n2020;50+;5.678\n"
    assert [population(text, scale=1, **answer)["both", 0, 50] for answer in answers_to(text)] == [
        1234,
        1.234,
    ]


def test_sex_codes_get_a_question():
    text = "year,sex,age,n\n" + lines("2020,1,{age},{m}") + lines("2020,2,{age},{f}")
    usual, reverse = (population(text, **answer) for answer in answers_to(text))
    assert usual == TRUTH
    assert reverse["female", 0, 5] == TRUTH["male", 0, 5]


def test_m_alone_gets_a_question():
    text = "ano,sexo,idade,n\n" + lines("2020,M,{age},{f}")
    assert [next(iter(population(text, **answer)))[0] for answer in answers_to(text)] == [
        "male",
        "female",
    ]


def test_several_dates_in_a_year_get_a_question():
    text = "date,age,f,m\n" + lines("2020-01-01,{age},1,1") + lines("2020-07-01,{age},{f},{m}")
    assert population(text, **answers_to(text)[1]) == TRUTH


def test_a_year_is_never_guessed():
    rows = "age,f,m\n" + lines("{age},{f},{m}")
    for text, name in (
        (rows, "export_2024-05-19.csv"),
        ("Censuses of 2010 and 2020\n" + rows, "a.csv"),
    ):
        with pytest.raises(YearQuestion):
            read(text, name=name)


def test_a_gap_in_one_area_of_several_is_a_warning():
    text = (
        "area,year,age,f,m\n" + lines("A,2020,{age},{f},{m}") + "B,2020,0-4,1,1\nB,2020,10+,5,5\n"
    )
    joined, report = read(text)
    assert cells(joined.tables["population"], "A") == TRUTH
    assert "B, 2020, female, age 5–9" in report.warnings[0]


def test_a_table_in_another_language_is_read_through_corrections():
    text = "Mwaka,Umri,Wanawake,Wanaume,Nambari\n" + lines("2020,{age},{f},{m},7").replace(
        "20+", "20 na zaidi"
    )
    corrections = {
        "headings": {"Wanawake": "female", "Wanaume": "male"},
        "labels": {"Umri": {"20 na zaidi": "20+"}},
        "roles": {"Nambari": "ignore"},
    }
    assert population(text, **corrections) == TRUTH


def test_a_table_with_no_header_is_read_through_corrections():
    headings = {"(column B)": "female", "(column C)": "male"}
    assert population(lines("{age},{f},{m}"), year=2020, first_row=1, headings=headings) == TRUTH


def test_a_layout_survives_saving_and_a_later_version_is_refused():
    layout = Layout(year=2020, sheets=("é",), roles={"a": "age"}, labels={"a": {"x": "y"}})
    assert Layout.from_json(layout.to_json()) == layout
    for text, message in (
        ('{"format_version": 2}', "Upgrade popest"),
        ('{"format_version": 1, "roles": {"a": "hat"}}', "roles.a"),
        ("[1]", "not a saved layout"),
    ):
        with pytest.raises(InputError, match=message):
            Layout.from_json(text)


def test_every_format_gives_the_same_table():
    table = pd.read_csv(io.StringIO(SIMPLE))
    ods, xls, book = io.BytesIO(), io.BytesIO(), xlwt.Workbook()
    table.to_excel(ods, engine="odf", index=False)
    sheet = book.add_sheet("a")
    for row, values in enumerate([list(table), *table.to_numpy().tolist()]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save(xls)
    archive = zipped(**{"data/a.csv": SIMPLE, "__MACOSX/._a.csv": "junk"})
    for content in (ods.getvalue(), xls.getvalue(), table.to_parquet(), archive):
        assert population(content, name="misnamed.dat") == TRUTH


@pytest.mark.parametrize(
    "encoding", ["cp1252", "cp850", "mac_roman", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_accents_survive_every_encoding(encoding):
    text = "Município;Ano;Idade;População\n" + lines("São João do Araçá;2020;{age};{t}")
    assert read(text.encode(encoding))[0].areas["area_name"].item() == "São João do Araçá"


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MOST_BYTES", SIMPLE, "the limit is"),
        ("MOST_ROWS", SIMPLE * 30, "too large"),
        ("MOST_CELLS", SIMPLE * 30, "too large"),
        ("MOST_UNPACKED_BYTES", gzip.compress(SIMPLE.encode()), "unpacks to more than"),
        ("MOST_UNPACKED_BYTES", zipped(a=SIMPLE), "unpacks to more than"),
        ("MOST_UNPACKED_BYTES", workbook(a=[[1]]), "unpacks to more than"),
        ("MOST_MEMBERS", zipped(**{f"f{n}": "1" for n in range(101)}), "holds 101 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(monkeypatch, limit, content, message):
    monkeypatch.setattr(files, limit, 100)
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("title", "table"),
    list(
        zip(
            templates(),
            ["population"] * 3 + ["deaths", "births", "death_rates", "child_mortality"],
            strict=True,
        )
    ),
)
def test_a_filled_template_reads(title, table):
    template = templates()[title]
    joined, report = read(
        to_csv(
            template.replace("", 0.02 if "_" in table else 1).assign(
                **{"q5": 0.02} if "q5" in template else {}
            )
        )
    )
    assert len(joined.tables[table]) == (8 if title == "Children and women" else len(template))
    assert report.warnings == []


def test_a_plain_table_has_numbers_text_and_the_files_row_numbers():
    text = "Title\n\nid;age;women;born\n01;15-19;1.234,5;-\n02;20-24;...;7\n\nSource: x\n"
    table = read_plain_table("a.csv", text.encode("cp1252"))
    expected = {
        "id": ["01", "02"],
        "age": ["15-19", "20-24"],
        "women": [1234.5, None],
        "born": [0.0, 7],
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected, pd.Index([4, 5], name="row")))
