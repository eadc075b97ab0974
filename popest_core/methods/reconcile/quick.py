"""The quick engine, importance sampling: for one place, each area in view, or each weight."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.lab import premodel_for, with_truth
from popest_core.methods.reconcile.model import CohortModel, meld
from popest_core.methods.reconcile.quantities import summarise, undercounts
from popest_core.methods.reconcile.result import Reconciliation, tabulate
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.progress import Progress, silent

_WEIGHTS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
_AREA_COLUMNS = ["area_id", "year", "undercount", "q10", "q90", "effective_draws", "message"]

T = TypeVar("T")


def reconcile(place: Place, settings: ReconcileSettings) -> Reconciliation:
    """Two or three censuses of a place, made consistent with its births, deaths and migration."""
    premodel = premodel_for(place, settings)
    model = CohortModel.of(premodel)
    return with_truth(place, tabulate(premodel, model, meld(model, premodel.settings)))


def each_area(
    place: Place, run: Callable[[Place], T], progress: Progress = silent
) -> Iterator[tuple[str, T | InputError]]:
    """Each area in view with its result, or with the reason why it has none."""
    for done, area_id in enumerate(place.in_view):
        area = replace(place, area_id=area_id)
        progress(done / len(place.in_view), f"{area.name} ({done + 1} of {len(place.in_view)})")
        try:
            yield area_id, run(area)
        except InputError as error:
            yield area_id, error


def undercount_by_area(
    place: Place, settings: ReconcileSettings, progress: Progress = silent
) -> pd.DataFrame:
    """One row per area and census. An area that cannot be reconciled has one row, with no year."""
    rows = []
    for area_id, result in each_area(place, lambda area: reconcile(area, settings), progress):
        if isinstance(result, InputError):
            rows.append((area_id, None, *[np.nan] * 4, str(result)))
            continue
        message = " ".join(note for note in result.notes() if note.level == "caution")
        rows += [
            (area_id, row.year, row.q50, row.q10, row.q90, result.effective_draws, message)
            for row in result.rows("total_undercount", sex=result.everyone).itertuples()
        ]
    return place.dataset.with_names(
        pd.DataFrame(rows, columns=_AREA_COLUMNS).astype({"year": "Int64"})
    )


def undercount_by_weight(
    place: Place, settings: ReconcileSettings, progress: Progress = silent
) -> pd.DataFrame:
    """Each census's total undercount, with the same pooling weight at every later census."""
    premodel = premodel_for(place, settings)
    model, tables = CohortModel.of(premodel), []
    for done, weight in enumerate(_WEIGHTS):
        progress(done / len(_WEIGHTS), f"Pooling weight {weight:g}")
        pooled = {"evidence": "pooled", "pooling_weight": weight, "third_pooling_weight": weight}
        melded = meld(model, premodel.settings.model_copy(update=pooled))
        missed = undercounts(model.censuses, Accounts.of(model, melded.scores).populations)
        table = summarise((item for item in missed if item.name == "total_undercount"), "postmodel")
        tables.append(table.assign(pooling_weight=weight, effective_draws=melded.effective_draws))
    return pd.concat(tables, ignore_index=True).drop(columns=["age", "age_span", "date"])
