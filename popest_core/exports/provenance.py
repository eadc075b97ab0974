"""Where a result came from, as every export states it."""

from importlib.metadata import version
from typing import Any

import pandas as pd

from popest_core.core.analysis import Run

SIMULATED = "Simulated: this result rests on made-up data with a known truth, not on a real count."


def provenance(run: Run[Any, Any]) -> pd.DataFrame:
    manifest = run.place.dataset.manifest
    rows = [
        *([("Warning", SIMULATED)] if run.simulated else []),
        ("Analysis", run.analysis.title),
        ("Place", f"{run.place.name} ({run.place.area_id}), {run.place.year}"),
        ("Data", f"{manifest.title} [{manifest.nature}]"),
        *((f"Source of {', '.join(s.covers).replace('_', ' ')}", str(s)) for s in manifest.sources),
        *(("Caveat", note) for note in manifest.notes),
        *(("Method", citation) for citation in run.analysis.citations),
        ("Data fingerprint", run.place.dataset.fingerprint),
        ("Program", f"popest {version('popest')}"),
    ]
    return pd.DataFrame(rows, columns=["item", "detail"])


def labelled(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    """The table, with a column that says so if it rests on simulated data."""
    already = {"nature", "simulated"} & set(table.columns)
    return table.assign(nature="simulated") if simulated and not already else table


def result_tables(run: Run[Any, Any]) -> dict[str, pd.DataFrame]:
    return {title: labelled(table, run.simulated) for title, table in run.result.tables().items()}


def headline_table(run: Run[Any, Any]) -> pd.DataFrame:
    rows = [(h.label, h.value, h.low, h.high, h.unit, h.source) for h in run.result.headlines()]
    table = pd.DataFrame(rows, columns=["figure", "value", "q10", "q90", "unit", "source"])
    return labelled(table, run.simulated)
