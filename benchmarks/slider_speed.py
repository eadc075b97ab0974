"""In Chromium: the first page of a new server, and each page's answer to a slider's release.

python -m benchmarks.slider_speed [TEXT]   times the cases whose name has this text
"""

import sys
import time
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser, Page

from benchmarks.browser import Visitor, chromium, dashboard_server, free_port


class Case(NamedTuple):
    name: str
    address: str
    # Text in a slider's label. None takes the page's first sliders in turn.
    slider: str | None = None
    target_seconds: float = 1


CASES = [
    Case("Fertility", "fertility"),
    Case("Subgroups", "fertility_subgroups"),
    Case("Fertility trends", "fertility_trends"),
    Case("Fertility trends, refit", "fertility_trends?trends.past=simulated", "Pace", 5),
    # The default place has five-year ages, for which this page has no slider.
    Case("Census quality", "census_quality?data=italy&view=map&index=whipple", "Whipple"),
    Case("Census quality, lab", "census_quality?view=lab"),
    Case("Vital rates", "vital_rates"),
    Case("Reconcile", "reconcile"),
    Case("Learn", "learn"),
]
MOVES, SLIDERS, STARTS = 9, 3, 3
_WAYS_TO_START = (
    "new server, new browser",
    "new server, known browser",
    "running server, new browser",
)

_FIRST_PAGE = """() => document.querySelector('path.choroplethlocation[d]')
    && document.querySelector('.barlayer .point')"""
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


def drawn_after(page: Page, url: str, started: float) -> float:
    page.goto(url)
    page.wait_for_function(_FIRST_PAGE, polling=50)
    taken = time.perf_counter() - started
    page.goto("about:blank")
    return taken


def first_page_seconds(browser: Browser) -> tuple[float, float, float]:
    """A new server in a new browser, a new server in that browser again, and the reverse."""
    port, seconds = free_port(), []
    with browser.new_context() as known, browser.new_context() as unknown:
        page, other = known.new_page(), unknown.new_page()
        for restart in (False, True):
            # A window that has just opened or changed keeps both cores busy for a moment.
            page.wait_for_timeout(3000)
            started = time.perf_counter()
            with dashboard_server(port=port) as server:
                seconds.append(drawn_after(page, server.url, started))
                if restart:
                    page.wait_for_timeout(3000)
                    running = drawn_after(other, server.url, time.perf_counter())
    return seconds[0], seconds[1], running


def report(name: str, seconds: list[float], target: float) -> None:
    print(
        f"{name}: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s "
        f"of {len(seconds)} (target: {target:g} s)",
        flush=True,
    )


def main() -> None:
    wanted = sys.argv[1] if len(sys.argv) > 1 else ""
    with chromium() as browser:
        if wanted in "First page":
            starts = zip(*(first_page_seconds(browser) for _ in range(STARTS)), strict=True)
            for how, seconds in zip(_WAYS_TO_START, starts, strict=True):
                report(f"First page, {how}", list(seconds), 5)
        with dashboard_server() as server:
            visitor = Visitor(browser, server.url)
            if wanted in "Explore":
                report("Explore", explore_seconds(visitor), 1)
            for case in CASES:
                if wanted in case.name:
                    report(case.name, slider_seconds(visitor, case), case.target_seconds)


if __name__ == "__main__":
    main()
