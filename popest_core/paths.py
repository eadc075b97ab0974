"""Where app.py, pages/ and data/ are: inside the package once installed, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).parent

APP_FOLDER = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DATA_FOLDER = APP_FOLDER / "data"
