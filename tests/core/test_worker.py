import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from popest_core.dashboard.worker import Job
from popest_core.errors import InputError
from popest_core.mcmc.sampling import SamplingError
from tests.support import ROOT


def halve(number, progress):
    if number < 0:
        raise InputError("Give a positive number.")
    return number / 2


def never_finish(progress):
    progress(0.25, "Waiting")
    time.sleep(600)


def fail(error, progress):
    raise error


def die(number, progress):
    os.kill(os.getpid(), number)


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


@pytest.mark.parametrize(
    ("function", "argument", "cause"),
    [
        (fail, AttributeError("no row_stack"), "^The run failed. AttributeError: no row_stack"),
        (fail, SamplingError("MCMC failed. OSError: full"), "^MCMC failed. OSError: full"),
        (die, signal.SIGKILL, "memory runs out"),
        (die, signal.SIGTERM, "Terminated"),
    ],
)
def test_a_failed_job_gives_its_real_cause_each_time_it_is_asked(function, argument, cause):
    job = Job(function, [argument])
    for _ in range(2):
        with pytest.raises(InputError, match=cause):
            job.result()


def test_a_job_imports_nothing_from_the_users_folder(monkeypatch, tmp_path):
    (tmp_path / "json.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    assert Job(halve, [3]).result() == 1.5


SERVER = """
import time
from popest_core.dashboard.worker import Job
from tests.core.test_worker import never_finish

job = Job(never_finish, [])
while job.running and job.progress()[0] == 0:
    time.sleep(0.05)
print(job.running, flush=True)
time.sleep(600)
"""


def test_a_silent_job_ends_with_its_server_and_leaves_no_files(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", SERVER]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE) as server:
        started = server.stdout.readline().strip()
        workers, folders = psutil.Process(server.pid).children(), list(tmp_path.glob("popest-*"))
        server.kill()
        try:
            # The worker shares the server's output, which ends only when both have.
            server.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            workers[0].kill()
            raise
    assert (started, len(folders)) == (b"True", 1)
    assert not folders[0].exists()
