"""Long runs started by a button: their progress, cancelling, and MCMC diagnostics."""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakSet

import streamlit as st

from popest_core.charts.mcmc import trace_chart
from popest_core.core.result import Headline
from popest_core.core.settings import Settings
from popest_core.dashboard.cache import result_key
from popest_core.dashboard.display import offer_download, show_chart, show_headlines, show_table
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import visit
from popest_core.dashboard.worker import Job
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.mcmc.diagnostics import LEAST_EFFECTIVE_DRAWS, R_HAT_LIMIT, Diagnostics

# Each run holds about a gigabyte, so a class cannot all start one at once.
MOST_RUNNING = 2

T = TypeVar("T")
_everyones_jobs: WeakSet[Job] = WeakSet()


def background_job(
    label: str, function: Callable[..., T], place: Place, settings: Settings
) -> T | None:
    """A button that runs `function(place, settings, progress=...)` in another process.

    Returns its result once there is one for this place and these settings. The function must be
    importable, and its result should unpickle without PyMC or ArviZ.
    """
    jobs, slot = visit().jobs, f"{function.__module__}.{function.__name__}"
    key, job = jobs.get(slot, (None, None))
    current = key == result_key(place, settings)

    def start() -> None:
        if sum(other.running for other in list(_everyones_jobs)) >= MOST_RUNNING:
            visit().notices.append("Other long runs are using this server. Try again in a minute.")
            return
        started = Job(function, (place, settings))
        jobs[slot] = (result_key(place, settings), started)
        _everyones_jobs.add(started)

    if job and job.running:
        if not current:
            show_note("This run is for the place and settings that you had before.", "caption")
        _watch(job, slot)
        return None
    if job and current:
        try:
            return job.result()
        except InputError as error:
            show_note(str(error), "error")
    elif job:
        show_note("The place or settings have changed since the last run.", "caption")
    st.button(label, key=f"start.{slot}", type="primary", on_click=start)
    return None


def show_diagnostics(diagnostics: Diagnostics, netcdf: bytes) -> None:
    """Whether an MCMC run converged, its traces, and its draws to download."""
    show_headlines(
        [
            Headline(
                "Worst R-hat", diagnostics.worst_r_hat, f"should be under {R_HAT_LIMIT}", decimals=3
            ),
            Headline(
                "Fewest effective draws",
                diagnostics.least_effective_draws,
                f"should be over {LEAST_EFFECTIVE_DRAWS}",
                decimals=0,
            ),
            Headline(
                "Divergences",
                diagnostics.divergences,
                f"in {diagnostics.draws:,} draws",
                decimals=0,
            ),
        ]
    )
    if diagnostics.warnings:
        show_note(" ".join([*diagnostics.warnings, "Treat this run's tails with care."]), "warning")
    offer_download("Draws (NetCDF)", "draws.nc", lambda: netcdf, type="secondary")
    show_chart(trace_chart(diagnostics))
    with st.expander("Every parameter"):
        show_table("Convergence by parameter", diagnostics.parameters, decimals=3)


@st.fragment(run_every=0.7)
def _watch(job: Any, slot: str) -> None:
    if not job.running:
        st.rerun()
    share_done, step = job.progress()
    st.progress(min(share_done, 1.0), escape(step))
    if st.button("Cancel", key=f"cancel.{slot}"):
        job.cancel()
        visit().jobs.pop(slot, None)
        st.rerun()
