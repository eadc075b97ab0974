"""Speed and memory of TFR from pyramids.

python -m benchmarks.fertility_speed
"""

import resource
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks.fertility_calibration import brazil_municipalities
from benchmarks.fertility_data import WHOLE, read_reference
from benchmarks.fertility_men import us_counties
from benchmarks.fertility_papers import POOLED, georgia
from benchmarks.fertility_simulation import simulate
from popest_core.datasets.dataset import Dataset
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility.estimates import estimate_tfr
from popest_core.methods.fertility.full import sample_posterior
from popest_core.methods.fertility.settings import FertilitySettings


def timed(label: str, work: Callable[[], object]) -> float:
    prior_from_range.cache_clear()
    start, start_cpu = time.perf_counter(), time.process_time()
    work()
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    print(f"{label}: {seconds:.2f} s, {cpu:.2f} s of CPU", flush=True)
    return seconds


def time_estimates(label: str, dataset: Dataset, **settings: str) -> float:
    area_ids, chosen = dataset.areas.children(WHOLE), FertilitySettings(**settings)
    return timed(label, lambda: estimate_tfr(dataset, area_ids, dataset.years, chosen))


def main() -> None:
    place = georgia()
    # Imports are no part of either engine's time.
    estimate_tfr(place.dataset, place.in_view[:1], [2010], POOLED)
    quick = timed(
        "Georgia pooled, quick", lambda: estimate_tfr(place.dataset, place.in_view, [2010], POOLED)
    )
    brazil, _ = brazil_municipalities()
    florida = us_counties(read_reference("us/florida_county_population_1969_2016.csv.gz"), "12")
    random, defaults = np.random.default_rng(1), FertilitySettings()
    many = [
        simulate(random.normal(2.5, 0.4, size), "female", defaults, random, 0)
        for size in (25_000, 100_000)
    ]
    for pool, how in (("none", "alone"), ("learned", "pooled")):
        time_estimates(f"Brazil, 5,565 municipalities {how}", brazil, pool=pool)
        label = f"Florida, 67 counties {how}, 48 years, both sexes"
        time_estimates(label, florida, pool=pool, sex="both")
        quarter = time_estimates(f"25,000 simulated areas {how}", many[0], pool=pool)
        whole = time_estimates(f"100,000 simulated areas {how}", many[1], pool=pool)
        print(f"  four times the areas take {whole / quarter:.1f} times as long (linear: 4)")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    print(f"Peak memory so far: {peak:.2f} GB")

    import nutpie  # noqa: F401
    import pymc  # noqa: F401

    full = timed("Georgia pooled, MCMC with compiling", lambda: sample_posterior(place, POOLED))
    print(f"The quick engine is {full / quick:.0f} times faster")


if __name__ == "__main__":
    main()
