"""Work by area, spread over the machine's cores or over any `concurrent.futures` executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from popest_core.errors import InputError

T = TypeVar("T")

# Areas travel in batches of this many, whoever works on them, so that results are the same.
BATCH = 16
# A process takes as long to start as these many areas take to reconcile.
_AREAS_PER_PROCESS = 32
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_chosen: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextmanager
def use_executor(executor: Any) -> Iterator[None]:
    """Within this block, send work by area to an executor in place of the machine's cores.

    Parameters
    ----------
    executor
        A `concurrent.futures` executor or a Dask client. Its workers need the same popest. It is
        left running.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> oriental = popest.Place.of(popest.open_source("morocco"), "Oriental")
    >>> with ThreadPoolExecutor(2) as threads, popest.use_executor(threads):
    ...     run = popest.reconcile_together(oriental)
    >>> len(run.result.parts)
    8
    """
    if hasattr(executor, "get_executor"):
        # Dask would otherwise hash every argument, to look for work that it has done before.
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise InputError(
            f"A {type(executor).__name__} cannot take work. Give a concurrent.futures executor "
            "or a Dask client."
        )
    token = _chosen.set(executor)
    try:
        yield
    finally:
        _chosen.reset(token)


@contextmanager
def executor_for(areas: int) -> Iterator[Executor]:
    """The user's executor, or else as many of the machine's cores as these areas can keep busy."""
    if chosen := _chosen.get():
        yield chosen
        return
    # Unlike multiprocessing, loky does not run the main script again, which may be a page.
    import loky

    processes = min(loky.cpu_count(), areas // _AREAS_PER_PROCESS)
    if processes < 2:
        yield _ThisProcess()
        return
    # Idle workers end by themselves, should this process be killed.
    pool = loky.ProcessPoolExecutor(processes, timeout=60, env=_ONE_THREAD)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def in_batches(items: Sequence[T]) -> list[Sequence[T]]:
    return [items[start : start + BATCH] for start in range(0, len(items), BATCH)]


class _ThisProcess(Executor):
    def map(self, function: Callable[..., T], *arguments: Any, **options: Any) -> Iterator[T]:  # type: ignore[override]
        return map(function, *arguments)
