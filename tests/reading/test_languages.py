"""Tables in the languages of `data/words.csv`, and labels that only their neighbours explain."""

# ruff: noqa: RUF001

import os
import subprocess
import sys

import pytest

from popest_core.datasets.reading.age_labels import undo_dates
from popest_core.datasets.reading.labels import parse_label, plain_label
from tests.reading.reading_support import TRUTH, cells, lines, population, read

# The code page; the headings of area, year, age, sex and figures; female, male, total and
# unknown; and the youngest, a middle and the open age group.
LANGUAGES = {
    "German": "cp1252|Kreis|Jahr|Altersgruppe|Geschlecht|Anzahl|weiblich|männlich|Insgesamt"
    "|unbekannt|unter 5 Jahre|{0} bis unter {2} Jahre|20 und älter",
    "Italian": "cp1252|Territorio|Anno|Età|Sesso|Valore|femmine|maschi|totale"
    "|non indicato|fino a 4 anni|da {0} a {1} anni|20 anni e più",
    "Dutch": "cp1252|Regio's|Perioden|Leeftijd|Geslacht|Aantal|Vrouwen|Mannen|Totaal"
    "|Onbekend|Jonger dan 5 jaar|{0} tot {2} jaar|20 jaar of ouder",
    "Indonesian": "ascii|Provinsi|Tahun|Kelompok Umur|Jenis Kelamin|Jiwa|Perempuan|Laki-laki|Jumlah"
    "|Tidak diketahui|0-4 tahun|{0} s/d {1} tahun|20 tahun ke atas",
    "Turkish": "cp1254|İl|Yıl|Yaş grubu|Cinsiyet|Nüfus|Kadın|Erkek|Toplam"
    "|Bilinmeyen|0-4 yaş|{0}-{1} yaş|20 yaş ve üzeri",
    "Russian": "cp1251|Регион|Год|Возраст|Пол|Численность|Женщины|Мужчины|Всего"
    "|не указан|до 5 лет|от {0} до {1} лет|20 лет и старше",
    "Arabic": "cp1256|المحافظة|السنة|فئات العمر|الجنس|عدد السكان|إناث|ذكور|الإجمالي"
    "|غير مبين|أقل من 5 سنوات|من {0} إلى {1}|20 سنة فأكثر",
    "Chinese": "gbk|地区|年份|年龄组|性别|人口数|女|男|合计|不详|5岁以下|{0}-{1}岁|20岁及以上",
    "Japanese": "cp932|都道府県名|西暦|年齢階級|男女別|人口|女|男|総数|不詳"
    "|5歳未満|{0}~{1}歳|20歳以上",
    "Korean": "cp949|행정구역별|시점|연령별|성별|인구수|여자|남자|계|미상"
    "|5세 미만|{0}~{1}세|20세 이상",
}


@pytest.mark.parametrize("shape", ["long", "sexes across", "ages across"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_a_table_in_its_own_words_and_code_page(language, shape):
    page, area, year, age, sex, value, *labels = LANGUAGES[language].split("|")
    female, male, total, unknown, youngest, group, oldest = labels
    ages = [youngest, *(group.format(n, n + 4, n + 5) for n in (5, 10, 15)), oldest]
    if shape == "long":
        text = f"{area};{year};{age};{sex};{value}\nVelora;2020;{unknown};{female};7\n"
        for name, figure in ((female, "{f}"), (male, "{m}"), (total, "{t}")):
            text += lines(f"Velora;2020;{{age}};{name};{figure}", ages)
    elif shape == "sexes across":
        text = f"{area};{year};{age};{total};{male};{female}\nVelora;2020;{unknown};7;0;7\n"
        text += lines("Velora;2020;{age};{t};{m};{f}", ages)
    else:
        text = f"{area};{year};{sex};{';'.join(ages)};{unknown}\n"
        for name, figure in ((female, "{f}"), (male, "{m}")):
            text += f"Velora;2020;{name};{';'.join(lines(figure).split())};7\n"
    joined, report = read(text.encode(page))
    assert cells(joined.tables["population"], "Velora", 2020) == TRUTH
    assert report.has_unknowns


@pytest.mark.parametrize(
    ("label", "lower", "upper"),
    [
        ("In 1st year", 0, 1),
        ("im 2. Lebensjahr", 1, 2),
        ("1-Jährige", 1, 2),
        ("до года", 0, 1),
        ("أقل من سنة", 0, 1),
        ("14歳以下", 0, 15),
        ("5 t/m 9 jaar", 5, 10),
        ("TOT_5_9", 5, 10),
        ("SP.POP.1519.FE", 15, 20),
        ("sp_pop_ag03_ma_in", 3, 4),
    ],
)
def test_ages(label, lower, upper):
    assert parse_label(label).age[:2] == (lower, upper)


@pytest.mark.parametrize("name", ["八女市", "男鹿市", "남구", "여주시", "처인구", "Isle of Man"])
def test_a_place_is_not_taken_for_the_words_in_its_name(name):
    label = parse_label(name)
    assert (label.sex, label.measure, label.rest) == (None, None, name)


@pytest.mark.parametrize(
    ("unit", "scale"),
    [("тыс. человек", 1e3), ("単位:千人", 1e3), ("单位:万人", 1e4), ("ribu jiwa", 1e3)],
)
def test_units(unit, scale):
    assert parse_label(unit).scale == scale


@pytest.mark.parametrize(
    "heading", ["死亡率", "性别比", "Rasio Jenis Kelamin", "SP.POP.0004.FE.5Y"]
)
def test_rates_and_shares_are_not_counts(heading):
    assert parse_label(heading).measure == "other"


@pytest.mark.parametrize(
    ("text", "year", "day"),
    [
        ("Jun-18", 2018, 600),
        ("Jun-71", 1971, 600),
        ("2018-Q2", 2018, 2),
        ("2,018", 2018, None),
        ("2018M06", 2018, 600),
        ("令和2年10月1日", 2020, 1001),
    ],
)
def test_dates(text, year, day):
    label = parse_label(plain_label(text, of_dates=True))
    assert (label.year, label.day) == (year, day)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("12-,13,14,55+", "12,13,14,55+"),
        ("-14,15-19,45-", "0-14,15-19,45-"),
        ("0-,5-,10-,15+", "0,5,10,15+"),
        ("0-4,5-9,10-", "0-4,5-9,10-"),
    ],
)
def test_a_dash_is_read_by_its_neighbours(written, meant):
    assert undo_dates(written.split(",")) == meant.split(",")


def test_arabic_digits():
    digits = str.maketrans("0123456789", "".join(chr(0x660 + n) for n in range(10)))
    text = "السنة,العمر,إناث,ذكور\n" + lines("2020,{age},{f},{m}").translate(digits)
    assert population(text) == TRUTH


def test_users_add_their_own_words(tmp_path):
    own = 'meaning,language,words\nfemale,Swahili,"wanawake; kike"\nfemal,Swahili,ke\n'
    (tmp_path / "words.csv").write_text(own)
    script = (
        "from popest_core.datasets.reading.words import FEMALE; assert FEMALE.search('wanawake')"
    )
    environment = os.environ | {"POPEST_HOME": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert run.returncode == 0
    assert b"femal'" in run.stderr
