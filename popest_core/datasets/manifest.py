"""A dataset's manifest: what the data are, who produced them and on what terms."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict

FORMAT_VERSION = 1

Nature = Literal["census", "register", "survey", "estimate", "projection", "simulated", "unstated"]


class Source(BaseModel):
    """The credit for some of a dataset's tables, or for its outlines."""

    model_config = ConfigDict(frozen=True)

    # Table names, or "outlines".
    covers: tuple[str, ...]
    producer: str
    licence: str = "not stated"
    revision: str = ""
    # The package or publication from which our copy was taken.
    via: str = ""

    def __str__(self) -> str:
        credit = ", ".join(part for part in (self.producer, self.revision) if part)
        return f"{credit} (licence: {self.licence})"


class Download(BaseModel):
    """One reply of a service, from which a dataset was made."""

    model_config = ConfigDict(frozen=True)

    address: str
    fetched: date
    sha256: str


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    # Names the dataset in addresses and on the command line.
    name: str
    title: str
    nature: Nature = "unstated"
    # ISO3 code of the country whose UN rates serve as priors; areas may name their own.
    country: str | None = None
    sources: tuple[Source, ...] = ()
    reference_dates: dict[int, date] = {}
    # Ages published as rounded shares of the area's total have this step (0.001 for 0.1%).
    share_rounding: float = 0.0
    # Caveats to show beside results.
    notes: tuple[str, ...] = ()
    # Caveats that must not be missed, shown above results.
    cautions: tuple[str, ...] = ()
    downloads: tuple[Download, ...] = ()

    def decimal_date(self, year: int) -> float:
        """The reference date of a year's population; mid-year where none is stated."""
        if year not in self.reference_dates:
            return year + 0.5
        day = self.reference_dates[year]
        start, end = date(day.year, 1, 1), date(day.year + 1, 1, 1)
        return day.year + (day - start).days / (end - start).days

    def credit(self, *tables: str) -> str:
        """One line naming the nature of the data and the sources of `tables` (default: all)."""
        sources = [s for s in self.sources if not tables or set(tables) & set(s.covers)]
        nature = "" if self.nature == "unstated" else f" [{self.nature}]"
        return ". ".join([f"{self.title}{nature}", *map(str, sources)]) + "."
