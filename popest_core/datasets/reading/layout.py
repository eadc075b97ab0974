"""What a user tells the reader about a file, and the questions by which the reader asks."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from popest_core.datasets.reading.numbers import DecimalMark
from popest_core.demography.ages import Sex
from popest_core.errors import InputError

FORMAT_VERSION = 1

Count = Literal["population", "deaths", "births"]
Role = Literal[
    "area_code",
    "area_name",
    "year",
    "year_end",
    "sex",
    "age",
    "age_span",
    "age_end",
    "open_age",
    "labels",
    "breakdown",
    "figures",
    "ignore",
]

# What the user may decide to go on in spite of.
Doubt = Literal["totals", "dropped", "set_aside"]
# What a count for 2015-2019 covers: five calendar years, four from mid-year to mid-year, or one.
Period = Literal["calendar", "mid_year", "yearly"]

# As a value of `Layout.keep`: add the categories up.
ADD_UP = "(add up)"
# As a value of `Layout.labels`: set the rows with this label aside.
SKIP = "(skip)"


class Layout(BaseModel):
    """Corrections to what the reader would work out itself. Columns go by their headings."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format_version: int = FORMAT_VERSION
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: DecimalMark | None = None
    # The first row of figures, counted from 1; what is above it is header and title.
    first_row: int | None = Field(default=None, ge=1)
    # These five describe the figures for which no row or column says otherwise.
    count: Count | None = None
    year: int | None = Field(default=None, ge=1000, le=2300)
    sex: Sex | None = None
    area: str | None = None
    scale: float | None = Field(default=None, gt=0)
    # Which date to keep where a year has several, as 100 x month + day.
    day: int | None = None
    roles: dict[str, Role] = {}
    # What to read a column's heading as, such as "women 15-19".
    headings: dict[str, str] = {}
    # What to read a label as, by column.
    labels: dict[str, dict[str, str]] = {}
    # The category to keep of each breakdown.
    keep: dict[str, str] = {}
    # Texts among the figures that stand for a missing one.
    missing: tuple[str, ...] = ()
    # The sex that a word stands for, wherever it divides the figures.
    sexes: dict[str, Sex] = {}
    period: Period | None = None
    # Sets of areas, by code or name, to add up into one each.
    joins: tuple[tuple[str, ...], ...] = ()
    accept: tuple[Doubt, ...] = ()
    prorate: bool = False
    allow_gaps: bool = False

    def changed(self, changes: Mapping[str, Any]) -> "Layout":
        """A copy with these fields replaced; `accept` and those that go by column are added to."""
        accept = sorted({*self.accept, *changes.get("accept", ())})
        return Layout.model_validate(_merged(self.model_dump(), {**changes, "accept": accept}))

    def to_json(self) -> str:
        fields = {"format_version": self.format_version, **self.model_dump(exclude_defaults=True)}
        return json.dumps(fields, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_json(cls, content: bytes | str) -> "Layout":
        try:
            fields = json.loads(content)
            version = int(fields["format_version"])
            if version <= FORMAT_VERSION:
                return cls.model_validate(fields)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise InputError(f"The layout's '{where}' is wrong: {fault['msg']}.") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(
                "This is not a saved layout. Save one on the Your data page."
            ) from None
        raise InputError(
            f"This layout has format version {version}, and this popest reads up to version "
            f"{FORMAT_VERSION}. Upgrade popest to use it."
        )


class Question(InputError):
    """An ambiguity that the user must settle. Each answer is a change to a layout.

    The likeliest answer comes first. One raised in joining files is about all, or about `file`.
    """

    def __init__(
        self, text: str, answers: Mapping[str, Mapping[str, Any]], file: str | None = None
    ) -> None:
        super().__init__(text)
        self.answers, self.file = dict(answers), file

    def options(self) -> str:
        """The answers as options of `popest read`, each on a new line."""
        return "".join(f"\n  --answer {n}  {text}" for n, text in enumerate(self.answers, 1))


class YearQuestion(Question):
    """The file does not say which year it is for; any year is an answer."""


class NoTableError(InputError):
    """A sheet, or a part of one, holds nothing that popest uses."""


class RolesQuestion(Question, NoTableError):
    """No table was recognised. Any answer is a reading proposed from the table's shape."""


def _merged(fields: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {**fields} | {
        name: _merged(fields.get(name, {}), value) if isinstance(value, Mapping) else value
        for name, value in changes.items()
    }
