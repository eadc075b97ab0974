"""The Fertility page's estimates from population pyramids, as one more source of observations."""

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import MissingDataError
from popest_core.methods.fertility.result import estimate_tfr
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.trends.inputs import OWN, Observation, read_observations
from popest_core.methods.trends.un_series import un_tfr


def pyramid_place(place: Place, area_id: str) -> Place:
    """The place whose pyramids describe a series: for a country's series, not one of its parts."""
    world = load_bundled("world")
    if area_id == OWN or place.area_id == area_id or place.name == world.areas.name(area_id):
        return place
    return Place.of(world, area_id)


def pyramid_observations(place: Place, area_id: str) -> tuple[Observation, ...]:
    """An observation of the series `area_id` from each of the place's pyramids."""
    dataset = place.dataset
    estimates = estimate_tfr(dataset, [place.area_id], dataset.years, FertilitySettings())
    women = estimates[estimates["sex"] == "female"]
    table = women[["tfr"]].assign(
        year=(women["period_start"] + women["period_end"]) / 2,
        source=f"Pyramids: {dataset.manifest.name}",
        method="Indirect",
    )
    if table["tfr"].isna().all():
        raise MissingDataError(f"{place.name} has no pyramid estimate. {women['message'].iloc[0]}")
    usable = table[table["tfr"].notna() & ((area_id == OWN) | (table["year"] >= un_tfr().index[0]))]
    return read_observations(usable.round(2), area_id)
