"""Datasets on disk: a folder or zip with manifest.json and one Parquet file per table."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import shapely

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import FORMAT_VERSION, Manifest
from popest_core.datasets.tables import SCHEMAS
from popest_core.errors import InputError

MANIFEST_FILE = "manifest.json"


def to_files(dataset: Dataset) -> dict[str, bytes]:
    """The dataset's files, by name."""
    frames = {"areas": dataset.areas.table.reset_index(), **dataset.tables}
    if len(dataset.outlines):
        shapes = shapely.to_wkb(dataset.outlines.to_numpy())
        frames["outlines"] = pd.DataFrame({"area_id": dataset.outlines.index, "wkb": shapes})
    files = {MANIFEST_FILE: (dataset.manifest.model_dump_json(indent=2) + "\n").encode()}
    for name, frame in frames.items():
        files[f"{name}.parquet"] = frame.to_parquet(index=False, compression="zstd")
    return files


def from_files(files: Mapping[str, bytes]) -> Dataset:
    """The dataset that `to_files` wrote."""
    for required in (MANIFEST_FILE, "areas.parquet"):
        if required not in files:
            raise InputError(f"This is not a whole popest dataset: {required} is missing.")
    manifest = read_manifest(files[MANIFEST_FILE])
    frames = {
        name: _read_parquet(files[f"{name}.parquet"], name)
        for name in ("areas", "outlines", *SCHEMAS)
        if f"{name}.parquet" in files
    }
    areas, outlines = frames.pop("areas"), frames.pop("outlines", None)
    if outlines is not None:
        outlines = stored_outlines(outlines)
    return Dataset(manifest, areas, frames, outlines)


def stored_outlines(rows: pd.DataFrame) -> pd.Series:
    """Polygons by area id, from the table in which they are stored."""
    return pd.Series(shapely.from_wkb(rows["wkb"]), index=rows["area_id"])


def save_folder(dataset: Dataset, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in to_files(dataset).items():
        (folder / name).write_bytes(content)


def open_folder(folder: Path) -> Dataset:
    return from_files({path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()})


def to_zip(dataset: Dataset) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in to_files(dataset).items():
            archive.writestr(name, content)
    return buffer.getvalue()


def read_manifest(content: bytes) -> Manifest:
    try:
        fields = json.loads(content)
        version = int(fields["format_version"])
        if version <= FORMAT_VERSION:
            return Manifest.model_validate(fields)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{MANIFEST_FILE} is damaged. Save the dataset again.") from None
    raise InputError(
        f"This dataset has format version {version}, and this popest reads up to version "
        f"{FORMAT_VERSION}. Upgrade popest to open it."
    )


def _read_parquet(content: bytes, name: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(content))
    except (ValueError, OSError):
        raise InputError(f"{name}.parquet is damaged. Save the dataset again.") from None
