"""Whether this checkout gives the numbers of another: every analysis on its kept scenario.

git archive COMMIT --prefix=other/ | tar -x -C /tmp
python -m benchmarks.same_numbers /tmp/other [NAME ...]
"""

import json
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "tests" / "core" / "scenarios-version-1"


def numbers(names: list[str]) -> dict[str, pd.DataFrame]:
    """Headlines and tables with default and with saved settings, by the public interface alone."""
    import popest_core as popest

    found = {}
    for name in names:
        saved = json.loads((SCENARIOS / f"{name}.json").read_bytes())
        at = saved["place"]
        place = popest.Place.of(popest.open_source(at["data"]), at["area"], at["year"], at["level"])
        for label, settings in (("defaults", {}), ("saved", saved["settings"])):
            result = popest.analyse(name, place, **settings).result
            headlines = [(h.label, h.value, h.low, h.high) for h in result.headlines()]
            tables = {"headlines": pd.DataFrame(headlines), **result.tables()}
            found |= {f"{name}, {label}: {title}": table for title, table in tables.items()}
    return found


def numbers_of(checkout: Path, names: list[str]) -> dict[str, pd.DataFrame]:
    command = [sys.executable, "-P", __file__, "--dump", *names]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return pickle.loads(subprocess.check_output(command, env=environment))


def difference(before: pd.DataFrame, after: pd.DataFrame | None) -> str:
    """Nothing if `after` has all of `before`'s columns, with the same figures."""
    if after is None:
        return "gone"
    if lost := set(before) - set(after):
        return f"lost columns {lost}"
    try:
        pd.testing.assert_frame_equal(before, after[list(before)], rtol=1e-9, check_dtype=False)
    except AssertionError as error:
        return " ".join(str(error).split())[:200]
    return ""


def main(other: str, *chosen: str) -> None:
    names = list(chosen) or [path.stem for path in sorted(SCENARIOS.glob("*.json"))]
    if other == "--dump":
        warnings.simplefilter("ignore")
        sys.stdout.buffer.write(pickle.dumps(numbers(names)))
        return
    before, after = (numbers_of(checkout, names) for checkout in (Path(other), ROOT))
    found = {key: difference(table, after.get(key)) for key, table in before.items()}
    for key in filter(found.get, found):
        print(f"{key}: {found[key]}")
    print(f"{list(found.values()).count('')} of {len(found)} tables are the same.")


if __name__ == "__main__":
    main(*sys.argv[1:])
