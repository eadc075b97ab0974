"""Demographic estimation with uncertainty. `__all__` is the public interface: docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from popest_core.errors import InputError, MissingDataError

if TYPE_CHECKING:
    from popest_core.interface import Place, analyse, describe_settings, open_source, open_table

__all__ = [
    "InputError",
    "MissingDataError",
    "Place",
    "analyse",
    "describe_settings",
    "open_source",
    "open_table",
]


def __getattr__(name: str) -> Any:
    # On demand, so that `popest` starts its server without first importing pandas.
    if name not in __all__:
        raise AttributeError(f"module 'popest_core' has no attribute '{name}'")
    return getattr(import_module("popest_core.interface"), name)
