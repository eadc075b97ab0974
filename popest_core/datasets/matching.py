"""Matching a file's areas to known places, by code or by name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
from rapidfuzz import fuzz

from popest_core.datasets.areas import plain_name
from popest_core.datasets.gazetteer import OutlineLayer, outline_layers
from popest_core.datasets.reading.labels import is_total
from popest_core.memo import kept_with_data

# Many countries have an area called Eastern or Nord, so such a name points to none.
DIRECTION = re.compile(r"((north|south|east|west|nord|sud|est|ouest|centr|upper|lower)\w* ?)+")
_SIMILAR = 70
# A few names or numbers will match a layer of thousands by chance.
_LARGE_LAYER = 300
_KIND_OF_PLACE = re.compile(
    r" (county|parish|borough|census area|municipio|province|region)$"
    r"|^(estado|provincia|province|prefecture|regione?|commune?) (de |do |da |di |d |of )?"
)


@dataclass(frozen=True)
class Recognition:
    """The known places among a file's areas: for each area id, a layer and an id in it."""

    country: str | None = None
    places: dict[str, tuple[OutlineLayer, str]] = field(default_factory=dict)


class _Wanted:
    """A file's area, in the forms in which it is looked up."""

    def __init__(self, area_id: str, name: str, within: Sequence[str]) -> None:
        own, *larger = re.split(r", | \(| - ", name)
        whole = plain_name(name)
        short = plain_name(own) if larger else whole
        self.area_id, self.code, self.has_name = area_id, plain_code(area_id), name != area_id
        self.spellings = list(dict.fromkeys([whole, short, _KIND_OF_PLACE.sub("", short)]))
        self.parents = {plain_name(parent) for parent in (*larger, *within)}


def _wanted(areas: pd.DataFrame) -> list[_Wanted]:
    return [_Wanted(*row) for row in areas[["area_id", "area_name", "within"]].to_numpy()]


class _Index:
    def __init__(self, layer: OutlineLayer) -> None:
        self.by_code: dict[str, set[str]] = defaultdict(set)
        self.by_name: dict[str, set[str]] = defaultdict(set)
        self.names: dict[str, list[str]] = {}
        self.parents: dict[str, str] = {}
        parents = {name: plain_name(name) for name in layer.areas["parent_name"].unique()}
        for place in layer.areas.itertuples():
            # American states are also written as counties numbered 000.
            padded = [f"{place.area_id}000"] if layer.name == "us_states" else []
            for code in (place.area_id, *place.codes, *padded):
                self.by_code[plain_code(code)].add(place.area_id)
            self.names[place.area_id] = [plain_name(n) for n in (place.area_name, *place.names)]
            for name in self.names[place.area_id]:
                self.by_name[name].add(place.area_id)
            self.parents[place.area_id] = parents[place.parent_name]

    def named(self, area: _Wanted) -> str | None:
        for text in area.spellings:
            found = self.by_name.get(text, set())
            if len(found) > 1:
                found = {place for place in found if self.parents[place] in area.parents}
            if len(found) == 1:
                return next(iter(found))
        return None

    def resembles(self, place: str, area: _Wanted) -> bool:
        scores = (fuzz.token_set_ratio(area.spellings[0], known) for known in self.names[place])
        return max(scores) >= _SIMILAR


@kept_with_data()
def _index(layer: OutlineLayer) -> _Index:
    return _Index(layer)


def plain_code(code: str) -> str:
    """A code without the leading zeros that spreadsheets drop."""
    return code.upper().lstrip("0") or "0"


def match_layer(areas: pd.DataFrame, layer: OutlineLayer, trusted: bool = False) -> dict[str, str]:
    """The layer's id for each area that is in it. No place is given to two areas.

    `areas` has `area_id`, `area_name` and `within`. Numbers such as 1, 2, 3 are codes everywhere,
    so they count only if the names agree, or if the layer is `trusted` to be the right one.
    """
    return _match(_wanted(areas), layer, trusted)


