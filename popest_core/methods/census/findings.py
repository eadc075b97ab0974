"""What looks wrong with a census, in plain words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from popest_core.core.sections import Verdict
from popest_core.methods.census.adjustment import COMPARED_INDICES
from popest_core.methods.census.chance import Z_80, Z_95
from popest_core.methods.census.definitions import INDICES
from popest_core.methods.census.digits import favoured_digits, recurring_digits
from popest_core.methods.census.result import CensusQuality, CohortSurvival

# Rules of thumb, not standards: how far a figure must stray before it is worth a remark.
_UNEVEN_AGE_RATIO = 10
_USUAL_SEX_RATIOS = {"children": (101, 108), "young adults": (93, 110)}
_SURVIVAL_GAP = {"children": 0.02, "young": 0.05, "older": 0.10}
# The index of all ages leads, then whole cohorts gained or lost. Mild heaping harms least.
_WEIGHT_OF_DOUBT = {
    "Age and sex pattern": 2,
    "Cohorts that shrink": 1,
    "Cohorts that grow": 1,
    "Age heaping": -1,
}


def findings(result: CensusQuality) -> list[Verdict]:
    """Verdicts on the chosen area's indices, ratios and cohorts, the most serious first."""
    if result.modelled:
        text = (
            "Modelled populations score well by construction. To judge a census, fetch one or "
            "bring your own, on the Your data page."
        )
        return [Verdict("Not a census", "unknown", text)]
    indices, ratios = result.own, result.ratios
    if "whipple" not in indices.index:
        text = "There are no figures for this area and sex. Pick another area, sex or year."
        return [Verdict("No figures", "unknown", text)]
    found = [_heaping(result)]
    if result.count == "population":
        found.append(_accuracy(indices.loc["age_sex_accuracy"]))
        if result.adjustment:
            found = [*map(_ungraded, found, indices.loc[list(COMPARED_INDICES), "value"])]
        found += [*_uneven_groups(ratios, result.sex), *_sex_ratios(ratios)]
        found += _cohorts(result.survival)
    return sorted(found, key=_gravity)


def _gravity(finding: Verdict) -> tuple[int, int]:
    among_doubts = _WEIGHT_OF_DOUBT.get(finding.topic, 0)
    level = ["problem", "caution", "fine", "unknown"].index(finding.verdict)
    return level, -among_doubts if finding.verdict == "caution" else 0


def _ungraded(finding: Verdict, value: float) -> Verdict:
    """Smoothing earns a good index by construction, so only a fault that is left is a finding."""
    if finding.verdict == "unknown":
        return finding
    text = f"The index of the adjusted ages is {value:.1f}"
    if finding.verdict == "fine":
        return Verdict(finding.topic, "unknown", f"{text}, which says nothing about the census.")
    return replace(finding, text=f"{text}. {finding.text.partition('. ')[2]}")


def _heaping(result: CensusQuality) -> Verdict:
    topic, whipple = "Age heaping", result.own.loc["whipple"]
    if np.isnan(whipple["value"]):
        return Verdict(topic, "unknown", f"Not tested: {whipple['message']}.")
    text = f"Whipple's index is {whipple['value']:.1f}, which the UN calls {whipple['band']}."
    if favoured := favoured_digits(result.own):
        text += f" Ages ending in {' or '.join(map(str, favoured))} are too common."
        text += _round_birth_years(result, favoured)
    elif whipple["band"] == INDICES["whipple"].bands[0]:
        return Verdict(topic, "fine", f"{text} There is little sign of rounding to 0 or 5.")
    elif whipple["value"] <= whipple["chance_limit"]:
        return Verdict(topic, "fine", text + _within_chance(whipple))
    serious = whipple["value"] > max(INDICES["whipple"].limits[1], whipple["chance_limit"])
    if serious:
        return Verdict(topic, "problem", f"{text} Group or smooth single ages before using them.")
    return Verdict(topic, "caution", f"{text} This matters most for single ages.")


def _round_birth_years(result: CensusQuality, favoured: list[int]) -> str:
    # Those whose birthday is still to come are a year younger.
    digits = [d for d in favoured if d % 5 and (result.year - d) % 10 in (0, 1)]
    for digit in recurring_digits(result.ages, result.count, digits):
        born = (result.year - 30) // 10 * 10
        return (
            f" In {result.year}, the {digit} points to round years of birth, such as {born - 10} "
            f"and {born}."
        )
    return ""


def _accuracy(index: pd.Series) -> Verdict:
    topic = "Age and sex pattern"
    if np.isnan(index["value"]):
        return Verdict(topic, "unknown", f"Not tested: {index['message']}.")
    text = f"The UN's accuracy index is {index['value']:.1f}, in the band '{index['band']}'."
    best, middle, _ = INDICES["age_sex_accuracy"].bands
    if index["band"] == best:
        return Verdict(topic, "fine", text)
    if index["value"] <= index["chance_limit"]:
        return Verdict(topic, "fine", text + _within_chance(index))
    text += " Misreported ages do this, but so do migration, war and swings in births."
    return Verdict(topic, "caution" if index["band"] == middle else "problem", text)


