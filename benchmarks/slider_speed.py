"""In Chromium: the first page of a new server, and each page's answer to a slider's release.

Each is also a ratio to a bare Streamlit page with two charts, in the same run.

python -m benchmarks.slider_speed [TEXT]   times the cases whose name has this text
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser

from benchmarks.browser import Server, Visitor, chromium, dashboard_server, free_port
from popest_core.methods.lessons.course import LESSONS


class Case(NamedTuple):
    name: str
    address: str
    # Text in a slider's label. None takes the page's first sliders in turn.
    slider: str | None = None


CASES = [
    Case("Fertility", "fertility"),
    Case("Subgroups", "fertility_subgroups"),
    Case("Fertility trends", "fertility_trends"),
    Case("Fertility trends, refit", "fertility_trends?trends.past=simulated", "Pace"),
    # The default place has five-year ages, for which this page has no slider.
    Case("Census quality", "census_quality?data=italy&view=map&index=whipple", "Whipple"),
    Case("Census quality, lab", "census_quality?view=lab"),
    Case("Vital rates", "vital_rates"),
    Case("Reconcile", "reconcile"),
    Case("Projection", "forecast"),
]
MOVES, SLIDERS, STARTS = 5, 2, 3
_BARE_PAGE = Path(__file__).with_name("bare_page") / "app.py"

_CHARTS_DRAWN = "() => document.querySelectorAll('.js-plotly-plot:has(.trace path[d])').length > 1"
# From the mouse's release to the frame after the last change to any chart.
_WATCH = """() => {
    window.timing = {};
    const released = () => window.timing.released = performance.now();
    document.addEventListener('pointerup', released, {once: true, capture: true});
    window.watcher?.disconnect();
    window.watcher = new MutationObserver(changes => {
        if (changes.some(change => change.target.closest?.('.js-plotly-plot')))
            requestAnimationFrame(() => setTimeout(() => window.timing.drawn = performance.now()));
    });
    window.watcher.observe(document.body, {subtree: true, childList: true, attributes: true});
}"""


def seconds_to_redraw(visitor: Visitor) -> float | None:
    """Since `_WATCH`; None if no chart's numbers depend on what was changed."""
    visitor.page.wait_for_timeout(400)
    visitor.settle()
    timing = visitor.page.evaluate("window.timing")
    return (timing["drawn"] - timing["released"]) / 1000 if "drawn" in timing else None


def slider_seconds(visitor: Visitor, case: Case) -> list[float]:
    visitor.open(case.address)
    sliders = visitor.page.locator('[data-testid="stSlider"]:visible').filter(has_text=case.slider)
    seconds = []
    for move in range(MOVES):
        before = visitor.chart_data()
        visitor.page.evaluate(_WATCH)
        # Always onwards, so that no result comes from the cache.
        visitor.drag(sliders.nth(move % min(sliders.count(), SLIDERS)), 0.07)
        taken = seconds_to_redraw(visitor)
        if taken and visitor.chart_data() != before:
            seconds.append(taken)
    return seconds


def explore_seconds(visitor: Visitor) -> list[float]:
    """The Explore page has no slider, so each move is to another year."""
    visitor.open()
    seconds = []
    for year in range(2020, 2020 - 5 * MOVES, -5):
        visitor.page.get_by_role("combobox", name="Year", exact=True).fill(str(year))
        option = visitor.page.get_by_role("option", name=str(year))
        option.wait_for()
        visitor.page.evaluate(_WATCH)
        option.click()
        seconds.append(seconds_to_redraw(visitor))
    return [taken for taken in seconds if taken]


def frame_seconds(visitor: Visitor) -> list[float]:
    """From a click on a played chart's own slider."""
    visitor.open("learn?lesson=" + next(name for name in LESSONS if "weight" in name))
    rail, seconds = visitor.page.locator(".slider-rail-touch-rect"), []
    rail.scroll_into_view_if_needed()
    box = rail.bounding_box()
    assert box
    for move in range(MOVES):
        visitor.page.evaluate(_WATCH.replace("pointerup", "pointerdown"))
        visitor.page.mouse.click(box["x"] + box["width"] * (move % 2 * 0.6 + 0.1), box["y"] + 5)
        seconds.append(seconds_to_redraw(visitor))
    return [taken for taken in seconds if taken]


@contextmanager
def bare_server() -> Iterator[Server]:
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", str(_BARE_PAGE), "--server.headless=true"]
    # What follows "--" goes to the script, which ignores it.
    with dashboard_server(port=port, command=[*command, f"--server.port={port}", "--"]) as server:
        yield server


def first_page_seconds(browser: Browser, bare: bool) -> float:
    """From starting the server, in a browser that has never opened it."""
    with browser.new_context() as context:
        page = context.new_page()
        # A window that has just opened keeps both cores busy for a moment.
        page.wait_for_timeout(2000)
        started = time.perf_counter()
        with bare_server() if bare else dashboard_server() as server:
            page.goto(server.url)
            page.wait_for_function(_CHARTS_DRAWN, polling=50)
            return time.perf_counter() - started


def command_seconds(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def visit(browser: Browser, server: Server, timer: Callable[[Visitor], list[float]]) -> list[float]:
    """In a browser of its own, since a page opens on the place that was last chosen."""
    visitor = Visitor(browser, server.url)
    with visitor.context:
        return timer(visitor)


def report(name: str, seconds: list[float], bare: list[float]) -> None:
    ratio = median(seconds) / median(bare)
    print(
        f"{name}: median {median(seconds):.2f} s of {len(seconds)}, {ratio:.2f} times "
        f"{median(bare):.2f} s",
        flush=True,
    )


def main() -> None:
    wanted = sys.argv[1] if len(sys.argv) > 1 else ""
    if wanted in "Help":
        ours = [command_seconds("-m", "popest_core", "--help") for _ in range(3)]
        report(
            "Help, to importing pandas",
            ours,
            [command_seconds("-c", "import pandas") for _ in ours],
        )
    with chromium() as browser:
        if wanted in "First page":
            starts = [
                [first_page_seconds(browser, b) for b in (False, True)] for _ in range(STARTS)
            ]
            report("First page", *map(list, zip(*starts, strict=True)))
        timers = {
            "Explore": explore_seconds,
            **{case.name: partial(slider_seconds, case=case) for case in CASES},
            "Played frame": frame_seconds,
        }
        time_bare = partial(slider_seconds, case=Case("Bare page", ""))
        with bare_server() as bare, dashboard_server() as ours:
            for name, timer in timers.items():
                if wanted in name:
                    # The bare page is timed beside each, since a shared machine's speed drifts.
                    report(name, visit(browser, ours, timer), visit(browser, bare, time_bare))


if __name__ == "__main__":
    main()
