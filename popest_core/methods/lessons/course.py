"""The lessons: on fertility, on the faults of censuses, and on the future."""

from typing import Annotated, Any

import pandas as pd

from popest_core.core.settings import Settings, Slider
from popest_core.datasets.place import Address
from popest_core.demography.periods import PERIOD, period_label
from popest_core.methods.census import analysis as census
from popest_core.methods.census.result import FlawedCensus
from popest_core.methods.census.settings import CensusLabSettings
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.forecast.analysis import FORECAST
from popest_core.methods.forecast.result import Forecast
from popest_core.methods.forecast.settings import ForecastSettings
from popest_core.methods.lessons.lesson import Equation, Lesson, borrowed
from popest_core.methods.reconcile import analysis as reconcile
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.trends.analysis import TRENDS
from popest_core.methods.trends.result import TrendResult
from popest_core.methods.trends.settings import TrendSettings

_ISERNIA = Address("italy", "094")
# The cohort on which Morocco's two censuses disagree plainly.
_SEX, _AGE = "male", 25
_NO_OTHER_FLAWS: dict[str, Any] = {"children_missed": 0, "ages_exaggerated": 0, "random_error": 0}
# Priors centred on a perfect count, so that a gap is the plain one between the two censuses.
_NO_FLAW_EXPECTED: dict[str, Any] = {
    "first_coverage": (90, 110),
    "second_coverage": (90, 110),
    "child_undercount": (-5, 5),
    "young_adult_undercount": (-3, 3),
    "old_age_overcount": (-5, 5),
}
OPINIONS = {
    "Projection": ("projected_population", "premodel"),
    "Pooled": ("population", "postmodel"),
    "Census": ("population", "premodel"),
    "Counted": ("population", "observed"),
}


class YearSlider(Settings):
    year: Annotated[
        int,
        Slider(
            label="Pyramids of",
            unit="year",
            help="Each pyramid tells of the five years before it, when its children were born.",
            low=1955,
            high=2020,
            step=5,
        ),
    ] = 1965


class SpreadSlider(Settings):
    spread: Annotated[
        float,
        Slider(
            label="True differences between towns",
            unit="children per woman",
            help="How far you believe a typical town's true TFR is from the mean of all.",
            low=0.03,
            high=2,
            logarithmic=True,
        ),
    ] = 0.2


def rule_errors(result: FertilityResult) -> pd.DataFrame:
    """The countries with known child mortality, and each rule's error against the UN, in %."""
    rows = result.beside_official().dropna(subset="itfr+")
    rows = rows[["area_id", "area_name", "official", "itfr", "itfr+", "q5"]]
    errors = {f"{m}_error": 100 * (rows[m] / rows["official"] - 1) for m in ("itfr", "itfr+")}
    return rows.assign(**errors)


def _read_rule(result: FertilityResult) -> str:
    rows = rule_errors(result)
    worst = rows.loc[rows["q5"].idxmax()]
    return (
        f"In the typical country the rule is off by **{rows['itfr_error'].abs().median():.0f}%**, "
        f"and by **{rows['itfr+_error'].abs().median():.0f}%** once child deaths are allowed for. "
        f"In {worst['area_name']}, where {100 * worst['q5']:.0f} children in 100 died before five, "
        f"it gives {worst['itfr']:.1f}, or {worst['itfr+']:.1f} corrected; the UN says "
        f"{worst['official']:.1f}."
    )


def towns(result: FertilityResult) -> pd.DataFrame:
    """The areas in view, from the fewest women to the most."""
    columns = ["area_id", "area_name", "adults", "children", "unpooled", "tfr", "q10", "q90"]
    return result.in_view(result.main)[columns].dropna().sort_values("adults")


def _read_towns(result: FertilityResult) -> str:
    rows = towns(result)
    highest, largest = rows.loc[rows["unpooled"].idxmax()], rows.iloc[-1]
    return " ".join(
        f"{town['area_name']}, with {town['adults']:,.0f} women, goes from "
        f"{town['unpooled']:.2f} alone to **{town['tfr']:.2f}** pooled."
        for town in (highest, largest)
    )


