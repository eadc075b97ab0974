"""The pages and the analyses on each. Names here stand in addresses and scenarios for good."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from popest_core.core.analysis import Analysis
from popest_core.errors import InputError


@dataclass(frozen=True)
class Page:
    title: str
    # The subpackage whose `analysis.ANALYSES` this page shows.
    package: str | None = None

    def analyses(self) -> tuple[Analysis[Any, Any], ...]:
        if self.package is None:
            return ()
        return tuple(import_module(f"popest_core.methods.{self.package}.analysis").ANALYSES)


# Keyed by the name of the page's script, which is also its address.
PAGES = {
    "explore": Page("Explore", "explore"),
    "fertility": Page("Fertility", "fertility"),
    "fertility_subgroups": Page("Subgroups"),
    "fertility_trends": Page("Fertility trends", "trends"),
    "census_quality": Page("Census quality", "census"),
    "vital_rates": Page("Vital rates", "vital_rates"),
    "reconcile": Page("Reconcile", "reconcile"),
    "your_data": Page("Your data"),
    "learn": Page("Learn"),
}


def all_analyses() -> dict[str, Analysis[Any, Any]]:
    return {analysis.name: analysis for page in PAGES.values() for analysis in page.analyses()}


def find_analysis(name: str) -> Analysis[Any, Any]:
    analyses = all_analyses()
    if name not in analyses:
        raise InputError(f"There is no analysis '{name}'. Choose from {', '.join(analyses)}.")
    return analyses[name]
