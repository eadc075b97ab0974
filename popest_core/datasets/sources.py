"""What a command's SOURCE names: a bundled, fetched or saved dataset, or a file of figures."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import get_args

import pandas as pd

from popest_core.datasets.areas import plain_name
from popest_core.datasets.assembly import (
    Facts,
    Joined,
    build_dataset,
    join_readings,
    sum_larger_areas,
)
from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.gazetteer import outline_layers
from popest_core.datasets.library import downloads
from popest_core.datasets.manifest import Source
from popest_core.datasets.matching import plain_code
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.layout import Count, Layout, Question, YearQuestion
from popest_core.datasets.reading.pipeline import read_file
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.storage import MANIFEST_FILE, from_files, open_folder
from popest_core.errors import InputError

_NOT_TABLES = (".pdf", ".md", ".html", ".htm", ".doc", ".docx", ".xml", ".json", ".png", ".jpg")


def open_source(text: str, year: int | None = None) -> Dataset:
    """The dataset that `text` names. `year` dates a file that states no year."""
    path = Path(text)
    if text in bundled_manifests():
        return load_bundled(text)
    if text in downloads() and not path.exists():
        return downloads().open(text)
    if path.is_dir():
        return open_folder(path)
    if not path.exists():
        raise InputError(
            f"There is no file or folder '{text}', and no bundled dataset of that name. Check the "
            f"path, or choose from {', '.join([*bundled_manifests(), *downloads().manifests()])}."
        )
    return open_file(File.at(path), year, text)


def open_file(file: File, year: int | None = None, path: str = "FILE") -> Dataset:
    """The dataset in a saved zip, or that a file of figures makes. Errors quote `path`."""
    files, report = unpack(file), Report()
    if saved := saved_dataset(files):
        return saved
    with unattended(path):
        return build_dataset(_read(files, year, Layout(), report), Facts(), report)


def with_table(
    dataset: Dataset, file: File, name: str, area_id: str, layout: Layout | None, report: Report
) -> Dataset:
    """`dataset` with one of its tables, such as deaths, taken from a file or a saved dataset.

    A file that names no area is for `area_id`.
    """
    files = unpack(file)
    if saved := saved_dataset(files):
        tables, own_areas = saved.tables, saved.areas.table.reset_index()
        unnamed = _is_nameless(saved)
        report.warnings += saved.manifest.notes
    else:
        count = {"count": name} if name in get_args(Count) else {}
        joined = _read(files, None, (layout or Layout()).changed(count), report)
        tables, own_areas, unnamed = joined.tables, joined.areas, joined.unnamed
    if name not in tables:
        raise InputError(f"{file.name} holds {', '.join(tables)}, not {name}. Give another.")
    if others := [other for other in tables if other != name]:
        report.note(f"Only the {name} of {file.name} are used, not its {', '.join(others)}.")
    table = tables[name].astype({"area_id": str})
    own_areas = own_areas[own_areas["area_id"].isin(table["area_id"])]
    if len(own_areas) == 1 and (unnamed or _is_nameless(dataset)):
        ids = dict.fromkeys(own_areas["area_id"], area_id)
    else:
        ids = _ids_in(dataset, own_areas)
    strangers = own_areas.loc[~own_areas["area_id"].isin(ids), "area_name"]
    if not ids:
        raise InputError(
            f"{file.name} is for {quoted(strangers)}, which {dataset.manifest.title} does not "
            "have. Use the same codes or names in both."
        )
    if len(strangers):
        report.warn(f"The {name} of {quoted(strangers)} are left out: the data has no such area.")
    table = table.assign(area_id=table["area_id"].map(ids)).dropna(subset="area_id")
    areas = dataset.areas.table.reset_index()
    summed = sum_larger_areas({**dataset.tables, name: table}, areas, [], report)
    sources = [
        source.model_copy(update={"covers": tuple(c for c in source.covers if c != name)})
        for source in dataset.manifest.sources
    ]
    changes = {
        "sources": (*(s for s in sources if s.covers), Source(covers=(name,), producer=file.name)),
        "notes": tuple(dict.fromkeys([*dataset.manifest.notes, *report.warnings])),
    }
    tables = {**dataset.tables, name: summed[name]}
    return Dataset(dataset.manifest.model_copy(update=changes), areas, tables, dataset.outlines)


@contextmanager
def unattended(path: str = "FILE") -> Iterator[None]:
    """Where nobody can answer the reader's questions, give the answers and a command for one."""
    try:
        yield
    except Question as question:
        first = next(iter(question.answers.values()), {})
        if isinstance(question, YearQuestion):
            answer = ["--year", "YEAR"]
        elif len(first.get("sheets", ())) == 1:
            answer = ["--sheet", *first["sheets"]]
        else:
            answer = ["--answer", "1"] if question.answers else []
        line = _command_line(["popest", "read", path, *answer, "--save-dataset", "DATA.zip"])
        other = f"\nThat takes answer 1. For another, replace `{_command_line(answer)}`."
        raise InputError(
            f"{question}{question.options()}\nSettle it on the Your data page, or run this and "
            f"use DATA.zip in place of the file:\n  {line}{other * (len(question.answers) > 1)}"
        ) from None


def _command_line(arguments: list[str]) -> str:
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)


def saved_dataset(files: Sequence[File]) -> Dataset | None:
    """The dataset that these files of an archive make, if they are a saved one."""
    if not any(file.name == MANIFEST_FILE for file in files):
        return None
    return from_files({file.name: file.content for file in files})


def table_files(files: Sequence[File]) -> list[File]:
    """An archive's files without the documentation that comes with them."""
    tables = [
        file
        for file in files
        if file.suffix not in _NOT_TABLES
        and not any(word in file.name.lower() for word in ("readme", "metadata", "notes"))
    ]
    return tables or list(files)


def _read(files: Sequence[File], year: int | None, layout: Layout, report: Report) -> Joined:
    readings = []
    for file in table_files(files):
        try:
            readings.append(read_file(file, layout, report))
        except YearQuestion:
            if year is None:
                raise
            readings.append(read_file(file, layout.changed({"year": year}), report))
    return join_readings(readings, report)


def _is_nameless(dataset: Dataset) -> bool:
    """A dataset from a file that named no area has only the file's name for it."""
    return len(dataset.areas.ids) == 1 and dataset.areas.root == dataset.manifest.title


def _ids_in(dataset: Dataset, areas: pd.DataFrame) -> dict[str, str]:
    """The dataset's id for each of a file's areas that it has."""
    ids = {}
    for area_id, name in areas[["area_id", "area_name"]].to_numpy():
        for text in (area_id, name):
            with suppress(InputError):
                ids[area_id] = find_area(dataset, text)
                break
    return ids


def find_area(dataset: Dataset, label: str) -> str:
    """`Areas.find`, also for a code that has lost its leading zeros and a country's other names."""
    try:
        return dataset.areas.find(label)
    except InputError:
        ids = dataset.areas.ids
        same = [area for area in ids if plain_code(area) == plain_code(label)]
        same = same or [area for area in ids if area == country_code(label)]
        if len(same) != 1:
            raise
        return same[0]


def country_code(label: str) -> str | None:
    """The ISO3 code of the country that has this name or code, of any kind."""
    return _country_codes().get(_country_key(label))


@cache
def _country_codes() -> dict[str, str]:
    return {
        _country_key(label): country.area_id
        for country in outline_layers()[0].areas.itertuples()
        for label in (*country.names, *country.codes, country.area_name, country.area_id)
    }


def _country_key(label: str) -> str:
    return plain_name(label).lstrip("0")
