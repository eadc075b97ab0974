"""The time to refit and project one country, and to build the page's chart."""

import time

import numpy as np

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.trends.analysis import project_fertility
from popest_core.methods.trends.charts import fan_chart
from popest_core.methods.trends.settings import TrendSettings


def main() -> None:
    place = Place.of(load_bundled("world"), "NGA")
    fan_chart(project_fertility(place, TrendSettings()))
    for past in ("exact", "simulated"):
        seconds = []
        # A new seed each time, so that nothing comes from a cache.
        for seed in range(2, 7):
            started = time.process_time()
            fan_chart(project_fertility(place, TrendSettings(past=past, seed=seed)))
            seconds.append(time.process_time() - started)
        print(f"Nigeria, {past} past: {np.median(seconds):.2f} CPU-seconds")


if __name__ == "__main__":
    main()
