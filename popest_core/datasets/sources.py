"""What a command's SOURCE names: a bundled dataset, a saved dataset or a file of figures."""

from pathlib import Path

import pandas as pd

from popest_core.datasets.bundled import bundled_manifests, load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.storage import from_files, open_folder


def open_source(text: str, year: int | None = None) -> Dataset:
    """The dataset that `text` names. `year` dates a file that states no year."""
    if text in bundled_manifests():
        return load_bundled(text)
    if Path(text).is_dir():
        return open_folder(Path(text))
    file = File.at(text)
    if file.suffix == ".zip":
        return from_files({inner.name: inner.content for inner in unpack(file)})
    table, tables = _long_table(text), {}
    if "children_0_4" in table:
        parts = [table.assign(sex="both", age=0, population=table["children_0_4"])]
        for age in range(15, 50, 5):
            women = table[f"women_{age}_{age + 4}"]
            parts.append(table.assign(sex="female", age=age, population=women))
        tables["population"] = pd.concat(parts).assign(age_span=5).dropna(subset="population")
        if "q5" in table:
            tables["child_mortality"] = table.dropna(subset="q5")
    else:
        tables = {name: table for name in ("population", "deaths", "births") if name in table}
    areas = table[["area_id", "area_name"]].drop_duplicates("area_id")
    areas = areas.assign(level="area", parent_id="ALL" if len(areas) > 1 else "")
    if len(areas) > 1:
        root = pd.DataFrame([{"area_id": "ALL", "area_name": "All areas", "level": "all"}])
        areas = pd.concat([root, areas])
    return Dataset(Manifest(name=file.stem, title=file.stem), areas, tables)


def add_file(dataset: Dataset, path: Path | str, count: str) -> Dataset:
    """`dataset` with its table of deaths or births taken from a file."""
    tables = {**dataset.tables, count: _long_table(path)}
    return Dataset(dataset.manifest, dataset.areas.table.reset_index(), tables, dataset.outlines)


def _long_table(path: Path | str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"area_id": str}, keep_default_na=False, na_values=[""])
    return table if "sex" in table else table.assign(sex="both")
