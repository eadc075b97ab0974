"""Time of every index for Italy's municipalities: python -m benchmarks.census_speed."""

import statistics
import time

from popest_core.datasets.bundled import load_bundled
from popest_core.methods.census.indices import census_indices

REPEATS = 3


def main() -> None:
    italy = load_bundled("italy")
    areas = italy.areas.table
    rows = italy.rows("population", areas.index[areas["level"] == "municipality"])
    times = []
    for _ in range(REPEATS):
        wall, processor = time.perf_counter(), time.process_time()
        table = census_indices(rows)
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    wall, processor = map(statistics.median, zip(*times, strict=True))
    print(
        f"{table['value'].count():,} indices with their chance levels, for "
        f"{table['area_id'].nunique():,} municipalities: {wall:.2f} s "
        f"({processor:.2f} s of processor time)"
    )


if __name__ == "__main__":
    main()
