"""`popest get`: official figures from their producers' services."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from popest_core.cli.output import OutOption, note, progress_bar, write_file, write_table
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.services import registry
from popest_core.datasets.services.offer import Offer, ServiceError
from popest_core.datasets.storage import to_zip
from popest_core.errors import InputError


def command(
    country: Annotated[
        str | None, typer.Argument(metavar="ISO3", help="A country's code or name.")
    ] = None,
    list_offers: Annotated[
        bool, typer.Option("--list", help="List what can be fetched, and request nothing.")
    ] = False,
    source: Annotated[
        str | None,
        typer.Option(help=f"One of {', '.join(registry.SERVICES)}; by default the first listed."),
    ] = None,
    level: Annotated[
        str | None,
        typer.Option(help="0 for the country, 1 or state, 2 or county; NUTS 2 or 3 for Eurostat."),
    ] = None,
    area: Annotated[str, typer.Option(help="The US state whose counties to fetch.")] = "",
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Fetch again what is already kept.")
    ] = False,
    offline: Annotated[
        bool, typer.Option("--offline", help="Use only what is already kept.")
    ] = False,
    save_dataset: Annotated[
        Path | None, typer.Option(metavar="ZIP", help="Also save the main dataset here.")
    ] = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Tell which services answer as expected, and keep nothing."),
    ] = False,
    out: OutOption = None,
) -> None:
    """Fetch a country's official figures, and keep them for every page and command.

    They are kept in POPEST_HOME. With POPEST_MIRROR set, a request for https://HOST/PATH goes to
    MIRROR/HOST/PATH. The sources were tested against recorded replies, and not yet live.
    """
    if check:
        if offline or registry.offline():
            raise InputError("A check needs the network, and popest is offline. Leave that out.")
        _check(_checked(country, source, level, area), out)
    elif country is None:
        raise InputError("Name a country, as in `popest get KEN --list`.")
    elif list_offers:
        write_table(_listing(registry.offers(registry.country_code(country), source)), out)
        note(registry.NOT_YET_LIVE)
    else:
        offer = registry.choose_offer(country, source, level, area)
        if offline and (refresh or not registry.kept(offer)):
            raise InputError(f"“{offer.title}” needs a download. Leave out --offline.")
        if registry.kept(offer) and not refresh:
            note("Using the copy that is kept; --refresh fetches it again.")
        with progress_bar() as progress:
            datasets = registry.get(offer, refresh, progress)
        for text in (*datasets[0].manifest.cautions, *datasets[0].manifest.notes):
            note(f"Note: {text}")
        if save_dataset:
            write_file(save_dataset, to_zip(datasets[0]))
        write_table(pd.DataFrame(map(_summary, datasets)), out)


def _listing(offers: Sequence[Offer]) -> pd.DataFrame:
    facts = ["level", "area", "title", "producer", "licence", "nature", "description", "by_hand"]
    rows = [
        (offer.name, offer.service, *(getattr(offer, f) for f in facts), offer.name in downloads())
        for offer in offers
    ]
    return pd.DataFrame(rows, columns=["dataset", "source", *facts, "kept"])


def _summary(dataset: Dataset) -> dict[str, object]:
    manifest = dataset.manifest
    return {
        "dataset": manifest.name,
        "title": manifest.title,
        "nature": manifest.nature,
        "areas": len(dataset.areas.ids),
        "outlines": len(dataset.outlines),
        "first_year": dataset.years[0],
        "last_year": dataset.years[-1],
        "tables": " ".join(dataset.tables),
        "producer": manifest.sources[0].producer,
        "licence": manifest.sources[0].licence,
        "fetched": manifest.downloads[-1].fetched,
    }


def _checked(country: str | None, source: str | None, level: str | None, area: str) -> list[Offer]:
    if country is None:
        return [registry.checked_offer(name) for name in registry.services(source)]
    services = dict.fromkeys(o.service for o in registry.offers(registry.country_code(country)))
    return [
        registry.choose_offer(country, s, level, area) for s in ([source] if source else services)
    ]


def _check(offers: Sequence[Offer], out: Path | None) -> None:
    rows = []
    for offer in offers:
        note(f"Checking {offer.service}")
        try:
            status, detail = registry.check(offer)
        except ServiceError as error:
            status, detail = "failed", str(error)
        rows.append((offer.service, offer.name, status, detail))
    table = pd.DataFrame(rows, columns=["source", "dataset", "status", "detail"])
    write_table(table, out)
    if (table["status"] != "ok").any():
        raise typer.Exit(1)