def _within_chance(index: pd.Series) -> str:
    return (
        f" But chance alone can give {index['chance_limit']:.1f} here, so it is no sign of error."
    )


def _uneven_groups(ratios: pd.DataFrame, sex: str) -> Iterator[Verdict]:
    rows = ratios[(ratios["ratio"] == "age") & (ratios["sex"] == sex) & (ratios["age"] < 70)]
    gap = (rows["value"] - 100).abs()
    # Half as much again as the usual margin, since a dozen groups are tried.
    stray = rows[gap > np.maximum(_UNEVEN_AGE_RATIO, 1.5 * rows["chance_margin"])]
    if len(stray):
        worst = stray.loc[gap[stray.index].idxmax()]
        side = "more" if worst["value"] > 100 else "fewer"
        text = (
            f"Ages {worst['ages']} hold {abs(worst['value'] - 100):.0f}% {side} people than the "
            "groups on either side suggest. If the same cohort stood out in an earlier census it "
            "is real; if the same age did, suspect the reporting."
        )
        yield Verdict("Uneven age groups", "caution", text)


def _sex_ratios(ratios: pd.DataFrame) -> Iterator[Verdict]:
    rows = ratios[ratios["ratio"] == "sex"]
    readings = {
        "children": (
            rows[rows["age"] == 0],
            "Boys may have been missed.",
            "Girls may have been missed, or fewer are born or survive.",
        ),
        "young adults": (
            rows[rows["age"].between(20, 35)],
            "Young men are often missed; they may also have left or died.",
            "Men may have come for work, or women have left or been missed.",
        ),
    }
    for who, (groups, if_low, if_high) in readings.items():
        if groups.empty:
            continue
        low, high = _USUAL_SEX_RATIOS[who]
        beyond = np.maximum(low - groups["value"], groups["value"] - high) - groups["chance_margin"]
        worst, topic = groups.loc[beyond.idxmax()], f"Sex ratio of {who}"
        text = (
            f"At ages {worst['ages']} there are {worst['value']:.1f} males per 100 females; "
            f"{low} to {high} is usual."
        )
        if beyond.max() > 0:
            yield Verdict(topic, "caution", f"{text} {if_low if worst['value'] < low else if_high}")
        elif low <= worst["value"] <= high:
            yield Verdict(topic, "fine", text)
        else:
            yield Verdict(topic, "fine", f"{text} Chance can explain the difference.")


def _cohorts(survival: CohortSurvival | None) -> Iterator[Verdict]:
    own = None if survival is None else survival.own.query("sex == @survival.sex")
    if survival is None or own is None or own.empty:
        yield Verdict("Coverage", "unknown", "Not tested: cohort survival needs two censuses.")
        return
    first, second = survival.years
    # The interval from rounding, widened from 80% to 95%.
    margin = (own["q90"] - own["ratio"]) * Z_95 / Z_80
    own = own.assign(
        excess=(own["ratio"] - margin) / own["expected"].fillna(1) - 1,
        # Without death rates, a loss cannot be told from mortality.
        shortfall=1 - (own["ratio"] + margin) / own["expected"],
    )

    def story(cohort: pd.Series) -> str:
        text = (
            f"For every 100 aged {cohort['ages']} in {first}, {100 * cohort['ratio']:.0f} were "
            f"counted in {second}"
        )
        expected = f"; deaths alone would leave {100 * cohort['expected']:.0f}."
        return text + (expected if np.isfinite(cohort["expected"]) else ".")

    if own["age"].iloc[0] == 0:
        children, topic = own.iloc[0], "Coverage of children"
        if children["excess"] > _SURVIVAL_GAP["children"]:
            reading = f"Unless families moved in, the {first} count missed young children."
            yield Verdict(topic, "caution", f"{story(children)} {reading}")
        else:
            reading = f"That is no sign of children missed in {first}, but emigration can hide one."
            yield Verdict(topic, "fine", f"{story(children)} {reading}")
    young = own[own["age"].between(5, 45)]
    for topic, gaps, limit, reading in (
        (
            "Cohorts that grow",
            young.loc[young["q10"] > 1, "excess"],
            _SURVIVAL_GAP["young"],
            "People moved in, were missed the first time, or changed their stated age.",
        ),
        (
            "Cohorts that shrink",
            young["shortfall"],
            _SURVIVAL_GAP["young"],
            "The rest moved away, were missed the second time, or changed their stated age.",
        ),
        (
            "Too many survivors at older ages",
            own.loc[own["age"].between(50, 75), "excess"],
            _SURVIVAL_GAP["older"],
            "Ages may be exaggerated, or mortality here is lower than those rates.",
        ),
    ):
        if (gaps > limit).any():
            yield Verdict(topic, "caution", f"{story(own.loc[gaps.idxmax()])} {reading}")
