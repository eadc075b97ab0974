"""CPU seconds to project one place, and 75 provinces together, with 1,000 trajectories."""

import time

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.forecast.analysis import FORECAST
from popest_core.methods.forecast.settings import ForecastSettings


def seconds(place: Place, settings: ForecastSettings) -> float:
    start = time.process_time()
    result = FORECAST.run(place, settings)
    # The parts are projected only when their tables are asked for.
    assert result.trajectories == 1000 and result.tables()
    return time.process_time() - start


def main() -> None:
    world, morocco = load_bundled("world"), load_bundled("morocco")
    # The first run of all also loads the UN's rates and the trend model.
    seconds(Place.of(world, "KEN"), ForecastSettings())
    for name, place in (
        ("Nigeria to 2100", Place.of(world, "NGA")),
        ("Morocco and its 75 provinces", Place.of(morocco, level="province")),
        ("Morocco and its 12 regions", Place.of(morocco)),
    ):
        first = seconds(place, ForecastSettings())
        moved = seconds(place, ForecastSettings(tfr=(1.5, 2)))
        print(f"{name}: {first:.2f} s, and {moved:.2f} s after moving a slider")


if __name__ == "__main__":
    main()
