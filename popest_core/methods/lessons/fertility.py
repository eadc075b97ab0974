"""Two lessons on fertility from a pyramid."""

from typing import Annotated

import pandas as pd

from popest_core.core.settings import Settings, Slider
from popest_core.datasets.place import Address
from popest_core.methods.fertility.analysis import FERTILITY
from popest_core.methods.fertility.result import FertilityResult
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.lessons.lesson import Equation, Lesson

_ISERNIA = Address("italy", "094")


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
    request=lambda sliders: (Address("world", year=sliders.year), FertilitySettings()),
    analysis=FERTILITY,
    page="fertility",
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
    page="fertility",
    sections={"view": "areas"},
    reading=_read_towns,
)
