"""The services, what they offer for a country, and fetching an offer."""

import copy
import os
import threading
from importlib import import_module

from popest_core.datasets.areas import plain_name
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.levels import level_depth
from popest_core.datasets.library import downloads
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.matching import country_in, country_names
from popest_core.datasets.services.offer import Offer, ServiceError
from popest_core.errors import InputError
from popest_core.paths import OFFLINE_VARIABLE
from popest_core.progress import Progress, silent

# Modules of this package, in the order in which their offers are shown.
SERVICES: tuple[str, ...] = ("ibge", "undata", "eurostat", "uscb", "hdx", "dhs", "wpp")

NOT_YET_LIVE = "These sources were tested against recorded replies, and not yet live."


def offline() -> bool:
    return os.environ.get(OFFLINE_VARIABLE, "") not in ("", "0")


def services(only: str | None = None) -> tuple[str, ...]:
    if only is not None and only not in SERVICES:
        raise InputError(f"There is no source '{only}'. Choose from {', '.join(SERVICES)}.")
    return (only,) if only else SERVICES


def offers(country: str, service: str | None = None) -> list[Offer]:
    """What can be fetched for an ISO3 code. Nothing is requested."""
    modules = [import_module(f"{__package__}.{name}") for name in services(service)]
    return [offer for module in modules for offer in module.offers(country)]


def choose_offer(
    country: str, service: str | None = None, level: str | int | None = None, area: str = ""
) -> Offer:
    """The first of a country's offers that fits. `country` is a code or a name."""
    code = country_code(country)
    available = offers(code, service)
    depth = level_depth(str(level).lower().removeprefix("nuts"))
    for offer in available:
        at_level = level is None or offer.level == depth
        if at_level and plain_name(area) in ("", plain_name(offer.area)):
            return offer
    asked = {"source": service, "level": level, "area": area}
    wanted = " and ".join(f"{name} {value}" for name, value in asked.items() if value)
    raise InputError(
        f"Nothing can be fetched for {country_names()[code]} with {wanted or 'that level'}. "
        f"`popest get {code} --list` shows what can."
    )


def country_code(text: str) -> str:
    code = text.upper() if text.upper() in country_names() else country_in([text])
    if code is None:
        raise InputError(f"There is no country '{text}'. Give its ISO code, such as KEN.")
    return code


def kept(offer: Offer) -> list[Manifest]:
    """The datasets that an earlier fetch of this offer left, the main one first."""
    manifests = downloads().manifests()
    names = sorted(filter(offer.gives, manifests)) if offer.name in manifests else []
    return [manifests[name] for name in names]


def checked_offer(service: str) -> Offer:
    """The offer by which to tell whether a service still answers as expected."""
    return offers(import_module(f"{__package__}.{service}").CHECKED, service)[0]


def get(
    offer: Offer,
    refresh: bool = False,
    progress: Progress = silent,
    cancel: threading.Event | None = None,
) -> list[Dataset]:
    """An offer's datasets as they are kept, or else fetched."""
    if refresh or not kept(offer):
        return fetch(offer, progress, cancel)
    return [downloads().open(manifest.name) for manifest in kept(offer)]


def fetch(
    offer: Offer, progress: Progress = silent, cancel: threading.Event | None = None
) -> list[Dataset]:
    """Download and read an offer, and keep its datasets only if all of that succeeds."""
    datasets, _ = _download(offer, progress, cancel)
    # The main one goes last: it is by that one that an offer counts as kept.
    for dataset in reversed(datasets):
        downloads().save(dataset)
    return datasets


def check(offer: Offer) -> tuple[str, str]:
    """Whether all of an offer comes, with details. Nothing is kept, and a failure raises."""
    datasets, omissions = _download(offer, silent, None)
    return (
        ("incomplete", " ".join(omissions)) if omissions else ("ok", ", ".join(datasets[0].tables))
    )


def _download(
    offer: Offer, progress: Progress, cancel: threading.Event | None
) -> tuple[list[Dataset], list[str]]:
    """The datasets, with their replies recorded in the manifests, and what they come without."""
    from popest_core.datasets.services.downloader import Downloader

    if offline():
        raise InputError(f"popest is offline, and fetches nothing. Unset {OFFLINE_VARIABLE}.")
    downloader = Downloader(progress, cancel)
    try:
        datasets = [copy.copy(dataset) for dataset in offer.build(offer, downloader)]
    except ServiceError as error:
        raise _failure(offer, str(error), type(error)) from None
    except InputError as error:
        raise _failure(offer, f"Its reply could not be read. {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _failure(offer, "Its reply no longer has the expected shape.") from error
    downloader.report("Saving")
    for dataset in datasets:
        notes = (*dataset.manifest.notes, *downloader.omissions)
        record = {"downloads": tuple(downloader.downloads), "notes": notes}
        dataset.manifest = dataset.manifest.model_copy(update=record)
    return datasets, downloader.omissions


def _failure(offer: Offer, cause: str, kind: type[ServiceError] = ServiceError) -> ServiceError:
    return kind(
        f"“{offer.title}” did not come from {offer.producer}. {cause} Nothing was kept. "
        f"You can download it by hand, and upload the file on Your data: {offer.by_hand}"
    )
