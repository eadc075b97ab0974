"""What a label says: 'Population ages 00-04, female' names a measure, an age and a sex."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from popest_core.datasets.reading import words
from popest_core.datasets.reading.age_labels import (
    MONTHS,
    OPEN_AGE,
    UNKNOWN_AGE,
    Age,
    Form,
    date_of_serial,
    find_age,
    month_number,
)
from popest_core.datasets.reading.formats.series_codes import spelt_out

# "m" is male beside "f", but mujeres or mulheres beside "h".
SEXES = ("female", "male", "both", "unknown", "m", "h")
_LETTERS = {"f": "female", "w": "female", "m": "m", "h": "h", "v": "h", "t": "both"}

_YEAR = r"(?<![\d.,])(1[6-9]\d\d|2[01]\d\d)(?!\d)"
_MONTH = rf"\b((?:{'|'.join(MONTHS)})(?:[uorilyetzcvmb][a-z]{{0,6}})?)\b\.?"
_DAY = r"(?<!\d)(\d\d?)(?:st|er|th|º|°)?"
_DAY_MONTH = re.compile(rf"{_DAY}[ -](?:de |of )?{_MONTH}|{_MONTH} {_DAY}(?!\d)")
_ISO_DATE = re.compile(rf"{_YEAR}[-/.](\d\d)[-/.](\d\d)(?:[ t][\d:.]+z?)?")
_EAST_ASIAN_DATE = re.compile(rf"{_YEAR} ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
# The year before the first of each Japanese era.
_ERAS = {"大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d\d?|元)(?=年)")
_LOCAL_DATE = re.compile(r"(?<!\d)(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?: [\d:]+)?")
_PERIOD = re.compile(rf"{_YEAR} ?(?:[-–/_]|to|a) ?(\d{{4}}|\d\d)(?![\d-])")
_FOOTNOTE_MARK = re.compile(r"(?<=\S) ?(?:\([0-9a-zA-Z]\)|\[(?:note )?\w{1,2}\]|[*†‡¹²³]+|\b\d/)$")
# SDMX files give a code with its label, as in "F:Females".
_LEADING_CODE = re.compile(r"^(?:[A-Z]{1,3}|_T|TOTAL|Y[\w-]+): ?(?=[A-Z][a-z]|\d)")
_GLUED = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=\b[MFmf])(?=POP|pop)")


@dataclass(frozen=True)
class Label:
    sex: str | None = None
    age: Age | None = None
    year: int | None = None
    # The last year of a period.
    year_end: int | None = None
    # 100 x month + day. A month alone has day 0, and a quarter is its number, 1 to 4.
    day: int | None = None
    measure: str | None = None
    scale: float | None = None
    total: bool = False
    # Says "unknown" without saying of what.
    unknown: bool = False
    # Says only that these are figures, as "Value" does.
    figures: bool = False
    # The words left over, as written: an area's name, perhaps.
    rest: str = ""


class _Remainder:
    """A label from which each part is blanked out as it is understood."""

    def __init__(self, text: str) -> None:
        self.written, self.folded = text, words.fold(text)

    def blank(self, start: int, end: int) -> None:
        gap = " " * (end - start)
        self.written = self.written[:start] + gap + self.written[end:]
        self.folded = self.folded[:start] + gap + self.folded[end:]

    def take(self, pattern: re.Pattern[str], sparing_ages: bool = False) -> re.Match[str] | None:
        matches = list(pattern.finditer(self.folded))
        # "tot" is no total in "0 tot 5", nor "älter" an age in "85 und älter".
        if matches and sparing_ages and (found := find_age(self.folded)):
            matches = [match for match in matches if match.start() not in range(*found[1])]
        for match in matches:
            self.blank(*match.span())
        return matches[0] if matches else None

    def rest(self) -> str:
        tokens = [t for t in re.split(r"[\s_]+", self.written) if re.search(r"[^\W_]", t)]
        telling = [i for i, token in enumerate(tokens) if _tells(token)]
        if not telling:
            return ""
        return " ".join(tokens[telling[0] : telling[-1] + 1]).strip(",;:.-–")


def _tells(token: str) -> bool:
    return bool(re.search(r"[^\W_]", words.FILLER.sub("", words.fold(token))))


@lru_cache(maxsize=4096)
def parse_label(text: str) -> Label:
    text = words.spaced(_ERA.sub(_year_of_era, spelt_out(text[:300])))
    if not re.fullmatch(r"[a-zA-Z]\(x\)", text):
        text = _GLUED.sub(" ", _FOOTNOTE_MARK.sub("", _LEADING_CODE.sub("", text)))
    left = _Remainder(text)
    scale = next((factor for factor, pattern in words.SCALES.items() if left.take(pattern)), None)
    measure = _take_measure(left, text)
    year, year_end, day = _take_date(left)
    is_open = not re.search(r"\d", left.folded) and left.take(words.OPEN_GROUP)
    of_age, of_sex = left.take(words.AGE, sparing_ages=True), left.take(words.SEX)
    unknown = bool(left.take(words.UNKNOWN))
    sex = _take_sex(left)
    total = bool(left.take(words.TOTAL, sparing_ages=True))
    left.take(re.compile(r"\b(?:5|five|single)[ -]years?(?= +groups?\b)|\btab\w+ [\w.-]*\d\w*"))
    found = find_age(left.folded)
    if found:
        left.blank(*found[1])
        left.take(re.compile(r"^p(?![a-z])"))
    left.take(words.YEAR)
    figures = bool(left.take(words.FIGURES))
    rest, age = left.rest(), found and found[0]
    if is_open:
        age = Age(OPEN_AGE, math.inf, Form.OPEN)
    if rest.lower() in _LETTERS and sex is None:
        sex, rest = _LETTERS[rest.lower()], ""
    if age and age.form == Form.BARE and rest and not of_age:
        # The 5 of "District 5" is no age.
        age, rest = None, text
    if unknown and (of_age or of_sex or sex) and not rest:
        unknown = False
        if of_sex and not of_age:
            sex = "unknown"
        else:
            age = Age(UNKNOWN_AGE, UNKNOWN_AGE)
    if total and of_sex and not sex:
        sex = "both"
    return Label(sex, age, year, year_end, day, measure, scale, total, unknown, figures, rest)


def plain_label(text: str, of_dates: bool = False) -> str:
    """A label that a program wrote as a number: 2020.0, 5E+00, or a date in Excel's days."""
    if of_dates and re.fullmatch(r"[2-5]\d{4}", text):
        return date_of_serial(text)
    if of_dates and re.fullmatch(r"(1[ ,.]9|2[ ,.]0)\d\d", text):
        return text[0] + text[2:]
    if of_dates and (part := _part_of_year(words.fold(text))):
        return part
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+0[0-3]", text):
        return f"{float(text.replace(',', '.')):g}"
    return re.sub(r"^(\d+)[.,]00?$", r"\1", text)


