"""Layouts written after those of statistics offices, each holding the same small population."""

from datetime import date
from itertools import zip_longest

import pytest

from popest_core.datasets.reading.layout import Question
from tests.reading.reading_support import (
    AGES,
    FEMALE,
    GROUPS,
    MALE,
    TRUTH,
    cells,
    lines,
    read,
    workbook,
)

F, M = sum(FEMALE), sum(MALE)
SPANISH = [f"De {a} a {a + 4} años" for a in AGES[:-1]] + ["20 y más años"]
FRENCH = ["Moins de 5 ans", "5 à 9 ans", "10 à 14 ans", "15 à 19 ans", "20 ans ou plus"]
ENGLISH = [f"{a} to {a + 4} years" for a in AGES[:-1]] + ["20 years and older"]
EUROSTAT = ["Y_LT5", "Y5-9", "Y10-14", "Y15-19", "Y_GE20"]


def row(*parts, sep=","):
    flat = [cell for part in parts for cell in (part if isinstance(part, list) else [part])]
    return sep.join(map(str, flat)) + "\n"


def dotted(text):
    return text.replace(",", ".")


BOTH = [f + m for f, m in zip(FEMALE, MALE, strict=True)]
LAYOUTS = {
    "INE long": "Provincias;Edad (grupos quinquenales);Españoles/Extranjeros;Sexo;Periodo;Total\n"
    + dotted(
        lines("28 Madrid;{age};TOTAL;Ambos sexos;1 de enero de 2020;{t:,}", SPANISH)
        + lines("28 Madrid;{age};TOTAL;Hombres;1 de enero de 2020;{m:,}", SPANISH)
        + lines("28 Madrid;{age};TOTAL;Mujeres;1 de enero de 2020;{f:,}", SPANISH)
        + lines("28 Madrid;{age};Extranjeros;Mujeres;1 de enero de 2020;77", SPANISH)
        + f"28 Madrid;TOTAL EDADES;TOTAL;Mujeres;1 de enero de 2020;{F:,}\n"
    ),
    "INE indented": "Población residente por fecha, sexo y edad\nUnidades: Personas\n\n"
    ";1 de enero de 2020\nTotal\n" + lines("    {age};{t}", SPANISH)
    + "Hombres\n" + lines("    {age};{m}", SPANISH) + "Mujeres\n" + lines("    {age};{f}", SPANISH)
    + "\nNotas:\n1) Datos provisionales de 2021\nFuente:\nInstituto Nacional de Estadística\n",
    "INSEE by department": "Estimation de population au 1er janvier, par département, sexe et âge\n"
    "Année 2020\n\n" + row("Départements", "", "Ensemble", [""] * 5, "Hommes", [""] * 5, "Femmes",
        [""] * 5, sep=";")
    + row("", "", [*FRENCH, "Total"] * 3, sep=";")
    + row("01", "Ain", BOTH, F + M, MALE, M, FEMALE, F, sep=";")
    + "Source : Insee - Estimations de population (résultats arrêtés fin 2023)\n",
    "INSEE pyramid": "Population totale par sexe et âge au 1er janvier 2020, France\n\n"
    "Année de naissance;Âge révolu;Nombre d'hommes;Nombre de femmes;Ensemble\n"
    + lines("2015;{age};{m:,};{f:,};{t:,}", FRENCH).replace(",", "\u202f"),
    "INEGI": "INEGI. Censo de Población y Vivienda 2020\nFecha de elaboración: 25/01/2021\n\n"
    "Entidad federativa,Grupos quinquenales de edad,Población total,Sexo,,"
        "Relación hombres-mujeres\n"
    ",,,Hombres,Mujeres,\n" + f"01 Aguascalientes,Total,{F + M},{M},{F},95.4\n"
    + lines("01 Aguascalientes,{age},{t},{m},{f},101.5",
        ["00-04 años", "05-09 años", "10-14 años", "15-19 años", "20 años y más"])
    + "01 Aguascalientes,No especificado,0,0,0,\n",
    "INEGI ITER": row("ENTIDAD,NOM_ENT,POBTOT",
        [f"P_{a}_{s}" for s in "FM" for a in ("0A4", "5A9", "10A14", "15A19", "20YMAS")], "year")
    + row("01,Aguascalientes", F + M, FEMALE, MALE, 2020),
    "H and M": "Año;Edad;H;M\n" + lines("2020;{age};{m};{f}"),
    "ONS by sex and age": "Mid-2020 population estimates\nThis worksheet contains one table.\n"
    + row("Code,Name,Geography,All ages",
        [f"{s}{a}" for s in "FM" for a in ("0_4", "5_9", "10_14", "15_19", "20+")])
    + row("E06000001,Hartlepool,District", F + M, FEMALE, MALE),
    "ONS time series": "ladcode23,laname23,country,sex,age,population_2019,population_2020\n"
    + lines("E06000001,Hartlepool,E,F,{age},1,{f}") + lines("E06000001,Hartlepool,E,M,{age},1,{m}"),
    "Nomis": '"Population estimates"\n"ONS Crown Copyright Reserved [from Nomis on 3 May 2024]"\n'
    '"Area Name  :","Leeds"\n"Date       :","2020"\n\n"Age","Total","Male","Female"\n\n'
    + f'"All Ages",{F + M},{M},{F}\n'
    + lines('"{age}",{t},{m},{f}',
        ["Age 0 - 4", "Aged 5-9", "Aged 10-14", "Aged 15-19", "Aged 20+"]),
    "StatCan": "REF_DATE,GEO,DGUID,Gender,Age group,UOM,UOM_ID,SCALAR_FACTOR,SCALAR_ID,VECTOR,"
        "COORDINATE,VALUE,STATUS,SYMBOL,TERMINATED,DECIMALS\n"
    + "".join(
        lines(f"2020,Yukon,2021A000260,{sex},{{age}},Persons,249,units,0,v{{t}},1.1.{{t}},"
            f"{{{key}}},,,,0", ENGLISH)
        + f"2020,Yukon,2021A000260,{sex},Median age,Years,308,units,0,v1,1.1.9,39.5,,,,1\n"
        for sex, key in (("Total - gender", "t"), ("Men+", "m"), ("Women+", "f"))
    ),
    "Eurostat SDMX": "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    + "".join(
        lines(f"ESTAT:DEMO_PJANGROUP(1.0),14/03/24 23:00:00,A,NR,{sex},{{age}},MT,2020,"
            f"{{{sex.lower()}}},p", EUROSTAT)
        for sex in "FMT"
    ),
    "Eurostat SDMX with labels": "freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE\n"
    + "".join(
        lines(f"A:Annual,NR:Number,{sex},{{age}},MT:Malta,2020,{{{key}}}",
              ["Y_LT5:Less than 5 years", "Y5-9:From 5 to 9 years", "Y10-14:From 10 to 14 years",
                  "Y15-19:From 15 to 19 years", "Y_GE20:20 years or over"])
        for sex, key in (("F:Females", "f"), ("M:Males", "m"), ("T:Total", "t"))
    ),
    "WPP CSV": "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,"
        "ParentID,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,"
        "PopFemale,PopTotal\n"
    + "".join(
        row("80,516,,NAM,NA,516,4,Country/Area,913,Namibia,2,Medium,2020,2020.5", group, age,
            5 if age < 20 else -1, m, f, m + f)
        for group, age, m, f in zip(GROUPS, AGES, MALE, FEMALE, strict=True)
    ),
    "IDB": 'Name,Region,GENC,Year,GROUP,Population,% of Population,Male Population,% of Males,'
        'Female Population,% of Females,Sex ratio of the population\n'
    + f'Chad,Africa,TD,2020,TOTAL,"{F + M:,}",100.0,"{M:,}",100.0,"{F:,}",100.0,0.98\n'
    + lines('Chad,Africa,TD,2020,{age},"{t:,}",12.5,"{m:,}",12.1,"{f:,}",12.9,1.02',
        [g.replace("-", " - ") for g in GROUPS]),
    "IDB by API": row("NAME,YR",
        [f"{s}POP{a}" for s in "FM" for a in ("0_4", "5_9", "10_14", "15_19", "20_")])
    + row("Chad,2020", FEMALE, MALE),
    "World Bank": "Country Name,Country Code,Series Name,Series Code,2019 [YR2019],2020 [YR2020]\n"
    + lines('Peru,PER,"Population ages {age}, female",SP.POP.{t}.FE,..,{f}')
    + lines('Peru,PER,"Population ages {age}, male",SP.POP.{t}.MA,..,{m}')
    + lines('Peru,PER,"Population ages {age}, male (% of male population)",SP.POP.{t}.ZS,..,8.25')
    + f'Peru,PER,"Population, female",SP.POP.TOTL.FE,..,{F}\n'
    + 'Peru,PER,"Fertility rate, total (births per woman)",SP.DYN.TFRT.IN,..,2.2\n',
    "Our World in Data": row("Entity,Code,Year",
        [f"Population - Sex: {s} - Age: {g} - Variant: estimates" for s in ("female", "male")
        for g in GROUPS])
    + row("Peru,PER,2020", FEMALE, MALE),
    "ACS": 'Label (Grouping),Utah!!Male!!Estimate,Utah!!Male!!Margin of Error,'
        'Utah!!Percent Male!!Estimate,Utah!!Female!!Estimate,Year\n'
    + f"Total population,{M},±55,(X),{F},2020\nAGE,,,,,\n"
    + lines("\xa0\xa0{age},{m},±120,7.1%,{f},2020",
        ["Under 5 years", *ENGLISH[1:-1], "20 years and over"])
    + f"SELECTED AGE CATEGORIES,,,,,\n5 to 14 years,{MALE[1] + MALE[2]},±1,9%,"
        f"{FEMALE[1] + FEMALE[2]},2020\n",
    "ISTAT": '"Popolazione residente per età e sesso al 1° gennaio 2020"\n'
    "Codice comune;Comune;Età;Totale maschi;Totale femmine;Totale\n"
    + lines("001001;Agliè;{age};{m};{f};{t}") + f"001001;Agliè;999;{M};{F};{F + M}\n",
    "sexes as rows under each area": row("2020 census") + row("District", "Total", GROUPS)
    + row("Lakeside", F + M, BOTH) + row("Male", M, MALE) + row("Female", F, FEMALE),
    "sexes as sections with totals": "Age,2020\n" + f"Males,{M}\n" + lines("{age},{m}")
    + f"Females,{F}\n" + lines("{age},{f}") + f"Total,{F + M}\n" + lines("{age},{t}"),
    "number and percent": "Table 3. Population by age and sex: 2020\nAge,Male,,Female,\n,Number,"
        "Percent,Number,Percent\n"
    + lines("{age},{m},8.1,{f},7.9") + "Median age (years),36.4,,38.9,\n",
    "years over sexes": "Age,2010,,2020,\n,M,F,M,F\n" + lines("{age},1,2,{m},{f}"),
    "sexes over years": "Age,Males,,Females,\n,2010,2020,2010,2020\n" + lines("{age},1,{m},2,{f}"),
    "stacked tables": "Census 2020\n\nMales\nAge,Number\n" + lines("{age},{m}")
    + "Source: census of 2011 and 2020\n\nFemales\nAge,Number\n" + lines("{age},{f}"),
    "header repeated on a new page": "Census 2020\nAge,Male,Female\n"
    + lines("{age},{m},{f}").replace("10-14", "\nTable 1 (continued)\nAge,Male,Female\n10-14"),
    "upper limits that overlap": "Year,Age,Male,Female\n"
        + lines("2020,{age},{m},{f}", ["0-5", "5-10", "10-15", "15-20", "20+"]),
    "intervals from R": '"","year","agegrp","male","female"\n'
    + lines('"{t}",2020,"{age}",{m},{f}', ["[0,5)", "[5,10)", "[10,15)", "[15,20)", "[20,Inf]"]),
    "lower and upper ages": "year,age_from,age_to,male,female\n"
    + lines("2020,{age},{m},{f}", ["0,4", "5,9", "10,14", "15,19", "20,"]),
    "aligned text": "Population, 2020\n\nAge group        Males    Females\n"
    + lines("{age:<20}{m:>9,}  {f:>9,}", ENGLISH),
    "table in the middle of the sheet": ",,,\n,Population 2020,,\n,,,\n,Age,Male,Female\n"
        + lines(",{age},{m},{f}"),
    "pyramid with the ages in the middle": "Census 2020\nMale,Age,Female\n"
        + lines("{m},{age},{f}"),
    "oldest first": "Census 2020\nAge,Male,Female\n"
        + "".join(reversed(lines("{age},{m},{f}").splitlines(True))),
    "one sex and the total": "Census 2020\nAge,Total,Female\n" + lines("{age},{t},{f}"),
    "numbered rows": "No.,Year,Age group,Male,Female\n" + "".join(
        f"{n},{line}" for n, line in enumerate(lines("2020,{age},{m},{f}").splitlines(True), 1)),
    "ages that go on beside themselves": "Census 2020\nAge,Male,Female,,Age,Male,Female\n"
        + "".join(f"{left},,{right}\n" for left, right in zip_longest(
            lines("{age},{m},{f}").split()[:3], lines("{age},{m},{f}").split()[3:], fillvalue="")),
    "INE Portugal": "Ano;Sexo;Grupo etário;População\n"
        + lines("2020;H;{age};{m}\n2020;M;{age};{f}\n2020;HM;{age};{t}"),
    "DANE": "DP,DPNOM,AÑO,ÁREA GEOGRÁFICA,Edad,Hombres,Mujeres\n"
        + lines("05,Antioquia,2020,Cabecera Municipal,{age},5,6")
        + lines("05,Antioquia,2020,Total,{age},{m},{f}"),
    "footnote marks": "Census 2020\nAge (1),Male*,Female [a]\n"
        + lines("{age},{m} p,{f}*").replace("20+", "20+ (2)"),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_same_population_is_read_from(name):
    joined, report = read(LAYOUTS[name])
    assert cells(joined.tables["population"], year=2020) == TRUTH
    assert not any(check.differing for check in report.checks)


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("INE long", ("28", "Madrid")),
        ("INSEE by department", ("01", "Ain")),
        ("INSEE pyramid", ("France", "France")),
        ("INEGI", ("01", "Aguascalientes")),
        ("ONS by sex and age", ("E06000001", "Hartlepool")),
        ("ONS time series", ("E06000001", "Hartlepool")),
        ("Nomis", ("Leeds", "Leeds")),
        ("StatCan", ("Yukon", "Yukon")),
        ("Eurostat SDMX with labels", ("MT", "Malta")),
        ("WPP CSV", ("516", "Namibia")),
        ("IDB", ("TD", "Chad")),
        ("World Bank", ("PER", "Peru")),
        ("ISTAT", ("001001", "Agliè")),
        ("sexes as rows under each area", ("Lakeside", "Lakeside")),
    ],
)
def test_the_area_is_found_in(name, area):
    areas = read(LAYOUTS[name])[0].areas
    assert list(zip(areas["area_id"], areas["area_name"], strict=True)) == [area]