SEVEN = Lesson(
    name="seven",
    title="Times seven",
    question="Why does seven times the child-woman ratio give the TFR, and when does it fail?",
    explanation="The children under 5 in a census are the births of the last **5** years. A woman "
    "spends **35** years between 15 and 50, which is seven such stretches. So children per woman, "
    "times seven, is what she would bear in a lifetime at today's pace: the total fertility rate.",
    experiment="Go from 1955 to 2020. When do the orange dots reach the line, and why then?",
    moral="A census counts only the children who are still alive, so the rule runs low where many "
    "die. It runs high where an unusual share of women are at the peak ages of childbearing, and "
    "it is misled by migration. These pyramids are the UN's tidy estimates: in a real census, "
    "missing 10% of children takes 10% off the answer.",
    equations=(
        Equation(
            r"\text{iTFR} = \frac{50 - 15}{5} \times \frac{C}{W} = 7\,\frac{C}{W}",
            "$C$ is the number of children aged 0–4, and $W$ of women aged 15–49.",
        ),
        Equation(
            r"\text{iTFR}^{+} = \frac{7}{1 - 0.75\,q_5} \times \frac{C}{W}",
            "$q_5$ is the chance of dying before 5. The children are not yet 5, so only about "
            "three quarters of those deaths have happened.",
        ),
    ),
    sliders=YearSlider,
    # Any country puts all of them in view; the world itself has no death rates.
    request=lambda sliders: (Address("world", "MLI", sliders.year, "country"), FertilitySettings()),
    analysis=FERTILITY,
    sections={"view": "official"},
    reading=_read_rule,
)

STRENGTH = Lesson(
    name="strength",
    title="Small areas",
    question="Why do small areas borrow strength from their neighbours?",
    explanation="In a village of 40 women, three more babies lift the estimated TFR by 0.5. So the "
    "highest and lowest figures come from the smallest places, mostly by luck. **Pooling** pulls "
    "each town towards the mean of all: hard if its own count says little, gently if it says much.",
    experiment="Slide to the far right, then to the far left. Which towns move first?",
    moral="The fewer its children, the sooner a town gives way. At the far right every town keeps "
    "its own luck; at the far left real differences are wiped out too. The Fertility page can "
    "learn the right strength from how much the towns differ beyond chance.",
    equations=(
        Equation(
            r"C_i \sim \text{Poisson}(\text{TFR}_i \times E_i), \qquad "
            r"\text{TFR}_i \sim \text{Normal}(\mu, \sigma^2)",
            "Town $i$ has $C_i$ children, and would expect $E_i$ at a TFR of 1. The slider is "
            r"$\sigma$. The full model also allows for miscounts.",
        ),
        Equation(
            r"\text{pooled}_i \approx w_i\,\text{own}_i + (1 - w_i)\,\mu, \qquad "
            r"w_i = \frac{\sigma^2}{\sigma^2 + s_i^2}",
            "The result is close to a weighted mean. $s_i$, the error of the town's own estimate, "
            r"is about $\text{TFR} / \sqrt{C_i}$.",
        ),
    ),
    sliders=SpreadSlider,
    request=lambda sliders: (_ISERNIA, FertilitySettings(pool="set", pool_spread=sliders.spread)),
    analysis=FERTILITY,
    sections={"view": "areas"},
    reading=_read_towns,
)


def _missed_by(which: str) -> Slider:
    meaning = "The share of people left out, the same at every age."
    return Slider(label=f"Missed by the {which} census", unit="%", help=meaning, low=0, high=15)


class HeapingSliders(Settings):
    heaping: Annotated[float, borrowed(CensusLabSettings, "heaping", high=50)] = 10
    rounding_to_tens: Annotated[float, borrowed(CensusLabSettings, "rounding_to_tens")] = 0


class WeightSlider(Settings):
    pooling_weight: Annotated[float, borrowed(ReconcileSettings, "pooling_weight")] = 0.5


