"""The Humanitarian Data Exchange: populations and boundaries of provinces and districts."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from popest_core.datasets.assembly import Joined
from popest_core.datasets.boundaries import read_boundaries
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Source
from popest_core.datasets.matching import country_names
from popest_core.datasets.reading.files import MEGABYTE, File, unpack
from popest_core.datasets.reading.grid import read_grids
from popest_core.datasets.reading.layout import Question
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import eurostat, figures
from popest_core.datasets.services.offer import NotFoundError, Offer, ServiceError
from popest_core.errors import InputError

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "AFG"

_LISTING = "https://data.humdata.org/api/3/action/package_show?id={name}"
_LEVELS = {1: ("province", "provinces"), 2: ("district", "districts")}
# Besides Eurostat's countries, these have no humanitarian datasets.
_NOT_COVERED = {"AUS", "CAN", "GBR", "ISR", "JPN", "KOR", "NZL", "SGP", "USA"}
_LICENCES = {"cc-by-igo": "CC BY-IGO", "cc-by": "CC BY"}
_TOTALS = {"F_TL": "female 0+", "M_TL": "male 0+", "T_TL": "both sexes 0+"}
_MOST_BOUNDARY_BYTES = 80 * MEGABYTE
# Real provinces differ by several points in their share under 15.
_SAME_SHARE_OF_CHILDREN = 0.01
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")

Resource = Mapping[str, Any]


def offers(country: str) -> list[Offer]:
    if country in _NOT_COVERED or country in eurostat.CODES:
        return []
    return [
        Offer(
            name=f"hdx-{country.lower()}" + f"-{plural}" * (level > 1),
            title=f"{country_names()[country]}, {plural}",
            country=country,
            producer="UN OCHA (HDX)",
            licence="by country, usually CC BY-IGO",
            nature="projection",
            description=f"One recent year for administrative level {level}, with boundaries. Most "
            "are projections, not counts; some have no five-year ages, and not every country has "
            "them.",
            contents=frozenset({"population", "parts"}),
            by_hand=f"https://data.humdata.org/dataset/cod-ps-{country.lower()}",
            build=_build,
            level=level,
        )
        for level, (_, plural) in _LEVELS.items()
    ]


def _build(offer: Offer, downloader: "Downloader") -> list[Dataset]:
    downloader.expect(4)
    listing, report = _listing(downloader, "cod-ps", offer), Report()
    resource = population_resource(listing["resources"], offer.level)
    file = downloader.follow(resource["url"])
    downloader.report(f"Reading {file.name}")
    sheets = () if resource["format"].upper() == "CSV" else (_sheet(file, offer.level),)
    stated = [*_YEAR.findall(listing["dataset_date"]), *_YEAR.findall(resource["name"])]
    joined = _read(file, report, sheets=sheets, year=int(stated[-1]), count="population")
    population = joined.tables["population"]
    report.warn(
        "HDX's populations are mostly projections or estimates, whatever method they name: quality "
        "indices computed on them say nothing about a census."
    )
    if caveats := listing.get("caveats"):
        report.warn(f"The producer says: {shorten(caveats, 400, placeholder='…')}")
    credited = replace(offer, **_terms(listing))
    title = f"{offer.title}, {population['year'].max()}"
    dataset = figures.assemble(
        credited,
        {"population": population},
        _parts(joined, offer),
        report,
        title=title,
        cautions=_cautions(population),
    )
    with downloader.optional("HDX's boundaries"):
        return [_with_boundaries(dataset, offer, downloader)]
    return [figures.with_bundled_outlines(dataset)]


def _listing(downloader: "Downloader", kind: str, offer: Offer) -> Mapping[str, Any]:
    listing = downloader.json(_LISTING.format(name=f"{kind}-{str(offer.country).lower()}"))
    if not listing["success"]:
        raise ServiceError("It reports an error in place of its list of files.")
    if listing["result"].get("archived") or not listing["result"].get("cod_level"):
        raise NotFoundError("HDX no longer keeps them up for this country.")
    return listing["result"]


def _terms(listing: Mapping[str, Any]) -> dict[str, Any]:
    licence = _LICENCES.get(listing["license_id"]) or listing.get("license_title") or "not stated"
    return {"producer": f"{listing['dataset_source']}, through HDX", "licence": licence}


def _names_level(name: str, level: int) -> bool:
    return bool(re.search(rf"adm(in)?_?{level}(?!\d)", name.lower()))


def _latest(name: str) -> str:
    return max(_YEAR.findall(name), default="")


def population_resource(resources: Sequence[Resource], level: int) -> Resource:
    """The latest CSV of a level or, where there is no CSV at all, the workbook."""
    tables = [each for each in resources if each["format"].upper() == "CSV"]
    found = [each for each in tables if _names_level(each["name"], level)]
    if not tables:
        books = [each for each in resources if each["format"].upper() in ("XLSX", "XLS")]
        found = [b for b in books if not re.search("gz|gazetteer|boundaries", b["name"].lower())]
    if not found:
        raise NotFoundError(f"It has no population for level {level} of this country.")
    return max(found, key=lambda each: _latest(each["name"]))


def _sheet(file: File, level: int) -> str:
    names = [grid.sheet for grid in read_grids(file, None) if _names_level(grid.sheet, level)]
    if not names:
        raise NotFoundError(f"Its workbook has no population for level {level} of this country.")
    return max(names, key=_latest)


def _read(file: File, report: Report, **layout: Any) -> Joined:
    """By age or, where groups such as "adults" have no limits, each area's people of all ages."""
    attempt = Report()
    with suppress(Question):
        joined = figures.read(file, attempt, **layout)
        if joined.tables["population"]["age_span"].isna().any():
            report.absorb(attempt)
            return joined
    headings = [name for name, column in attempt.columns.items() if column.role == "figures"]
    totals = {name: _TOTALS[name.upper()] for name in headings if name.upper() in _TOTALS}
    roles = {name: "ignore" for name in headings if name not in totals}
    return figures.read(file, report, headings=totals, roles=roles, **layout)