def test_a_stated_date_becomes_the_reference_date():
    assert read(LAYOUTS["INE long"])[0].reference_dates == {2020: date(2020, 1, 1)}


def test_the_uns_workbook_is_in_thousands_with_a_sheet_for_each_variant():
    def sheet(variant, year):
        return [
            [None] * 4 + ["United Nations"],
            [None] * 4 + ["World Population Prospects 2024"],
            [None] * 4 + ["File POP/02-3: Female population by five-year age group,"
                " 1950-2100 (thousands)"],
            [],
            [None] * 8 + ["Female population by five-year age group (thousands)"],
            ["Index", "Variant", "Region, subregion, country or area *", "Notes", "Location code",
                "ISO3 Alpha-code", "Type", "Year", *GROUPS],
            [1, variant, "Sustainable Development Goal (SDG) regions", "d", 1828, None,
                "Label/Separator", None, *["..."] * 5],
            [2, variant, "Namibia", None, 516, "NAM", "Country/Area", year,
                *(f / 1000 for f in FEMALE)],
        ]  # fmt: skip

    book = workbook(
        Estimates=sheet("Estimates", 2020), Medium=sheet("Medium", 2030), NOTES=[["a", "b"]]
    )
    found = cells(read(book, name="wpp.xlsx", sheets=("estimates",))[0].tables["population"], "516")
    assert found == pytest.approx({key: n for key, n in TRUTH.items() if key[0] == "female"})


