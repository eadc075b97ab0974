"""Eurostat's populations, deaths, births and fertility, with GISCO's outlines of the regions."""

import json
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from popest_core.datasets.boundaries import read_boundaries
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Source
from popest_core.datasets.matching import country_names
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import figures
from popest_core.datasets.services.offer import Content, NotFoundError, Offer

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "BEL"

# ISO3 code and Eurostat's own, for the countries that report regional figures.
CODES = {
    pair[:3]: pair[4:]
    for pair in """
    ALB:AL AUT:AT BEL:BE BGR:BG CHE:CH CYP:CY CZE:CZ DEU:DE DNK:DK ESP:ES EST:EE FIN:FI FRA:FR
    GRC:EL HRV:HR HUN:HU IRL:IE ISL:IS ITA:IT LIE:LI LTU:LT LUX:LU LVA:LV MKD:MK MLT:MT MNE:ME
    NLD:NL NOR:NO POL:PL PRT:PT ROU:RO SRB:RS SVK:SK SVN:SI SWE:SE TUR:TR
    """.split()  # noqa: SIM905
}
_ONE_REGION = {"CYP", "LIE", "LUX", "MNE"}

_DATA = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data/{table}"
_OUTLINES = (
    "https://gisco-services.ec.europa.eu/distribution/v2/nuts/geojson/"
    "NUTS_RG_{edition}_4326_LEVL_{level}.geojson"
)
_EDITIONS = ("10M_2024", "60M_2021")
_GISCO = Source(
    covers=("outlines",),
    producer="Eurostat GISCO, © EuroGeographics",
    licence="non-commercial use with credit",
)
# By NUTS level: the table of population, what its areas are called, and its ages and years.
_POPULATIONS = {
    3: ("demo_r_pjangrp3", "NUTS 3 regions", "five-year age, from 2014"),
    2: ("demo_r_d2jan", "NUTS 2 regions", "single age, from 1990"),
    0: ("demo_pjan", "national figures", "single age, from 1960"),
}
_AT_EVERY_LEVEL: frozenset[Content] = frozenset({"population", "years", "deaths", "births", "tfr"})
_CONTENTS: dict[int, frozenset[Content]] = {
    3: frozenset({"parts"}),
    2: frozenset({"parts", "single_ages"}),
    0: frozenset({"single_ages"}),
}
_LEVELS = {2: "region", 3: "subregion"}
_OTHER_TABLES = {
    "deaths": ("Deaths", "demo_r_magec3", ""),
    "births": ("Births", "demo_r_fagec3", ""),
    "official_tfr": ("Official TFRs", "demo_r_find3", "&indic_de=TOTFERRT&unit=NR"),
}
# So that a reply by single age stays under the 500,000 cells at which the service defers it.
_AREAS_A_REQUEST = 40


def offers(country: str) -> list[Offer]:
    return [
        Offer(
            name=f"eurostat-{country.lower()}" + f"-nuts{level}" * (level > 0),
            title=f"{country_names()[country]}, {areas}",
            country=country,
            producer="Eurostat",
            licence="CC BY 4.0" + "; outlines non-commercial" * (level > 0),
            nature="estimate",
            description=f"The population on 1 January by sex and {detail}, with recent deaths, "
            "births and official TFRs.",
            contents=_CONTENTS[level] | _AT_EVERY_LEVEL,
            by_hand=f"https://ec.europa.eu/eurostat/databrowser/view/{table}/default/table",
            build=_build,
            level=level,
        )
        for level, (table, areas, detail) in _POPULATIONS.items()
        if country in CODES and not (level and country in _ONE_REGION)
    ]


def _build(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    country, report = str(offer.country), Report()
    downloader.expect(6)
    regions = _regions(downloader, CODES[country], offer.level) if offer.level else {}
    ids = {CODES[country]: country} | {code: code for code in regions}
    downloader.expect((1 + len(_OTHER_TABLES)) * -(-len(ids) // _AREAS_A_REQUEST))
    source = _POPULATIONS[offer.level][0]
    tables = {"population": _table(downloader, "population", source, "", ids, report)}
    for name, (label, table, selection) in _OTHER_TABLES.items():
        with downloader.optional(label):
            tables[name] = _table(downloader, name, table, selection, ids, report)
    parts = [
        (
            code,
            feature["properties"]["NAME_LATN"],
            _LEVELS[len(code) - 2],
            ids.get(code[:-1], country),
        )
        for code, feature in regions.items()
    ]
    dates = {int(year): date(year, 1, 1) for year in tables["population"]["year"].unique()}
    dataset = figures.assemble(offer, tables, parts, report, dates, revision=source)
    if not regions:
        return [figures.with_bundled_outlines(dataset)]
    smallest = [feature for code, feature in regions.items() if len(code) - 2 == offer.level]
    outlines = File("NUTS.geojson", json.dumps({"features": smallest}).encode())
    return [figures.with_fetched_outlines(dataset, read_boundaries([outlines]), _GISCO)]


def _regions(downloader: "Downloader", country: str, level: int) -> dict[str, Any]:
    """The outlines by code. The tables mix editions of the regions, and these are of just one."""
    for edition in _EDITIONS:
        try:
            maps = [
                downloader.json(_OUTLINES.format(edition=edition, level=depth))
                for depth in range(2, level + 1)
            ]
        except NotFoundError:
            continue
        return {
            feature["properties"]["NUTS_ID"]: feature
            for outlines in maps
            for feature in outlines["features"]
            if feature["properties"]["CNTR_CODE"] == country
        }
    raise NotFoundError("GISCO's list of the regions is no longer at its address.")


def _table(
    downloader: "Downloader",
    name: str,
    table: str,
    selection: str,
    ids: dict[str, str],
    report: Report,
) -> pd.DataFrame:
    codes, pieces = list(ids), []
    for start in range(0, len(codes), _AREAS_A_REQUEST):
        asked = codes[start : start + _AREAS_A_REQUEST]
        areas = "".join(f"&geo={code}" for code in asked)
        address = f"{_DATA.format(table=table)}?format=JSON&lang=EN{selection}{areas}"
        file = downloader.get(address, f"{table}.json")
        if json.loads(file.content)["value"]:
            downloader.report(f"Reading {table}")
            count = None if name == "official_tfr" else name
            # Confidential or missing cells in one region must not cost the others.
            rows = figures.read(file, report, count=count, allow_gaps=True).tables[name]
            pieces.append(rows[rows["area_id"].isin(asked)].astype({"area_id": str}))
    if not any(map(len, pieces)):
        raise NotFoundError(f"Its table {table} has no figures for these areas.")
    return pd.concat(pieces).replace({"area_id": ids})
