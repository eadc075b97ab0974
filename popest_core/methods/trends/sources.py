"""The data level of Liu and Raftery: each source's bias and error, and what observations say."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.core.result import Note, Unused
from popest_core.demography.periods import PERIOD, interpolation_weights
from popest_core.methods.trends.settings import SourceError

SOURCE_COLUMNS = ["source", "method"]

_NO_SPREAD = 1e-6
_FALLBACK_ERROR = 0.1
_LONG_SILENCE = 15
# A typical step of TFR. It shapes the samplers' coordinates and leaves the posterior alone.
_TYPICAL_STEP = 0.2
_TYPICAL_DISTANCE = 1.0


def with_source_errors(observations: pd.DataFrame, reference: pd.Series) -> pd.DataFrame:
    """One country's observations with `bias` and `error`, from two regressions on their labels.

    `reference` is TFR by period start, and is taken to be unbiased.
    """
    expected = interpolation_weights(observations["year"], reference.index) @ reference.to_numpy()
    gap = observations["tfr"].to_numpy() - expected
    design = pd.get_dummies(observations[SOURCE_COLUMNS]).to_numpy(float)

    def fitted(values: Floats) -> Floats:
        return design @ np.linalg.lstsq(design, values)[0]

    bias = fitted(gap)
    error = np.sqrt(np.pi / 2) * fitted(np.abs(gap - bias))
    error = np.where(error < _NO_SPREAD, _FALLBACK_ERROR, error)
    error = np.where(error < np.abs(bias) / 2, np.abs(bias), error)
    return observations.assign(bias=bias, error=error)


def judged(
    observations: pd.DataFrame, reference: pd.Series, judgements: Iterable[SourceError]
) -> pd.DataFrame:
    """`with_source_errors`, overridden by a user. Sources switched off enter no regression."""
    table = observations.assign(bias=np.nan, error=np.nan, used=True)
    for judgement in judgements:
        rows = table["source"] == judgement.source
        if judgement.method is not None:
            rows &= table["method"] == judgement.method
        for column in ("bias", "error", "used"):
            if (value := getattr(judgement, column)) is not None:
                table.loc[rows, column] = value
    table["set_by_you"] = table[["bias", "error"]].notna().any(axis="columns")
    if not table["used"].any():
        return table
    return table.fillna(with_source_errors(table[table["used"]], reference)[["bias", "error"]])


def notes_on(observations: pd.DataFrame, outside: pd.Series, reference: pd.Series) -> list[Note]:
    """What a user should know of `judged` observations, and of the dates `outside` the series."""
    first, last = reference.index[0], reference.index[-1] + PERIOD
    used = observations[observations["used"]]
    notes: list[Note] = []
    if len(outside):
        notes.append(
            Unused(
                f"Observations dated outside the series, {first} to {last}, are left out: "
                f"{len(outside):,}, such as {outside.iloc[0]:g}. Correct the date if it is a slip."
            )
        )
    if used.empty:
        return [*notes, Note("No observation is in use, so the past is taken as exact.")]
    dates = np.sort([first, *used["year"], last])
    longest = np.diff(dates).argmax()
    if dates[longest + 1] - dates[longest] > _LONG_SILENCE:
        notes.append(
            Note(
                f"Nothing is observed from {dates[longest]:.0f} to {dates[longest + 1]:.0f}. "
                "There the estimate rests on the model alone, and may stray far from the series."
            )
        )
    lone = used[~used.duplicated("source", keep=False) & ~used["set_by_you"]]
    if len(lone):
        notes.append(
            Note(
                f"A source with one observation ({', '.join(lone['source'].head(5))}) has its "
                "whole gap from the series counted as bias. If you trust it, set its bias to 0."
            )
        )
    if len(used) < len(observations) or observations["set_by_you"].any():
        notes.append(Note("You have overridden or switched off some sources.", "remark"))
    return notes


def by_source(observations: pd.DataFrame) -> pd.DataFrame:
    """One row for each source and method of `judged` observations."""
    groups = observations.groupby(SOURCE_COLUMNS)
    table = groups[["bias", "error", "used", "set_by_you"]].first()
    table.insert(0, "observations", groups.size())
    return table.reset_index()


@dataclass(frozen=True)
class Evidence:
    """All that observations say about a past `centre + basis @ scores`, however many they are.

    The log likelihood is `sum(scores * (slope - curvature * scores / 2))`, and the coordinates are
    chosen so that the posterior of the scores is roughly standard normal.
    """

    centre: Floats
    basis: Floats
    slope: Floats
    curvature: Floats

    @classmethod
    def of(cls, observations: pd.DataFrame, reference: pd.Series) -> "Evidence":
        """From the columns `year`, `tfr`, `bias` and `error`."""
        series, error = reference.to_numpy(), observations["error"].to_numpy()
        weights = interpolation_weights(observations["year"], reference.index) / error[:, None]
        gap = (observations["tfr"] - observations["bias"]).to_numpy() / error - weights @ series
        precision = weights.T @ weights
        identity = np.eye(len(series))
        changes = np.diff(identity, axis=0) / _TYPICAL_STEP
        rough = precision + changes.T @ changes + identity / _TYPICAL_DISTANCE**2
        whitening = np.linalg.inv(np.linalg.cholesky(rough)).T
        curvature, rotation = np.linalg.eigh(whitening.T @ precision @ whitening)
        basis = whitening @ rotation
        shift = np.linalg.solve(rough, weights.T @ gap)
        return cls(series + shift, basis, basis.T @ weights.T @ (gap - weights @ shift), curvature)


def observation_log_density(scores: Floats, slope: Floats, curvature: Floats) -> Floats:
    """The terms of the log likelihood of `Evidence`, for NumPy or PyTensor."""
    return scores * (slope - curvature * scores / 2)
