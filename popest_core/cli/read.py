"""`popest read`: tables as they are published, in the long form."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args

import pandas as pd
import typer

from popest_core.cli.output import OutOption, note, write_file, write_table
from popest_core.datasets.answering import read_answering
from popest_core.datasets.assembly import Facts, build_dataset
from popest_core.datasets.matching import country_names
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.layout import (
    Count,
    Layout,
    Question,
    Role,
    RolesQuestion,
    YearQuestion,
)
from popest_core.datasets.reading.report import Report
from popest_core.datasets.redrawn import join_tables
from popest_core.datasets.sources import saved_dataset, table_files
from popest_core.datasets.storage import to_zip
from popest_core.demography.ages import Sex
from popest_core.errors import InputError

_ROLES = ", ".join(get_args(Role))
_CORRECTING = "Correcting how it is read"


def _repeatable(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Repeatable.", rich_help_panel=_CORRECTING)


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
    role: Annotated[
        list[str] | None, _repeatable("COLUMN=ROLE", f"A column's role: one of {_ROLES}.")
    ] = None,
    heading: Annotated[
        list[str] | None,
        _repeatable("COLUMN=TEXT", "What to read a heading as: 'Wanawake=female'."),
    ] = None,
    label: Annotated[
        list[str] | None,
        _repeatable("COLUMN:LABEL=TEXT", "What to read a label as: 'Umri:Wazee=65+', or (skip)."),
    ] = None,
    keep: Annotated[
        list[str] | None, _repeatable("COLUMN=CATEGORY", "The category to keep, or (add up).")
    ] = None,
    join: Annotated[
        list[str] | None,
        _repeatable(
            "AREA+AREA", "Areas that split or merged, by code or name, to add up into one."
        ),
    ] = None,
    unit: Annotated[
        float | None,
        typer.Option(min=1e-9, help="1000 for figures in thousands.", rich_help_panel=_CORRECTING),
    ] = None,
    first_row: Annotated[
        int | None,
        typer.Option(min=1, help="The first row of figures.", rich_help_panel=_CORRECTING),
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
        if join:
            raise InputError("Areas are joined as files are read. Give the files, not a dataset.")
        write_table(_chosen_table(dataset.tables, dataset.areas.names, count, year), out)
        return
    given: dict[str, Any] = {
        "sheets": sheet,
        "count": count,
        "sex": sex,
        "area": area,
        "prorate": prorate,
    }
    given |= {
        "roles": _roles(role),
        "headings": _pairs(heading, "--heading"),
        "labels": _labels(label),
        "keep": _pairs(keep, "--keep"),
        "joins": [[area.strip() for area in areas.split("+")] for areas in join or []],
        "scale": unit,
        "first_row": first_row,
    }
    changes = {name: value for name, value in given.items() if value}
    described = [
        (file, saved.changed(changes))
        for archive, saved in zip(archives, _layouts(layout or [], len(files)), strict=True)
        for file in table_files(archive)
    ]
    joined, layouts, summary = read_answering(described, partial(_answer, iter(answer or []), year))
    tables = join_tables(joined.tables, joined.joins, summary)
    table = _chosen_table(tables, pd.Series(joined.names), count, year)
    if save_layout:
        write_file(save_layout, layouts[0].to_json().encode())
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


def _pairs(texts: list[str] | None, option: str) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts or []]
    for name, _, value in pairs:
        if not name:
            raise InputError(f"{option} takes NAME=VALUE, not '{value}'. See popest read --help.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _roles(texts: list[str] | None) -> dict[str, str]:
    roles = _pairs(texts, "--role")
    for role in roles.values():
        if role not in get_args(Role):
            raise InputError(f"There is no role '{role}'. Choose from {_ROLES}.")
    return roles


def _labels(texts: list[str] | None) -> dict[str, dict[str, str]]:
    labels: dict[str, dict[str, str]] = {}
    for place, meaning in _pairs(texts, "--label").items():
        column, colon, label = place.partition(":")
        if not colon:
            raise InputError(f"--label takes COLUMN:LABEL=TEXT. Put the column before '{place}'.")
        labels.setdefault(column.strip(), {})[label.strip()] = meaning
    return labels


def _answer(numbers: Iterator[int], year: int | None, question: Question) -> Mapping[str, Any]:
    """The user's next answer or, if there is none, the question with its answers numbered."""
    if isinstance(question, YearQuestion):
        if year is None:
            raise InputError(f"{question} Give it with --year.") from None
        return {"year": year}
    number, choices = next(numbers, 0), list(question.answers.values())
    if 0 < number <= len(choices):
        return choices[number - 1]
    sheets = " Name one with --sheet, or add" if choices and "sheets" in choices[0] else " Add"
    message = f"{question}{sheets} one of these:{question.options()}" if choices else str(question)
    if isinstance(question, RolesQuestion):
        message += f"\nTo assign a role, add --role COLUMN=ROLE, with one of {_ROLES}."
    if isinstance(question, RolesQuestion) or any({"labels", "headings"} & set(c) for c in choices):
        message += (
            "\nTo say what words mean, add --heading COLUMN=TEXT or --label COLUMN:LABEL=TEXT."
        )
    raise InputError(message) from None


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
