import time

import pytest

from popest_core.dashboard.worker import Job
from popest_core.errors import InputError
from tests.support import ROOT


def halve(number, progress):
    if number < 0:
        raise InputError("Give a positive number.")
    return number / 2


def never_finish(progress):
    progress(0.25, "Waiting")
    time.sleep(600)


@pytest.fixture(autouse=True)
def importable_tests(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def test_a_job_returns_its_result():
    assert Job(halve, [3]).result() == 1.5


def test_a_job_passes_on_its_message():
    with pytest.raises(InputError, match="positive number"):
        Job(halve, [-1]).result()


def test_a_job_reports_progress_and_can_be_cancelled():
    job = Job(never_finish, [])
    while job.running and job.progress()[0] == 0:
        time.sleep(0.05)
    assert job.progress() == (0.25, "Waiting")
    assert job.running
    job.cancel()
    assert not job.running
