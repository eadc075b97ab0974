"""PC-Axis (.px), the format of the PxWeb databases of the Nordic and many other offices."""

import codecs
import math
import re

from popest_core.datasets.reading.files import check_shape
from popest_core.datasets.reading.formats.cubes import Cube, Dimension
from popest_core.errors import InputError

_STATEMENT = re.compile(r'\s*([A-Z][A-Z\d-]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=')
_VALUE = re.compile(r'(?:"[^"]*"|[^";])*+;')
_CELL = re.compile(r'"[^"]*"|[^\s,;]+')

# By keyword and the variable that it is about.
_Keywords = dict[tuple[str, str], list[str]]


def is_pc_axis(text: str) -> bool:
    return bool(_STATEMENT.match(text) and re.search(r"\b(STUB|HEADING) ?=", text[:500_000]))


def declared_encoding(content: bytes) -> str | None:
    """The code page that a PC-Axis file names, unless an editor has since made it UTF-8."""
    declared = re.search(rb'(?m)^CODEPAGE ?= ?"([\w-]+)"', content[:2000])
    if not declared or content.decode("utf-8", "ignore").encode() == content:
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
    except LookupError:
        return None
    return None if name.startswith("utf") else name


def read_pc_axis(name: str, text: str) -> Cube:
    """The table, in the file's first language."""
    keywords, data = _keywords(text)

    def said(keyword: str) -> str:
        return " ".join(keywords.get((keyword, ""), [])).replace("#", " ")

    try:
        variables = keywords.get(("STUB", ""), []) + keywords.get(("HEADING", ""), [])
        dimensions = [_dimension(variable, keywords) for variable in variables]
        figures = _figures(_CELL.findall(data), dimensions, keywords)
    except (KeyError, ValueError):
        raise InputError(
            f"{name} is a PC-Axis file whose figures do not fit its labels, so it is damaged or "
            "cut short. Download it again."
        ) from None
    caption = [
        said("TITLE") or said("DESCRIPTION") or said("CONTENTS"),
        said("UNITS") and f"Unit: {said('UNITS')}",
        said("SOURCE") and f"Source: {said('SOURCE')}",
    ]
    return Cube("", caption, dimensions, figures)


def _keywords(text: str) -> tuple[_Keywords, str]:
    keywords: _Keywords = {}
    position = 0
    while statement := _STATEMENT.match(text, position):
        keyword, language, subject = statement.groups()
        if keyword == "DATA":
            return keywords, text[statement.end() :]
        if not (value := _VALUE.match(text, statement.end())):
            break
        if not language:
            # A long text goes on in a second pair of quotation marks, with no comma between.
            joined = re.sub(r'"\s*\n\s*"', "", value[0][:-1])
            items = re.findall(r'"([^"]*)"', joined) or [joined.strip()]
            keywords[keyword, (subject or "").strip('"')] = items
        position = value.end()
    return keywords, ""


def _dimension(variable: str, keywords: _Keywords) -> Dimension:
    labels = keywords.get(("VALUES", variable)) or keywords["TIMEVAL", variable]
    codes = keywords.get(("CODES", variable), labels)
    role = "time" if ("TIMEVAL", variable) in keywords else "geo" * (("MAP", variable) in keywords)
    return Dimension(variable, codes if len(codes) == len(labels) else labels, labels, role)


def _figures(
    cells: list[str], dimensions: list[Dimension], keywords: _Keywords
) -> dict[int, float | str]:
    """With KEYS, each line starts with its labels, and the lines left out are zeros."""
    keyed = [d for d in dimensions if ("KEYS", d.name) in keywords]
    width = math.prod(len(d.labels) for d in dimensions[len(keyed) :])
    step = len(keyed) + width
    if not dimensions or not cells or len(cells) % step or (not keyed and len(cells) != width):
        raise ValueError("The figures do not fill the dimensions.")
    size = math.prod(len(d.labels) for d in dimensions)
    check_shape("The PC-Axis table", size)
    figures: dict[int, float | str] = dict.fromkeys(range(size if keyed else 0), 0.0)
    places = [
        {
            key: n
            for n, key in enumerate(d.codes if keywords["KEYS", d.name] == ["CODES"] else d.labels)
        }
        for d in keyed
    ]
    for start in range(0, len(cells), step):
        line = 0
        for dimension, place, key in zip(
            keyed, places, cells[start : start + len(keyed)], strict=True
        ):
            line = line * len(dimension.labels) + place[key.strip('"')]
        figures.update(
            enumerate(map(_figure, cells[start + len(keyed) : start + step]), line * width)
        )
    return figures


def _figure(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return ".." if set(cell) <= set('".') else cell.strip('"')
