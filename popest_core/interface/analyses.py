"""A function for each analysis, with its settings as keywords and in its docstring.

Editors cannot see functions that are made at run time, so
`python -m popest_core.interface.analyses` writes their signatures to signatures.pyi.
"""

import inspect
import textwrap
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import pandas as pd

from popest_core.core.analysis import Analysis, Engine
from popest_core.core.catalogue import all_analyses, find_analysis
from popest_core.core.settings import Attachment, Choice
from popest_core.interface.functions import Where, describe_settings, run_named
from popest_core.interface.run import Run

STUB_FILE = Path(__file__).with_name("signatures.pyi")

_STUB_HEAD = """# Written by `python -m popest_core.interface.analyses`; do not edit.
from pathlib import Path
from typing import Any, Literal

from pandas import DataFrame

from popest_core.interface.functions import Where
from popest_core.interface.run import Run
"""


class _Source(str):
    """Text that a signature prints as it is."""

    __repr__ = str.__str__


def names() -> list[str]:
    return list(all_analyses())


@cache
def function_for(name: str) -> Callable[..., Run[Any, Any]]:
    analysis = find_analysis(name)

    def function(
        place: Where | None = None, *, engine: Engine = "quick", **settings: Any
    ) -> Run[Any, Any]:
        return run_named(name, place, engine, settings)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "popest_core"
    function.__doc__ = _docstring(analysis)
    function.__signature__ = _signature(analysis)  # type: ignore[attr-defined]
    return function


def stub() -> str:
    analyses = all_analyses()
    lines = [_STUB_HEAD, "__all__ = [", *(f'    "{name}",' for name in analyses), "]", ""]
    for name, analysis in analyses.items():
        first, *keywords = _signature(analysis).parameters.values()
        lines += [f"def {name}(", *(f"    {each}," for each in (first, "*", *keywords))]
        lines += [") -> Run[Any, Any]:", f'    """{analysis.title}."""', ""]
    return "\n".join(lines)


def _signature(analysis: Analysis[Any, Any]) -> inspect.Signature:
    fields, controls = analysis.settings_type.model_fields, analysis.settings_type.controls()
    tables = {table.name for table in analysis.tables}
    keywords: dict[str, tuple[str, Any]] = {}
    for name in sorted({**fields, **dict.fromkeys(sorted(tables))}, key="seed".__eq__):
        default = fields[name].get_default(call_default_factory=True) if name in fields else None
        if name in tables:
            keywords[name] = ("DataFrame | Path | str | None", None)
        elif isinstance(choice := controls.get(name), Choice):
            kind = f"Literal{list(choice.options)}" + " | None" * (default is None)
            keywords[name] = (kind, default)
        elif name != "origins":
            keywords[name] = (_type_name(fields[name].annotation), default)
    if analysis.full:
        keywords["engine"] = ("Literal['quick', 'full']", "quick")
    kind, default = ("Where", inspect.Parameter.empty) if analysis.uses_place else ("None", None)
    place = inspect.Parameter(
        "place", inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default, annotation=_Source(kind)
    )
    others = (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=v, annotation=_Source(kind))
        for name, (kind, v) in keywords.items()
    )
    return inspect.Signature([place, *others], return_annotation=_Source("Run"))


def _type_name(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _type_name(parts[0])
    if origin is Literal:
        return f"Literal{list(parts)}"
    if origin in (Union, UnionType):
        return " | ".join(map(_type_name, parts))
    if origin in (tuple, dict):
        return f"{origin.__name__}[{', '.join(map(_type_name, parts))}]"
    plain = {NoneType: "None", ...: "...", Attachment: "DataFrame | Path"}
    return plain.get(kind) or (kind.__name__ if kind in (int, float, str, bool) else "Any")


def _docstring(analysis: Analysis[Any, Any]) -> str:
    parameters = {
        name: " ".join(
            template.format(row[column])
            for column, template in (
                ("label", "{}."),
                ("help", "{}"),
                ("unit", "Unit: {}."),
                ("allowed", "Allowed: {}."),
            )
            if pd.notna(row[column])
        )
        for name, row in describe_settings(analysis.name).iterrows()
    }
    if analysis.uses_place:
        parameters = {"place": "A Place, a dataset or a dataset's name."} | parameters
    if analysis.full:
        parameters["engine"] = '"full" fits the same model by MCMC.'
    at = analysis.example
    options = {"area": at.area, "year": at.year, "level": at.level}
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)
    example = [
        f">>> place = popest.Place.of(popest.open_source({at.data!r}){given})",
        f">>> run = popest.{analysis.name}({'place' * analysis.uses_place})",
        ">>> tables = run.tables()",
    ]
    indent: dict[str, Any] = {"width": 88, "initial_indent": "    ", "subsequent_indent": "    "}
    return "\n".join(
        [
            f"{analysis.title}.",
            "\nA pair of numbers is a range, and None takes the value from the data.",
            "\nParameters\n----------",
            *(f"{name}\n{textwrap.fill(text, **indent)}" for name, text in parameters.items()),
            "\nReturns\n-------\nRun\n\nReferences\n----------",
            *(textwrap.fill(citation, 88) for citation in analysis.citations),
            "\nExamples\n--------",
            *example[not analysis.uses_place :],
        ]
    )


if __name__ == "__main__":
    STUB_FILE.write_text(stub(), encoding="utf-8")
