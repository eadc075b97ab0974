"""How long reconciling takes: python -m benchmarks.reconcile_speed [--without-mcmc]."""

import argparse
import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

from benchmarks.reconcile_brazil import dissertation_settings
from benchmarks.reconcile_data import YEARS, brazil
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.full import engine_gaps, reconcile_fully
from popest_core.methods.reconcile.quick import reconcile, undercount_by_area
from popest_core.methods.reconcile.settings import ReconcileSettings


def _timed(label: str, work: Callable[[], Any], repeats: int = 1) -> Any:
    times = []
    for _ in range(repeats):
        wall, processor = time.perf_counter(), time.process_time()
        result = work()
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    wall, processor = map(statistics.median, zip(*times, strict=True))
    print(f"{label}: {wall:.2f} s (CPU {processor:.2f} s)")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-mcmc", action="store_true")
    options = parser.parse_args()
    morocco, country = Place.of(load_bundled("morocco")), Place.of(brazil())
    women = dissertation_settings("BR").replace(shared_errors=False)

    _timed("Two censuses, both sexes (Morocco)", lambda: reconcile(morocco, ReconcileSettings()), 5)
    quick = _timed("Three censuses, one sex (Brazil)", lambda: reconcile(country, women), 5)
    states = _timed(
        "27 states, three censuses, both sexes",
        lambda: undercount_by_area(country, ReconcileSettings(years=YEARS)),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    print(f"  peak memory {peak:.2f} GB")
    print(f"  fewest effective draws {states['effective_draws'].min(skipna=False):.0f}")
    if not options.without_mcmc:
        fit = _timed(
            "Full engine (Brazil), compiling included", lambda: reconcile_fully(country, women)
        )
        gap = engine_gaps(quick, fit.result)["gap_percent"].abs().max()
        print(f"  worst R-hat {fit.diagnostics.worst_r_hat:.4f}")
        print(f"  divergences {fit.diagnostics.divergences}")
        print(f"  largest gap between the engines' medians {gap:.2f}%")


if __name__ == "__main__":
    main()
