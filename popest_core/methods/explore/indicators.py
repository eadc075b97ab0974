"""What each indicator is called, how it is defined and what it needs."""

from dataclasses import dataclass

from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.demography.ages import Sex
from popest_core.demography.rate_schedules import REPLACEMENT


@dataclass(frozen=True, kw_only=True)
class Indicator:
    label: str
    unit: str
    definition: str
    # Said of an area that has figures, but not those that this indicator needs. The fertility
    # model gives its own reasons.
    needs: str = ""
    decimals: int = 1
    # The neutral value from which a map's colours diverge.
    midpoint: float | None = None
    # The columns that hold its 80% interval.
    interval: tuple[str, str] | None = None
    # It describes this many years before the count, rather than the day of the count.
    years_before: int = 0

    def period(self, year: int) -> str:
        """The years that the value from a count in `year` describes."""
        return f"{year - self.years_before}–{year}" if self.years_before else str(year)

    def title(self, sex: Sex) -> str:
        return self.label + ONLY[sex]


# What follows a label when the data cover one sex.
ONLY = {"both": "", "female": " (women only)", "male": " (men only)"}

_BROAD_AGES_NEED = "Dependency and age shares need people counted at ages 0–14, 15–64 and 65+."

POPULATION = Indicator(
    label="Population",
    unit="people",
    definition="The sum of all age groups.",
    needs="A total needs every age from 0 to an open last group.",
    decimals=0,
)

# The indicators that can be mapped, by the name of their column.
INDICATORS = {
    "tfr": Indicator(
        label="Total fertility",
        unit="children per woman",
        definition="Estimated from the pyramid for the five years before the count (bTFR), with "
        "the Fertility page’s default priors.",
        decimals=2,
        interval=("tfr_q10", "tfr_q90"),
        years_before=PERIOD_YEARS,
        midpoint=REPLACEMENT,
    ),
    "tfr_width": Indicator(
        label="Width of the fertility interval",
        unit="children per woman",
        definition="The width of total fertility’s 80% interval. It is wide where people are few, "
        "fertility is high or child mortality is uncertain.",
        decimals=2,
        years_before=PERIOD_YEARS,
    ),
    "child_woman_ratio": Indicator(
        label="Child-woman ratio",
        unit="children per 1,000 women",
        definition="Children aged 0–4 per 1,000 women aged 15–49.",
        needs="The child-woman ratio needs children aged 0–4 of both sexes, and women aged 15–49.",
        decimals=0,
    ),
    "median_age": Indicator(
        label="Median age",
        unit="years",
        definition="The age that divides the population in half, with people spread evenly within "
        "each age group.",
        needs="The median age needs people of all ages, with at most half in the open last group.",
    ),
    "dependency": Indicator(
        label="Dependency ratio",
        unit="per 100 aged 15–64",
        definition="People under 15 or aged 65 and over, per 100 people aged 15–64.",
        needs=_BROAD_AGES_NEED,
    ),
    "under_15": Indicator(
        label="Share under 15",
        unit="% of the population",
        definition="People aged 0–14 as a share of all.",
        needs=_BROAD_AGES_NEED,
    ),
    "aged_65_plus": Indicator(
        label="Share aged 65+",
        unit="% of the population",
        definition="People aged 65 and over as a share of all.",
        needs=_BROAD_AGES_NEED,
    ),
    "sex_ratio": Indicator(
        label="Sex ratio",
        unit="males per 100 females",
        definition="Males per 100 females, at all ages.",
        needs="The sex ratio needs males and females of all ages.",
        midpoint=100,
    ),
    "growth": Indicator(
        label="Growth",
        unit="% a year",
        definition="The exponential rate of growth since the area’s previous count.",
        needs="Growth needs a total above zero in this year and in an earlier one.",
        decimals=2,
        midpoint=0,
    ),
}
