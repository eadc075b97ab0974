"""File formats and agencies' code books, on made-up files and on files as they are served."""

import io
import json
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.grid import read_grids
from popest_core.datasets.reading.layout import Question
from popest_core.errors import InputError
from tests.reading.reading_support import (
    FEMALE,
    GROUPS,
    MALE,
    SIMPLE,
    TRUTH,
    cells,
    dataset_of,
    lines,
    population,
    read,
    workbook,
)

ROWS = [["year", "age", "female", "male"], *zip([2020] * 5, GROUPS, FEMALE, MALE, strict=True)]


def read_path(path, **layout):
    return read(path.read_bytes(), path.name, **layout)


def total(joined, area, year):
    """Of one area or, for None, of them all."""
    rows = joined.tables["population"].query(f"year == {year}")
    return (rows if area is None else rows[rows["area_id"] == area])["population"].sum()


def json_stat(version, values):
    dimensions = {
        "sex": {"category": {"index": {"M": 1, "F": 0}, "label": {"M": "Men", "F": "Women"}}},
        "at": {"category": {"label": {"V1": "Velora"}}},
        "age": {"category": {"index": GROUPS}},
        "when": {"category": {"index": ["2020"]}},
    }
    listing = {
        "id": list(dimensions),
        "size": [2, 1, 5, 1],
        "role": {"geo": ["at"], "time": ["when"]},
    }
    dataset = {"label": "Population on 31 December", "value": values}
    if version == 1:
        return json.dumps({"dataset": dataset | {"dimension": dimensions | listing}})
    return json.dumps(dataset | listing | {"dimension": dimensions}, indent=1)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("values", [FEMALE + MALE, dict(reversed(list(enumerate(FEMALE + MALE))))])
def test_json_stat(version, values):
    joined, _ = read(json_stat(version, values), "reply.json")
    assert cells(joined.tables["population"], "V1", 2020) == TRUTH
    assert joined.reference_dates == {2020: date(2020, 12, 31)}


def test_json_stat_copied_from_a_page():
    assert population(f"```json\n{json_stat(2, FEMALE + MALE)}\n```\n") == TRUTH


