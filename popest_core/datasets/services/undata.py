"""UNdata's table 22: the censuses and estimates that countries report to the United Nations."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.matching import country_in, country_names
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.reading.report import Report
from popest_core.datasets.services import figures
from popest_core.datasets.services.offer import NotFoundError, Offer, ServiceError
from popest_core.errors import InputError

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

CHECKED = "KEN"

_ADDRESS = (
    "https://data.un.org/legacy/Handlers/DownloadHandler.ashx?DataFilter=tableCode:22;"
    "countryCode:{code};areaCode:0;sexCode:0,1,2&DataMartId=POP&Format=csv"
    "&c=2,3,6,8,10,12,14,15,16&s=_countryEnglishNameOrderBy:asc,refYear:desc,areaCode:asc"
)
_PAGE = "https://data.un.org/legacy/Data.aspx?d=POP&f=tableCode:22;countryCode:{code}"
_PLURALS = {"census": "censuses", "estimate": "national estimates"}
_VERSION = ["Record Type", "Reliability", "Source Year"]
_FOOTNOTES = re.compile(r'^"?footnoteSeqID', re.MULTILINE)
_MOST_FOOTNOTES = 8


def offers(country: str) -> list[Offer]:
    code = load_bundled("world").areas.table.at[country, "code"]
    return [
        Offer(
            name=f"undata-{country.lower()}",
            title=f"{country_names()[country]}, censuses",
            country=country,
            producer="UN Statistics Division",
            licence="free with credit",
            nature="census",
            description="Every census that the country reported to the Demographic Yearbook, by "
            "sex and, where published, single age. Its own estimates come as a separate dataset.",
            contents=frozenset({"population", "census", "single_ages", "years"}),
            by_hand=_PAGE.format(code=code),
            build=partial(_build, _ADDRESS.format(code=code)),
        )
    ]


def _build(address: str, offer: Offer, downloader: "Downloader") -> list[Dataset]:
    rows, footnotes = _parse(unpack(downloader.get(address, "table22.zip"))[0], offer)
    kinds = rows["Record Type"].str.lower()
    rows["nature"] = kinds.str.extract(f"^({'|'.join(_PLURALS)})")
    rows["residence"] = kinds.str.extract("(de facto|de jure)")[0].fillna("residence not stated")
    series = [part for _, part in rows.groupby(["nature", "residence"])]
    series.sort(key=lambda part: (part["nature"].iloc[0], -part["Year"].astype(int).max()))
    datasets: list[Dataset] = []
    faults = Report()
    for part in series:
        nature, residence = part[["nature", "residence"]].iloc[0]
        downloader.report(f"Reading {_PLURALS[nature]}, {residence}")
        part, report = pd.concat(_best_versions(part)), Report()
        if (population := _population(part, report)) is None:
            faults.absorb(report)
            continue
        report.warn("UNdata gives the year of each count but not its day; mid-year is assumed.")
        for text in _footnotes_of(part, footnotes)[:_MOST_FOOTNOTES]:
            report.warn(text)
        suffix = f"_{nature}-{residence.replace(' ', '-')}" if datasets else ""
        dataset = figures.assemble(
            offer,
            {"population": figures.of_country(population, offer)},
            [],
            report,
            revision="Demographic Yearbook, UNdata table 22",
            name=offer.name + suffix,
            title=f"{country_names()[str(offer.country)]}, {_PLURALS[nature]} ({residence})",
            nature=nature,
        )
        datasets.append(figures.with_bundled_outlines(dataset))
    if not datasets:
        raise NotFoundError(
            " ".join(["It has no figures by age for this country.", *faults.warnings[:1]])
        )
    downloader.omissions += faults.warnings
    return datasets


def _parse(file: File, offer: Offer) -> tuple[pd.DataFrame, dict[str, str]]:
    """The country's rows for urban and rural areas together, and the footnotes by number."""
    table, *footer = _FOOTNOTES.split(file.content.decode("utf-8-sig", "replace"))
    rows = pd.read_csv(io.StringIO(table), dtype=str, keep_default_na=False)
    named = {name: country_in([name]) for name in rows["Country or Area"].unique()}
    # The Yearbook spells a few names in its own way, which is no reason to refuse a lone country.
    accepted = [offer.country, None] if len(named) == 1 else [offer.country]
    own = rows["Country or Area"].isin([name for name in named if named[name] in accepted])
    if len(rows) and not own.any():
        raise ServiceError("It sent the figures of another country.")
    notes = pd.read_csv(io.StringIO(f'"{footer[0]}'), dtype=str).to_numpy() if footer else []
    return rows[own & (rows["Area"] == "Total")].copy(), dict(notes)


def _best_versions(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Of each year's reports, that by sex, then the final one, the full count and the finest."""

    def merit(version: pd.DataFrame) -> tuple[object, ...]:
        kind, reliability, source_year = version[_VERSION].iloc[0]
        return (
            version["Age"].nunique() > 3,
            {"Male", "Female"} <= set(version["Sex"]),
            reliability.startswith("Final"),
            "sample" not in kind,
            version["Age"].nunique(),
            source_year,
        )

    for _, of_year in rows.groupby("Year"):
        yield max((version for _, version in of_year.groupby(_VERSION)), key=merit)


def _population(rows: pd.DataFrame, report: Report) -> pd.DataFrame | None:
    """Year by year, so that one faulty report does not cost the others."""
    tables = []
    for year, of_year in rows.groupby("Year"):
        checks = Report()
        counts = of_year[["Year", "Sex", "Age", "Value"]]
        try:
            joined = figures.read_rows(f"{year}", counts, checks, count="population", decimal=".")
        except InputError as error:
            report.warn(f"The figures of {year} are left out. {str(error).split('. ')[0]}.")
            continue
        tables.append(joined.tables["population"])
        for warning in checks.warnings:
            report.warn(f"{year}: {warning}")
    return pd.concat(tables) if tables else None


def _footnotes_of(rows: pd.DataFrame, footnotes: dict[str, str]) -> list[str]:
    """The Yearbook's footnotes with their years, the latest first."""
    cited = rows.assign(number=rows["Value Footnotes"].str.split(",")).explode("number")
    years = cited[cited["number"].isin(footnotes)].groupby("number")["Year"].unique()
    return [
        f"{', '.join(of_note) if len(of_note) < 4 else f'{min(of_note)}–{max(of_note)}'}: "
        f"{footnotes[str(number)]}"
        for number, of_note in sorted(years.items(), key=lambda item: -int(max(item[1])))
    ]
