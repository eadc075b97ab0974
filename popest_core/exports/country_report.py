"""One document for a place: its census, fertility, reconciled population and projection."""

from collections.abc import Mapping
from typing import Any

from popest_core.core.analysis import Run
from popest_core.core.catalogue import all_analyses
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.exports.report import to_joint_report
from popest_core.progress import Progress, silent

# In the order of the work, with the sections of each.
PARTS = {
    "census": ("summary", "ratios"),
    "fertility": ("map", "areas"),
    "reconcile": ("population", "totals"),
    "forecast": ("total", "ages"),
}


def to_country_report(
    place: Place, settings: Mapping[str, Mapping[str, Any]], progress: Progress = silent
) -> str:
    """`settings` holds any changes, by analysis. A part that cannot run says what it lacks."""
    parts: dict[str, Run[Any, Any] | str] = {}
    analyses = [all_analyses()[name] for name in PARTS]
    for done, analysis in enumerate(analyses):
        progress(done / len(analyses), analysis.title)
        try:
            at, chosen, notes = analysis.prepare(place, settings.get(analysis.name, {}))
            parts[analysis.title] = analysis.at(at, chosen, input_notes=notes)
        except InputError as error:
            parts[analysis.title] = str(error)
    return to_joint_report(f"{place.name}, {place.year}", parts, PARTS)
