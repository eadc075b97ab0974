"""The services, what they offer for a country, and fetching an offer."""

import copy
import os
import threading
from importlib import import_module

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.services.offer import NotFoundError, Offer, ServiceError
from popest_core.errors import InputError
from popest_core.progress import Progress, silent

# Modules of this package, in the order in which their offers are shown.
SERVICES: tuple[str, ...] = ("wpp",)

OFFLINE_VARIABLE = "POPEST_OFFLINE"
NOT_YET_LIVE = "These sources were tested against recorded replies, and not yet live."


def offline() -> bool:
    return os.environ.get(OFFLINE_VARIABLE, "") not in ("", "0")


def offers(country: str, service: str | None = None) -> list[Offer]:
    """What can be fetched for an ISO3 code. Nothing is requested."""
    if service is not None and service not in SERVICES:
        raise InputError(f"There is no source '{service}'. Choose from {', '.join(SERVICES)}.")
    modules = [import_module(f"{__package__}.{s}") for s in SERVICES if service in (None, s)]
    return [offer for module in modules for offer in module.offers(country)]


def checked_offer(service: str) -> Offer:
    """The offer by which to tell whether a service still answers as expected."""
    return offers(import_module(f"{__package__}.{service}").CHECKED, service)[0]


def fetch(
    offer: Offer, progress: Progress = silent, cancel: threading.Event | None = None
) -> list[Dataset]:
    """Download and read an offer, and keep its datasets only if all of that succeeds."""
    datasets = download(offer, progress, cancel)
    for dataset in reversed(datasets):
        downloads().save(dataset)
    return datasets


def download(
    offer: Offer, progress: Progress = silent, cancel: threading.Event | None = None
) -> list[Dataset]:
    """An offer's datasets, with their replies recorded in the manifests. Nothing is kept."""
    from popest_core.datasets.services.downloader import Downloader

    if offline():
        raise InputError(f"popest is offline, and fetches nothing. Unset {OFFLINE_VARIABLE}.")
    downloader = Downloader(progress, cancel)
    try:
        datasets = [copy.copy(dataset) for dataset in offer.build(downloader)]
    except ServiceError as error:
        raise _failure(offer, str(error), type(error)) from None
    except InputError as error:
        raise _failure(offer, f"Its reply could not be read. {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _failure(offer, "Its reply no longer has the expected shape.") from error
    downloader.report("Saving")
    for dataset in datasets:
        replies = {"downloads": tuple(downloader.downloads)}
        dataset.manifest = dataset.manifest.model_copy(update=replies)
    return datasets


def _failure(offer: Offer, cause: str, kind: type[ServiceError] = ServiceError) -> ServiceError:
    verb = "Look for it" if kind is NotFoundError else "You can download it"
    return kind(
        f"“{offer.title}” did not come from {offer.producer}. {cause} Nothing was kept. "
        f"{verb} by hand, and upload the file on Your data: {offer.by_hand}"
    )
