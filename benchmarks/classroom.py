"""Twenty browser windows move sliders for two minutes, each with an upload of its own.

Counts errors and sightings of another visitor's data, and follows the server's memory. One more
visitor starts a full MCMC run halfway.
"""

import random
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from benchmarks.browser import Visitor, chromium, dashboard_server
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.storage import to_zip

VISITORS, SECONDS = 20, 120
PAGES = ("Fertility", "Reconcile", "Vital rates", "Fertility trends", "Census quality")


def own_dataset(number: int) -> Dataset:
    """Denmark at another size and under another name, so that both tell whose it is."""
    denmark = load_bundled("denmark")
    population = denmark.tables["population"]
    tables = {"population": population.assign(population=population["population"] * (number + 1))}
    areas = denmark.areas.table.reset_index().assign(area_name=mark(number))
    # Every visitor gives the upload the same name, as a class with one exercise file would.
    manifest = denmark.manifest.model_copy(update={"name": "exercise", "title": mark(number)})
    return Dataset(manifest, areas, tables)


def mark(number: int) -> str:
    return f"Desk {number:02}"


def take_seat(visitor: Visitor, number: int, folder: Path) -> None:
    """Upload a dataset. Odd desks then work on it, and even ones on a page's own example."""
    (path := folder / "exercise.zip").write_bytes(to_zip(own_dataset(number)))
    visitor.open("your_data")
    visitor.page.locator('input[type="file"]').first.set_input_files(path)
    visitor.page.get_by_text(mark(number)).first.wait_for()
    visitor.settle()
    if number % 2:
        visitor.go_to(PAGES[number // 2 % 2])
    else:
        visitor.go_to(PAGES[number // 2 % len(PAGES)])
        visitor.choose("Country", "Morocco")
    if "census_quality" in visitor.page.url:
        # Five-year ages leave the first section without a slider.
        visitor.click("Lab")


class PeakMemory(threading.Thread):
    """The most that the server has held, alone and with the processes that it started."""

    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self.server, self.alone, self.with_jobs = psutil.Process(pid), 0, 0

    def run(self) -> None:
        while self.server.is_running():
            try:
                own = self.server.memory_info().rss
                jobs = sum(job.memory_info().rss for job in self.server.children(recursive=True))
            except psutil.NoSuchProcess:
                continue
            self.alone, self.with_jobs = max(self.alone, own), max(self.with_jobs, own + jobs)
            time.sleep(0.2)


def faults(visitor: Visitor, number: int) -> list[str]:
    text = visitor.page.content()
    others = [other for other in range(VISITORS) if other != number and mark(other) in text]
    lost = number % 2 and mark(number) not in text
    return [
        *visitor.exceptions(),
        *visitor.outside_requests,
        *(f"{mark(number)} saw the data of {mark(other)}" for other in others),
        *([f"{mark(number)} lost its own data"] if lost else []),
        *(["The connection dropped"] if "Connection error" in text else []),
    ]


def main() -> None:
    rng, found, moves = random.Random(1), [], 0
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryFile("w+") as log,
        dashboard_server(stderr=log) as server,
        chromium() as browser,
    ):
        (memory := PeakMemory(server.pid)).start()
        teacher, *desks = (Visitor(browser, server.url) for _ in range(VISITORS + 1))
        teacher.open("fertility?view=mcmc")
        for number, visitor in enumerate(desks):
            take_seat(visitor, number, Path(folder))
        started, running_mcmc = time.monotonic(), False
        while (elapsed := time.monotonic() - started) < SECONDS:
            if elapsed > SECONDS / 2 and not running_mcmc:
                teacher.page.get_by_role("button", name="Run full MCMC").click()
                running_mcmc = True
            # Nobody waits for an answer, so the server has many requests at once.
            for number, visitor in enumerate(desks):
                handles = visitor.page.locator('[data-testid="stSlider"]:visible')
                handles.first.wait_for()
                slider = handles.nth(rng.randrange(min(handles.count(), 3)))
                slider.get_by_role("slider").last.press(rng.choice(["ArrowLeft", "ArrowRight"]))
                found += faults(visitor, number)
                moves += 1
        for number, visitor in enumerate(desks):
            visitor.settle()
            found += faults(visitor, number)
        log.seek(0)
        found += [f"In the server's log: {line}" for line in log if "Traceback" in line]
    print(f"{VISITORS} visitors made {moves:,} moves in {elapsed:.0f} s; {len(found)} faults")
    print(
        f"The server's peak: {memory.alone / 1e9:.2f} GB, and {memory.with_jobs / 1e9:.2f} GB "
        "with the MCMC run (target: 3 GB)"
    )
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
