"""Where app.py, pages/ and data/ are: inside the package once installed, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).parent

APP_FOLDER = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA_FOLDER = APP_FOLDER / "data"

# How `popest --data` tells the dashboard which further datasets to serve.
SERVED_DATA_VARIABLE = "POPEST_DATA"
