"""CPU time of the Explore page's calculation and charts: python -m benchmarks.explore_speed."""

import time

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.explore.analysis import explore
from popest_core.methods.explore.charts import indicator_map, pyramid_chart
from popest_core.methods.explore.settings import ExploreSettings


def measure(label: str, data: str, year: int, level: str, indicator: str = "tfr") -> None:
    start = time.process_time()
    place = Place.of(load_bundled(data), year=year, level=level)
    overview = explore(place, ExploreSettings(indicator=indicator))
    for chart in (indicator_map(overview), pyramid_chart(overview)):
        chart.figure.to_json()
    print(f"{label:<58}{time.process_time() - start:5.2f} s")


def main() -> None:
    print(f"{'Starting Python and importing':<58}{time.process_time():5.2f} s")
    measure("The world: first view, with loading", "world", 2025, "country")
    measure("The world: another year", "world", 2020, "country")
    measure("The world: another indicator", "world", 2020, "country", "growth")
    measure("Italy's municipalities: first view, with loading", "italy", 2022, "municipality")
    measure("Italy's municipalities: another indicator", "italy", 2022, "municipality", "under_15")


if __name__ == "__main__":
    main()
