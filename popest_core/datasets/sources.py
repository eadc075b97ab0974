"""What a command's SOURCE names: a bundled dataset, a saved dataset or a file of figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import pandas as pd

from popest_core.datasets.assembly import (
    Facts,
    Joined,
    build_dataset,
    join_readings,
    sum_larger_areas,
)
from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Source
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
    if path.is_dir():
        return open_folder(path)
    if not path.exists():
        raise InputError(
            f"There is no file or folder '{text}', and no bundled dataset of that name. "
            f"Check the path, or choose from {', '.join(bundled_manifests())}."
        )
    return open_file(File.at(path), year)


def open_file(file: File, year: int | None = None) -> Dataset:
    """The dataset in a saved zip, or that a file of figures makes."""
    files, report = unpack(file), Report()
    return saved_dataset(files) or build_dataset(_read(files, year, None, report), Facts(), report)


def add_file(dataset: Dataset, path: Path | str, count: str, area: str | None = None) -> Dataset:
    """`dataset` with its table of deaths or births taken from a file.

    A file that names no area is for `area` or, by default, for the whole dataset.
    """
    file, report = File.at(path), Report()
    joined = _read(unpack(file), None, cast(Count, count), report)
    if count not in joined.tables:
        raise InputError(
            f"{file.name} holds {', '.join(joined.tables)}, not {count}. Give another."
        )
    ids = _ids_in(dataset, joined, area)
    strangers = joined.areas.loc[~joined.areas["area_id"].isin(ids), "area_name"]
    if not ids:
        raise InputError(
            f"{file.name} is for {quoted(strangers)}, which {dataset.manifest.title} does not "
            "have. Use the same codes or names in both."
        )
    if len(strangers):
        report.warn(f"The {count} of {quoted(strangers)} are left out: the data has no such area.")
    table = joined.tables[count]
    table = table.assign(area_id=table["area_id"].astype(str).map(ids)).dropna(subset="area_id")
    areas = dataset.areas.table.reset_index()
    summed = sum_larger_areas({**dataset.tables, count: table}, areas, [], report)
    sources = [
        source.model_copy(update={"covers": tuple(c for c in source.covers if c != count)})
        for source in dataset.manifest.sources
    ]
    changes = {
        "sources": (*(s for s in sources if s.covers), Source(covers=(count,), producer=file.name)),
        "notes": (*dataset.manifest.notes, *report.warnings),
    }
    tables = {**dataset.tables, count: summed[count]}
    return Dataset(dataset.manifest.model_copy(update=changes), areas, tables, dataset.outlines)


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


def _read(files: Sequence[File], year: int | None, count: Count | None, report: Report) -> Joined:
    try:
        readings = []
        for file in table_files(files):
            try:
                readings.append(read_file(file, Layout(count=count), report))
            except YearQuestion:
                if year is None:
                    raise
                readings.append(read_file(file, Layout(count=count, year=year), report))
        return join_readings(readings, report)
    except Question as question:
        raise InputError(
            f"{question} Settle it on the Your data page or with `popest read FILE "
            "--save-dataset DATA.zip`, and use the saved dataset."
        ) from None


def _ids_in(dataset: Dataset, joined: Joined, area: str | None) -> dict[str, str]:
    """The dataset's id for each of a file's areas that it has."""
    areas: pd.DataFrame = joined.areas
    whole = dataset.areas.root if area is None else dataset.areas.find(area)
    # A dataset from a file that named no area has only the file's name for it.
    nameless = len(dataset.areas.ids) == 1 and dataset.areas.root == dataset.manifest.title
    if len(areas) == 1 and (joined.unnamed or nameless):
        return {areas["area_id"][0]: whole}
    ids = {}
    for area_id, name in areas[["area_id", "area_name"]].to_numpy():
        for text in (area_id, name):
            try:
                ids[area_id] = dataset.areas.find(text)
                break
            except InputError:
                continue
    return ids