PC_AXIS = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
TITLE="Population by region, "
"sex and age";
TITLE[sv]="Folkmängd; efter kön";
STUB="region","sex";
HEADING="age","year";
VALUES("region")="01 Šävar";
VALUES("sex")="women","men";
VALUES[sv]("kön")="män","kvinnor";
VALUES("age")="0-4","5-9","10-14",
"15-19","20+";
VALUES("year")="2020";
CODES("region")="01";
CODES("sex")="2","1";
"""
WOMEN, MEN = (" ".join(map(str, counts)) for counts in (FEMALE, MALE))


@pytest.mark.parametrize("encoding", ["iso-8859-15", "utf-8-sig"])
@pytest.mark.parametrize(
    "data",
    [
        f"DATA=\n{WOMEN}\n{MEN};",
        f'KEYS("region")=CODES;\nKEYS("sex")=VALUES;\nDATA=\n"01","men",{MEN}\n"01","women",{WOMEN};',
    ],
)
def test_pc_axis(data, encoding):
    joined, _ = read((PC_AXIS + data).replace("\n", "\r\n").encode(encoding), "table.px")
    assert cells(joined.tables["population"], "01", 2020) == TRUTH
    assert list(joined.areas["area_name"]) == ["Šävar"]


@pytest.mark.parametrize(
    "content",
    [
        f"{PC_AXIS}DATA=\n{WOMEN}",
        PC_AXIS,
        json_stat(2, FEMALE),
        json_stat(2, {"10": 1}),
        json_stat(1, FEMALE + MALE)[:-9],
        b"<stata_dta><header><release>118",
        b"$FL2@(#) SPSS DATA FILE",
    ],
)
def test_a_file_that_is_cut_short_is_refused(content):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(content)


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_stata_and_spss_records(write, tmp_path):
    records = pd.DataFrame(
        {"serial": [2e15 + n for n in range(6)], "sex": [1, 2] * 3, "age": [0, 7, 30, 41, 95, 98]}
    )
    labels = {"sex": {1: "male", 2: "female"}, "age": {95: "95+", 98: "don't know"}}
    write(records, str(tmp_path / "members"), variable_value_labels=labels)
    [grid] = read_grids(File.at(tmp_path / "members"))
    assert [grid.row(row) for row in (0, 1, 5, 6)] == [
        ["serial", "sex", "age"],
        ["2000000000000000", "male", "0"],
        ["2000000000000004", "male", "95"],
        ["2000000000000005", "female", ""],
    ]


@pytest.mark.parametrize("version", [114, 117, 118])
def test_a_table_that_pandas_wrote_for_stata(version):
    stored = io.BytesIO()
    table = pd.read_csv(io.StringIO(SIMPLE)).astype({"age": "category"})
    table.to_stata(stored, write_index=False, version=version)
    assert population(stored.getvalue(), name="table.dta") == TRUTH


@pytest.mark.parametrize(
    "levels",
    [
        "ADM0_EN,ADM0_PCODE,ADM1_EN,ADM1_PCODE,ADM2_EN,ADM2_PCODE",
        "admin0Name_en,admin0Pcode,admin1Name_en,admin1Pcode,admin2Name_en,admin2Pcode",
    ],
)
@pytest.mark.parametrize("ages", ["00_04 05_09 10_14 15_19 20plus", "0004 0509 1014 1519 20Plus"])
def test_cod_ps(levels, ages):
    headings = [f"{sex}_{age}" for sex in "FM" for age in ages.split()]
    text = f"{levels},ADM2_ALT1,T_TL,{','.join(headings)}\n" + "#adm+name," * 7 + "#population\n"
    for n, area in enumerate(
        ["Nord,KE01,Arvel,KE011", "Nord,KE01,Sud,KE012", "Sud,KE02,Corlay,KE021"]
    ):
        counts = [count + n for count in FEMALE + MALE]
        text += f"Kenya,KE,{area},Other {n % 2},{sum(counts)},{','.join(map(str, counts))}\n"
    dataset = dataset_of(text, name="admpop_adm2_2020.csv")
    assert cells(dataset.tables["population"], "KE011", 2020) == TRUTH
    assert dataset.areas.names["KE012"] == "Sud"
    assert set(dataset.areas.names.index) == {"KE", "KE01", "KE02", "KE011", "KE012", "KE021"}
    assert dataset.manifest.country == "KEN"
    assert [(c.what, c.differing) for c in read(text, "2020.csv")[1].checks if c.differing] == []


def county_estimates(years):
    rows = (
        f"50,10,1,Delaware,Kent,{y},{n},{y},{y}" for y in range(1, years + 1) for n in range(1, 19)
    )
    return "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,YEAR,AGEGRP,TOT_MALE,TOT_FEMALE\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("name", "codes", "first", "code_of_first", "last"),
    [
        ("cc-est2024-alldata.csv", 6, 2020, 2, date(2024, 7, 1)),
        ("cc-est2020int-alldata.csv", 12, 2010, 2, date(2020, 4, 1)),
        ("CC-EST2020-ALLDATA.csv", 13, 2010, 3, date(2020, 7, 1)),
        ("cc-est2019-alldata.csv", 12, 2010, 3, date(2019, 7, 1)),
        ("cc-est2009-alldata.csv", 12, 2000, 3, date(2009, 7, 1)),
    ],
)
def test_census_bureau_year_codes(name, codes, first, code_of_first, last):
    joined, _ = read(county_estimates(codes), name)
    assert joined.tables["population"]["year"].min() == first
    assert total(joined, "10001", first) == 36 * code_of_first
    assert total(joined, "10001", last.year) == 36 * codes
    assert joined.reference_dates[last.year] == last


def test_a_renamed_intercensal_file_gets_a_question_with_its_answer():
    with pytest.raises(Question) as asked:
        read(county_estimates(12))
    answer = asked.value.answers["Intercensal, 2010 to 2020: 2 is July 2010"]
    assert total(read(county_estimates(12), **answer)[0], "10001", 2019) == 36 * 11


def test_the_six_races_of_the_state_file_are_added_up():
    text = "SUMLEV,STATE,NAME,SEX,ORIGIN,RACE,AGE,ESTIMATESBASE2020,POPESTIMATE2020\n" + "".join(
        f"40,10,Delaware,{sex},{origin},{race},{age},99,{race * (1 if origin else 2)}\n"
        for sex in (1, 2) for origin in (0, 1, 2) for race in range(1, 7) for age in range(86)
    )  # fmt: skip
    assert set(population(text).values()) == {42}


@pytest.mark.parametrize("unit", [1, 1000])
@pytest.mark.parametrize(
    "header",
    [
        "LocID,Location,VarID,Variant,Time,MidPeriod,AgeGrp,PopMale,PopFemale\n",
        "Keys,,,,,,,Results,\n"
        "Loc ID,Location,Var ID,Variant,Time,Mid Period,Age,Pop Male,Pop Female\n",
    ],
)
def test_wpp_is_in_thousands_unless_someone_has_multiplied_it(header, unit):
    text = header + "".join(
        f"404,Kenya,2,Medium,2020,2020.5,{age},{m / unit:g},{f / unit:g}\n"
        for _, age, f, m in ROWS[1:]
    )
    assert population(text) == pytest.approx(TRUTH)


def test_world_bank_codes_down_the_side():
    ages = ["0004", "0509", "1014", "1519", "20UP"]
    text = "Country Name,Country Code,Indicator Code,2020\n" + "".join(
        lines(f"Kenya,KEN,SP.POP.{{age}}.{code}", ages)
        for code in ("FE,{f}", "MA,{m}", "FE.5Y,9.5")
    )
    assert population(text) == TRUTH


def eurostat_bulk(flag):
    ages = ["Y_LT5", "Y5-9", "Y10-14", "Y15-19", "Y_GE20"]
    rows = (
        lines(f"A,{sex},{{age}},DK\t{n} \t{n} {flag}", ages)
        for sex, n in (("F", "{f}"), ("M", "{m}"))
    )
    return "freq,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \n" + "".join(rows)


def test_eurostat_flags_and_the_code_of_a_table_of_deaths():
    joined, _ = read(eurostat_bulk("bdep"), "estat_demo_r_magec3.tsv")
    assert cells(joined.tables["deaths"], "DK", 2020) == TRUTH
    with pytest.raises(Question, match="12345 qq"):
        read(eurostat_bulk("qq"))


@pytest.mark.parametrize("name", ["eurostat-demo_pjan.tsv", "eurostat-demo_pjan-sdmx.csv"])
def test_each_country_has_its_own_open_group(faults, name):
    table = read_path(faults / "formats" / name)[0].tables["population"]
    open_ages = table[table["age_span"].isna()].groupby("area_id", observed=True)["age"].max()
    assert open_ages.to_dict() == {"DK": 100, "EL": 100, "UK": 85}


def edited_workbook(edit, **sheets):
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(**sheets))), io.BytesIO()
    edit(book)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("sheet", ["Table", "Notes"])
@pytest.mark.parametrize("cell", ["AO1048576", "XFD3", "XFD1048576"])
def test_a_stray_cell_is_named_and_left_out(sheet, cell):
    content = edited_workbook(lambda b: b[sheet].__setitem__(cell, 1), Table=ROWS, Notes=[["Hi"]])
    assert population(content) == TRUTH
    assert cell in read_grids(File("book.xlsx", content))[0].notes[0]


def test_a_stray_cell_in_an_old_workbook():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Table")
    for row, values in enumerate(ROWS):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.write(65_535, 3, 7)
    book.save(saved)
    assert read_grids(File("book.xls", saved.getvalue()))[0].codes.shape == (6, 4)


def test_a_stray_cell_in_an_ods_workbook():
    clean, edited = io.BytesIO(), io.BytesIO()
    pd.DataFrame(ROWS).to_excel(clean, engine="odf", header=False, index=False)
    far = (
        b'<table:table-row table:number-rows-repeated="1048000"><table:table-cell/>'
        b"</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="
        b'"16000"/><table:table-cell office:value-type="float" office:value="7"/>'
        b"</table:table-row></table:table>"
    )
    with zipfile.ZipFile(clean) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", far))
    [grid] = read_grids(File("book.ods", edited.getvalue()))
    assert grid.codes.shape == (6, 4)
    assert "'7' on Sheet1" in grid.notes[0]


def test_a_hidden_sheet_is_read_only_if_named_or_alone():
    def hide(book):
        book["Draft"].sheet_state = "hidden"

    both = File("book.xlsx", edited_workbook(hide, Final=ROWS, Draft=ROWS[:3]))
    assert population(both.content) == TRUTH
    assert [grid.sheet for grid in read_grids(both, sheets=["draft"])] == ["Final", "Draft"]
    assert population(edited_workbook(hide, Cover=[["Census"]], Draft=ROWS)) == TRUTH


def test_what_windows_leaves_in_a_folder_is_not_unpacked():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in ("d/t.csv", "d/desktop.ini", "d/Thumbs.db", "d/~$t.xlsx", "__MACOSX/d/._t.csv"):
            archive.writestr(name, SIMPLE)
    assert [file.name for file in unpack(File("d.zip", packed.getvalue()))] == ["t.csv"]


@pytest.mark.parametrize(
    ("name", "area", "year", "people"),
    [
        ("formats/eurostat-demo_pjan.tsv", None, 2023, 600_000),
        ("formats/eurostat-demo_pjan-sdmx.csv", "UK", 2023, 180_000),
        ("formats/eurostat-bdep.tsv", "DK", 2023, 36_000),
        ("formats/cc-est2020int-alldata-10.csv", "10001", 2020, 36_432),
        ("formats/co-est00int-alldata-10.csv", "10001", 2010, 36_442),
    ],
)
def test_made_up_faults(faults, name, area, year, people):
    joined, report = read_path(faults / name)
    assert total(joined, area, year) == people
    assert not report.warnings


@pytest.mark.parametrize(
    ("name", "area", "year", "people"),
    [
        ("hdx/afg_admpop_adm1_2021_v2.csv", None, 2021, 40_411_869),
        ("hdx/vct_admpop_2022.xlsx", "VCT", 2022, 103_938),
        ("eurostat/demo_pjan-LU.json", "LU", 2025, 681_973),
        ("eurostat/demo_r_pjangrp3-BE335-BE336.json", "BE335", 2025, 213_760),
        ("us-census/sc-est2024-agesex-civ.csv", "0", 2024, 339_058_370),
        ("us-census/cc-est2024-agesex-42.csv", None, 2024, 13_078_751),
    ],
)
def test_files_as_they_are_served(recordings, name, area, year, people):
    joined, report = read_path(recordings / name)
    assert total(joined, area, year) == people
    assert not report.warnings
