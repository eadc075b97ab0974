"""The Reconcile page's calculations."""

from popest_core.core.analysis import Analysis
from popest_core.datasets.place import Address
from popest_core.methods.reconcile.censuses import lacks_censuses
from popest_core.methods.reconcile.lab import LabSettings, lacks_truth, premodel_for, run_lab
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings

_CITATIONS = (
    "Borges, G. M. (2018). Consistent population estimates: an application to Brazil. "
    "Dissertation, University of California, Berkeley.",
    "Poole, D. and Raftery, A. E. (2000). Inference for deterministic simulation models: the "
    "Bayesian melding approach. Journal of the American Statistical Association 95(452).",
)

RECONCILE = Analysis(
    name="reconcile",
    title="Reconciled censuses",
    settings_type=ReconcileSettings,
    run=reconcile,
    example=Address("morocco"),
    citations=_CITATIONS,
    defaults_for=lambda place, settings: Premodel.of(place, settings).defaults,
    missing_data=lacks_censuses,
    without_effect=lambda place, settings: Premodel.of(place, settings).idle,
)

LAB = Analysis(
    name="reconcile_lab",
    title="Reconciliation lab",
    settings_type=LabSettings,
    run=run_lab,
    example=Address("denmark"),
    citations=_CITATIONS,
    defaults_for=lambda place, settings: premodel_for(place, settings).defaults,
    missing_data=lacks_truth,
    without_effect=lambda place, settings: Premodel.of(place, settings).idle,
    simulated=lambda result: True,
)

ANALYSES = (RECONCILE, LAB)