def test_eurostats_workbook_has_a_sheet_for_each_sex_and_columns_of_flags():
    def sheet(sex, counts):
        return [
            ["Data extracted on 03/05/2024 10:00:00 from [ESTAT]"],
            ["Dataset: ", "Population on 1 January by age group and sex [demo_pjangroup]"],
            ["Last updated: ", "14/03/2024 23:00"],
            [],
            ["Time frequency", None, "Annual"],
            ["Sex", None, sex],
            ["Geopolitical entity (reporting)", None, "Malta"],
            [],
            ["TIME", "2019", None, "2020", None],
            ["AGE (Labels)"],
            *([age, 5, "p", count, "e"] for age, count in zip(ENGLISH, counts, strict=True)),
            [],
            ["Special value"],
            [":", "not available"],
        ]

    book = workbook(**{"Sheet 1": sheet("Males", MALE), "Sheet 2": sheet("Females", FEMALE)})
    joined, _ = read(book, name="demo.xlsx", sheets=("Sheet 1", "Sheet 2"))
    assert cells(joined.tables["population"], "Malta", 2020) == TRUTH


def test_sheets_named_by_sex_or_year_are_read_together():
    def sheet(counts):
        return [["Age", 2020], *zip(GROUPS, counts, strict=True)]

    book = workbook(Males=sheet(MALE), Females=sheet(FEMALE), Notes=[["About these data"]])
    assert cells(read(book, name="a.xlsx")[0].tables["population"]) == TRUTH
    both = [["Age", "M", "F"], *zip(GROUPS, MALE, FEMALE, strict=True)]
    table = read(workbook(**{"2010": both, "2020": both}), name="a.xlsx")[0].tables["population"]
    assert cells(table, year=2010) == cells(table, year=2020) == TRUTH


