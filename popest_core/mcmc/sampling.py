"""Sampling a PyMC model with nutpie, reporting progress."""

import warnings
from typing import Any

from popest_core.progress import Progress, silent

_COMPILING_SHARE = 0.1
_REPORT_EVERY_SECONDS = 0.5


def hide_library_notices() -> None:
    """For commands and workers: two notices that the samplers print and a user cannot act on."""
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    # nutpie compiles with Numba, which has a BLAS of its own.
    warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")


def sample(
    model: Any,
    *,
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    seed: int = 1,
    start: dict[str, Any] | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Any:
    """ArviZ InferenceData for a PyMC model, or for one that nutpie has already compiled.

    `start` has initial values by variable, for a model yet to be compiled.
    Further options, such as `target_accept` or `cores`, go to `nutpie.sample`.
    """
    import nutpie

    if not hasattr(model, "_make_sampler"):
        progress(0.0, "Compiling the model")
        model = nutpie.compile_pymc_model(model, initial_points=start)
    counted = _CountingDraws(model)
    options = {"save_warmup": False, "progress_bar": False, "blocking": False} | options
    sampler = nutpie.sample(counted, draws=draws, tune=tune, chains=chains, seed=seed, **options)
    total = chains * (draws + tune)
    try:
        while True:
            share = _COMPILING_SHARE + (1 - _COMPILING_SHARE) * min(counted.finished / total, 1)
            progress(share, f"Sampling: {counted.finished:,} of {total:,} draws")
            try:
                return sampler.wait(timeout=_REPORT_EVERY_SECONDS)
            except TimeoutError:
                continue
    except BaseException:
        if not sampler.is_finished:
            sampler.cancel()
        raise


class _CountingDraws:
    """A compiled model that counts its draws; nutpie itself reports only to terminals."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        self.finished = 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)

    def _make_sampler(self, settings: Any, start: Any, cores: int, _: Any, store: Any) -> Any:
        from nutpie._lib import ProgressType

        def count(text: str) -> None:
            self.finished = int(text)

        counter = ProgressType.template_callback(200, "{{ total_finished_draws }}", cores, count)
        return self._compiled._make_sampler(settings, start, cores, counter, store)
