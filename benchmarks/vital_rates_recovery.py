"""How well each method finds the truth in its simulated example, over many real countries."""

import numpy as np
import pandas as pd

from popest_core.core.catalogue import find_analysis
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.errors import InputError

YEARS = (1980, 2010)
# Each method with the settings of its study, and whether its error is relative or in its own unit.
STUDIES = (
    ("completeness", {}, True),
    ("pf_ratio", {}, True),
    ("child_survival", {}, True),
    ("orphanhood", {}, True),
    ("life_table", {}, False),
    ("topals", {"standard": "model"}, False),
    ("household_deaths", {}, False),
    ("residual_migration", {"true_migration": 5}, False),
    ("migration_rates", {}, False),
)


def one_census(country: str, year: int) -> Place:
    """A country with one population and no deaths, so that every method simulates its input."""
    world = load_bundled("world")
    areas = pd.DataFrame([{"area_id": country, "area_name": country, "level": "country"}])
    population = world.rows("population", [country], [year]).astype({"area_id": str})
    manifest = world.manifest.model_copy(update={"country": country})
    return Place.of(Dataset(manifest, areas, {"population": population}))


def main() -> None:
    world = load_bundled("world")
    levels = world.areas.table["level"]
    covered = world.tables["death_rates"]["area_id"].unique()
    countries = [code for code in covered if levels[code] == "country"]
    places = [one_census(country, year) for country in countries for year in YEARS]
    print(f"{len(countries)} countries in {YEARS}; the first headline against the truth")
    for name, changes, relative in STUDIES:
        method = find_analysis(name)
        errors, covered, refused = [], [], 0
        for seed, place in enumerate(places):
            try:
                figures = method.run(place, method.settings_type(seed=seed, **changes)).figures
            except InputError:
                refused += 1
                continue
            estimate, truth = figures[0], figures[-1].value
            errors.append((estimate.value - truth) * (100 / truth if relative else 1))
            covered.append(estimate.low <= truth <= estimate.high)
        median, ninetieth = np.quantile(np.abs(errors), [0.5, 0.9])
        print(
            f"{method.name:19} bias {np.mean(errors):+.2f}, median error {median:.2f}, 90th "
            f"percentile {ninetieth:.2f} ({'%' if relative else estimate.unit}); 80% interval "
            f"covers {np.mean(covered):.0%}; refused {refused}"
        )


if __name__ == "__main__":
    main()
