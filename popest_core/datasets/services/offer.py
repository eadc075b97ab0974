"""What a service's module declares.

A module has `offers(country)`, which makes no request, and `CHECKED`, the country that
`popest get --check` fetches. Its name is listed in `registry.SERVICES`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Nature, Source
from popest_core.errors import InputError

if TYPE_CHECKING:
    from popest_core.datasets.services.downloader import Downloader

# What pages can lack. "rates" are the UN's, which serve all other data as priors.
Content = Literal[
    "population",
    "census",
    "single_ages",
    "years",
    "parts",
    "deaths",
    "births",
    "tfr",
    "surveys",
    "rates",
]


class ServiceError(InputError):
    """A service failed or has changed. The message goes on from its name: "It is busy."."""


class NotFoundError(ServiceError):
    """A service answers, but does not have what was asked for."""


class Cancelled(Exception):
    """The user stopped a download."""


@dataclass(frozen=True)
class Offer:
    """Something that one click can fetch."""

    # The name of the dataset. Any others that come with it add "_" and more to that.
    name: str
    title: str
    # ISO3 code; None for the whole world.
    country: str | None
    producer: str
    licence: str
    nature: Nature
    # A sentence or two on what the figures are, and what to beware of.
    description: str
    contents: frozenset[Content]
    # Where a person can download the same figures.
    by_hand: str
    # Makes the datasets, the main one first. `registry.fetch` records the replies and saves.
    build: Callable[["Offer", "Downloader"], Sequence[Dataset]]
    # How far its smallest areas lie below the country: 0 for the country alone.
    level: int = 0
    # The part of the country that it covers, where a service publishes each on its own.
    area: str = ""

    @property
    def service(self) -> str:
        return self.name.partition("-")[0]

    @property
    def terms(self) -> str:
        return f"{self.producer} · {self.nature} · licence: {self.licence}"

    def gives(self, dataset_name: str) -> bool:
        return dataset_name.partition("_")[0] == self.name

    def credit(self, *tables: str, revision: str = "") -> Source:
        return Source(
            covers=tables, producer=self.producer, licence=self.licence, revision=revision
        )
