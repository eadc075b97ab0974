"""CPU time for each method of the Vital rates page to recompute and build its charts."""

import time
from statistics import median

from popest_core.dashboard.vital_rates.tabs import TABS
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place

TARGET_SECONDS = 0.5
REPEATS = 5


def main() -> None:
    place = Place.of(load_bundled("denmark"))
    print(f"Denmark, default settings; median of {REPEATS}; target {TARGET_SECONDS} CPU-seconds")
    for name, tab in TABS.items():
        times = []
        for seed in range(REPEATS):
            start, settings = time.process_time(), tab.method.settings_type(seed=seed)
            tab.method.suggested(place, settings)
            findings = tab.method.run(place, settings)
            for make_chart in tab.charts:
                make_chart(findings).figure.to_json()
            times.append(time.process_time() - start)
        print(f"{name:19} {median(times):.2f}")


if __name__ == "__main__":
    main()
