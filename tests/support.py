"""Helpers that tests of every part share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI may not skip this test: {reason}")
    pytest.skip(reason)
