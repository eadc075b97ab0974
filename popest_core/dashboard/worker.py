"""A long calculation in a process of its own, so that it can be cancelled and stalls nobody.

The two sides talk through files in a private temporary folder. Streamlit replaces `__main__`
with the page script, which rules out `multiprocessing`.
"""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from popest_core.errors import InputError
from popest_core.mcmc.sampling import SamplingError, describe_failure, hide_library_notices


class Job:
    """Runs `function(*arguments, progress=...)`. It ends when cancelled or forgotten."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="popest-"))
        (self._folder / "task").write_bytes(pickle.dumps((function, arguments)))
        # The worker imports from where the server does; -P keeps the user's folder out of that.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(self._folder)],
            stdin=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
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
        """What the function returned, once it has ended; any failure is an InputError."""
        if self._outcome is None:
            if status := self._process.wait():
                self._outcome = InputError(_describe_exit(status))
            else:
                self._outcome = pickle.loads((self._folder / "outcome").read_bytes())
            self.cancel()
        if isinstance(self._outcome, InputError):
            raise self._outcome
        return self._outcome


def _describe_exit(status: int) -> str:
    """Why a worker ended without a word."""
    if status > 0:
        return f"The run ended with exit status {status}. The server's log may say why."
    if -status == signal.SIGKILL:
        return (
            "The system killed the run, as it does when memory runs out. "
            "Close other programs, or choose fewer areas."
        )
    return f"The run was ended by a signal ({signal.strsignal(-status)})."


def _clear_away(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.kill()
    process.communicate()
    shutil.rmtree(folder, ignore_errors=True)


def _end_with_the_server(folder: Path) -> None:
    """Watch standard input, a pipe that every system closes when the server ends."""
    pipe = os.dup(0)
    # On Windows, a library that looks at standard input as it loads would wait for our read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(pipe, 1)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _work(folder: Path) -> None:
    _end_with_the_server(folder)
    hide_library_notices()
    if hasattr(os, "nice"):
        os.nice(15)

    def report(share_done: float, step: str) -> None:
        (folder / "next").write_text(json.dumps([float(share_done), step]))
        # Windows refuses while the server is reading; the next report will do.
        with suppress(PermissionError):
            (folder / "next").replace(folder / "progress")

    try:
        function, arguments = pickle.loads((folder / "task").read_bytes())
        outcome = pickle.dumps(function(*arguments, progress=report))
    except InputError as error:
        outcome = pickle.dumps(error)
    except Exception as error:
        traceback.print_exc()
        ours = isinstance(error, SamplingError)
        cause = str(error) if ours else f"The run failed. {describe_failure(error)}"
        outcome = pickle.dumps(InputError(f"{cause} (The server's log has the details.)"))
    (folder / "outcome").write_bytes(outcome)


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
