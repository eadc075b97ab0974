"""Time and memory of areas together, and of separate runs. Each case has a process of its own.

python -m benchmarks.together_speed [--against CHECKOUT]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.reconcile_data import brazil
from benchmarks.together_data import us_counties
from popest_core.datasets.storage import to_zip

# Only the command, since it is the same in every release.
_COMMAND = [sys.executable, "-m", "popest_core", "reconcile"]


def measure(label: str, checkout: Path, *arguments: object) -> None:
    """Start-up, reading and writing are included, and so are all worker processes."""
    started, before, peak = time.perf_counter(), os.times(), 0
    with psutil.Popen(
        [*_COMMAND, *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
    if process.returncode:
        raise SystemExit(f"{label}: the command failed. Run it by hand to see why.")
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    wall = time.perf_counter() - started
    print(f"{label}: CPU {cpu:.1f} s, wall {wall:.1f} s, {peak / 1e9:.2f} GB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, for the separate runs")
    parser.add_argument("--counties", type=int, nargs="*", default=(125, 250, 500))
    options, here = parser.parse_args(), Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "data.zip"
        saved.write_bytes(to_zip(brazil()))
        for name, checkout in (("here", here), ("the other checkout", options.against)):
            if checkout:
                measure(f"Brazil alone, {name}", checkout, saved)
        measure("27 states together", here, saved, "--together")
        measure("27 states separately", options.against or here, saved, "--all-areas")
        for counties in options.counties:
            saved.write_bytes(to_zip(us_counties(counties)))
            measure(f"{counties} counties together", here, saved, "--together")


if __name__ == "__main__":
    main()
