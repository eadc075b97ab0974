"""Everything that an analyst can say about TFR from a pyramid. Ranges hold 90% of the belief."""

from typing import Annotated, Any, Literal

from popest_core.core.settings import Choice, Settings, Slider, Switch
from popest_core.demography.ages import ParentSex
from popest_core.intervals import Range

_LEVEL = "Pooling and TFR prior"
_BENCHMARK = "Benchmark"
_MISCOUNT = "Miscount of children"
_MORTALITY = "Mortality"
_AGES = "Ages of childbearing"

_WOMEN: dict[str, tuple[Any, ...]] = {"sex": ("female", "both")}
_MEN: dict[str, tuple[Any, ...]] = {"sex": ("male", "both")}
_UNPOOLED: dict[str, tuple[Any, ...]] = {"pool": ("none",)}
_CENTRED_PATTERN: dict[str, tuple[Any, ...]] = {"age_pattern": ("country", "paper", "un")}


def _miscount(label: str, text: str, low: float, high: float) -> Slider:
    return Slider(
        label=label,
        help=text,
        group=_MISCOUNT,
        shown_when={"published": (False,)},
        unit="%",
        low=low,
        high=high,
        step=0.1,
    )


def _centre(parent: str, shown_when: dict[str, tuple[Any, ...]]) -> Slider:
    return Slider(
        label=f"National TFR per {parent}",
        help="Small areas are drawn towards this national or state figure. By default it is the "
        "official TFR of the enclosing area, else the estimate from the whole country's pyramid.",
        group=_LEVEL,
        shown_when=_UNPOOLED | shown_when,
        unit="children",
        low=0.3,
        high=15,
        step=0.05,
    )


def _adult_mortality(parents: str, shown_when: dict[str, tuple[Any, ...]]) -> Slider:
    return Slider(
        label=f"{parents} dying between 15 and 60",
        help="90% range for 45q15. Parents who die leave children behind in the count, so higher "
        "mortality lowers the estimate a little. By default it follows from child mortality.",
        group=_MORTALITY,
        shown_when={"mortality_pattern": ("model",)} | shown_when,
        unit="per 1,000",
        low=10,
        high=900,
        logarithmic=True,
    )


def _mean_age(parents: str, shown_when: dict[str, tuple[Any, ...]], high: float) -> Slider:
    return Slider(
        label=f"Mean age of {parents}",
        help="The mean age at the birth of a child in the most likely schedule. It matters most "
        "where adults are bunched at some ages, as in a university town.",
        group=_AGES,
        shown_when=shown_when,
        unit="years",
        low=23,
        high=high,
        step=0.1,
    )


def _age_spread(parents: str, shown_when: dict[str, tuple[Any, ...]], high: float) -> Slider:
    return Slider(
        label=f"Spread of {parents}’ ages",
        help="The standard deviation of the age at the birth of a child in the most likely "
        "schedule: small where childbearing is packed into a few years.",
        group=_AGES,
        shown_when=shown_when,
        unit="years",
        low=4,
        high=high,
        step=0.1,
    )


