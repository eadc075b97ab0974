"""The usual words for levels of areas, for downloads and for files that name no levels."""

from popest_core.datasets.areas import Areas
from popest_core.memo import kept_with_data

# What a file's levels are called where nothing names them: the whole, those between, the smallest.
WHOLE, BETWEEN, SMALLEST = "total", ("region", "subregion", "district"), "area"

_WORDS = {"country": 0, "state": 1, "province": 1, "region": 1, "county": 2, "district": 2}


def level_depth(text: str) -> int | None:
    """How far below the country a level is: 1 for 'state', 'adm1' or '1'."""
    word = text.strip().lower()
    number = word.removeprefix("adm")
    return int(number) if number.isdecimal() else _WORDS.get(word)


@kept_with_data()
def has_unnamed_levels(areas: Areas) -> bool:
    return set(areas.descendants(areas.root)["level"]) <= {*BETWEEN, SMALLEST}


def level_meant(areas: Areas, text: str) -> str | None:
    """The one level that a usual word or a number can mean, among levels with no names."""
    depth = level_depth(text)
    if depth is None or not has_unnamed_levels(areas):
        return None
    generations, table = [], areas.table
    rows = table.loc[[areas.root]]
    while len(rows):
        generations.append(set(rows["level"]))
        rows = table[table["parent_id"].isin(rows.index)]
    # Of three levels or more, any might be the provinces or the districts.
    if depth >= len(generations) or (len(generations) > 3 and depth and text.strip().isalpha()):
        return None
    level, *others = generations[depth]
    return None if others or sum(level in each for each in generations) > 1 else level
