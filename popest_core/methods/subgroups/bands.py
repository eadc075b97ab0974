"""Recognising the age and sex of raster files by their names, as WorldPop gives them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from popest_core.demography.ages import age_label
from popest_core.errors import InputError

SUFFIXES = (".tif", ".tiff")

# nga_f_15_2020.tif, where 0 is under one and 1 is ages 1-4; and AFR_PPP_A1519_F_2015.tif.
_BY_FIRST_AGE = re.compile(r"(?:^|_)([fm])_(\d{1,2})(?:_|$)")
_BY_AGE_RANGE = re.compile(r"(?:^|_)a(\d\d)(\d\d)_([fm])(?:_|$)")
_YEAR = re.compile(r"(?:^|_)((?:19|20)\d\d)(?:_|$)")
_SEXES = {"f": "female", "m": "male"}
_NEEDED = (("female", 0, 5), ("male", 0, 5), ("female", 15, 50))


@dataclass(frozen=True)
class Band:
    path: Path
    sex: str
    age: int
    age_span: int

    @property
    def year(self) -> int | None:
        found = _YEAR.search(self.path.stem)
        return int(found[1]) if found else None


def rasters_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)


def needed_bands(paths: Iterable[Path]) -> list[Band]:
    """The files of children 0-4 and women 15-49, each age once. Other files are passed over."""
    bands = sorted(filter(None, map(_band, paths)), key=lambda band: band.age)
    chosen: list[Band] = []
    for sex, age, end in _NEEDED:
        for band in (band for band in bands if band.sex == sex):
            if band.age == age < end and age + band.age_span <= end:
                chosen.append(band)
                age += band.age_span
            elif chosen and (band.sex, band.age) == (chosen[-1].sex, chosen[-1].age):
                raise InputError(
                    f"{chosen[-1].path.name} and {band.path.name} hold the same age and sex. "
                    "Give the files of one place and year."
                )
        if age < end:
            ages = age_label(age, age + _usual_span(age))
            raise InputError(
                f"There is no raster of {sex}s aged {ages}. Add it, named as WorldPop does: "
                f"nga_{sex[0]}_{age}_2020.tif."
            )
    if len(years := {band.year for band in chosen} - {None}) > 1:
        listed = " and ".join(sorted(map(str, years)))
        raise InputError(f"The rasters are for {listed}. Give the files of one year.")
    return chosen


def _band(path: Path) -> Band | None:
    name = path.stem.lower()
    if found := _BY_AGE_RANGE.search(name):
        return Band(path, _SEXES[found[3]], int(found[1]), int(found[2]) - int(found[1]) + 1)
    if found := _BY_FIRST_AGE.search(name):
        return Band(path, _SEXES[found[1]], int(found[2]), _usual_span(int(found[2])))
    return None


def _usual_span(age: int) -> int:
    return {0: 1, 1: 4}.get(age, 5)
