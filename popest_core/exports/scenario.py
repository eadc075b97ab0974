"""Scenario files: everything needed to repeat what a page showed."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict

from popest_core.core.analysis import Run
from popest_core.core.catalogue import find_analysis, page_of
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Address, Place
from popest_core.errors import InputError

FORMAT_VERSION = 1


class Scenario(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    analysis: str
    place: Address
    data_fingerprint: str
    seed: int
    # Every setting, so that a later change of defaults leaves the scenario as it was.
    settings: dict[str, Any]
    # The page that saved it, and which of its sections were open.
    page: str = ""
    sections: dict[str, str] = {}
    # The UN's rates that it used; empty for none. Files that do not say had only the bundled ones.
    un_edition: str = un_rates.BUNDLED.key

    @classmethod
    def of(
        cls, run: Run[Any, Any], page: str = "", sections: Mapping[str, str] | None = None
    ) -> "Scenario":
        return cls(
            analysis=run.analysis.name,
            place=run.place.address,
            data_fingerprint=run.place.dataset.fingerprint,
            seed=run.settings.seed,
            settings=run.settings.model_dump(mode="json", exclude={"seed"}),
            page=page or page_of(run.analysis.name),
            sections=dict(sections or {}),
            un_edition=run.un_edition,
        )

    @classmethod
    def from_json(cls, content: bytes) -> "Scenario":
        try:
            fields = json.loads(content)
            version = int(fields["format_version"])
            if version <= FORMAT_VERSION:
                return cls.model_validate(fields)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                "This is not a popest scenario, or it is damaged. Choose a file that was saved "
                "with the Scenario button under a page's results."
            ) from None
        raise InputError(
            f"This scenario has format version {version}, and this popest reads up to version "
            f"{FORMAT_VERSION}. Upgrade popest to open it."
        )

    def to_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"

    def read_settings(self) -> Any:
        return find_analysis(self.analysis).settings_type(**self.settings | {"seed": self.seed})

    def data_warning(self, dataset: Dataset) -> str | None:
        """What has changed since it was saved: the dataset's figures, or the UN's rates."""
        warnings = []
        if dataset.fingerprint != self.data_fingerprint:
            warnings.append(
                f"The figures in '{dataset.manifest.title}' are not those with which this scenario "
                "was saved, so its results may differ."
            )
        if self.un_edition not in ("", now := un_rates.edition()):
            then, here = un_rates.describe(self.un_edition), un_rates.describe(now)
            cure = " Fetch WPP 2024 to repeat it exactly." if now == un_rates.BUNDLED.key else ""
            warnings.append(
                f"When this scenario was saved, the UN’s rates were {then}. Here they are "
                f"{'another copy' if here == then else here}, so its results may differ.{cure}"
            )
        return " ".join(warnings) or None

    def repeat(self, dataset: Dataset) -> Run[Any, Any]:
        place = Place.of(dataset, self.place.area, self.place.year, self.place.level)
        return find_analysis(self.analysis).at(place, self.read_settings())
