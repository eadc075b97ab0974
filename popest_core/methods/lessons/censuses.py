"""Three lessons on what goes wrong in a census, and on mending it."""

from typing import Annotated, Any

import pandas as pd

from popest_core.core.settings import Settings, Slider
from popest_core.datasets.place import Address
from popest_core.methods.census import analysis as census
from popest_core.methods.census.result import FlawedCensus
from popest_core.methods.census.settings import LabSettings
from popest_core.methods.lessons.lesson import Equation, Lesson, borrowed
from popest_core.methods.reconcile import analysis as reconcile
from popest_core.methods.reconcile.result import Reconciliation
from popest_core.methods.reconcile.settings import ReconcileSettings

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


def _missed_by(which: str) -> Slider:
    meaning = "The share of people left out, the same at every age."
    return Slider(label=f"Missed by the {which} census", unit="%", help=meaning, low=0, high=15)


class HeapingSliders(Settings):
    heaping: Annotated[float, borrowed(LabSettings, "heaping", high=50)] = 10
    rounding_to_tens: Annotated[float, borrowed(LabSettings, "rounding_to_tens")] = 0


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
        LabSettings(**dict(sliders), child_undercount=0, exaggeration=0),
    ),
    analysis=census.LAB,
    page="census_quality",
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
    page="reconcile",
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
    page="reconcile",
    sections={"mode": "lab", "view": "gaps"},
    reading=_read_gaps,
)
