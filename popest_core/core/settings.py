"""Settings objects: one per method, driving its sliders, address, scenario file and cache key."""

import base64
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from textwrap import shorten
from types import UnionType
from typing import Any, Self, TypeVar, Union, get_args, get_origin

import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializationInfo,
    ValidationError,
    field_serializer,
    field_validator,
    model_validator,
)

from popest_core.datasets.place import Place
from popest_core.datasets.reading.files import File
from popest_core.errors import InputError

_AS_KEY = "as key"


@dataclass(frozen=True, kw_only=True, eq=False)
class Control:
    """How a setting appears on a page. Attach one to a field with `Annotated`."""

    label: str
    help: str
    group: str = ""
    # The control is shown only while each named setting has one of the listed values.
    shown_when: Mapping[str, tuple[Any, ...]] | None = None

    def describe(self, value: Any) -> str:
        """A value of this setting, in the words of the page."""
        return str(value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Slider(Control):
    """A number, or a (low, high) pair of numbers, between two limits."""

    unit: str
    low: float
    high: float
    step: float = 1
    # Stops at two significant figures, for quantities that span orders of magnitude.
    logarithmic: bool = False
    # False where it picks what to look at, so that it has no place among the priors' effects.
    assumption: bool = True

    def describe(self, value: Any) -> str:
        ends = value if isinstance(value, tuple) else (value,)
        return " to ".join(f"{end:.4g}" if abs(end) < 1000 else f"{end:.0f}" for end in ends)


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice(Control):
    """One of a few values, each with the words that a page shows for it."""

    options: Mapping[Any, str]

    def describe(self, value: Any) -> str:
        return self.options.get(value, str(value))


@dataclass(frozen=True, kw_only=True, eq=False)
class Switch(Control):
    """On or off."""

    def describe(self, value: Any) -> str:
        return "on" if value else "off"


@dataclass(frozen=True, kw_only=True, eq=False)
class DataChoice(Control):
    """One of the values that the data offer, such as an area or a year, or several of them."""

    options: Callable[[Place, Any], Mapping[Any, str]]
    # What an empty list says.
    unset: str = "None"
    # The fewest and most, for a setting that holds a tuple of them.
    several: tuple[int, int] | None = None
    # With fewer options there is nothing to choose, and no list is drawn.
    fewest_options: int = 2

    def describe(self, value: Any) -> str:
        return ", ".join(map(str, value)) if self.several else str(value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Upload(Control):
    """A setting that holds an `Attachment`, or a tuple of them."""

    def describe(self, value: Any) -> str:
        return ", ".join(file.name for file in (value if isinstance(value, tuple) else (value,)))


class Attachment(BaseModel):
    """A file in a setting, made from a path or a DataFrame. Scenarios hold it; addresses do not."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    content: bytes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __repr_args__(self) -> Any:
        return [("name", self.name)]

    @model_validator(mode="before")
    @classmethod
    def _from_path_or_table(cls, given: Any) -> Any:
        if isinstance(given, pd.DataFrame):
            return {"name": "table.parquet", "content": given.rename(columns=str).to_parquet()}
        if isinstance(given, Path):
            file = File.at(given)
            return {"name": file.name, "content": file.content}
        # Text is never taken for a path: it may come from an address or a scenario.
        return given

    @field_validator("content", mode="before")
    @classmethod
    def _decoded(cls, content: Any) -> Any:
        return base64.b64decode(content, validate=True) if isinstance(content, str) else content

    @field_serializer("content", when_used="json")
    def _encoded(self, content: bytes, info: SerializationInfo) -> str:
        return self.digest if info.context == _AS_KEY else base64.b64encode(content).decode()


class Settings(BaseModel):
    """Base of every method's settings. `None` in a field means "take it from the data"."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seed: int = Field(default=1, description="The same seed gives the same random draws.")
    # Where a value came from when it was carried over from another method, by field name.
    origins: dict[str, str] = {}

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(self._explain(error)) from None

    @classmethod
    def controls(cls) -> dict[str, Control]:
        """The fields that have a control, in the order in which they are declared."""
        return {
            name: item
            for name, field in cls.model_fields.items()
            for item in field.metadata
            if isinstance(item, Control)
        }

    @classmethod
    def holds_tuple(cls, name: str) -> bool:
        """Whether a field holds a range, or several of something."""
        kind = cls.model_fields[name].annotation
        kinds = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
        return any(get_origin(each) is tuple for each in kinds)

    def attachments(self) -> set[str]:
        """The settings that now hold a file."""
        uploads = (name for name, each in self.controls().items() if isinstance(each, Upload))
        return {name for name in uploads if getattr(self, name)}

    def key(self) -> str:
        """Text that is the same just when the settings are."""
        return self.model_dump_json(context=_AS_KEY)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    def changes(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        fields = type(self).model_fields
        return {
            name: value
            for name, value in self
            if value != fields[name].get_default(call_default_factory=True)
        }

    def shows(self, control: Control) -> bool:
        """Whether the control has any effect under these settings."""
        conditions = control.shown_when or {}
        return all(getattr(self, name) in values for name, values in conditions.items())

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.seed < 0:
            raise ValueError(f"The seed is {self.seed}. Give a whole number of 0 or more.")
        for name, control in self.controls().items():
            value = getattr(self, name)
            if isinstance(control, Slider) and value is not None:
                _check_slider(control, value)
            if isinstance(control, Choice) and value is not None and value not in control.options:
                allowed = ", ".join(map(str, control.options))
                raise ValueError(f"{control.label} cannot be {value!r}. Choose from {allowed}.")
        return self

    @classmethod
    def _explain(cls, error: ValidationError) -> str:
        problem = error.errors()[0]
        if problem["type"] == "value_error":
            return str(problem["ctx"]["error"])
        name = str(problem["loc"][0])
        if problem["type"] == "extra_forbidden":
            return f"There is no setting called '{name}'. Use one of {', '.join(cls.model_fields)}."
        label = cls.controls()[name].label if name in cls.controls() else name
        return f"{label} cannot be {shorten(repr(problem['input']), 80)}. {problem['msg']}."


SettingsT = TypeVar("SettingsT", bound=Settings)


def _check_slider(slider: Slider, value: float | tuple[float, float]) -> None:
    ends = value if isinstance(value, tuple) else (value,)
    shown = slider.describe(value)
    if min(ends) < slider.low or max(ends) > slider.high:
        raise ValueError(
            f"{slider.label} is {shown}, but must lie between "
            f"{slider.low:g} and {slider.high:g} ({slider.unit})."
        )
    if ends[0] > ends[-1]:
        raise ValueError(f"{slider.label} is {shown}. Give the lower end first.")
