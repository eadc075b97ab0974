"""The hierarchy of a dataset's areas."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property

import pandas as pd
from rapidfuzz import process

from popest_core.errors import InputError
from popest_core.memo import kept_with_data

# `country` is an ISO3 code where it differs from the manifest's; `code` is a second official code.
COLUMNS = ["area_id", "area_name", "level", "parent_id", "country", "code"]
# Ends the plain names of summed areas in some saved datasets, and in commands written for them.
_SUMMED = " sum of its areas in the file"


def plain_name(name: str) -> str:
    """A name without accents, case or punctuation, for matching."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    kept = (c if c.isalnum() else " " for c in letters if not unicodedata.combining(c))
    return " ".join("".join(kept).split())


class Areas:
    """Areas in a tree with one root, whose `parent_id` is empty. Levels run from large to small."""

    def __init__(self, table: pd.DataFrame) -> None:
        text = table.reindex(columns=COLUMNS).astype(object).fillna("").astype(str)
        self.table = text.set_index("area_id")
        self._check()

    def __contains__(self, area_id: object) -> bool:
        return area_id in self.table.index

    @property
    def ids(self) -> pd.Index:
        return self.table.index

    @property
    def names(self) -> pd.Series:
        return self.table["area_name"]

    @cached_property
    def root(self) -> str:
        return str(self.ids[self.table["parent_id"] == ""][0])

    def name(self, area_id: str) -> str:
        return str(self.table.at[area_id, "area_name"])

    def level(self, area_id: str) -> str:
        return str(self.table.at[area_id, "level"])

    def lineage(self, area_id: str) -> list[str]:
        """The areas from the root down to this one."""
        parent = self.table.at[area_id, "parent_id"]
        return [*self.lineage(parent), area_id] if parent else [area_id]

    def children(self, area_id: str) -> list[str]:
        return self.ids[self._rows_by_parent.get(area_id, [])].tolist()

    @kept_with_data()
    def descendants(self, area_id: str) -> pd.DataFrame:
        """The rows of every area inside this one, nearest generation first."""
        rows, parents = [], [area_id]
        while generation := sorted(
            row for parent in parents for row in self._rows_by_parent.get(parent, [])
        ):
            rows += generation
            parents = self.ids[generation].tolist()
        return self.table.iloc[rows]

    @cached_property
    def _rows_by_parent(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, parent in enumerate(self.table["parent_id"].tolist()):
            rows.setdefault(parent, []).append(row)
        return rows

    def find(self, text: str, prefer_larger: bool = False) -> str:
        """The id of the area that has this id, code or name.

        With `prefer_larger`, a state goes before a district of its name.
        """
        if text in self:
            return text
        for matches in self._matches(plain_name(text)):
            if prefer_larger and len(matches) > 1:
                depths = matches.map(lambda area: len(self.lineage(area)))
                matches = matches[depths == depths.min()]
            if len(matches) == 1:
                return str(matches[0])
            if len(matches) > 1:
                listed = ", ".join(f"{match} ({self.level(match)})" for match in matches[:10])
                raise InputError(f"Several areas are called '{text}': {listed}. Give the code.")
        closest = process.extract(text, self.names.to_dict(), processor=plain_name, limit=3)
        listed = ", ".join(f"{name} ({area_id})" for name, _, area_id in closest)
        raise InputError(f"There is no area '{text}' in this data. The closest are {listed}.")

    def _matches(self, wanted: str) -> Iterator[pd.Index]:
        """The areas that a plain name may mean, the surest reading first."""
        for labels in (self.ids.to_series(), self.table["code"], self.names):
            yield self.ids[(labels.map(plain_name) == wanted) & (labels != "")]
        names = self.names.map(plain_name).str.removesuffix(_SUMMED)
        has_parts = self.ids.isin(self.table["parent_id"])
        yield self.ids[(names == wanted.removesuffix(_SUMMED)) & has_parts]

    def _check(self) -> None:
        if self.ids.has_duplicates:
            repeated = self.ids[self.ids.duplicated()][0]
            raise InputError(f"Two areas have the code '{repeated}'. Give each its own.")
        if (self.table["parent_id"] == "").sum() != 1:
            raise InputError("Exactly one area must have no parent. Put the others inside it.")
        adrift = self.ids.difference(self.descendants(self.root).index).drop(self.root)
        if len(adrift):
            raise InputError(
                f"The area '{adrift[0]}' does not lie inside '{self.root}'. Correct its parent."
            )


def listed(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    separator = "; " if any("," in name for name in names[:most]) else ", "
    return separator.join(names[:most]) + more
