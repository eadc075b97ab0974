import os
import subprocess
import sys

import pytest

from tests.support import ROOT

# Gives its version like any other, but cannot link.
COMPILER = """#!/bin/sh
case "$1" in -v|-dumpversion|--version) echo 14.0; exit 0;; esac
echo "ld: library not found" >&2; exit 1
"""


@pytest.mark.mcmc
def test_a_compiler_that_cannot_link_does_not_stop_mcmc(tmp_path):
    for name in ("g++", "clang++"):
        (tmp_path / name).write_text(COMPILER)
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        # What an earlier run has compiled would hide the need for a compiler.
        "PYTENSOR_FLAGS": f"base_compiledir={tmp_path / 'compiled'}",
        # For so short a fit, optimising takes longer than it saves.
        "NUMBA_OPT": "1",
    }
    command = [sys.executable, "-m", "benchmarks.small_mcmc", "fertility"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # The quick engine gives 8.47.
    assert float(done.stdout.split()[1]) == pytest.approx(8.47, abs=0.4)
