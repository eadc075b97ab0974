"""A long calculation in a process of its own, so that it can be cancelled and stalls nobody.

The two sides talk through files in a private temporary folder. Streamlit replaces `__main__`
with the page script, which rules out `multiprocessing`.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from popest_core.errors import InputError
from popest_core.mcmc.sampling import hide_library_notices


class Job:
    """Runs `function(*arguments, progress=...)`. It ends when cancelled or forgotten."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="popest-"))
        (self._folder / "task").write_bytes(pickle.dumps((function, arguments)))
        self._process = subprocess.Popen([sys.executable, "-m", __name__, str(self._folder)])
        self._outcome: Any = None
        self.cancel = weakref.finalize(self, _clear_away, self._process, self._folder)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def progress(self) -> tuple[float, str]:
        try:
            share_done, step = json.loads((self._folder / "progress").read_text())
        except (OSError, ValueError):
            return 0.0, "Starting"
        return share_done, step

    def result(self) -> Any:
        """What the function returned, once it has ended; an InputError of its own is raised."""
        if self._outcome is None:
            if self._process.wait() != 0:
                raise InputError(
                    "The run stopped before it finished; the server's log has the details. "
                    "Try again with fewer areas or wider priors."
                )
            self._outcome = pickle.loads((self._folder / "outcome").read_bytes())
            self.cancel()
        if isinstance(self._outcome, InputError):
            raise self._outcome
        return self._outcome


def _clear_away(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.kill()
    process.wait()
    shutil.rmtree(folder, ignore_errors=True)


def _work(folder: Path) -> None:
    server = os.getppid()
    hide_library_notices()
    if hasattr(os, "nice"):
        os.nice(15)

    def report(share_done: float, step: str) -> None:
        if os.getppid() != server:
            sys.exit("The dashboard has stopped.")
        (folder / "next").write_text(json.dumps([float(share_done), step]))
        # Windows refuses while the server is reading; the next report will do.
        with suppress(PermissionError):
            (folder / "next").replace(folder / "progress")

    function, arguments = pickle.loads((folder / "task").read_bytes())
    try:
        outcome = function(*arguments, progress=report)
    except InputError as error:
        outcome = error
    (folder / "outcome").write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
