"""A post-enumeration survey of the chosen place: the visitor's own counts, or a simulated one."""

from functools import partial

import pandas as pd

from popest_core.core.tables import Column, InputTable, filled_rows
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.methods.census.dual_system import dual_system_estimate
from popest_core.methods.census.result import CoverageSurvey
from popest_core.methods.census.settings import Stratum, SurveySettings
from popest_core.methods.census.sexes import totals_by_sex

_count = partial(Column, format="%,.0f")
COUNTS = (
    _count("census", "In the census", "People in the whole census, not only the survey's blocks."),
    _count("surveyed", "Surveyed", "People whom the survey found (the P-sample)."),
    _count("matched", "Matched", "Of those surveyed, the people found in the census too."),
    _count(
        "checked",
        "Records checked",
        "Census records in the survey's blocks (the E-sample).",
        optional=True,
    ),
    _count(
        "erroneous",
        "Erroneous",
        "Of those checked, the duplicated, invented or misplaced.",
        optional=True,
    ),
)


def coverage_survey(place: Place, settings: SurveySettings) -> CoverageSurvey:
    simulated = settings.source == "simulated"
    strata = (_simulated_survey(place, settings),) if simulated else settings.strata
    estimates = dual_system_estimate(
        strata, settings.design_effect, settings.reach / 100, settings.seed
    )
    return CoverageSurvey(strata, estimates, settings)


def _simulated_survey(place: Place, settings: SurveySettings) -> Stratum:
    """The counts that an independent survey would find on average at the chosen error rates."""
    census = _census_total(place)
    missed, wrong = settings.omissions / 100, settings.erroneous_inclusions / 100
    size = min(settings.sample_size, census)
    return Stratum(
        name="Everyone",
        census=census,
        surveyed=size,
        matched=size * (1 - missed),
        checked=size,
        erroneous=size * wrong / (1 - missed + wrong),
    )


def _census_total(place: Place) -> float:
    rows = place.dataset.rows("population", [place.area_id], [place.year])
    if not rows["population"].any():
        raise MissingDataError(
            f"{place.name} has no population in {place.year} to survey. "
            "Pick another area, or enter your own counts."
        )
    return float(totals_by_sex(rows, "population")["total"].max())


def _use_counts(
    place: Place, settings: SurveySettings, rows: pd.DataFrame
) -> tuple[Place, SurveySettings]:
    """An empty cell counts as nobody, so that a row that is half typed in is kept."""
    nobody = {column.name: 0 for column in COUNTS}
    counted = [row for _, row in filled_rows(rows) if row.keys() & nobody.keys()]
    strata = [{"name": f"Group {number}", **nobody, **row} for number, row in enumerate(counted, 1)]
    return place, settings.replace(source="entered", strata=strata)


def _counts_in_use(place: Place, settings: SurveySettings) -> pd.DataFrame:
    return pd.DataFrame([each.model_dump() for each in settings.strata] or [{"name": "Everyone"}])


STRATA = InputTable(
    name="strata",
    label="The survey's counts",
    columns=(Column("name", "Group", kind="text", optional=True, aliases=("stratum",)), *COUNTS),
    advice="One row for everyone, or one for each group.",
    use=_use_counts,
    rows=_counts_in_use,
    applies=lambda settings: settings.source == "entered",
)
