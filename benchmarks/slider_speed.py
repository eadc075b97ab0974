"""In Chromium: the first page of a new server, and each page's answer to a slider's release.

python -m benchmarks.slider_speed [TEXT]   times the cases whose name has this text
"""

import sys
import time
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser

from benchmarks.browser import Visitor, chromium, dashboard_server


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
    Case("Census quality", "census_quality"),
    Case("Census quality, lab", "census_quality?view=lab"),
    Case("Vital rates", "vital_rates"),
    Case("Reconcile", "reconcile"),
    Case("Learn", "learn"),
]
MOVES, SLIDERS, STARTS = 9, 3, 3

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


def first_page_seconds(browser: Browser) -> float:
    visitor = Visitor(browser, "")
    started = time.perf_counter()
    with dashboard_server() as server:
        visitor.page.goto(server.url)
        visitor.polygons()
        visitor.page.locator(".barlayer .point").first.wait_for(state="attached")
        taken = time.perf_counter() - started
    visitor.context.close()
    return taken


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
            report("First page", [first_page_seconds(browser) for _ in range(STARTS)], 5)
        with dashboard_server() as server:
            visitor = Visitor(browser, server.url)
            if wanted in "Explore":
                report("Explore", explore_seconds(visitor), 1)
            for case in CASES:
                if wanted in case.name:
                    report(case.name, slider_seconds(visitor, case), case.target_seconds)


if __name__ == "__main__":
    main()
