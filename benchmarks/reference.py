"""Where the studies find real data and other programs' results."""

import os
from pathlib import Path

REFERENCE_DATA = Path(
    os.environ.get("POPEST_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)