def test_the_mortality_databases_deaths_and_change_of_territory():
    text = (
        "Italy, Deaths (period 5x1), \tLast modified: 09 Jan 2023;  Methods Protocol: v6 (2017)\n\n"
    )
    text += "  Year          Age             Female            Male           Total\n"
    text += lines("  1981-     {age}      1.00      1.00      2.00")
    text += lines("  1981+     {age}     {f}.00     {m}.00     {t}.00")
    assert cells(read(text, name="Deaths_5x1.txt")[0].tables["deaths"], "Italy", 1981) == TRUTH


def test_the_mortality_databases_life_table():
    text = """Chile, Life tables (period 5x1), Females\tLast modified: 01 Feb 2022

  Year   Age     mx       qx    ax     lx     dx      Lx       Tx     ex
  2010     0  0.00700  0.00696  0.14 100000   696   99401  8100000  81.00
  2010   1-4  0.00030  0.00120  1.60  99304   119  396930  8000599  80.57
  2010    5+  0.01304  1.00000 76.66  99185 99185 7603669  7603669  76.66
"""
    assert cells(read(text, name="fltper.txt")[0].tables["death_rates"]) == {
        ("female", 0, 1): 0.007,
        ("female", 1, 4): 0.0003,
        ("female", 5, None): 0.01304,
    }


