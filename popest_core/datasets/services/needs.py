"""What a place's data hold, and the offers that would make up for what they lack."""

from collections.abc import Collection, Set

from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.matching import country_names
from popest_core.datasets.place import Place
from popest_core.datasets.services.offer import Content, Offer
from popest_core.datasets.services.registry import kept, offers
from popest_core.errors import MissingDataError
from popest_core.memo import kept_with_data

# Single ages that stop sooner, as they often do at 4, serve no index of heaping.
_ADULT_AGE = 30


@kept_with_data()
def contents(dataset: Dataset, area_id: str) -> frozenset[Content]:
    """What a dataset has for an area, in the terms in which offers say what they bring."""
    own = {name: dataset.rows(name, [area_id]) for name in dataset.tables}
    own = {name: rows for name, rows in own.items() if len(rows)}
    people = own.get("population")
    of_a_country = dataset.manifest.country is not None
    has: dict[Content, bool] = {
        "population": people is not None,
        "census": dataset.manifest.nature in ("census", "register"),
        "single_ages": people is not None
        and bool(((people["age"] == _ADULT_AGE) & (people["age_span"] == 1)).any()),
        "years": people is not None and people["year"].nunique() > 1,
        "parts": of_a_country and len(dataset.areas.ids) > 1 and people is not None,
        "deaths": "deaths" in own,
        "births": "births" in own,
        "tfr": of_a_country and "official_tfr" in own,
        "surveys": "tfr_observations" in own,
    }
    return frozenset(content for content, present in has.items() if present)


def offers_for(place: Place, wanted: Collection[Content]) -> list[Offer]:
    """The offers that bring any of what is wanted and lacking; the most useful come first."""
    country = place.country
    if country not in country_names():
        return []
    has = set(contents(place.dataset, place.area_id))
    if "rates" in wanted and _has_rates(country, place.year):
        has.add("rates")
    lacking = set(wanted) - has
    useful = [
        offer
        for offer in offers(str(country))
        if lacking & offer.contents
        and not offer.gives(place.dataset.manifest.name)
        and lacking & _brings(offer)
    ]
    if "parts" in wanted and not useful and not place.dataset.areas.children(place.area_id):
        useful = [offer for offer in offers(str(country)) if offer.area == place.name]
    return sorted(useful, key=lambda offer: -len(set(wanted) & offer.contents))


def _brings(offer: Offer) -> Set[Content]:
    """What an offer promises or, once fetched, what it turned out to hold."""
    if offer.country is None or offer.name not in downloads():
        return offer.contents
    datasets = [downloads().open(manifest.name) for manifest in kept(offer)]
    held = [contents(dataset, dataset.areas.root) for dataset in datasets]
    return set().union(*held) if held else offer.contents


def _has_rates(country: str | None, year: int) -> bool:
    try:
        un_rates.child_mortality(str(country), year)
    except MissingDataError:
        return False
    return True
