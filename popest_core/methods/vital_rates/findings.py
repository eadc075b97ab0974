"""Each method's answer in words. It starts in lower case, to follow where and when it holds."""

from collections.abc import Sequence

from popest_core.core.result import Headline, interval_in_words
from popest_core.demography.ages import Sex
from popest_core.demography.sexes import PEOPLE

_AMONG = {"both": "", "female": " among women", "male": " among men"}
_CHILDREN = {"both": "children", "female": "girls", "male": "boys"}


def completeness(figure: Headline, sex: Sex) -> str:
    value, low, high = _numbers(figure)
    deaths, chances = f"adult deaths{_AMONG[sex]}", _chances(low, high)
    if figure.value < 99.5:
        found = f"about {value} of every 100 {deaths} were registered {chances}."
    else:
        found = (
            f"about {value} {deaths} were registered for every 100 that the censuses imply "
            f"{chances}."
        )
    least, most = _ends(figure)
    if most < 100:
        verdict = "So the register misses deaths, unless migration or wrong ages mislead the method"
    elif least > 100:
        verdict = "So there is no sign of missed deaths, though a census undercount would hide them"
    else:
        verdict = "So the register may be complete, but the method cannot prove it"
    return f"{found} {verdict}; young children’s deaths are not tested."


def life_table(expectancy: Headline, sex: Sex, registered: float, smoothed: bool = False) -> str:
    value, low, high = _numbers(expectancy, 1)
    assumed = "no death went unregistered"
    if registered != 1:
        assumed = f"{100 * registered:g} deaths were registered for every 100 that occurred"
    return (
        f"{'smoothed ' * smoothed}death rates give a life expectancy at birth of {value} years"
        f"{_AMONG[sex]} {_chances(low, high)}. That range is for chance alone: "
        f"it assumes that {assumed}"
        f"{', and borrows the age pattern of a standard schedule' * smoothed}."
    )


def model_life_table(figures: Sequence[Headline], sex: Sex, matches_adults: bool) -> str:
    """From life expectancy, 5q0 and 45q15."""
    value, low, high = _numbers(figures[0], 1)
    child, adult = (_numbers(figure)[0] for figure in figures[1:3])
    adults = f" and {adult} in 1,000 between 15 and 60" * matches_adults
    return (
        f"if {child} in 1,000 {_CHILDREN[sex]} die before age 5{adults}, the model gives a life "
        f"expectancy at birth of {value} years {_chances(low, high)}. The other ages follow other "
        "countries’ patterns, and the range does not allow for a poor fit."
    )


def household_deaths(corrected: Headline, uncorrected: Headline, sex: Sex) -> str:
    value, low, high = _numbers(corrected, 1)
    found = (
        f"households’ reports give a life expectancy at birth of {value} years"
        f"{_AMONG[sex]} {_chances(low, high)}."
    )
    if abs(uncorrected.value - corrected.value) < 0.1:
        return f"{found} Deaths that households forget or misdate are not corrected."
    return (
        f"{found} It would be {uncorrected.value:.1f} without allowing for people whose deaths "
        "nobody could report; deaths that households forget are not corrected."
    )


def child_survival(q5: Headline, sex: Sex, date: float) -> str:
    value, low, high = _numbers(q5)
    if not q5.value:
        return (
            "the chosen mothers report no dead children. That is too little to go on: up to about "
            f"{high} in 1,000 {_CHILDREN[sex]} could still be dying before age 5."
        )
    return (
        f"mothers’ answers imply that about {value} in 1,000 {_CHILDREN[sex]} died before age 5 "
        f"{_chances(low, high)}. That was around {int(date)}, and is too low if mothers leave out "
        "children who died."
    )


def orphanhood(q45: Headline, date: float) -> str:
    value, low, high = _numbers(q45)
    return (
        f"answers about mothers imply that about {value} in 1,000 women aged 15 would die before "
        f"60 {_chances(low, high)}. That is the mortality of around {int(date)}, and says little "
        "of the years since."
    )


def pf_ratio(tfr: Headline, reported: float) -> str:
    value, low, high = _numbers(tfr, 1)
    least, most = _ends(tfr)
    if reported < least:
        verdict = "so some seem to have gone unreported"
    elif reported > most:
        verdict = "so either too many were reported or women left out earlier children"
    else:
        verdict = "which is within that range"
    return (
        f"women’s lifetime births put fertility at about {value} children per woman "
        f"{_chances(low, high)}. Last year’s births alone give "
        f"{reported:.{len(value.partition('.')[2])}f}, {verdict}."
    )


def residual_migration(migrants: Headline, rate: float, sex: Sex, ages: tuple[int, int]) -> str:
    """`ages` are the youngest and oldest at the second census."""
    least, most = _ends(migrants)
    who = f"among {PEOPLE[sex]} aged {ages[0]} to {ages[1]} at the second census"
    if least <= 0 <= most:
        found = (
            f"net migration {who} cannot be told from zero "
            f"{_chances(f'a loss of {_people(least)}', f'a gain of {_people(most)}')}."
        )
    else:
        moved = "arrived than left" if migrants.value > 0 else "left than arrived"
        yearly = float(f"{abs(rate):.2g}")
        chances = _chances(*map(_people, sorted((least, most), key=abs)))
        found = (
            f"about {_people(migrants.value)} more {moved} {chances}, or {yearly:,g} per "
            f"1,000 a year, {who}."
        )
    return f"{found} Any error in either census counts as migration too."


def migration_rates(net: Headline, arrived: Headline, left: Headline, years_back: float) -> str:
    least, most = _ends(net)
    value, *ends = (text.removeprefix("-") for text in _numbers(net))
    if least <= 0 <= most:
        balance = "no clear gain or loss " + _chances(
            f"a loss of {ends[0]}", f"a gain of {ends[1]}"
        )
    elif least > 0:
        balance = f"a net gain of {value} {_chances(*ends)}"
    else:
        balance = f"a net loss of {value} {_chances(*ends[::-1])}"
    caveat = "Moves that were undone within the five years are not seen."
    if years_back:
        caveat = (
            f"That is for {years_back:.3g} year{'s' * (years_back != 1)} before the later census, "
            "and misses moves that were undone."
        )
    return (
        f"about {_numbers(arrived)[0]} people arrived and {_numbers(left)[0]} left in five years "
        f"for every 1,000 residents: {balance}. {caveat}"
    )


def _chances(low: str, high: str) -> str:
    if low == high:
        return "(its 80% interval is too narrow to show)"
    return interval_in_words(low, high)


def _ends(figure: Headline) -> tuple[float, float]:
    assert figure.low is not None and figure.high is not None
    return figure.low, figure.high


def _numbers(figure: Headline, decimals: int = 0) -> list[str]:
    """The value and its interval, with more decimals where it is small or the ends look alike."""
    numbers = (figure.value, *_ends(figure))
    decimals = max(decimals, int(abs(figure.value) < 10))
    for shown in range(decimals, decimals + 2):
        texts = [f"{number:z,.{shown}f}" for number in numbers]
        if texts[1] != texts[2]:
            break
    return texts


def _people(count: float) -> str:
    """Without its sign, to three significant figures."""
    rounded = float(f"{abs(count):.3g}")
    return f"{rounded / 1e6:,g} million" if rounded >= 1e6 else f"{rounded:,.0f}"
