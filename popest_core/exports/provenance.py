"""Where a result came from, and what must be said of it, as every export states it."""

from importlib.metadata import version
from typing import Any

import pandas as pd

from popest_core.core.analysis import Run
from popest_core.core.result import marked
from popest_core.datasets import un_rates


def provenance(run: Run[Any, Any]) -> pd.DataFrame:
    dataset, manifest = run.place.dataset, run.place.dataset.manifest
    code = f" (code {run.place.area_id})" * (run.place.area_id != run.place.name)
    about_data = [
        ("Place", f"{run.place.name}{code}, {run.place.year}"),
        ("Data", manifest.title + f" [{manifest.nature}]" * (manifest.nature != "unstated")),
        *((f"Source of {', '.join(s.covers).replace('_', ' ')}", str(s)) for s in manifest.sources),
        ("Data fingerprint", dataset.fingerprint),
    ]
    rows = [
        ("Analysis", run.analysis.title),
        *(about_data if run.analysis.uses_place else []),
        *([("UN rates", un_rates.describe(run.un_edition))] if run.un_edition else []),
        *(("Method", citation) for citation in run.analysis.citations),
        *(("Assumption", assumption) for assumption in run.analysis.assumptions),
        *([("Engine", "Full MCMC")] if run.mcmc else []),
        ("Program", f"popest {version('popest')}"),
    ]
    return pd.DataFrame(rows, columns=["item", "detail"])


def headline_table(run: Run[Any, Any]) -> pd.DataFrame:
    rows = [(h.label, h.value, h.low, h.high, h.unit, h.source) for h in run.result.headlines()]
    table = pd.DataFrame(rows, columns=["figure", "value", "q10", "q90", "unit", "source"])
    return marked(table, run.simulated)


def notes_table(run: Run[Any, Any]) -> pd.DataFrame:
    return pd.DataFrame([(str(note), note.level) for note in run.notes], columns=["note", "kind"])
