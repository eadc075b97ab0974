"""One id, name and line of parents for each area, from the columns that name it."""

import re

import numpy as np
import pandas as pd

from popest_core.datasets.reading.breakdowns import IMPLIED, area_axes
from popest_core.datasets.reading.labels import is_total
from popest_core.errors import InputError

TOTAL = "Total"
_CODE_AND_NAME = re.compile(
    r"(\d[\d.]*[A-Z]?|[A-Z]{2}[\dA-Z]{0,3}(?=:)|[A-Z]{1,3}\d+)(?: ?[-–:] ?| )(\D.*)"
)


def identify_areas(records: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records with an `area_id`, and the areas in the file's order.

    The areas have `area_id`, `area_name`, `coded`, and `within`: the names of the larger areas
    that the file puts them in, with `within_codes` if it gives those too. A file that names
    no area has one whose id is empty.
    """
    axes = area_axes(records)
    if not axes:
        return records.assign(area_id=""), _areas([""], [""], False, [()])
    group = records.groupby(axes, observed=True, sort=False).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1]
    labels = records.iloc[first][axes].astype(str).reset_index(drop=True)
    blank = (labels == "").all(axis=1)
    implied = all(axis.partition(":")[2] in IMPLIED for axis in axes)
    if blank.any() and not implied:
        row = records.iloc[first[blank.argmax()]]
        raise InputError(f"{row['source']}, row {row['row'] + 1} names no area. Fill in its area.")

    names, within = _names(labels[[axis for axis in axes if axis.startswith("name:")]])
    codes = _codes(labels[[axis for axis in axes if axis.startswith("code:")]], names, within)
    if codes is None:
        codes, names = _split_codes(names)
    ids = names if codes is None else codes.where(codes != "", names)
    if codes is None:
        # Two districts of one name are told apart by their regions.
        lines = pd.Series(
            [", ".join((n, *reversed(w))) for n, w in zip(names, within, strict=True)]
        )
        ids = ids.where(lines.groupby(names).transform("nunique") == 1, lines)
    ids = ids.replace("", TOTAL)
    areas = _areas(ids, names.where(names != "", ids), codes is not None, within)
    areas = areas.assign(area_name=areas.groupby("area_id")["area_name"].transform("last"))
    areas = areas.assign(within_codes=_parent_codes(labels, within))
    with_ids = records.drop(columns=axes).assign(area_id=pd.Categorical(ids)[group])
    return with_ids, areas.drop_duplicates("area_id", ignore_index=True)


def _areas(ids: object, names: object, coded: bool, within: list[tuple[str, ...]]) -> pd.DataFrame:
    areas = pd.DataFrame({"area_id": ids, "area_name": names, "coded": coded, "within": within})
    return areas.assign(within_codes=[()] * len(areas))


def _parent_codes(labels: pd.DataFrame, within: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The P-codes of the larger areas, where the file has one for each level."""
    axes = sorted((a for a in labels if a.startswith("code:")), key=lambda a: labels[a].nunique())
    return [
        tuple(codes[-1 - len(names) : -1])
        if len(codes) > len(names) and all(code[:2].isalpha() for code in codes)
        else ()
        for codes, names in zip(labels[axes].to_numpy(), within, strict=True)
    ]


def _names(labels: pd.DataFrame) -> tuple[pd.Series, list[tuple[str, ...]]]:
    """Each area's own name, and those of the larger areas that it is in."""
    if labels.shape[1] <= 1:
        names = labels.iloc[:, 0] if labels.shape[1] else pd.Series("", labels.index, dtype=str)
        return names, [()] * len(labels)
    # Smaller areas have more names. On a tie, the one headed "name" or further right is smaller.
    levels = labels[
        sorted(labels, key=lambda axis: (labels[axis].nunique(), "name" in axis[5:].lower()))
    ]
    lines = [[name for name in line if name and not is_total(name)] for line in levels.to_numpy()]
    names = pd.Series([line[-1] if line else TOTAL for line in lines], dtype=str)
    return names, [tuple(line[:-1]) for line in lines]


def _codes(
    labels: pd.DataFrame, names: pd.Series, within: list[tuple[str, ...]]
) -> pd.Series | None:
    if labels.empty:
        return None
    finest = max(labels, key=lambda axis: (labels[axis].nunique(), -(labels[axis] == "").sum()))
    codes = labels[finest]
    named = len(set(zip(names, within, strict=True)))
    # County 001 is in every state, so the state's code goes before it.
    if len(labels.drop_duplicates()) > codes.nunique() or _are_fips_parts(labels):
        widths = {"code:STATE": 2, "code:COUNTY": 3}
        parts = [
            column.str.zfill(widths.get(_upper(axis), column.str.len().max()))
            for axis, column in labels.items()
        ]
        codes = parts[0].str.cat(parts[1:])
    if codes.nunique() < 0.6 * named:
        return None
    return codes


def _upper(axis: object) -> str:
    return "code:" + str(axis).removeprefix("code:").upper()


def _are_fips_parts(labels: pd.DataFrame) -> bool:
    return [_upper(axis) for axis in labels] == ["code:STATE", "code:COUNTY"]


def _split_codes(names: pd.Series) -> tuple[pd.Series | None, pd.Series]:
    """'28 Madrid' is a code and a name, if most labels are like it."""
    parts = names.str.extract(rf"^{_CODE_AND_NAME.pattern}$")
    found = parts[0].notna()
    if (
        found.sum() < 0.7 * (~names.map(is_total)).sum()
        or parts[0].dropna().duplicated().any()
        or not found.any()
    ):
        return None, names
    return parts[0].fillna(""), parts[1].fillna(names)
