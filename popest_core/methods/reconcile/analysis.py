"""The Reconcile page's analyses: of one area, of areas together, and of a truth with flaws."""

from dataclasses import replace

from popest_core.core.analysis import Analysis, Page, Tab
from popest_core.core.citations import BORGES
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Address, Place
from popest_core.methods.reconcile.censuses import missing_censuses
from popest_core.methods.reconcile.coverage_table import COVERAGE_RANGES
from popest_core.methods.reconcile.full import reconcile_fully
from popest_core.methods.reconcile.lab import missing_truth, premodel_for
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.sections import REGISTERS, SECTIONS, offer_widening
from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings
from popest_core.methods.reconcile.together.analysis import beside

_CITATIONS = (
    BORGES,
    "Poole, D. and Raftery, A. E. (2000). Inference for deterministic simulation models: the "
    "Bayesian melding approach. Journal of the American Statistical Association 95(452).",
)


def _alternatives(place: Place, settings: ReconcileSettings) -> list[Address]:
    """Where there is no pair of censuses, the UN's populations of the same country come first."""
    if missing_censuses(place.dataset) and place.country in load_bundled("world").areas:
        return [Address("world", place.country), RECONCILE.example]
    return [RECONCILE.example]


RECONCILE = Analysis(
    name="reconcile",
    title="Reconciled censuses",
    settings_type=ReconcileSettings,
    run=reconcile,
    full=reconcile_fully,
    tables=(COVERAGE_RANGES, *REGISTERS),
    above=offer_widening,
    sections=SECTIONS,
    groups={
        "By age": ("population", "pyramid"),
        "Flows": ("migration", "rates"),
        "Over time": ("totals", "yearly"),
        "Checks": ("gaps", "weight", "priors", "mcmc"),
    },
    main_controls=(
        "years",
        "pooling_weight",
        "third_pooling_weight",
        "first_coverage",
        "second_coverage",
        "third_coverage",
    ),
    example=Address("morocco"),
    alternatives=_alternatives,
    citations=_CITATIONS,
    defaults_for=lambda place, settings: premodel_for(place, settings).defaults,
    without_effect=lambda place, settings: premodel_for(place, settings).without_effect,
    missing_data=missing_censuses,
)

LAB = replace(
    RECONCILE,
    name="reconcile_lab",
    title="Reconciliation lab",
    settings_type=ReconcileLabSettings,
    example=Address("denmark"),
    alternatives=None,
    missing_data=missing_truth,
    would_simulate=lambda dataset: "It adds made-up flaws to these populations.",
    simulated=lambda result: True,
)

TOGETHER = beside(RECONCILE)

_TOGETHER = Tab("together", "Areas together", TOGETHER)
_COUNTS = Tab("counts", "Counts as they are", RECONCILE)
_LAB = Tab("lab", "Lab: add flaws", LAB)


def _modes(place: Place) -> tuple[Tab, ...]:
    counts = (_COUNTS, _TOGETHER) if len(place.in_view) > 1 else (_COUNTS,)
    if missing_truth(place.dataset):
        return counts
    # The UN's estimates are no censuses, so they open in the lab.
    return (_LAB, *counts) if place.dataset.manifest.nature == "estimate" else (*counts, _LAB)


PAGE = Page(
    introduction="How many people did the censuses miss, given the births, deaths and moves "
    "between them?",
    tabs=(_COUNTS, _TOGETHER, _LAB),
    switch="mode",
    opens_on=RECONCILE.example,
    year=False,
    tabs_for=_modes,
)
