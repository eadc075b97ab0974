"""Demographic estimation with uncertainty. `__all__` is the public interface: docs/python.md.

>>> import popest_core as popest
>>> run = popest.fertility("kanamari")
>>> round(run.headline("TFR, women").value)
8
"""

import pkgutil
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from popest_core.errors import InputError as InputError
from popest_core.errors import MissingDataError as MissingDataError
from popest_core.errors import NoEffectWarning as NoEffectWarning
from popest_core.errors import SimulatedWarning as SimulatedWarning

if TYPE_CHECKING:
    from popest_core.interface.functions import *  # noqa: F403
    from popest_core.interface.signatures import *  # noqa: F403
else:
    # On demand, so that `popest` starts its server without first importing pandas.
    def __getattr__(name: str) -> Any:
        if name == "__all__":
            errors = ["InputError", "MissingDataError", "NoEffectWarning", "SimulatedWarning"]
            return sorted([*errors, *_part("functions").__all__, *_part("analyses").names()])
        subpackages = {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}
        if not name.startswith("_") and name not in subpackages:
            if name in _part("functions").__all__:
                return getattr(_part("functions"), name)
            with suppress(InputError):
                return _part("analyses").function_for(name)
        raise AttributeError(f"module 'popest_core' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __getattr__("__all__")

    def _part(name: str) -> Any:
        return import_module(f"popest_core.interface.{name}")
