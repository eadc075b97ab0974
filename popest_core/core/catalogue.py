"""The pages and the analyses on each. Names here stand in addresses and scenarios for good."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from popest_core.errors import InputError

if TYPE_CHECKING:
    from popest_core.core.analysis import Analysis, Page


@dataclass(frozen=True)
class Listing:
    title: str
    # The folder of `methods/` whose `analysis.PAGE` declares it; None if its script draws it.
    method: str | None = None

    def page(self) -> "Page":
        return import_module(f"popest_core.methods.{self.method}.analysis").PAGE

    def analyses(self) -> "tuple[Analysis[Any, Any], ...]":
        return self.page().analyses if self.method else ()


# By address, in the order of the work: data, explore, check, estimate, reconcile, project, learn.
PAGES = {
    "your_data": Listing("Your data"),
    "explore": Listing("Explore", "explore"),
    "census_quality": Listing("Census quality", "census"),
    "fertility": Listing("Fertility", "fertility"),
    "fertility_subgroups": Listing("Subgroups", "subgroups"),
    "vital_rates": Listing("Vital rates", "vital_rates"),
    "reconcile": Listing("Reconcile", "reconcile"),
    "fertility_trends": Listing("Fertility trends", "trends"),
    "forecast": Listing("Projection", "forecast"),
    "learn": Listing("Learn"),
}


def all_analyses() -> "dict[str, Analysis[Any, Any]]":
    return {analysis.name: analysis for page in PAGES.values() for analysis in page.analyses()}


def find_analysis(name: str) -> "Analysis[Any, Any]":
    return _locate(name)[1]


def page_of(name: str) -> str:
    """The address of the page that shows an analysis."""
    return _locate(name)[0]


def _locate(name: str) -> "tuple[str, Analysis[Any, Any]]":
    # Importing every method takes a while, so a folder of the analysis's own name comes first.
    for address in sorted(PAGES, key=lambda address: PAGES[address].method != name):
        for analysis in PAGES[address].analyses():
            if analysis.name == name:
                return address, analysis
    raise InputError(f"There is no analysis '{name}'. Choose from {', '.join(all_analyses())}.")
