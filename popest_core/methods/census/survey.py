"""A post-enumeration survey of the chosen place: the visitor's own counts, or a simulated one."""

from dataclasses import dataclass
from typing import Annotated, Literal

import pandas as pd

from popest_core.core.analysis import Headline
from popest_core.core.settings import Choice, Settings, Slider
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.methods.census.dual_system import Stratum, dual_system_estimate
from popest_core.methods.census.sexes import totals_by_sex

OF_TRUTH = "% of the true population"
QUANTITIES = {
    "net_error": ("Net undercount", "Omissions less erroneous inclusions."),
    "omissions": ("Omissions", "People whom the census missed."),
    "erroneous_inclusions": ("Erroneous inclusions", "Duplicated, invented or misplaced records."),
    "gross_error": ("Gross error", "Omissions plus erroneous inclusions."),
    "coverage": ("Coverage", "The census count over the true population."),
    "population": ("True population", "Correct census records over the survey's match rate."),
}
_SIMULATED = {"source": ("simulated",)}


class SurveySettings(Settings):
    source: Annotated[
        Literal["simulated", "entered"],
        Choice(
            label="Survey",
            help="Try the method on a made-up survey of this place, or type in a real one.",
            options={"simulated": "Simulated for this place", "entered": "My own counts"},
        ),
    ] = "simulated"
    omissions: Annotated[
        float,
        Slider(
            label="People missed",
            unit=OF_TRUTH,
            help="It starts at the rate that Brazil's survey found in 2000.",
            low=0,
            high=30,
            step=0.01,
            shown_when=_SIMULATED,
        ),
    ] = 7.87
    erroneous_inclusions: Annotated[
        float,
        Slider(
            label="Records in error",
            unit=OF_TRUTH,
            help="Duplicated, invented or misplaced. It starts at Brazil's rate in 2000.",
            low=0,
            high=15,
            step=0.01,
            shown_when=_SIMULATED,
        ),
    ] = 2.34
    sample_size: Annotated[
        float,
        Slider(
            label="Size of the survey",
            unit="people",
            help="As many census records are checked. Four times the size halves the intervals.",
            low=100,
            high=1_000_000,
            logarithmic=True,
            shown_when=_SIMULATED,
        ),
    ] = 20_000
    design_effect: Annotated[
        float,
        Slider(
            label="Design effect",
            unit="× the variance of a simple sample",
            help="Surveys visit whole blocks, and neighbours are missed together. The default is "
            "an assumption: take the figure from your survey's report.",
            low=1,
            high=20,
            step=0.5,
        ),
    ] = 4
    reach: Annotated[
        float,
        Slider(
            label="Survey's reach among those missed",
            unit="% of its reach among those counted",
            help="100 means that census and survey are independent. People who avoid one tend to "
            "avoid the other (correlation bias), and then omissions are higher than they look.",
            low=30,
            high=100,
        ),
    ] = 100
    strata: tuple[Stratum, ...] = ()


@dataclass(frozen=True)
class CoverageSurvey:
    strata: tuple[Stratum, ...]
    estimates: pd.DataFrame
    simulated: bool

    @property
    def overall(self) -> pd.DataFrame:
        """The estimates for everyone, by quantity."""
        return self.estimates.drop_duplicates("quantity").set_index("quantity")

    def headlines(self) -> list[Headline]:
        found = []
        for quantity, row in self.overall.iterrows():
            label, source = QUANTITIES[str(quantity)]
            unit, decimals = ("people", 0) if quantity == "population" else (OF_TRUTH, 2)
            found.append(Headline(label, row.estimate, unit, row.q10, row.q90, decimals, source))
        return found

    def tables(self) -> dict[str, pd.DataFrame]:
        counts = pd.DataFrame([stratum.model_dump() for stratum in self.strata])
        return {"Census errors": self.estimates, "Survey counts": counts}


def coverage_survey(place: Place, settings: SurveySettings) -> CoverageSurvey:
    simulated = settings.source == "simulated"
    strata = (_simulated_survey(place, settings),) if simulated else settings.strata
    estimates = dual_system_estimate(
        strata, settings.design_effect, settings.reach / 100, settings.seed
    )
    return CoverageSurvey(strata, estimates, simulated)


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