def _part_of_year(folded: str) -> str | None:
    """'Jun-18', '2018M06' or '2018-Q2' in the form of a date, with zeros for what it leaves out."""
    if match := re.fullmatch(rf"{_YEAR}[ -]?[qkt]([1-4])", folded):
        return f"{match[1]}-00-0{match[2]}"
    if match := re.fullmatch(rf"[qt]([1-4])[ -]{_YEAR}", folded):
        return f"{match[2]}-00-0{match[1]}"
    if match := re.fullmatch(rf"{_YEAR}-?m(0[1-9]|1[0-2])", folded):
        return f"{match[1]}-{match[2]}-00"
    if match := re.fullmatch(rf"{_MONTH}[ -](\d\d|\d{{4}})", folded):
        year = int(match[2])
        year += 2000 if year < 50 else 1900 if year < 100 else 0
        return f"{year}-{month_number(match[1]):02}-00"
    return None


def _year_of_era(match: re.Match[str]) -> str:
    return str(_ERAS[match[1]] + int(match[2].replace("元", "1")))


def is_total(text: str) -> bool:
    """Whether a category or an area is named as the sum of the others."""
    folded = words.fold(text).strip(" _:.")
    return folded == "t" or bool(
        re.fullmatch(rf"(?:{words.TOTAL.pattern})(?:[ ,:-].*)?|.* total", folded)
        and not re.match(
            r"(?:national|nacional|todos los santos|all saints|tous|alle|tum)\W+\w", folded
        )
    )


def _take_measure(left: _Remainder, text: str) -> str | None:
    # Only the capital tells person-years from survivors.
    if "%" in text or words.SHARE.search(left.folded) or re.search(r"\bL\(?x", text):
        return "other"
    found = [name for name, pattern in words.MEASURES.items() if left.take(pattern)]
    return found[0] if found else None


def _take_date(left: _Remainder) -> tuple[int | None, int | None, int | None]:
    if match := left.take(_ISO_DATE) or left.take(_EAST_ASIAN_DATE):
        return int(match[1]), None, 100 * int(match[2]) + int(match[3] or 0)
    if match := left.take(_LOCAL_DATE):
        low, high = sorted((int(match[1]), int(match[2])))
        # 01/07 is July or January; such dates are told apart, but not given as a reference date.
        doubtful = -100 * int(match[1]) - int(match[2])
        return int(match[3]), None, 100 * low + high if high > 12 or low == high else doubtful
    day = None
    if (match := _DAY_MONTH.search(left.folded)) and re.search(_YEAR, left.folded):
        left.blank(*match.span())
        day = 100 * (month_number(match[2] or match[3]) or 0) + int(match[1] or match[4])
    if match := left.take(_PERIOD):
        first, last = int(match[1]), int(match[1][: 4 - len(match[2])] + match[2])
        return first, last if last > first else None, day
    match = left.take(re.compile(rf"{_YEAR}(?:\.[05]0*\b)?"))
    return match and int(match[1]), None, day


def _take_sex(left: _Remainder) -> str | None:
    both, female, male = (left.take(p) for p in (words.BOTH_SEXES, words.FEMALE, words.MALE))
    if both or (female and male):
        return "both"
    return "female" if female else "male" if male else None
