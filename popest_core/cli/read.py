"""`popest read`: tables as they are published, in the long form."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
import typer

from popest_core.cli.output import OutOption, note, write_file, write_table
from popest_core.datasets.assembly import Facts, build_dataset, join_readings
from popest_core.datasets.matching import country_names
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.layout import Count, Layout, Question, YearQuestion
from popest_core.datasets.reading.pipeline import read_file
from popest_core.datasets.reading.report import Report
from popest_core.datasets.sources import saved_dataset, table_files
from popest_core.datasets.storage import to_zip
from popest_core.demography.ages import Sex
from popest_core.errors import InputError

T = TypeVar("T")


def command(
    files: Annotated[list[Path], typer.Argument(help="Tables, workbooks or archives of them.")],
    sheet: Annotated[list[str] | None, typer.Option(help="A sheet to read. Repeatable.")] = None,
    year: Annotated[
        int | None,
        typer.Option(
            min=1000, max=2300, help="The year to keep, or that of a file that states none."
        ),
    ] = None,
    count: Annotated[
        Count | None, typer.Option(help="What the figures count, or which table to print.")
    ] = None,
    sex: Annotated[Sex | None, typer.Option(help="The sex of a file that states none.")] = None,
    area: Annotated[str | None, typer.Option(help="The area of a file that names none.")] = None,
    layout: Annotated[
        list[Path] | None,
        typer.Option(help="A saved layout: one for all the files, or one for each in turn."),
    ] = None,
    answer: Annotated[
        list[int] | None,
        typer.Option(min=1, help="The number of your answer to a question. Repeat for the next."),
    ] = None,
    prorate: Annotated[
        bool, typer.Option("--prorate", help="Spread unknown ages and sexes over the known.")
    ] = False,
    country: Annotated[
        str | None, typer.Option(metavar="ISO3", help="The country of the saved dataset.")
    ] = None,
    save_layout: Annotated[
        Path | None, typer.Option(help="Save the first file's layout, with your answers.")
    ] = None,
    save_dataset: Annotated[
        Path | None, typer.Option(help="Save a dataset zip for the dashboard and other commands.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Read population, deaths, births or life tables as offices publish them."""
    if country and country.upper() not in country_names():
        raise InputError(f"There is no country '{country}'. Give its ISO code, such as KEN.")
    archives = [unpack(File.at(path)) for path in files]
    if dataset := saved_dataset(archives[0]):
        write_table(_chosen_table(dataset.tables, dataset.areas.names, count, year), out)
        return
    given = {"sheets": sheet, "count": count, "sex": sex, "area": area, "prorate": prorate}
    changes = {name: value for name, value in given.items() if value}
    answers, readings, reports = iter(answer or []), [], []
    for archive, saved in zip(archives, _layouts(layout or [], len(files)), strict=True):
        for file in table_files(archive):
            reading, report = _answering(
                lambda new, report, file=file, saved=saved: read_file(  # type: ignore[misc]
                    file, saved.changed(changes).changed(new), report
                ),
                answers,
                year,
            )
            readings.append(reading)
            reports.append(report)

    def join(new: dict[str, Any], report: Report) -> Any:
        readings[:] = [reading.with_layout(new) for reading in readings]
        return join_readings(readings, report)

    joined, summary = _answering(join, answers, year)
    for report in reports:
        summary.absorb(report)
    table = _chosen_table(
        joined.tables, joined.areas.set_index("area_id")["area_name"], count, year
    )
    if save_layout:
        write_file(save_layout, readings[0].layout.to_json().encode())
    if save_dataset:
        facts = Facts(country=country and country.upper())
        write_file(save_dataset, to_zip(build_dataset(joined, facts, summary)))
    _tell(summary)
    write_table(table, out)


def _layouts(paths: list[Path], files: int) -> list[Layout]:
    layouts = [Layout.from_json(File.at(path).content) for path in paths] or [Layout()]
    if len(layouts) not in (1, files):
        raise InputError(f"There are {files} files and {len(layouts)} layouts. Give 1 or {files}.")
    return layouts * (files // len(layouts))


def _answering(
    attempt: Callable[[dict[str, Any], Report], T], answers: Iterator[int], year: int | None
) -> tuple[T, Report]:
    """Try again with each answer that the user gave, and put the first unanswered question."""
    layout = Layout()
    while True:
        report = Report()
        try:
            return attempt(layout.model_dump(exclude_defaults=True), report), report
        except YearQuestion as question:
            if year is None:
                raise InputError(f"{question} Give it with --year.") from None
            layout = layout.changed({"year": year})
        except Question as question:
            number, choices = next(answers, 0), list(question.answers.values())
            if not 0 < number <= len(choices):
                listed = "".join(
                    f"\n  --answer {n}  {a}" for n, a in enumerate(question.answers, 1)
                )
                sheets = " Name one with --sheet, or add" if "sheets" in choices[0] else " Add"
                raise InputError(f"{question}{sheets} one of these:{listed}") from None
            layout = layout.changed(choices[number - 1])


def _chosen_table(
    tables: dict[str, pd.DataFrame], names: pd.Series, count: Count | None, year: int | None
) -> pd.DataFrame:
    first = next(iter(tables))
    name = count or first
    if name not in tables:
        raise InputError(f"The figures are of {', '.join(tables)}, not {name}. Leave --count out.")
    table = tables[name]
    if year is not None and not (table["year"] == year).any():
        start, end = table["year"].min(), table["year"].max()
        years = str(start) if start == end else f"years from {start} to {end}"
        raise InputError(f"There are no figures for {year}, only for {years}. Change --year.")
    if len(tables) > 1:
        note(f"Printing {name}; also read: {', '.join(t for t in tables if t != name)}.")
    table = table.copy() if year is None else table[table["year"] == year].copy()
    table.insert(1, "area_name", table["area_id"].map(names))
    return table


def _tell(report: Report) -> None:
    for text in report.notes:
        note(text)
    for entry in report.set_aside:
        note(f"Set aside in {entry.source}, {entry.rows}: {entry.reason}.")
    for check in report.checks:
        if not check.differing:
            note(
                f"{check.what}: all {check.compared:,} of the file's totals agree; {check.example}."
            )
    for text in report.warnings:
        note(f"Warning: {text}")
