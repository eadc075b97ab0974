"""A small population, and ways to write it and read it back."""

import io

import openpyxl

from popest_core.datasets.answering import read_answering
from popest_core.datasets.assembly import Facts, build_dataset, join_readings
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.layout import Layout
from popest_core.datasets.reading.pipeline import read_file
from popest_core.datasets.reading.report import Report
from popest_core.datasets.sources import with_table

AGES = [0, 5, 10, 15, 20]
GROUPS = ["0-4", "5-9", "10-14", "15-19", "20+"]
FEMALE = [12_345, 11_890, 10_432, 9_876, 104_321]
MALE = [12_901, 12_377, 10_950, 10_011, 98_765]
TRUTH = {
    (sex, age, 5 if age < 20 else None): count
    for sex, counts in (("female", FEMALE), ("male", MALE))
    for age, count in zip(AGES, counts, strict=True)
}


def lines(template, ages=GROUPS):
    """One line for each age group, with {age}, {f}, {m} and their total {t} filled in."""
    rows = zip(ages, FEMALE, MALE, strict=True)
    return "".join(template.format(age=a, f=f, m=m, t=f + m) + "\n" for a, f, m in rows)


SIMPLE = "year,age,female,male\n" + lines("2020,{age},{f},{m}")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def read(content, name="table.csv", **layout):
    """The joined tables and the report, for a file's content or for several by name."""
    contents, report = content if isinstance(content, dict) else {name: content}, Report()
    files = [File(n, c.encode() if isinstance(c, str) else c) for n, c in contents.items()]
    readings = [read_file(f, Layout(**layout), report) for file in files for f in unpack(file)]
    return join_readings(readings, report), report


def dataset_of(content, facts=None, **layout):
    joined, report = read(content, **layout)
    return build_dataset(joined, facts or Facts(), report)


def cells(table, area=None, year=None):
    """A table's last column by sex, age and span, for one area and year."""
    rows = table if area is None else table[table["area_id"] == area]
    rows = rows if year is None else rows[rows["year"] == year]
    spans = rows["age_span"].astype(object).where(rows["age_span"].notna(), None)
    found = dict(
        zip(zip(rows["sex"], rows["age"], spans, strict=True), rows.iloc[:, -1], strict=True)
    )
    assert len(found) == len(rows)
    return found


def population(content, **options):
    return cells(read(content, **options)[0].tables["population"])


def answered(source, **layout):
    """The dataset that the first answer to every question gives, and those questions."""
    asked = []

    def first(question):
        asked.append(question)
        return next(iter(question.answers.values()), {})

    file = File("table.csv", source.encode()) if isinstance(source, str) else File.at(source)
    joined, _, report = read_answering([(f, Layout(**layout)) for f in unpack(file)], first)
    return build_dataset(joined, Facts(), report), asked


def headline(dataset, area, year):
    """The total, the children under 5 and the women of 15 to 49, of an area or of the whole."""
    rows = dataset.rows("population", [dataset.areas.find(area or dataset.areas.root)], [year])
    women = rows.query("sex == 'female' and 15 <= age < 50")
    return tuple(part["population"].sum() for part in (rows, rows.query("age < 5"), women))


def with_deaths(dataset, path):
    """The dataset with a file's deaths, which are for the whole where it names no area."""
    return with_table(dataset, File.at(path), "deaths", dataset.areas.root, None, Report())