class UndercountSliders(Settings):
    first_missed: Annotated[float, _missed_by("first")] = 8
    second_missed: Annotated[float, _missed_by("second")] = 0


def _read_heaping(result: FlawedCensus) -> str:
    measures = result.measures.set_index("measure")
    whipple, groups = measures.loc["whipple"], measures.loc["age_ratio_score"]
    return (
        f"Whipple's index goes from {whipple['before']:.0f} to **{whipple['after']:.0f}**, which "
        f"the UN calls **{whipple['band']}**. A five-year group differs from its neighbours by "
        f"**{groups['after']:.1f}%** on average; in truth it does by {groups['before']:.1f}%."
    )


def opinions(result: Reconciliation) -> pd.DataFrame:
    """The quantiles of one cohort at the later census, by each of the `OPINIONS`."""
    rows = pd.concat({name: result.rows(*source, _SEX) for name, source in OPINIONS.items()})
    rows = rows[(rows["year"] == result.years[-1]) & (rows["age"] == _AGE)]
    return rows.droplevel(1).filter(regex=r"^q\d").rename_axis("source")


def _read_opinions(result: Reconciliation) -> str:
    millions = opinions(result) / 1e6
    pooled = millions.loc["Pooled"]
    return (
        f"The census points to {millions.at['Census', 'q50']:.2f} million and the projection to "
        f"{millions.at['Projection', 'q50']:.2f} million. Pooled, there are "
        f"**{pooled['q50']:.2f} million** (80% interval {pooled['q10']:.2f} to "
        f"{pooled['q90']:.2f})."
    )


def cohort_gaps(result: Reconciliation) -> pd.DataFrame:
    """Women who were alive at both censuses, short of the oldest."""
    rows, apart = result.disagreements, result.years[-1] - result.years[0]
    rows = rows[(rows["sex"] == "female") & rows["age"].between(apart, 75)]
    return rows[["year", "age", "ages", "counted", "projected", "gap_percent"]]


def _read_gaps(result: Reconciliation) -> str:
    rows = cohort_gaps(result)
    gap = 100 * (rows["counted"].sum() / rows["projected"].sum() - 1)
    return (
        f"In these cohorts, the {result.years[-1]} count finds **{abs(gap):.1f}% "
        f"{'more' if gap > 0 else 'fewer'}** women than the {result.years[0]} count implies."
    )


HEAPING = Lesson(
    name="heaping",
    title="Age heaping",
    question="What does age heaping look like?",
    explanation="Someone who does not know their age says *about 40*, never *about 41*. The "
    "pyramid grows spikes at round ages, with hollows between. Italy's ages come from a register "
    "of birth dates, so we can take them as true, and spoil them on purpose.",
    experiment="How few must round before the UN calls the ages *rough*? Then round to tens.",
    moral="Seven people in a hundred are enough. Five-year groups hide most of the rounding to "
    "fives, but not rounding to tens, which swells 40–44 at the cost of 35–39 and 45–49. Not every "
    "bump is an error: the outline has its own, from wars and baby booms.",
    equations=(
        Equation(
            r"W = 100 \times \frac{5\,(P_{25} + P_{30} + \dots + P_{60})}"
            r"{P_{23} + P_{24} + \dots + P_{62}}",
            "$P_x$ is the number who say that they are $x$. One age in five ends in 0 or 5, so "
            "Whipple's index is 100 if nobody rounds and 500 if everybody does. Each 1% who round "
            "add 4 points.",
        ),
    ),
    sliders=HeapingSliders,
    request=lambda sliders: (
        Address("italy"),
        CensusLabSettings(**dict(sliders), child_undercount=0, exaggeration=0),
    ),
    analysis=census.LAB,
    sections={"view": "lab"},
    reading=_read_heaping,
)