def _cautions(population: pd.DataFrame) -> tuple[str, ...]:
    if not set(range(0, 55, 5)) <= set(population["age"]):
        return ("These figures have no five-year ages, which most methods need.",)
    people = population.groupby("area_id", observed=True)["population"].sum()
    young = population[population["age"] < 15].groupby("area_id", observed=True)["population"].sum()
    shares = (young / people).dropna()
    if len(shares) > 3 and shares.max() - shares.min() < _SAME_SHARE_OF_CHILDREN:
        return (
            "Every area has almost the same share of children, so the producer seems to have given "
            "them all one age structure. Differences in fertility between them then mean nothing.",
        )
    return ()


def _parts(joined: Joined, offer: Offer) -> list[figures.Area]:
    country, parts = str(offer.country), {}
    for area, name, within in joined.areas[["area_id", "area_name", "within"]].to_numpy():
        parent = within[-1] if offer.level > 1 and within else country
        if parent != country:
            parts[parent] = (parent, parent, _LEVELS[1][0], country)
        parts[area] = (area, name, _LEVELS[offer.level][0], parent)
    return list(parts.values())


def _with_boundaries(dataset: Dataset, offer: Offer, downloader: "Downloader") -> Dataset:
    listing = _listing(downloader, "cod-ab", offer)
    resource = boundary_resource(listing["resources"], offer.level)
    if (resource.get("size") or 0) > _MOST_BOUNDARY_BYTES:
        raise NotFoundError(f"At {resource['size'] / MEGABYTE:.0f} MB they are too large.")
    archive = downloader.follow(resource["url"], most_bytes=_MOST_BOUNDARY_BYTES)
    downloader.report(f"Reading {archive.name}")
    files = [file for file in unpack(archive) if _names_level(file.name, offer.level)]
    if not files:
        raise NotFoundError(f"Their archive has none for level {offer.level}.")
    credit = Source(covers=("outlines",), **_terms(listing))
    try:
        drawn = figures.with_fetched_outlines(dataset, read_boundaries(files), credit)
    except InputError as error:
        raise ServiceError(f"Its boundaries could not be read. {error}") from None
    if drawn.outlines.empty:
        raise NotFoundError("Their codes and names are not those of the population's areas.")
    return drawn


def boundary_resource(resources: Sequence[Resource], level: int) -> Resource:
    """A level's own Shapefile if there is one, else the smallest archive of all levels."""
    usable = [
        each
        for each in resources
        if each["format"].upper() in ("SHP", "GEOJSON", "ZIPPED SHAPEFILE")
        and not re.search("admbnd[lp]|lines|points", each["name"].lower())
    ]
    of_all = [r for r in usable if not any(_names_level(r["name"], n) for n in range(6))]
    found = [each for each in usable if _names_level(each["name"], level)] or of_all
    if not found:
        raise NotFoundError(f"It has none for level {level}.")
    return min(found, key=lambda each: each.get("size") or np.inf)