def test_a_life_table_of_survivors_gives_the_same_child_mortality():
    text = (
        "Life table 2020\nx,lx,ex\n0,100000,60\n1,94000,62\n5,90000,61\n10,89000,57\n15+,88500,50\n"
    )
    tables = read(text)[0].tables
    assert tables["child_mortality"]["q5"].item() == pytest.approx(0.1)
    assert cells(tables["death_rates"])["both", 15, None] == 1 / 50


def test_births_by_age_of_mother_are_of_both_sexes():
    text = "Nascidos vivos de mulheres residentes, 2019\nIdade da mãe;Nascimentos\n"
    text += "Menos de 15 anos;3\n15 a 19 anos;40\n20 a 49 anos;300\n"
    text += "50 anos ou mais;1\nIgnorada;2\nTotal;346\n"
    joined, report = read(text)
    assert cells(joined.tables["births"]) == {
        ("both", 0, 15): 3, ("both", 15, 5): 40, ("both", 20, 30): 300, ("both", 50, None): 1,
    }  # fmt: skip
    assert [(check.compared, check.differing) for check in report.checks] == [(1, 0)]


def test_the_census_bureaus_file_of_all_data_has_coded_ages_and_years():
    text = "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,YEAR,AGEGRP,"
    text += "TOT_POP,TOT_MALE,TOT_FEMALE,WA_MALE,H_FEMALE\n"
    for year in (1, 2):
        text += f"50,1,1,Alabama,Autauga County,{year},0,{36 * year},{18 * year},{18 * year},7,7\n"
        for group in range(1, 19):
            text += f"50,1,1,Alabama,Autauga County,{year},{group},{2 * year},{year},{year},0,0\n"
    found = cells(read(text, name="cc-est2023-alldata.csv")[0].tables["population"], "01001", 2020)
    assert found == {
        (sex, age, 5 if age < 85 else None): 2
        for sex in ("female", "male")
        for age in range(0, 90, 5)
    }


def test_an_unknown_heading_beside_a_category_is_asked_about_and_never_dropped():
    text = "Table 6: Population by group, age and sex, 2020\n,White,,RSA,\n"
    text += "Age,Male,Female,Male,Female\n" + lines("{age},5,6,{m},{f}")
    with pytest.raises(Question, match="'White', 'RSA'") as asked:
        read(text)
    joined, _ = read(text, **asked.value.answers["Keep 'RSA'"])
    assert cells(joined.tables["population"], year=2020) == TRUTH