class FertilitySettings(Settings):
    """Priors for TFR from a pyramid. The defaults give calibrated intervals, each area alone."""

    sex: Annotated[
        Literal["female", "male", "both"],
        Choice(
            label="Fertility of",
            help="Women aged 15–49, men aged 15–59, or each side by side.",
            options={"female": "Women", "male": "Men", "both": "Women and men"},
        ),
    ] = "female"
    published: Annotated[
        bool,
        Switch(
            label="Published model",
            help="Take the counts as exact, and one age pattern for all countries, as the papers "
            "do. Its intervals are too narrow: fewer than half of its 80% intervals hold the "
            "true TFR.",
        ),
    ] = False

    child_mortality: Annotated[
        Range | None,
        Slider(
            label="Children dying before age 5",
            help="90% range for 5q0. By default each area has half to twice its own estimate, or "
            "the UN’s for its country and years. A range that you set applies to every area.",
            group=_MORTALITY,
            shown_when={"mortality_pattern": ("model", "empirical", "raised")},
            unit="per 1,000",
            low=0.5,
            high=900,
            logarithmic=True,
        ),
    ] = None
    female_adult_mortality: Annotated[Range | None, _adult_mortality("Women", _WOMEN)] = None
    male_adult_mortality: Annotated[Range | None, _adult_mortality("Men", _MEN)] = None
    mortality_pattern: Annotated[
        Literal["model", "empirical", "raised"],
        Choice(
            label="Age pattern of mortality",
            help="The log-quadratic model, real life tables that match the child mortality, or "
            "the adult death rates of the countries worst hit by HIV.",
            group=_MORTALITY,
            options={
                "model": "Model life table",
                "empirical": "UN life tables",
                "raised": "Raised adult mortality",
            },
        ),
    ] = "model"
    life_tables: Annotated[
        bool,
        Switch(
            label="Use the areas’ own life tables",
            help="Where the data hold death rates with standard errors, use them in place of "
            "the other mortality priors.",
            group=_MORTALITY,
        ),
    ] = True

    pool: Annotated[
        Literal["none", "learned", "set"],
        Choice(
            label="Pooling of the areas in view",
            help="Pooling draws small areas towards the others. Its strength is learned from "
            "how much the areas differ, or set by you.",
            group=_LEVEL,
            options={"none": "None", "learned": "Learned from the data", "set": "Set by slider"},
        ),
    ] = "none"
    pool_towards: Annotated[
        Literal["all", "parent", "neighbours"],
        Choice(
            label="Pool towards",
            help="The mean of all the areas in view, that of the larger area in which each lies, "
            "or the areas that it borders. Islands and areas with no outline use the larger area.",
            group=_LEVEL,
            shown_when={"pool": ("learned", "set")},
            options={"all": "All areas", "parent": "The parent area", "neighbours": "Neighbours"},
        ),
    ] = "all"
    pool_spread: Annotated[
        float,
        Slider(
            label="True differences between areas",
            help="The standard deviation of the areas’ true TFRs around what they are pooled "
            "towards. Smaller means stronger pooling.",
            group=_LEVEL,
            shown_when={"pool": ("set",)},
            unit="children",
            low=0.03,
            high=2,
            logarithmic=True,
        ),
    ] = 0.2
    tfr_prior: Annotated[
        Literal["range", "national"],
        Choice(
            label="Prior for women’s TFR",
            help="A range of your own, or a wide prior centred on the national TFR, as for men.",
            group=_LEVEL,
            shown_when=_UNPOOLED | _WOMEN,
            options={"range": "Flat, or my range", "national": "Centred on the national TFR"},
        ),
    ] = "range"
    tfr: Annotated[
        Range | None,
        Slider(
            label="TFR expected beforehand",
            help="90% range for each area’s TFR before seeing its pyramid. Until you set it, "
            "every value from 0 to 20 is equally likely.",
            group=_LEVEL,
            shown_when=_UNPOOLED | _WOMEN | {"tfr_prior": ("range",)},
            unit="children per woman",
            low=0.3,
            high=12,
            step=0.05,
        ),
    ] = None
    female_centre: Annotated[
        float | None, _centre("woman", _WOMEN | {"tfr_prior": ("national",)})
    ] = None
    male_centre: Annotated[float | None, _centre("man", _MEN)] = None

    benchmark: Annotated[
        Literal["none", "official", "un", "typed"],
        Choice(
            label="Scale the areas to a known TFR",
            help="The areas keep their differences, and together take the known TFR of the area "
            "that encloses them. Errors that they all share, such as missed children, cancel.",
            group=_BENCHMARK,
            options={
                "none": "No",
                "official": "Official, else the UN’s",
                "un": "The UN’s",
                "typed": "My own figure",
            },
        ),
    ] = "none"
    benchmark_tfr: Annotated[
        float | None,
        Slider(
            label="Known TFR of the enclosing area",
            help="Of all the areas in view together, best for the five years before the count. "
            "It is the women’s, unless men alone are estimated.",
            group=_BENCHMARK,
            shown_when={"benchmark": ("typed",)},
            unit="children",
            low=0.3,
            high=15,
            step=0.01,
        ),
    ] = None
    benchmark_error: Annotated[
        float,
        Slider(
            label="Error of the known TFR",
            help="Its standard deviation: near 0 for complete registers, and 3 to 5 for a survey. "
            "It takes the place of the miscount that all areas share.",
            group=_BENCHMARK,
            shown_when={"benchmark": ("official", "un", "typed")},
            unit="%",
            low=0,
            high=20,
            step=0.1,
        ),
    ] = 2.0

    # The next four defaults come from `python -m benchmarks.fertility_calibration`.
    undercount: Annotated[
        float,
        _miscount(
            "Children missed",
            "The net share of children under 5 that the count missed, beyond the share of adults "
            "that it missed. Negative if too many were counted.",
            -20,
            30,
        ),
    ] = 0.0
    local_miscount: Annotated[
        float,
        _miscount(
            "Error of each area",
            "The standard deviation of the miscount that differs from area to area, including "
            "children who live apart from their parents. Pooling can reduce it.",
            0,
            20,
        ),
    ] = 3.6
    shared_miscount: Annotated[
        float,
        _miscount(
            "Error shared by all areas",
            "The standard deviation of the miscount that is the same everywhere. No amount of "
            "pooling averages it away.",
            0,
            20,
        ),
    ] = 1.9
    bunching: Annotated[
        float,
        _miscount(
            "Allowance for students and newcomers",
            "University towns and city centres hold many women of 20–34, and fewer children than "
            "were born to them. At 20, an area with a tenth more such women than its country has "
            "its TFR raised by 2%.",
            0,
            60,
        ),
    ] = 20.0

    age_pattern: Annotated[
        Literal["country", "paper", "un", "empirical", "dirichlet"],
        Choice(
            label="Age pattern of women’s fertility",
            help="Where the likely schedules come from. The first moves from the world average to "
            "the country’s UN pattern as births before age 25 grow rare, and uses the data’s own "
            "rates if they have any. With the last two, Schmertmann and Hauer test their prior.",
            group=_AGES,
            shown_when=_WOMEN,
            options={
                "country": "Suited to the country",
                "paper": "Around the world average",
                "un": "Around the country’s UN pattern",
                "empirical": "Any country’s UN schedule",
                "dirichlet": "Dirichlet",
            },
        ),
    ] = "country"
    female_mean_age: Annotated[
        float | None, _mean_age("mothers", _WOMEN | _CENTRED_PATTERN, 36)
    ] = None
    female_age_spread: Annotated[
        float | None, _age_spread("mothers", _WOMEN | _CENTRED_PATTERN, 8.5)
    ] = None
    male_mean_age: Annotated[float | None, _mean_age("fathers", _MEN, 46)] = None
    male_age_spread: Annotated[float | None, _age_spread("fathers", _MEN, 11)] = None
    pattern_doubt: Annotated[
        float,
        Slider(
            label="Doubt about the age pattern",
            help="How far schedules may stray from the most likely one. At 100 they vary as much "
            "as real populations’ do; at 0 the pattern is known.",
            group=_AGES,
            unit="% of the usual",
            low=0,
            high=200,
            step=5,
        ),
    ] = 100
    truncate_pattern: Annotated[
        bool,
        Switch(
            label="Rule out extreme patterns",
            help="Keep schedules within two standard deviations of the most likely one, as the "
            "paper’s text does. Its Kanamari example does not.",
            group=_AGES,
        ),
    ] = True

    threshold: Annotated[
        float,
        Slider(
            label="Chance that TFR is above",
            help="The level for which the chance of a higher TFR is reported. "
            "Replacement is about 2.1.",
            group="Chance of passing a threshold",
            unit="children",
            low=0.5,
            high=12,
            step=0.05,
        ),
    ] = 2.1

    @property
    def sexes(self) -> tuple[ParentSex, ...]:
        return ("female", "male") if self.sex == "both" else (self.sex,)

    def of_sex(self, sex: ParentSex, name: str) -> Any:
        """The value of a setting that each sex has, such as "mean_age"."""
        return getattr(self, f"{sex}_{name}")
