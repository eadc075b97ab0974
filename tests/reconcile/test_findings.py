"""What a result says that the data taught, and when it says not to trust it."""

import re

import numpy as np
import pytest

from popest_core import open_source
from popest_core.core.sections import Inline
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.analysis import RECONCILE
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings
from tests.reconcile.readings import figures, reconciled
from tests.reconcile.stable import stable_place

CLOSED = {"years": (2000, 2010), "in_migration": (0.1, 0.2), "out_migration": (0.1, 0.2)}


def cautions(result):
    return " ".join(note for note in result.notes() if note.level == "caution")


def miscounted(factor, query):
    def change(rows):
        return rows.assign(population=rows["population"] * np.where(rows.eval(query), factor, 1))

    return stable_place(population=change)


def test_it_names_the_ages_missed_and_the_fuller_census():
    men = "year == 2010 and sex == 'male' and 35 <= age <= 40"
    ages, _ = reconcile(miscounted(0.88, men), ReconcileSettings(**CLOSED)).findings
    # Two censuses cannot tell that from an overcount of the same cohorts in the first.
    assert re.search(r"men aged 35–44 in 2010, [\d.]+% missed", ages.text)
    assert re.search(r"men aged 25–34 in 2000, [\d.]+% overcounted", ages.text)
    for missed, fuller in ((2000, 2010), (2010, 2000)):
        result = reconcile(miscounted(0.95, f"year == {missed}"), ReconcileSettings(**CLOSED))
        assert f"counted. {fuller} counted a larger share" in result.finding()
        change = result.headlines()[0]
        assert change.value == pytest.approx(5 * np.sign(missed - fuller), abs=1.2)


def test_flawless_counts_teach_nothing():
    assert not any(finding.learned for finding in reconciled(age_group_error=4).findings)


@pytest.mark.parametrize("evidence", ["pooled", "independent"])
def test_the_priors_share_is_how_far_a_figure_follows_the_ranges(evidence):
    given = {"birth_completeness": (96, 100), "in_migration": (1, 6), "out_migration": (1, 6)}
    given |= {"years": (2000, 2010), "sex": "female", "evidence": evidence, "unusual_migration": 0}
    given |= {"child_undercount": (-1, 1)}

    def run(first, second):
        ranges = {"first_coverage": (96 - first, 104 - first)}
        ranges["second_coverage"] = (96 - second, 104 - second)
        return reconcile(stable_place(), ReconcileSettings(**given, **ranges))

    usual, both, last = run(0, 0), run(3, 3), run(0, 3)

    def slope(moved, quantity):
        before, after = (
            figures(moved, quantity, stage=stage, column="mean")
            - figures(usual, quantity, stage=stage, column="mean")
            for stage in ("premodel", "postmodel")
        )
        return (after / before).item()

    assert usual.prior_shares.level == pytest.approx(slope(both, "total_undercount"), abs=0.08)
    assert usual.prior_shares.change == pytest.approx(slope(last, "undercount_change"), abs=0.08)
    assert usual.prior_shares.change < usual.prior_shares.level < 0.9


def test_morocco_opens_without_a_caution_and_with_its_count_and_priors(morocco):
    result = reconcile(morocco, ReconcileSettings())
    assert not cautions(result)
    assert "Nearly all of the undercount's level comes from the prior" in result.notes()[-1]
    lines = {line.label: line.context for line in result.headlines()}
    prior = figures(result, "total_undercount", "both", 2024).item()
    assert lines["Undercount 2024"] == f"Prior {prior:.1f}"
    assert lines["Population 2024"].startswith("Counted 36.49; prior 37.")


@pytest.mark.parametrize(("factor", "flow"), [(1.25, "in_migration"), (0.8, "out_migration")])
def test_a_figure_outside_its_prior_is_distrusted_and_its_slider_offered(factor, flow):
    place = miscounted(factor, "year == 2010")
    settings = ReconcileSettings(**CLOSED | {flow: (0.5, 3)}, sex="female")
    run = RECONCILE.at(place, settings)
    assert re.search(rf"Do not trust the undercount in 20.*\({flow}\)", cautions(run.result))
    offered = next(block for block in RECONCILE.above(run) if isinstance(block, Inline))
    wider = reconcile(place, settings.replace(**offered.blocks[0].settings))
    assert abs(wider.headlines()[0].value) < abs(run.result.headlines()[0].value) - 2


def test_a_zero_between_large_groups_is_named_and_taken_as_unknown(faults):
    place = Place.of(open_source(faults / "small-tables" / "pop_zero_cell.csv"))
    result = reconcile(place, ReconcileSettings(rates_from="KEN"))
    assert cautions(result).startswith("The counts of men aged 10–14 in 2010 are zero")
    assert not result.disagreements["conflict"].any()


def test_a_vast_gap_is_given_in_people():
    result = reconciled(miscounted(1e-4, "year == 2000 and sex == 'male' and age == 10"))
    assert re.search(r"men aged 20–24 in 2010 \([\d,]+ counted, \d+ projected", cautions(result))
    assert not re.search(r"\d{4}%", cautions(result))


def test_the_labs_truth_names_its_area():
    result = reconcile(stable_place(), ReconcileLabSettings(sex="female"))
    assert set(result.estimates["area_id"]) == {"stable"}
