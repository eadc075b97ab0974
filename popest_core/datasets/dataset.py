"""A dataset: bundled and uploaded data are the same kind of thing."""

import copy
import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.areas import Areas
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.tables import standardise
from popest_core.demography.ages import Sex, for_sex, group_ages
from popest_core.errors import InputError, MissingDataError


class Dataset:
    """Validated tables for a hierarchy of areas. It is shared between visitors: never alter one.

    `outlines` holds shapely polygons in longitude and latitude, indexed by area id.
    """

    def __init__(
        self,
        manifest: Manifest,
        areas: pd.DataFrame,
        tables: Mapping[str, pd.DataFrame],
        outlines: pd.Series | None = None,
    ) -> None:
        self.manifest = manifest
        self.areas = Areas(areas)
        self.tables = {
            name: standardise(name, table, self.areas.ids)
            for name, table in tables.items()
            if len(table)
        }
        if not self.tables:
            raise InputError("A dataset needs at least one table with figures in it. Add one.")
        self.outlines = pd.Series(dtype=object) if outlines is None else outlines

    def __repr__(self) -> str:
        years = self.years if len(self.years) < 4 else [f"{self.years[0]} to {self.years[-1]}"]
        return (
            f"<Dataset {self.manifest.title}: {len(self.areas.ids):,} areas; "
            f"{', '.join(map(str, years))}; {', '.join(self.tables)}>"
        )

    @cached_property
    def years(self) -> list[int]:
        """The years with a population or, where there is none, with any figure."""
        tables = (
            [self.tables["population"]] if "population" in self.tables else self.tables.values()
        )
        return sorted({int(year) for table in tables for year in table["year"].unique()})

    def rows(
        self, name: str, area_ids: Sequence[str] | None = None, years: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """The rows of one table for some areas and years."""
        if name not in self.tables:
            raise MissingDataError(
                f"{self.manifest.title} has no table of {name.replace('_', ' ')}. "
                "Add one, or choose data that has it."
            )
        table = self.tables[name]
        if area_ids is not None:
            table = table[table["area_id"].isin(area_ids)]
        return table if years is None else table[table["year"].isin(years)]

    def counts(
        self,
        area_ids: Sequence[str],
        year: int,
        sex: Sex,
        edges: Sequence[float] | Floats,
        name: str = "population",
    ) -> pd.DataFrame:
        """Counts with one row per area and one column per age group; NaN where unknown."""
        grouped = group_ages(self.rows(name, area_ids, [year]), name, edges)
        return for_sex(grouped, sex).droplevel("year").reindex(pd.Index(area_ids, name="area_id"))

    def with_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """A copy of `table` with `area_name` after its `area_id` column."""
        named = table.astype({"area_id": str})
        position = list(named.columns).index("area_id") + 1
        named.insert(position, "area_name", named["area_id"].map(self.areas.names))
        return named

    def country_of(self, area_id: str) -> str | None:
        """The ISO3 code of the country whose UN rates suit this area."""
        stated = (self.areas.table.at[area, "country"] for area in self.areas.lineage(area_id))
        return next((code for code in reversed(list(stated)) if code), self.manifest.country)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that a result depends on; it survives saving and reopening."""
        facts = self.manifest.model_dump_json(
            include={"nature", "country", "reference_dates", "share_rounding"}
        )
        digest = hashlib.sha256((facts + self.areas.table.to_csv(lineterminator="\n")).encode())
        for name, table in sorted(self.tables.items()):
            for heading, column in table.items():
                numbers = column.cat.codes if column.dtype == "category" else column
                digest.update(f"{name}.{heading}".encode())
                if not pd.api.types.is_numeric_dtype(numbers):
                    digest.update("\n".join(column).encode())
                    continue
                digest.update(np.ascontiguousarray(numbers.to_numpy("<f8", na_value=-1)).data)
        return digest.hexdigest()[:16]


def without_outlines(dataset: Dataset) -> Dataset:
    bare = copy.copy(dataset)
    bare.outlines = pd.Series(dtype=object)
    return bare
