"""Age labels: '0-4', 'Under 1', '80 anos e mais', 'Y_GE85', '7 a 27 dias', '05-Sep'."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from popest_core.datasets.reading.vocabulary import fold, listed, listed_in_both
from popest_core.datasets.reading.words import INFANTS

OLDEST = 130
# Stand-ins for the lower age.
ALL_AGES = -1.0
UNKNOWN_AGE = -2.0
# An open group with no number stands here until it is put after the last closed age.
OPEN_AGE = float(OLDEST)


class Form(IntEnum):
    STATED = 0
    # A number alone: a single age, or the start of a group that the next number ends.
    BARE = 1
    # "Over 85", which may or may not include 85.
    OVER = 2
    # "Open-ended age class", with no number.
    OPEN = 3


class Age(NamedTuple):
    """From `lower` up to, but not including, `upper`, in years."""

    lower: float
    upper: float
    form: Form = Form.STATED


_UNITS = {
    rf"{listed('years old')}|years?(?: old| of age)?|yrs?|anos?|ans?|ann[oi]|y": 1,
    r"months?|mes(?:es|[ei])?|mois|monaten?|maand(?:en)?|bulan": 12,
    r"weeks?|semanas?|semaines?": 52,
    r"days?|dias?|jours?|giorn[oi]|tagen?|dag(?:en)?|hari": 365,
    r"hours?|horas?|heures?": 8760,
}
_N = rf"(?<![\d.,])(\d{{1,3}})(?![.,]?\d)[ _]*(?:({'|'.join(_UNITS)})(?![a-z]))?"
_UNDER = (
    r"(?:<|(?<![a-z])(?:under|less than|below|younger than|menos de|menor(?:es)?(?: de| que)?"
    rf"|moins d[e']|meno di|unter|lt|u(?=\d)|{listed('under')}))[ _]*"
)
_TO = (
    rf"[ _]*(?:{listed('to')}|[-–—−_~\u301c\u2010\u2011]+|"
    r"to|through|thru|and|or|ou|o|a|ate|al|e|y|et|bis|t|\.\.)[ _]*"
)
_AND_OVER = (
    rf"[ _]*(?:\+|{listed('and over')}|(?:(?:and|or|&|e|ou|y|o|et|und)[ _]*)?"
    r"(?:over|above|older|more|up|plus|mais|mas|piu|oltre|mehr|alter|ymas|p|\+)(?![a-z]))"
    r"(?: (?:years|anos|ans))?"
)
_OVER = rf"over|above|more than|mais de|mas de|plus de|mayores de|{listed('over')}"
# Three numbers in a row are a date or a code, and any two of them would be a guess.
_CHAIN = re.compile(r"(?<!\w)\d+-\d+-\d")
_ONE = re.compile(r"(?<=under )one\b|(?<=than )one\b|(?<=de )u[mn](?= an)|(?<=d')un(?= an)")


def _span(first: float, unit: int, last: float, last_unit: int, inclusive: int = 1) -> Age:
    return Age(first / unit, (last + inclusive) / last_unit)


_span_below = partial(_span, inclusive=0)

# Each pattern, with the age that its numbers and their units (parts of a year) make.
_PATTERNS: list[tuple[re.Pattern[str], Callable[..., Age]]] = [
    # One word may mean "to" between two ages and "under" before one.
    (re.compile(rf"{_N} ?(?:{listed_in_both('to', 'under')}) ?{_N}"), _span),
    (re.compile(rf"{_N} ?(?:{listed('to under')}) {_N}"), _span_below),
    (re.compile(r"(?<![\d-])(\d\d?)()(?:(?:st|nd|rd|th) year(?: of life)?|\. ?lebensjahr)\b"),
     lambda n, unit: Age(n - 1, n)),
    (re.compile(rf"{_N}(?:{_TO}){_N} ?(?:{listed('under after')})"), _span_below),
    (re.compile(rf"{_N} ?(?:{listed('under after')})"), lambda n, unit: Age(0, n / unit)),
    (re.compile(rf"{_N} ?(?:{listed('and under')})"), lambda n, unit: Age(0, (n + 1) / unit)),
    (re.compile(rf"{_N}(?:{_TO})?(?:and |et )?{_UNDER}{_N}"), _span_below),
    (re.compile(rf"{_N} ?\|-+ ?{_N}"), _span_below),
    (re.compile(r"\[(\d+)() ?[,;-] ?(\d+)()[)\[]"), _span_below),
    (re.compile(r"\[(\d+)() ?[,;] ?(\d+)()\]"), _span),
    (re.compile(r"\[(\d+)() ?[,;] ?\+?inf[)\]\[]"), lambda n, unit: Age(n, math.inf)),
    (re.compile(rf"(?:<=|≤|\b(?:ate|up to|hasta|fino a)|(?<![a-z])le(?=\d)) ?{_N}"),
     lambda n, unit: Age(0, (n + 1) / unit)),
    (re.compile(rf"{_N} ?(?:and|or|ou|o|et|y) (?:under|less|younger|menos|moins)\b"),
     lambda n, unit: Age(0, (n + 1) / unit)),
    (re.compile(rf"{_UNDER}{_N}"), lambda n, unit: Age(0, n / unit)),
    (re.compile(rf"{_N}{_AND_OVER}"), lambda n, unit: Age(n / unit, math.inf)),
    (re.compile(rf"(?:>=|≥|\+|(?<![a-z])ge)[ _]*{_N}"), lambda n, unit: Age(n / unit, math.inf)),
    (re.compile(rf"(?:>|\b(?:{_OVER}))[ _]*{_N}"),
     lambda n, unit: Age(n / unit, math.inf, Form.OVER)),
    (re.compile(rf"{_N}{_TO}{_N}"), _span),
    (re.compile(r"(?<!\d)(\d{1,3})() (\d{1,2})()$"), _span),
    (re.compile(rf"{_N}-$"), lambda n, unit: Age(n / unit, math.inf)),
    (re.compile(_N), lambda n, unit: Age(n / unit, (n + 1) / unit)),
]  # fmt: skip


def find_age(folded: str) -> tuple[Age, tuple[int, int]] | None:
    """The age in a folded label, and where in the label it stands."""
    if _CHAIN.search(folded):
        return None
    folded = _ONE.sub(lambda match: "1".rjust(len(match[0])), folded)
    if not re.search(r"\d", folded):
        infants = INFANTS.search(folded)
        return (Age(0, 1), infants.span()) if infants else None
    for pattern, make in _PATTERNS:
        if not (match := pattern.search(folded)):
            continue
        numbers, units = match.groups()[::2], match.groups()[1::2]
        # In "7 to 27 days" the last unit serves both numbers.
        parts = [_parts_of_year(unit or units[-1]) for unit in units]
        age = make(*(x for pair in zip(map(int, numbers), parts, strict=True) for x in pair))
        if pattern is _PATTERNS[-1][0] and not units[0]:
            age = age._replace(form=Form.BARE)
        if age.upper > OLDEST:
            age = age._replace(upper=math.inf)
        return (age, match.span()) if 0 <= age.lower < min(age.upper, OLDEST + 1) else None
    return None


def _parts_of_year(unit: str | None) -> int:
    return next((parts for words, parts in _UNITS.items() if re.fullmatch(words, unit or "")), 1)


MONTHS = (
    "jan|ene|gen", "feb|fev", "mar", "apr|abr|avr", "ma[iyg]", "jun|juin|giu", "jul|juil|lug",
    "aug|ago|aou", "sep|set", "oct|out|okt|ott", "nov", "dec|dez|dic",
)  # fmt: skip


def month_number(word: str) -> int | None:
    return next((n for n, start in enumerate(MONTHS, 1) if re.match(start, word)), None)


def undo_dates(labels: Sequence[str]) -> list[str]:
    """Put right the ages that only their neighbours explain: '05-Sep', 'Oct-14', '12-'."""
    labels = _settle_dashes(labels)
    groups = sum(bool(re.search(r"(?<![\d/.-])\d\d? ?- ?\d\d(?![\d/.-])", text)) for text in labels)
    return [(groups and _age_group_of_date(fold(text))) or text for text in labels]


def _settle_dashes(labels: Sequence[str]) -> Sequence[str]:
    """'85-' is open if it is the oldest. '12-' or '-14' that is the youngest is open downwards."""
    dashed = [text for text in set(labels) if re.fullmatch(r"\d{1,3} ?-|-[1-9]\d?", text)]
    if not dashed:
        return labels
    if sum(text.endswith("-") for text in dashed) > 2:
        # 0-, 5-, 10- are the starts of groups.
        return [text.rstrip(" -") if text in dashed else text for text in labels]
    others = {found[0] for text in set(labels) - set(dashed) if (found := find_age(fold(text)))}
    youngest = min(others, default=Age(0, 0))
    age = f"{youngest.lower - 1:g}"
    # Beside single ages it stands for one more, as the Human Fertility Database's does.
    meant = age if youngest.upper - youngest.lower == 1 else f"0-{age}"
    return [meant if text in dashed and text.strip(" -") == age else text for text in labels]


def date_of_serial(days: str) -> str:
    return (date(1899, 12, 30) + timedelta(int(days))).isoformat()


def _age_group_of_date(text: str) -> str | None:
    if re.fullmatch(r"[34]\d{4}", text):
        text = date_of_serial(text)
    parts = re.split(r"[-/. ]+", re.sub(r"[ t]\d\d?:\d\d.*", "", text).strip("."))
    numbers = [int(part) if part.isdecimal() else month_number(part) or 0 for part in parts]
    if not all(numbers) or len(parts) not in (2, 3):
        return None
    if len(parts) == 2:
        named = sum(not part.isdecimal() for part in parts) == 1
        low, high = sorted(number % 100 for number in numbers)
        return f"{low}-{high}" if named else None
    if sorted(number % 100 for number in numbers) == [1, 10, 14]:
        return "10-14"
    day_and_month = sorted(numbers[1:] if numbers[0] > 31 else numbers[:2])
    return "{}-{}".format(*day_and_month) if day_and_month in ([1, 4], [5, 9], [10, 14]) else None