WEIGHT = Lesson(
    name="weight",
    title="Pooling weight",
    question="What does a pooling weight do?",
    explanation="How many men aged 25–29 lived in Morocco in 2024? The **census** gives one "
    "answer, once we allow for those it missed. The **projection** gives another: take the boys "
    "counted in 2014, and remove those likely to have died or left. The pooling weight says how "
    "much to trust the projection.",
    experiment="Move the weight from 0 to 1. Does the blue interval ever get much narrower?",
    moral="It does not: pooling is a compromise between two opinions, so it is about as unsure as "
    "they are. Even at 0.5 the result need not lie halfway, since the more precise opinion pulls "
    "harder and all ages are settled together. No data can choose the weight for you; try "
    "several, and say so if the answer depends on it.",
    equations=(
        Equation(
            r"q_{\text{pooled}}(K) \propto q_{\text{projection}}(K)^{\alpha}\;"
            r"q_{\text{census}}(K)^{1 - \alpha}",
            r"Each $q$ says how likely each population $K$ is, and $\alpha$ is the weight.",
        ),
        Equation(
            r"m = \frac{\alpha\,m_1 / s_1^2 + (1 - \alpha)\,m_2 / s_2^2}"
            r"{\alpha / s_1^2 + (1 - \alpha) / s_2^2}",
            "For two bell curves with means $m_1, m_2$ and standard deviations $s_1, s_2$, the "
            "pooled mean weighs each by trust and by precision.",
        ),
    ),
    sliders=WeightSlider,
    request=lambda sliders: (Address("morocco"), ReconcileSettings(**dict(sliders))),
    analysis=reconcile.RECONCILE,
    sections={"sex": _SEX},
    reading=_read_opinions,
)

DISAGREEMENT = Lesson(
    name="disagreement",
    title="Two censuses",
    question="Why do two censuses disagree?",
    explanation="Women aged 30 today were 20 ten years ago. Start from the earlier census, take "
    "away deaths, add migrants, and you should land on the later one. Any gap is a mistake "
    "somewhere. Here Denmark's register plays the truth, and you choose what each count misses.",
    experiment="Let each census miss 8% in turn. Then let both miss 8%.",
    moral="A poor first census makes people appear, and a poor second one makes them vanish. Equal "
    "faults cancel, so censuses that agree may both be wrong. The bumps that remain among young "
    "women are real migration, at other ages than the projection assumed. Gaps alone cannot tell "
    "these causes apart, which is why reconciling needs priors.",
    equations=(
        Equation(
            r"K_2 = K_1 + \text{births} - \text{deaths} + \text{arrivals} - \text{departures}",
            "The balancing equation holds exactly for the true populations $K_1$ and $K_2$.",
        ),
        Equation(
            r"\frac{\text{counted}}{\text{expected}} \approx \frac{1 - u_2}{1 - u_1}",
            "If the censuses miss the shares $u_1$ and $u_2$, only this ratio shows.",
        ),
    ),
    sliders=UndercountSliders,
    request=lambda sliders: (
        Address("denmark"),
        reconcile.LAB.settings_type(**dict(sliders), **_NO_OTHER_FLAWS, **_NO_FLAW_EXPECTED),
    ),
    analysis=reconcile.LAB,
    sections={"mode": "lab", "view": "gaps"},
    reading=_read_gaps,
)


class ErrorSlider(Settings):
    survey_error: Annotated[float, borrowed(TrendSettings, "survey_error")] = 200


def interval_widths(result: TrendResult) -> pd.Series:
    """The 80% interval's width, by "uncertain" or "exact" past and the start of the period."""
    versions = {"uncertain": result.estimate, "exact": result.exact or result.estimate}
    table = pd.concat(
        {name: paths.quantiles().set_index("period_start") for name, paths in versions.items()}
    )
    return table["q90"] - table["q10"]


def _read_widths(result: TrendResult) -> str:
    width, soon = interval_widths(result), result.estimate.first_projected
    later = soon + 6 * PERIOD
    return (
        f"For {period_label(soon)} the 80% interval is **{width['uncertain', soon]:.2f}** children "
        f"wide, against {width['exact', soon]:.2f} with an exact past. For {period_label(later)} "
        f"it is **{width['uncertain', later]:.2f}** against {width['exact', later]:.2f}."
    )


