"""What a reader must be told of areas that were reconciled together."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from popest_core.core.result import Note, Unused
from popest_core.datasets.areas import listed
from popest_core.datasets.place import Place
from popest_core.demography.ages import age_labels
from popest_core.demography.sexes import PEOPLE
from popest_core.intervals import SCORE_80, SCORE_90
from popest_core.methods.reconcile.together.joint import Joint, Mode

# By chance, one area in 100 has a cohort so many standard deviations from its projection.
_CONFLICT_SCORE = 3.6
# A share of the whole's people that is worth a note, and one that bends its migration.
_NOTICEABLE, _SERIOUS = 1e-4, 0.01


def area_cautions(joint: Joint, mode: Mode, totals: pd.DataFrame) -> dict[str, dict[str, str]]:
    """By kind and then area, the reason to doubt it. `totals` are the rows of total undercount."""
    censuses = joint.whole.censuses
    groups = [
        f"{PEOPLE[sex]} aged {ages} in {year}"
        for census, year in list(enumerate(censuses.years))[1:]
        for sex in censuses.sexes
        for ages in age_labels(censuses.edges(census))
    ]
    conflicts = {
        part.area_id: "Census and projection differ by more than the priors allow for "
        f"{groups[scores.argmax()]}."
        for part, scores in zip(joint.parts, abs(joint.surprises(mode)), strict=True)
        if scores.max() > _CONFLICT_SCORE
    }
    before, after = (
        totals[totals["stage"] == stage].set_index(["area_id", "year"])
        for stage in ("premodel", "postmodel")
    )
    reach = (before["q90"] - before["q10"]) / 2 * SCORE_90 / SCORE_80
    strayed = {
        area_id: f"The undercount of {year} lies outside its prior range."
        for area_id, year in after.index[abs(after["q50"] - before["q50"]) > reach]
    }
    unsettled = dict.fromkeys(mode.unsettled, "The search for the best fit did not settle.")
    return {"strayed": strayed, "conflict": conflicts, "unsettled": unsettled}


def notes_on(whole: Place, joint: Joint, cautions: dict[str, dict[str, str]]) -> Iterator[Note]:
    def names(area_ids: Iterable[str]) -> str:
        return listed(map(whole.dataset.areas.name, area_ids))

    if strayed := cautions["strayed"]:
        cause = "the official totals, " * bool(joint.sums.totals) + "a boundary change or migration"
        yield Note(
            f"Do not trust the undercount of {names(strayed)}: it lies outside its prior range. "
            f"The likely cause is {cause} beyond the priors. Widen “Coverage of the first census” "
            "and its like, or give the migrants."
        )
    if conflicts := cautions["conflict"]:
        yield Note(
            f"In {names(conflicts)}, census and projection differ by more than the priors allow "
            "for some cohort, so bands there may be too narrow. The table of areas names it."
        )
    if unsettled := cautions["unsettled"]:
        yield Note(
            f"The search for the best fit did not settle in {names(unsettled)}. Treat their "
            "figures as rough, or reconcile them one by one."
        )
    yield from _left_out(whole, joint)
    for note, area_ids in joint.notes.items():
        everywhere = len(area_ids) == len(joint.parts)
        yield note if everywhere else type(note)(f"{names(area_ids)}: {note}", note.level)
    yield from _registers_of_the_whole(whole, joint)
    for census, total in joint.sums.totals.items():
        year = joint.whole.censuses.years[census]
        yield Note(f"In {year} the areas add up to the official total, {total:,.0f}.", "remark")


def _left_out(whole: Place, joint: Joint) -> Iterator[Note]:
    reasons, censuses = joint.counts.left_out, joint.whole.censuses
    if reasons:
        name, first = whole.dataset.areas.name, next(iter(reasons))
        yield Note(
            f"Left out of the model and of the whole: {listed(map(name, reasons))}. "
            f"{name(first)}: {reasons[first].rstrip('.')}.",
            "remark",
        )
    added, published = (
        np.array([counts.sum() for counts in each.counts])
        for each in (censuses, joint.counts.published)
    )
    gaps = abs(added / published - 1)
    if gaps[census := gaps.argmax()] > _NOTICEABLE:
        serious = gaps[census] > _SERIOUS
        yield Note(
            f"In {censuses.years[census]} these areas count {added[census]:,.0f} people, and "
            f"{whole.name} {published[census]:,.0f}. The whole here is the sum of the areas."
            + " Moves between them and the rest bend its undercount: add the missing areas, "
            "choose another level, or widen the ranges of migration." * bool(serious),
            "caution" if serious else "remark",
        )


def _registers_of_the_whole(whole: Place, joint: Joint) -> Iterator[Note]:
    registers, models = joint.whole.registers, [part.model for part in joint.parts]
    for events, has, used in (
        ("births", registers.has_births, any(model.births.completeness for model in models)),
        ("deaths", registers.has_deaths, any(model.mortality.completeness for model in models)),
    ):
        if has and not used and (events == "births" or joint.whole.given.death_reliability):
            yield Unused(
                f"The registered {events} of {whole.name} are not used: together, each area needs "
                "its own. Add them by area, or give the whole's reconciled totals as official ones."
            )
