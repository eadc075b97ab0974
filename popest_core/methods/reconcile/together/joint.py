"""The joint model of the areas in view, and its mode."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from popest_core.arrays import Floats
from popest_core.core.result import Note
from popest_core.datasets.dataset import without_outlines
from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.reconcile.censuses import Censuses
from popest_core.methods.reconcile.model import CohortModel
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.together.block_arrow import Block, Sharing, Tangent, solve_border
from popest_core.methods.reconcile.together.counts import Counts, added_up, read_counts, whole_of
from popest_core.methods.reconcile.together.parts import Part, Sums, sharings
from popest_core.methods.reconcile.together.settings import TogetherSettings
from popest_core.parallel import in_batches
from popest_core.progress import Progress, silent

_MOST_STEPS = 30
# In prior standard deviations: the longest step of a gamma or beta prior's score, and a step too
# short to be worth another tangent.
_LONGEST_STEP, _SETTLED = 1.0, 0.02
# A pooling weight of 0 or 1 would make one side's variance infinite.
_LEAST_WEIGHT = 1e-3
_CREDIBLE_TOTAL = (0.6, 1.6)


@dataclass(frozen=True, eq=False)
class Joint:
    # Of the sum of the parts' counts.
    whole: Premodel
    model: CohortModel
    counts: Counts
    parts: list[Part]
    sharings: list[Sharing]
    sums: Sums
    # The areas that each of the parts' own notes is about.
    notes: dict[Note, list[str]]

    @classmethod
    def of(
        cls,
        place: Place,
        settings: TogetherSettings,
        executor: Executor,
        progress: Progress = silent,
    ) -> "Joint":
        place = _to_travel(whole_of(place))
        counts = read_counts(place, settings)
        # Rounding is each area's own, and averages out in the whole.
        reference = Premodel.of(place, settings, replace(counts.published, rounding=0.0))
        own = _for_parts(settings, counts.published)
        build = partial(_build, place, own, CohortModel.of(reference))
        parts, left_out = [], dict(counts.left_out)
        notes: dict[Note, list[str]] = {}
        batches = in_batches(list(counts.parts.items()))
        for done, batch in enumerate(executor.map(build, batches), 1):
            progress(done / len(batches), "Setting each area's priors")
            for area_id, part, said in batch:
                if isinstance(part, str):
                    left_out[area_id] = part
                    continue
                parts.append(part)
                for note in said:
                    notes.setdefault(note, []).append(area_id)
        if len(parts) < 2:
            area_id, reason = next(iter(left_out.items()))
            raise MissingDataError(
                f"Fewer than two parts of {place.name} can be reconciled. "
                f"{place.dataset.areas.name(area_id)} cannot: {reason.rstrip('.')}."
            )
        whole = Premodel.of(place, settings, added_up([part.model.censuses for part in parts]))
        model = CohortModel.of(whole)
        sums = Sums.of(whole, model, _totals(whole.censuses, settings))
        return cls(
            whole, model, replace(counts, left_out=left_out), parts, sharings(parts), sums, notes
        )

    @property
    def spreads(self) -> tuple[float, float]:
        """Pooling raises the two sides' densities to powers, which scales their deviations."""
        if (weights := self.whole.settings.pooling_weights) is None:
            return 1.0, 1.0
        weight = float(np.clip(weights[0], _LEAST_WEIGHT, 1 - _LEAST_WEIGHT))
        return weight**-0.5, (1 - weight) ** -0.5

    def blocks(self, tangents: Sequence[Tangent], inputs: float, censuses: float) -> list[Block]:
        """With these deviations for the cohort models' scores, and for the later censuses'."""
        return [
            Block(
                tangent, sharing, np.where(np.arange(part.size) < part.model.size, inputs, censuses)
            )
            for part, sharing, tangent in zip(self.parts, self.sharings, tangents, strict=True)
        ]

    def solve(self, blocks: Sequence[Block]) -> Floats:
        """The border's solution for the mean."""
        sides = (block.border_side(*block.at_prior_mean()) for block in blocks)
        prior, inputs = self.sums.prior, blocks[0].spread[0]
        return solve_border(blocks, sides, prior.mean[None], inputs**2 * prior.covariance)

    def find_mode(self) -> "Mode":
        """Gauss-Newton: each step solves for the mode of all the areas' tangents at once."""
        tangents = [self._tangent(part, np.zeros(part.size)) for part in self.parts]
        blocks = self.blocks(tangents, *self.spreads)
        for taken in range(_MOST_STEPS):
            border = self.solve(blocks)
            scores = [block.correction(block.at_prior_mean()[0], border)[0] for block in blocks]
            steps = [found - block.tangent.at for found, block in zip(scores, blocks, strict=True)]
            moving = [row for row, step in enumerate(steps) if abs(step).max() > _SETTLED]
            if not moving or taken == _MOST_STEPS - 1:
                break
            for row in moving:
                part, block = self.parts[row], blocks[row]
                curved = abs(part.split(steps[row])[0][part.model.curved]).max(
                    initial=_LONGEST_STEP
                )
                # The tangent turns as the mode moves, and full steps can then swing to and fro.
                length = _LONGEST_STEP / curved * 0.5 ** (taken // 8)
                tangent = self._tangent(part, block.tangent.at + length * steps[row])
                blocks[row] = replace(block, tangent=tangent)
        unsettled = [
            self.parts[row].area_id for row in moving if abs(steps[row]).max() > 10 * _SETTLED
        ]
        return Mode(scores, [block.tangent for block in blocks], unsettled)

    def surprises(self, mode: "Mode") -> Floats:
        """By area and later census group, how far the census lies from what the priors expect."""
        blocks = self.blocks(mode.tangents, 1.0, 1.0)
        border = self.solve(blocks)
        return -np.vstack([block.surprise(block.at_prior_mean()[0], border) for block in blocks])

    def _tangent(self, part: Part, at: Floats) -> Tangent:
        tangent = part.tangent(at, self.sums)
        if not (np.isfinite(tangent.gap_slopes).all() and np.isfinite(tangent.term_slopes).all()):
            raise InputError(
                f"These priors are impossible together: under them a whole cohort of the area "
                f"'{part.area_id}' dies out. Lower the mortality or out-migration ranges, or raise "
                "the completeness of deaths."
            )
        return tangent


@dataclass(frozen=True, eq=False)
class Mode:
    # By area. The tangents touch the models within a last small step of the scores.
    scores: list[Floats]
    tangents: list[Tangent]
    # The areas whose steps had not died away.
    unsettled: list[str]


def _build(
    place: Place,
    settings: TogetherSettings,
    whole: CohortModel,
    areas: Sequence[tuple[str, Censuses]],
) -> list[tuple[str, Part | str, list[Note]]]:
    """Each area's model and notes, or the reason why it has none."""
    built: list[tuple[str, Part | str, list[Note]]] = []
    for area_id, censuses in areas:
        try:
            premodel = Premodel.of(replace(place, area_id=area_id), settings, censuses)
            part = Part.of(premodel, whole, settings.area_pooling / 100)
            built.append((area_id, part, premodel.notes()))
        except InputError as error:
            built.append((area_id, str(error), []))
    return built


def _to_travel(place: Place) -> Place:
    """Without the outlines, which weigh most and which no worker needs."""
    return replace(place, dataset=without_outlines(place.dataset))


def _for_parts(settings: TogetherSettings, censuses: Censuses) -> TogetherSettings:
    """The ranges of migration that the user set are the whole's."""
    unset = dict.fromkeys(("in_migration", "out_migration"))
    by_year = {year: priors.model_copy(update=unset) for year, priors in settings.by_year.items()}
    return settings.model_copy(update={"years": censuses.years, "by_year": by_year, **unset})


def _totals(censuses: Censuses, settings: TogetherSettings) -> dict[int, float]:
    """The official totals, by the position of their census."""
    totals = {}
    for year, total in sorted(settings.official_totals.items()):
        if year not in censuses.years:
            years = ", ".join(map(str, censuses.years))
            raise InputError(
                f"There is an official total for {year}, but the censuses are those of {years}. "
                "Give it for one of them, or remove it."
            )
        census = censuses.years.index(year)
        counted = censuses.counts[census][-1 if settings.sex == "male" else slice(None)].sum()
        if not _CREDIBLE_TOTAL[0] < total / counted < _CREDIBLE_TOTAL[1]:
            raise InputError(
                f"The official total for {year} is {total:,.0f}, but the areas count "
                f"{counted:,.0f}. Give it in people, for these areas and for the sexes reconciled."
            )
        totals[census] = total
    return totals
