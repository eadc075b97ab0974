"""`popest` with no command: start the dashboard."""

import os
import sys
from collections.abc import Sequence

from popest_core.paths import APP_FOLDER, SERVED_DATA_VARIABLE


def serve(port: int, address: str, data: Sequence[str], open_browser: bool) -> None:
    """Run Streamlit in place of this process. Its other settings are in .streamlit/config.toml."""
    if data:
        from popest_core.datasets.sources import open_source

        # A fault in the data belongs here, on the terminal, not on a visitor's page.
        for source in data:
            open_source(source)
        os.environ[SERVED_DATA_VARIABLE] = os.pathsep.join(data)
    # Our matrices are small, and idle threads would spin on the cores that the browser needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = {
        "server.port": port,
        "server.address": address,
        # Given an address to print, Streamlit does not look up this machine's public one.
        "browser.serverAddress": "127.0.0.1" if address in ("0.0.0.0", "::") else address,
        "browser.gatherUsageStats": "false",
    }
    if not open_browser:
        options["server.headless"] = "true"
    flags = [f"--{name}={value}" for name, value in options.items()]
    # Without -P, a numbers.py in the user's folder would be imported in place of Python's own.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py"), *flags]
    if os.name == "posix":
        os.execv(sys.executable, command)
    else:
        import subprocess

        sys.exit(subprocess.call(command))
