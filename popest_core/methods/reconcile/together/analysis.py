"""Areas together, as an analysis beside that of one area."""

from typing import Any

from popest_core.core.analysis import Analysis
from popest_core.datasets.place import Address, Place
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.together.counts import missing_parts, whole_of
from popest_core.methods.reconcile.together.result import Together, reconcile_together
from popest_core.methods.reconcile.together.sections import sections
from popest_core.methods.reconcile.together.settings import OFFICIAL_TOTALS, TogetherSettings

# The whole may lack the registers that its parts have, and the other way round.
_OF_REGISTERS = {
    "deaths": {"death_completeness", "death_reliability"},
    "births": {"birth_completeness", "births_relative_to_census"},
}


def _without_effect(place: Place, settings: TogetherSettings) -> dict[str, str]:
    names = set(Premodel.of(whole_of(place), settings).without_effect)
    for table, controls in _OF_REGISTERS.items():
        if table in place.dataset.tables and len(place.dataset.rows(table, place.in_view)):
            names -= controls
        else:
            names |= controls
    return dict.fromkeys(names, "") | {
        "third_pooling_weight": "Together, one pooling weight serves both later censuses."
    }


def beside(alone: Analysis[Any, Any]) -> Analysis[TogetherSettings, Together]:
    """It takes the same input tables as one area's analysis, and has the same sources."""
    tables = (OFFICIAL_TOTALS, *alone.tables)
    return Analysis(
        name="reconcile_together",
        title="Areas reconciled together",
        settings_type=TogetherSettings,
        run=reconcile_together,
        tables=tables,
        sections=sections(tuple(table.name for table in tables if table.in_section)),
        main_controls=("area_pooling", "pooling_weight", "first_coverage", "second_coverage"),
        example=Address("morocco"),
        citations=alone.citations,
        defaults_for=lambda place, settings: Premodel.of(whole_of(place), settings).defaults,
        without_effect=_without_effect,
        missing_data=missing_parts,
    )