UNCERTAIN_PAST = Lesson(
    name="past",
    title="Uncertain past",
    question="Why does an uncertain past widen the future?",
    explanation="A projection steps forward from today's TFR, at a pace learned from the past. "
    "Where few births are registered, both come from surveys that disagree with each other. "
    "Taking the past as exact starts every path from one point, which nobody knows. The chart "
    "shows how wide the range of likely TFRs is at each date.",
    experiment="Make the surveys worse. Does the near future or the far future suffer more?",
    moral="The near future does: it inherits nearly all the doubt about today. Decades ahead, the "
    "unknown pace of decline matters far more than the starting point, and the two intervals "
    "draw together; by 2100 either may be the wider. Better surveys "
    "sharpen plans for schools more than forecasts for 2100.",
    equations=(
        Equation(
            r"f_{t+1} = f_t - g(f_t) + \varepsilon_t, \qquad y_s = f_{t(s)} + b_s + e_s",
            r"The true TFR $f$ falls by an expected step $g$, with a surprise $\varepsilon$. "
            "Survey $s$ reports $y_s$, with its own bias $b_s$ and error $e_s$.",
        ),
        Equation(
            r"\text{Var}(f_{t+1}) \approx \text{Var}(f_t) + \text{Var}(g) + "
            r"\text{Var}(\varepsilon)",
            "An exact past sets the first term to zero. The other two pile up with every step.",
        ),
    ),
    sliders=ErrorSlider,
    request=lambda sliders: (TRENDS.example, TrendSettings(**dict(sliders), past="simulated")),
    analysis=TRENDS,
    reading=_read_widths,
)


class StartSlider(Settings):
    start: Annotated[
        int,
        Slider(
            label="Replacement fertility from",
            unit="year",
            help="From this year on, each generation of women just replaces itself.",
            low=1960,
            high=2025,
            step=5,
        ),
    ] = 1970


def _read_momentum(result: Forecast) -> str:
    change, start = result.series("growth_percent")["q50"].iloc[-1], result.years[0]
    people = result.estimates.query("quantity == 'population' and year == @start")
    young = people.loc[people["age"] < 15, "q50"].sum() / people["q50"].sum()
    return (
        f"In {start}, {young:.0%} of South Koreans were under 15. With replacement fertility from "
        f"then on, the population ends **{abs(change):.0f}% "
        f"{'larger' if change > 0 else 'smaller'}**."
    )


MOMENTUM = Lesson(
    name="momentum",
    title="Momentum",
    question="Why does a population go on growing after fertility falls to replacement?",
    explanation="Suppose that South Korean women suddenly had just enough children to replace "
    "themselves, that death rates stood still, and that nobody migrated. The population would not "
    "stop changing at once. Births depend on how many women are of an age to have them, and those "
    "women were born under the old fertility.",
    experiment="Move the start towards today. When does growth turn into decline?",
    moral="A young population grows for two more generations, because its large cohorts of "
    "children have yet to become parents, and to grow old. After decades of low fertility the "
    "same force runs backwards: even a full recovery to replacement leaves Korea shrinking. "
    "Momentum is a property of the pyramid, not a forecast.",
    equations=(
        Equation(
            r"\text{NRR} = \sum_a L_a f_a^{\text{girls}} = 1",
            "At replacement, a newborn girl expects one daughter: the years $L_a$ that she will "
            "live at each age, times the rate $f_a$ of bearing girls.",
        ),
        Equation(
            r"M = P_\infty / P_0",
            "Momentum is the size at which the population settles, over its size at the start.",
        ),
    ),
    sliders=StartSlider,
    request=lambda sliders: (
        Address("world", "KOR", sliders.start),
        ForecastSettings(fertility="replacement", no_migration=True, constant_mortality=True),
    ),
    analysis=FORECAST,
    reading=_read_momentum,
)


_IN_ORDER: list[Lesson[Any, Any]] = [
    SEVEN,
    STRENGTH,
    HEAPING,
    DISAGREEMENT,
    WEIGHT,
    UNCERTAIN_PAST,
    MOMENTUM,
]

LESSONS = {lesson.name: lesson for lesson in _IN_ORDER}
