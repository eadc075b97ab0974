"""What titles, sheet names and file names say about figures that do not say it themselves."""

import re
from dataclasses import dataclass

from popest_core.datasets.reading import words
from popest_core.datasets.reading.labels import parse_label

# Lines about the publication, whose years and words are not the table's.
_CREDIT = re.compile(
    r"(?:^\W*(?:sources?|fontes?|fuentes?|not[ea]s?)\b|©|copyright|citation|last modified|updated"
    r"|extracted|generated|accessed|released?|published|downloaded|printed|created|query date"
    r"|exported"
    r"|acesso em|gerado|elabora|consulta|mise en ligne|mis a jour|atualiza|actualiza|https?:).*"
    r"|population division|(?:world )?population prospects\D*\d*|\d{4} revision|revis[ai]\w+ \d{4}"
    r"|\S*/\S+/\S*/\S+|\b(?:(?<!life )table|tabela|tabla|cuadro|tableau) [\w.-]*\d[\w.-]*"
)
_YEAR = re.compile(r"(?<![\d.,])(1[789]\d\d|2[01]\d\d)(?![\d]|[.,]\d)")
_TIME_STAMP = re.compile(r"\d{4}[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.]\d{4}")
_LIFE_TABLE_COLUMNS = ("other", "lx", "ex", "q5_low", "q5_high")


@dataclass(frozen=True)
class Title:
    # More than one year or measure means that the title leaves it open.
    years: tuple[int, ...] = ()
    measures: tuple[str, ...] = ()
    day: int | None = None
    sex: str | None = None
    scale: float | None = None
    area: str | None = None

    def over(self, other: "Title") -> "Title":
        """This title, with what it does not say taken from another."""
        said = {name: value or getattr(other, name) for name, value in vars(self).items()}
        return Title(**said)


def read_title(lines: list[str]) -> Title:
    """Later lines are nearer the table, and overrule earlier ones, except on the year."""
    title = Title()
    years: list[int] = []
    for line in lines:
        folded = _CREDIT.sub("", words.fold(line[:500]))
        key, _, value = (part.strip(' ":') for part in line.partition(":"))
        key = (
            words.fold(key)
            if value and len(key) < 35 and not _CREDIT.match(words.fold(key))
            else ""
        )
        found = [int(year) for year in _YEAR.findall(folded)]
        # A line that is only a date, or is named as the date, settles the matter.
        label = parse_label(folded)
        alone = len(found) == 1 and not label.day and (words.YEAR.search(key) or not label.rest)
        years = found if alone else years + found
        sexes = {"female": words.FEMALE.search(folded), "male": words.MALE.search(folded)}
        named = [sex for sex, match in sexes.items() if match]
        both = len(named) == 2 or label.sex == "both" or (label.total and not label.rest)
        title = Title(
            measures=_measures(folded),
            day=label.day,
            sex="both" if both else next(iter(named), None),
            scale=label.scale,
            area=value if words.AREA.search(key) and len(value) < 60 else None,
        ).over(title)
    return Title(years=tuple(dict.fromkeys(years))).over(title)


def read_name(name: str) -> Title:
    """What the name of a file or sheet says. Its last date may be that of the download."""
    spaced = words.heading_words(_TIME_STAMP.sub(" ", name))
    title = read_title([spaced])
    return Title(title.years, title.measures, sex=title.sex)


def footnote_scale(lines: list[str]) -> float | None:
    """The unit that a line under the table gives, as in "Note: figures are in thousands"."""
    short = (words.fold(line) for line in lines if len(line) < 80)
    stated = re.compile(r"\b(?:in|en|em|units?:|unidad\w*:|unite ?:) (?:thousands|mil[a-z]+)\b")
    return next(
        (parse_label(match[0]).scale for line in short if (match := stated.search(line))), None
    )


def _measures(folded: str) -> tuple[str, ...]:
    found = []
    for name, pattern in words.MEASURES.items():
        if name not in _LIFE_TABLE_COLUMNS and pattern.search(folded):
            found.append(name)
            folded = pattern.sub("", folded)
    # "Deaths per 1,000 population" and "under-five mortality per 1,000 births" name one thing.
    return tuple(found[:1] if re.search(r"\b(per|por|pour) \d", folded) else found)
