"""Starting the dashboard and driving it in Chromium, for benchmarks and browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import Browser, Locator, sync_playwright

LAPTOP = (1366, 768)
PROJECTOR = (1920, 1080)
PATIENCE_MS = 120_000

_CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    # Nothing leaves the machine. Intercepting requests would do so too, but turns the cache off.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_IDLE = """() => {
    const app = document.querySelector('[data-testid="stApp"]');
    return app?.dataset.testScriptState === 'notRunning'
        && document.querySelector('[data-testid="stHeading"], [data-testid="stException"]')
        && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
        && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')].every(
            chart => chart.querySelector('.main-svg'));
}"""
_CHART_DATA = """() => JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(
    plot => plot.data.map(trace => [trace.x, trace.y, trace.z])))"""


def find_chromium() -> str | None:
    names = (os.environ.get("POPEST_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


@contextmanager
def dashboard_server(
    *options: str,
    port: int = 0,
    command: Sequence[str] = (sys.executable, "-m", "popest_core"),
    **popen: Any,
) -> Iterator[Server]:
    """A newly started dashboard on loopback, by default on a free port."""
    port = port or free_port()
    arguments = [*command, "--port", str(port), "--no-browser", *options]
    # A benchmark's visitors leave nothing in the real data folder.
    scratch = tempfile.TemporaryDirectory()
    popen["env"] = {"POPEST_HOME": scratch.name, **popen.get("env", os.environ)}
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, **popen)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not _listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The dashboard did not start.")
            time.sleep(0.05)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.kill()
        process.wait()
        scratch.cleanup()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _listening(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_CHROMIUM_FLAGS)
        yield browser
        browser.close()


class Visitor:
    """One browser window. Requests that would leave the machine are blocked and listed."""

    def __init__(
        self, browser: Browser, url: str, size: tuple[int, int] = LAPTOP, theme: Any = "light"
    ) -> None:
        self.url = url
        self.outside_requests: list[str] = []
        self._directions: dict[str, int] = {}
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, color_scheme=theme
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("request", self._note)
        self.page = self.context.new_page()

    def _note(self, request: Any) -> None:
        if _leaves_the_machine(request.url):
            self.outside_requests.append(request.url)

    def open(self, path: str = "") -> None:
        """Open an address such as "fertility?data=italy" as a new visit."""
        self.page.goto(f"{self.url}/{path}")
        self.settle()

    def settle(self) -> None:
        """Wait until the page has run and drawn, and stays so."""
        while True:
            self.page.wait_for_function(_IDLE, polling=100)
            self.page.wait_for_timeout(400)
            if self.page.evaluate(_IDLE):
                return

    def parameters(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def text(self) -> str:
        return self.page.locator('[data-testid="stMain"]').inner_text()

    def exceptions(self) -> list[str]:
        return self.page.locator('[data-testid="stException"]').all_inner_texts()

    def chart_data(self) -> str:
        """The numbers in every chart on the page, to tell whether they have changed."""
        return str(self.page.evaluate(_CHART_DATA))

    def slider(self, label: str) -> Locator:
        """The last handle of the slider whose label has this text, with its group opened."""
        slider = self.page.locator('[data-testid="stSlider"]').filter(has_text=label).first
        closed = self.page.locator('[data-testid="stSidebar"] details:not([open]) > summary')
        # A folded group has no sliders until it is opened.
        while not slider.count() and closed.count():
            closed.first.click()
            self.page.wait_for_timeout(400)
            self.settle()
        return slider.get_by_role("slider").last

    def move_slider(self, label: str, steps: int) -> None:
        """Move a slider by the keyboard, and wait for the page to answer."""
        before, handle = self.page.url, self.slider(label)
        handle.focus()
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self._answered(before)

    def drag(self, slider: Locator, share: float) -> None:
        """Drag a slider's last handle by a share of its length, to the left if need be."""
        slider.scroll_into_view_if_needed()
        track = slider.bounding_box()
        handle = slider.get_by_role("slider").last.locator("xpath=../..").bounding_box()
        assert track and handle
        x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
        room = track["x"] + track["width"] - x > 4 * share * track["width"]
        direction = self._directions.setdefault(
            slider.inner_text().split("\n")[0], 1 if room else -1
        )
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + direction * share * track["width"], y, steps=3)
        self.page.mouse.up()

    def go_to(self, title: str) -> None:
        """Change page by the menu, which keeps the visit."""
        before = self.page.url
        self.page.locator('[data-testid="stTopNavLink"]:visible').get_by_text(
            title, exact=True
        ).click()
        self._answered(before)

    def choose(self, label: str, option: str) -> None:
        """Type into a select box and take the option with this text."""
        before = self.page.url
        boxes = self.page.locator('[data-testid="stSelectbox"]')
        box = boxes.filter(has=self.page.get_by_text(label, exact=True)).first.locator("input")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self._answered(before)

    def click(self, text: str) -> None:
        """Click a button, tab, link or expander by its whole text."""
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        self.page.wait_for_timeout(400)
        self.settle()

    def polygons(self) -> Locator:
        """The areas drawn on maps, once there are any."""
        shapes = self.page.locator("path.choroplethlocation[d]")
        shapes.first.wait_for(state="attached")
        return shapes

    def click_map(self) -> None:
        """Click the middle of the first map's largest area."""
        before = self.page.url
        self.polygons().first.scroll_into_view_if_needed()
        x, y = self.polygons().evaluate_all(
            """shapes => shapes.map(shape => [shape, shape.getBoundingClientRect()])
                .filter(([shape]) => { const box = shape.getBBox(); return shape.isPointInFill(
                    new DOMPoint(box.x + box.width / 2, box.y + box.height / 2)); })
                .map(([, box]) => box).filter(box => box.y + box.height / 2 < innerHeight - 5)
                .sort((a, b) => b.width * b.height - a.width * a.height)
                .map(box => [box.x + box.width / 2, box.y + box.height / 2])[0]"""
        )
        self.page.mouse.move(x, y)
        self.page.wait_for_selector(".hoverlayer .hovertext", state="attached")
        self.page.mouse.click(x, y)
        self._answered(before)

    def download(self, label: str, position: int = 0) -> bytes:
        buttons = self.page.locator('[data-testid="stDownloadButton"] button:visible')
        with self.page.expect_download() as started:
            buttons.filter(has_text=label).nth(position).click()
        return started.value.path().read_bytes()

    def _answered(self, url_before: str) -> None:
        self.page.wait_for_function("before => location.href !== before", arg=url_before)
        self.settle()


def _leaves_the_machine(url: str) -> bool:
    parts = urlsplit(url)
    return parts.scheme not in ("data", "blob", "file") and parts.hostname != "127.0.0.1"
