"""CPU time for each method of the Vital rates page to recompute and build all its charts."""

import time
from statistics import median

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.exports.contents import charts_of
from popest_core.methods.vital_rates.analysis import PAGE

REPEATS = 5


def main() -> None:
    place = Place.of(load_bundled("denmark"))
    print(f"Denmark, default settings; CPU seconds, median of {REPEATS}")
    for analysis in PAGE.analyses:
        times = []
        for seed in range(REPEATS):
            start, settings = time.process_time(), analysis.settings_type(seed=seed)
            analysis.suggested(place, settings)
            for chart in charts_of(analysis.at(place, settings)):
                chart.figure.to_json()
            times.append(time.process_time() - start)
        print(f"{analysis.name:19} {median(times):.2f}")


if __name__ == "__main__":
    main()
