"""A download in the background, which the page can watch and cancel."""

import threading
from collections import defaultdict

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.services import registry
from popest_core.datasets.services.offer import Cancelled, Offer
from popest_core.errors import InputError

# When a whole class clicks at once, one visitor downloads and the others open that copy.
_turns: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


class DownloadJob:
    """Once it is no longer `running`, it has `datasets` or an `error`, unless it was cancelled."""

    def __init__(self, offer: Offer, refresh: bool) -> None:
        self.offer, self.progress = offer, (0.0, "Starting")
        self.datasets: list[Dataset] = []
        self.error = ""
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(refresh,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self._cancel.set()
        # Its thread may be waiting on a silent service, which must not hold up another try.
        _turns.pop(self.offer.name, None)

    def _run(self, refresh: bool) -> None:
        try:
            with _turns[self.offer.name]:
                self.datasets = registry.get(self.offer, refresh, self._note, self._cancel)
        except Cancelled:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception:
            self.error = f"popest failed while reading “{self.offer.title}”. Nothing was kept."
            raise

    def _note(self, share_done: float, step: str) -> None:
        self.progress = share_done, step
