"""The place and settings as URL parameters: ?data=morocco&area=01&fertility.pool=none."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from popest_core.core.analysis import Analysis
from popest_core.core.settings import Settings
from popest_core.dashboard.visit import Visit
from popest_core.datasets.place import Address
from popest_core.errors import InputError

# Servers refuse very long addresses, so a large typed table travels in a scenario file instead.
_LONGEST_VALUE = 1500
_PLACE_PARAMETERS = ("data", "area", "year", "level")


def address_parameters(address: Address) -> dict[str, str]:
    return {name: str(value) for name, value in asdict(address).items() if value is not None}


def settings_parameters(analysis: Analysis[Any, Any], settings: Settings) -> dict[str, str]:
    changed = settings.model_dump(
        mode="json", include=set(settings.changes()) - settings.attachments()
    )
    texts = {f"{analysis.name}.{name}": _encode(value) for name, value in changed.items()}
    return {name: text for name, text in texts.items() if len(text) <= _LONGEST_VALUE}


def fits_in_url(analysis: Analysis[Any, Any], settings: Settings) -> bool:
    return len(settings_parameters(analysis, settings)) == len(settings.changes())


def read_parameters(parameters: Mapping[str, str], visit: Visit) -> None:
    """Take the place, sections and settings of an address that the visitor has just opened."""
    if "data" in parameters:
        data, area, year, level = (parameters.get(name) or None for name in _PLACE_PARAMETERS)
        visit.address = Address(
            data or "", area, int(year) if year and year.isdecimal() else None, level
        )
    for name, text in parameters.items():
        analysis, dot, setting = name.rpartition(".")
        if dot:
            visit.unchecked.setdefault(analysis, {})[setting] = text
        elif name not in _PLACE_PARAMETERS:
            visit.sections.setdefault(visit.page, {})[name] = text


def check_settings(
    settings_type: type[Settings], texts: Mapping[str, str], kept: Mapping[str, Any] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The valid settings of a URL, over any that were kept, and a message for each that is not."""
    values = dict(kept or {}) | {name: _decode(text) for name, text in texts.items()}
    try:
        return settings_type(**values).changes(), []
    except InputError:
        settings, problems = settings_type(), []
    for name, value in values.items():
        try:
            settings = settings.replace(**{name: value})
        except InputError as error:
            problems.append(f"A setting in the address was left at its default. {error}")
    return settings.changes(), problems


def _encode(value: Any) -> str:
    if isinstance(value, str) and _decode(value) == value:
        return value
    return json.dumps(value, separators=(",", ":"))


def _decode(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
