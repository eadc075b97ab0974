"""Where the app's own files are, and where it keeps those of its users."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent

# Inside the package once installed, else beside it.
APP_FOLDER = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA_FOLDER = APP_FOLDER / "data"

# How `popest --data` tells the dashboard which further datasets to serve.
SERVED_DATA_VARIABLE = "POPEST_DATA"
# Set by `popest --no-keep`.
NO_KEEP_VARIABLE = "POPEST_NO_KEEP"
# Set by `popest --offline`, or by hand for every command.
OFFLINE_VARIABLE = "POPEST_OFFLINE"


def home() -> Path:
    """Where downloads and visitors' work are kept."""
    from platformdirs import user_data_path

    return Path(os.environ.get("POPEST_HOME") or user_data_path("popest", appauthor=False))
