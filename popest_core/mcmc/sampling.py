"""Sampling a PyMC model with progress: by nutpie where it works, else by PyMC's own sampler.

Both compile with Numba, so neither needs a C++ compiler.
"""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from popest_core.progress import Progress, silent

_COMPILING_SHARE = 0.1
_REPORT_EVERY_SECONDS = 0.5
# Counting nutpie's draws copies them all, so it gets no more than this share of the time.
_COUNTING_SHARE = 0.03
_LONGEST_CAUSE = 400

_log = logging.getLogger(__name__)


class SamplingError(RuntimeError):
    """MCMC failed in a library. The message gives the library's own account."""


@dataclass(frozen=True)
class _Plan:
    draws: int
    tune: int
    chains: int
    seed: int
    start: dict[str, Any] | None
    target_accept: float
    maxdepth: int


def hide_library_notices() -> None:
    """For commands and workers: notices that the samplers print and a user cannot act on."""
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    logging.getLogger("pytensor.configdefaults").addFilter(_not_about_the_compiler)


def describe_failure(error: BaseException) -> str:
    """An exception on one line. A long one keeps both ends: compilers give the cause last."""
    text = " ".join(str(error).split())
    if len(text) > _LONGEST_CAUSE:
        text = f"{text[: _LONGEST_CAUSE // 2]} … {text[-_LONGEST_CAUSE // 2 :]}"
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


@contextmanager
def _without_compiler() -> Iterator[None]:
    """Keep PyTensor from the C++ compiler, which it would trust on sight even if it cannot link.

    The compiler is put back afterwards, since a notebook's own models may depend on it.
    """
    import pytensor

    # Two things that PyTensor settles by compiling when they are first needed, even in its
    # pure-Python mode: which BLAS to link to, and how to step through a graph.
    with pytensor.config.change_flags(cxx=""):
        _ = pytensor.config.blas__ldflags
        pytensor.function([], [], mode="FAST_COMPILE")
    # With no compiler named at all, PyTensor stops fusing large loops, for Numba too. This name
    # leads nowhere, and has "clang++" in it because macOS gets a warning otherwise.
    with pytensor.config.change_flags(cxx="unused-clang++", mode="FAST_COMPILE"):
        yield


def sample(
    model: Any,
    *,
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    seed: int = 1,
    start: dict[str, Any] | None = None,
    progress: Progress = silent,
    target_accept: float = 0.8,
    maxdepth: int = 10,
) -> Any:
    """ArviZ InferenceData for a PyMC model, by NUTS. `start` has initial values by variable."""
    plan = _Plan(draws, tune, chains, seed, start, target_accept, maxdepth)
    total = chains * (draws + tune)

    def report(finished: int) -> None:
        share = _COMPILING_SHARE + (1 - _COMPILING_SHARE) * min(finished / total, 1)
        progress(share, f"Sampling: {finished:,} of {total:,} draws")

    progress(0.0, "Compiling the model")
    try:
        with _without_compiler():
            sampler = _sample_by_nutpie if _nutpie_imports() else _sample_by_pymc
            return sampler(model, plan, report)
    except Exception as error:
        raise SamplingError(f"MCMC failed. {describe_failure(error)}") from error


def _not_about_the_compiler(record: logging.LogRecord) -> bool:
    return "g++ not" not in record.getMessage()


def _nutpie_imports() -> bool:
    try:
        import nutpie  # noqa: F401
    # A binary built for other libraries than those installed fails in many ways.
    except Exception as error:
        _log.warning("Using PyMC's sampler, slower than nutpie. %s", describe_failure(error))
        return False
    return True


def _sample_by_nutpie(model: Any, plan: _Plan, report: Callable[[int], None]) -> Any:
    import nutpie

    running = nutpie.sample(
        nutpie.compile_pymc_model(model, initial_points=plan.start),
        draws=plan.draws,
        tune=plan.tune,
        chains=plan.chains,
        seed=plan.seed,
        target_accept=plan.target_accept,
        maxdepth=plan.maxdepth,
        save_warmup=True,
        progress_bar=False,
        blocking=False,
    )
    finished, next_count = 0, 0.0
    try:
        while True:
            report(finished)
            try:
                inference = running.wait(timeout=_REPORT_EVERY_SECONDS)
                break
            except TimeoutError:
                if (began := time.monotonic()) >= next_count:
                    finished = max(finished, _count_draws(running))
                    next_count = began + (time.monotonic() - began) / _COUNTING_SHARE
    except BaseException:
        # A sampler that has failed may refuse, and its refusal would hide the cause.
        with suppress(Exception):
            running.cancel()
        raise
    for group in inference.groups():
        if group.startswith("warmup_"):
            delattr(inference, group)
    # Later releases of nutpie nest some attributes, for ArviZ 1, and NetCDF cannot hold those.
    for part in (inference, *inference.values()):
        part.attrs = {name: v for name, v in part.attrs.items() if not isinstance(v, dict)}
    return inference


def _count_draws(running: Any) -> int:
    """nutpie reports progress only to terminals, so look at its trace so far."""
    with warnings.catch_warnings(action="ignore"):
        trace = running.inspect()
    # Chains that lag behind are padded with missing values.
    return sum(int(trace[g]["logp"].count()) for g in trace.groups() if g.endswith("sample_stats"))


def _sample_by_pymc(model: Any, plan: _Plan, report: Callable[[int], None]) -> Any:
    import pymc as pm

    counter, next_report = count(1), 0.0

    def after_draw(**_: Any) -> None:
        nonlocal next_report
        finished = next(counter)
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + _REPORT_EVERY_SECONDS
            report(finished)

    inference = pm.sample(
        model=model,
        draws=plan.draws,
        tune=plan.tune,
        chains=plan.chains,
        # Further processes would each compile the model again, and outlive a cancelled run.
        cores=1,
        random_seed=plan.seed,
        initvals=plan.start,
        nuts={"target_accept": plan.target_accept, "max_treedepth": plan.maxdepth},
        compile_kwargs={"mode": "NUMBA"},
        callback=after_draw,
        quiet=True,
        compute_convergence_checks=False,
    )
    # PyMC answers Ctrl-C by returning the draws so far, as if they were all.
    if next(counter) <= plan.chains * (plan.draws + plan.tune):
        raise KeyboardInterrupt
    return inference
