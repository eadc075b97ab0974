"""A cube of figures, as JSON-stat and PC-Axis hold one, laid out as a long table."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from popest_core.datasets.reading import words
from popest_core.datasets.reading.labels import is_total, parse_label


@dataclass(frozen=True)
class Dimension:
    name: str
    codes: list[str]
    labels: list[str]
    # "time" or "geo", where the file says so.
    role: str = ""


@dataclass(frozen=True)
class Cube:
    name: str
    # The title first.
    caption: list[str]
    dimensions: list[Dimension]
    # By position in the cube, counted with the last dimension fastest.
    figures: dict[int, Any]

    @property
    def size(self) -> int:
        return math.prod(len(dimension.labels) for dimension in self.dimensions)

    def rows(self) -> Iterator[Sequence[Any]]:
        """The caption, the header, and a row for each figure."""
        positions = sorted(self.figures)
        shape = [len(dimension.labels) for dimension in self.dimensions]
        indices = np.unravel_index(np.array(positions, dtype=np.int64), shape)
        columns = [
            (heading, np.array(labels, dtype=object)[index])
            for dimension, index in zip(self.dimensions, indices, strict=True)
            for heading, labels in self._columns(dimension)
        ]
        yield from ([line] for line in self.caption if line)
        yield [*(heading for heading, _ in columns), "Value"]
        values = map(self.figures.__getitem__, positions)
        yield from zip(*(labels for _, labels in columns), values, strict=True)

    def _columns(self, dimension: Dimension) -> list[tuple[str, list[str]]]:
        name, codes, labels = dimension.name, dimension.codes, dimension.labels
        said = words.heading_words(name)
        of_years = all(re.fullmatch(r"[12]\d{3}", label) for label in labels)
        if dimension.role == "time" or (of_years and words.YEAR.fullmatch(said)):
            # "Population on 1 January" dates every year of the table.
            day = parse_label(f"{self.caption[0][:280]} 2000").day
            dated = of_years and day and day > 100 and day % 100
            suffix = f"-{day // 100:02}-{day % 100:02}" if day and dated else ""
            return [("Year", [label + suffix for label in labels])]
        if (dimension.role == "geo" or words.AREA.search(said)) and not (
            words.BREAKDOWN.search(said) or words.AGE.search(said)
        ):
            if codes == labels:
                return [(f"Area ({name})", labels)]
            pairs = list(zip(codes, labels, strict=True))
            names = [label.removeprefix(f"{code} ").lstrip("-. ") for code, label in pairs]
            ids = ["" if is_total(code) else code for code in codes]
            return [(f"Area code ({name})", ids), (f"Area name ({name})", names)]
        return [(name, labels)]
