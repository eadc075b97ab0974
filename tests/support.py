"""Helpers that tests of every part share."""

import os
from pathlib import Path
from unittest import mock

import pytest

from popest_core.cli.main import main

ROOT = Path(__file__).parent.parent


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI may not skip this test: {reason}")
    pytest.skip(reason)


def run_command(capsys, *arguments):
    """Run `popest ARGUMENTS` in this process: its exit status, standard output and error."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    output = capsys.readouterr()
    return ended.value.code, output.out, output.err


def open_app(page, **parameters):
    """A page of the dashboard, run without a browser, as if opened with these URL parameters."""
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.switch_page(f"pages/{page}.py")
    app.query_params.update({name: str(value) for name, value in parameters.items()})
    # The app has no custom components, and searching every package for some takes half a second.
    with mock.patch(
        "streamlit.components.v2.manifest_scanner.scan_component_manifests", return_value=[]
    ):
        return app.run()