def _match(areas: list[_Wanted], layer: OutlineLayer, trusted: bool = False) -> dict[str, str]:
    index = _index(layer)
    by_code, by_name, agreeing = {}, {}, {}
    for area in areas:
        if len(coded := index.by_code.get(area.code, ())) == 1:
            by_code[area.area_id] = next(iter(coded))
            if area.has_name:
                agreeing[area.area_id] = index.resembles(by_code[area.area_id], area)
        if not agreeing.get(area.area_id) and (place := index.named(area)):
            by_name[area.area_id] = place
    # An upload's names may be absent or in another script. Its codes then decide, unless they
    # could be mere row numbers.
    counting = all(code.isdecimal() and int(code) <= len(layer.areas) for code in by_code)
    nameless = (layer.areas["area_name"] == layer.areas["area_id"]).all() and not by_name
    strange = not by_name and not any(agreeing.values()) and not counting
    if layer.name == "uploaded" and (nameless or strange):
        agreeing = {}
    if agreeing:
        codes_fit = sum(agreeing.values()) >= 0.5 * len(agreeing)
    else:
        lettered = all(not code.isdecimal() for code in by_code)
        long = len(by_code) >= 5 and min(map(len, by_code)) >= 4
        codes_fit = trusted or lettered or long or len(by_code) >= 0.9 * len(layer.areas) > 20
    sure = {area: by_code[area] for area, agrees in agreeing.items() if agrees}
    doubtful = {a: p for a, p in by_code.items() if a.isdecimal() or a not in agreeing or trusted}
    matches: dict[str, str] = {}
    taken: set[str] = set()
    for candidates in (sure, by_name, doubtful if codes_fit else {}):
        for area_id, place in candidates.items():
            if area_id not in matches and place not in taken:
                matches[area_id] = place
                taken.add(place)
    return matches


def recognise(areas: pd.DataFrame, country: str | None = None) -> Recognition:
    """The bundled places that account for most of the areas, within `country` if it is given."""
    countries, *others = outline_layers()
    named = _wanted(areas[~areas["area_name"].map(is_total)])
    options = []
    for code in dict.fromkeys(layer.country for layer in others):
        if country in (None, code):
            layers = [layer for layer in others if layer.country == code]
            options.append(Recognition(code, _match_layers(named, layers, country == code)))
    nations = _match(named, countries)
    options.insert(0, Recognition(None, {a: (countries, iso) for a, iso in nations.items()}))
    if country and len(nations) == 1 and country not in nations.values():
        options.pop(0)
    best = max(options, key=lambda option: len(option.places), default=Recognition())
    telling = [
        a for a in named if a.area_id in best.places and not DIRECTION.fullmatch(a.spellings[0])
    ]
    if not (telling or (country and best.places)) or len(best.places) < 0.5 * len(named):
        return Recognition(country)
    own = {a: (countries, iso) for a, iso in nations.items() if iso == best.country}
    return Recognition(best.country or country, best.places | own)


def _match_layers(
    areas: list[_Wanted], layers: list[OutlineLayer], trusted: bool
) -> dict[str, tuple[OutlineLayer, str]]:
    """A name may be a province's and its capital's, so the best-fitting layer chooses first."""
    found = {
        layer: _match(areas, layer, trusted)
        for layer in layers
        if trusted
        or len(layer.areas) < _LARGE_LAYER
        or len(areas) >= 3
        or any(a.has_name for a in areas)
    }
    places: dict[str, tuple[OutlineLayer, str]] = {}
    for layer in sorted(found, key=lambda layer: -len(found[layer])):
        places = {area: (layer, place) for area, place in found[layer].items()} | places
    return places


def country_names() -> dict[str, str]:
    """Every country's name, by ISO3 code."""
    return dict(outline_layers()[0].areas[["area_id", "area_name"]].to_numpy())


def country_in(lines: Iterable[str]) -> str | None:
    """The country that a title names, if it names just one."""
    index = _index(outline_layers()[0])
    text = f" {plain_name(' '.join(line[:300] for line in lines))} "
    text = re.sub(r" (new|nuevo|northern) (mexico|jersey|ireland) ", " ", text)
    names = [name for name in index.by_name if len(name) > 3 and f" {name} " in text]
    # "Guinea" is not named by "Papua New Guinea".
    whole = [name for name in names if not any(name in other != name for other in names)]
    found = {code for name in whole for code in index.by_name[name]}
    # Georgia may as well be the American state.
    return found.pop() if len(found) == 1 and "georgia" not in whole else None
