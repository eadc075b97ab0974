"""The options that commands share, and the one way to read settings and ranges from them."""

import functools
import inspect
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from popest_core.cli.output import (
    AreaOption,
    OutOption,
    note,
    progress_bar,
    write_file,
    write_table,
)
from popest_core.core.analysis import Analysis, Run
from popest_core.core.settings import Choice, SettingsT, Switch, Upload
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.errors import InputError

EngineOption = Annotated[Literal["quick", "full"], typer.Option(help="full is MCMC.")]

# A comma parts the ends of a range. So does a dash between two digits, as in 5-65.
_BETWEEN_NUMBERS = re.compile(r"\s*,\s*|(?<=\d)\s*[-–]\s*")


@dataclass(frozen=True)
class Inputs:
    """Where an analysis runs, and with what."""

    area: AreaOption = None
    year: Annotated[int | None, typer.Option(help="The year of the count.")] = None
    level: Annotated[
        str | None,
        typer.Option(help="The areas of this level, such as state, inside --area if given."),
    ] = None
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Any setting of the page: a range as LOW,HIGH, a table as its file. Repeatable. "
            "`popest analyse NAME --list` names them.",
        ),
    ] = None
    seed: Annotated[int | None, typer.Option(help="For the random draws; by default 1.")] = None

    def place(self, dataset: Dataset) -> Place:
        return Place.of(dataset, self.area, self.year, self.level)

    def area_ids(self, place: Place) -> list[str]:
        """For a command that goes through many areas: those asked for, or else every one."""
        if self.level:
            return place.in_view
        return [place.area_id] if self.area else list(place.dataset.areas.ids)

    def values(self, analysis: Analysis[Any, Any], **flags: Any) -> dict[str, Any]:
        """Keywords for the analysis: a command's own flags that are not None, then --set."""
        given = {name: v for name, v in {**flags, "seed": self.seed}.items() if v is not None}
        return given | dict(_assignment(analysis, text) for text in self.assignments or ())

    def prepare(
        self, analysis: Analysis[SettingsT, Any], place: Place, **flags: Any
    ) -> tuple[Place, SettingsT]:
        """The place and settings, for a command that makes its own table of many runs."""
        place, settings, notes = analysis.prepare(place, self.values(analysis, **flags))
        for text in (*notes, *analysis.unused(place, settings)):
            note(text)
        return place, settings

    def run(
        self,
        analysis: Analysis[Any, Any],
        place: Place,
        engine: Literal["quick", "full"] = "quick",
        **flags: Any,
    ) -> Run[Any, Any]:
        place, settings, notes = analysis.prepare(place, self.values(analysis, **flags))
        with progress_bar() as progress:
            return analysis.at(place, settings, engine, progress, notes)


@dataclass(frozen=True)
class Outputs:
    """What is written of a run."""

    table: Annotated[
        str | None,
        typer.Option(help="Which of the result's tables to print; by default the first."),
    ] = None
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the HTML report.")
    ] = None
    workbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the Excel workbook.")
    ] = None
    out: OutOption = None

    def write(self, run: Run[Any, Any]) -> None:
        """The table to standard output, and the headlines and every note to standard error."""
        tables = run.result.tables()
        rows = tables[self.table or next(iter(tables))]
        self.write_beside(run)
        write_table(rows, self.out)

    def write_beside(self, run: Run[Any, Any]) -> None:
        """All of `write` but the table."""
        for line in (run.result.finding(), *map(str, run.result.headlines()), *run.notes):
            note(line)
        if self.report:
            from popest_core.exports.report import to_report

            write_file(self.report, to_report(run).encode())
        if self.workbook:
            from popest_core.exports.workbook import to_workbook

            write_file(self.workbook, to_workbook(run))


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's `Inputs` and `Outputs` as options of its own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*(given.pop(field.name) for field in fields(group)))
        command(**given)

    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for each in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def parse_numbers(
    text: str, option: str, example: str, how_many: Sequence[int] = ()
) -> tuple[float, ...]:
    """The numbers in an option such as `--years 2014,2024` or `--ages 5-65`."""
    try:
        numbers = tuple(map(float, _BETWEEN_NUMBERS.split(text.strip())))
        if not how_many or len(numbers) in how_many:
            return numbers
    except ValueError:
        pass
    written = option + example if option.endswith("=") else f"{option} {example}"
    raise InputError(f"{option} cannot be '{text}'. Write it as {written}.")


def _assignment(analysis: Analysis[Any, Any], text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set cannot be '{text}'. Write it as --set NAME=VALUE.")
    name, kind = name.replace("-", "_"), analysis.settings_type
    control = kind.controls().get(name)
    if isinstance(control, Choice):
        for option in control.options:
            if _BETWEEN_NUMBERS.sub(",", str(option)) == _BETWEEN_NUMBERS.sub(",", value):
                return name, option
    if value.lower() in ("none", "null", ""):
        return name, None
    if value.startswith(("[", "{")):
        try:
            return name, json.loads(value)
        except ValueError:
            raise InputError(f"--set {name}: '{value}' is not JSON. Check its brackets.") from None
    # A table may share its name with the switch that puts it to use.
    switched = isinstance(control, Switch) and value.lower() in ("true", "false")
    if any(table.name == name for table in analysis.tables) and not switched:
        return name, Path(value)
    if name not in kind.model_fields or not kind.holds_tuple(name):
        return name, Path(value) if isinstance(control, Upload) else value
    if isinstance(control, Upload):
        paths = sorted(Path(value).iterdir()) if Path(value).is_dir() else value.split(",")
        return name, tuple(path for path in map(Path, paths) if not path.is_dir())
    only_numbers = re.fullmatch(r"[\d.,\s+\-–e]+", value)
    return name, tuple(_BETWEEN_NUMBERS.split(value) if only_numbers else value.split(","))
