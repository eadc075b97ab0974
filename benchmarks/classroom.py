"""Fifty students move sliders for a minute, each with a dataset of their own.

The clients speak Streamlit's protocol to a server on loopback, so no browser holds the load down.
Each waits for its page, looks at it for some seconds, and moves again.

python -m benchmarks.classroom [STUDENTS [SECONDS]]
"""

import asyncio
import os
import random
import sys
import tempfile
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from benchmarks.browser import dashboard_server
from popest_core.dashboard.keeping import COOKIE
from popest_core.dashboard.locker import Locker, new_secret
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset

PAGES = ("fertility", "reconcile", "vital_rates", "fertility_trends", "forecast")
LOOKING_SECONDS = (5, 25)
_PATIENCE_SECONDS = 300


@dataclass
class Log:
    waits: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def mark(number: int) -> str:
    return f"Desk {number:02}"


def seat(number: int) -> str:
    """A browser's secret, with Denmark kept for it at a size and name that tell whose it is."""
    denmark, secret = load_bundled("denmark"), new_secret()
    population = denmark.tables["population"]
    tables = {"population": population.assign(population=population["population"] * (number + 1))}
    areas = denmark.areas.table.reset_index().assign(area_name=mark(number))
    # Everyone's has the same name, as in a class with one exercise file.
    manifest = denmark.manifest.model_copy(update={"name": "your-exercise", "title": mark(number)})
    Locker.of(secret).save(Dataset(manifest, areas, tables))
    return secret


async def rerun(socket: Any, request: BackMsg) -> tuple[list[Any], bytes]:
    """The elements of the page that answers a request, and all that the server sent."""
    await socket.send(request.SerializeToString())
    elements, sent = [], b""
    while True:
        content = await asyncio.wait_for(socket.recv(), _PATIENCE_SECONDS)
        message, sent = ForwardMsg.FromString(content), sent + content
        if message.HasField("navigation"):
            request.rerun_script.page_script_hash = message.navigation.page_script_hash
        if message.delta.HasField("new_element"):
            elements.append(message.delta.new_element)
        if message.WhichOneof("type") == "script_finished" and not message.script_finished:
            return elements, sent


async def student(url: str, number: int, students: int, seconds: float, log: Log) -> None:
    """Odd desks work on their own data, and even ones on a page's example."""
    chance, request = random.Random(number), BackMsg()
    request.rerun_script.page_name = PAGES[number // 2 % (2 if number % 2 else len(PAGES))]
    request.rerun_script.query_string = "data=your-exercise" * (number % 2)
    address, cookie = url.replace("http", "ws") + "/_stcore/stream", f"{COOKIE}={seat(number)}"
    options: dict[str, Any] = {"max_size": None, "ping_interval": None, "proxy": None}
    await asyncio.sleep(chance.uniform(0, LOOKING_SECONDS[1]))
    async with connect(
        address,
        subprotocols=["streamlit"],
        additional_headers={"Cookie": cookie},
        open_timeout=_PATIENCE_SECONDS,
        **options,
    ) as socket:
        elements, sent = await rerun(socket, request)
        end = time.monotonic() + seconds
        # The server does not send back where its client put a slider.
        positions: dict[str, Any] = {}
        while True:
            log.faults += [
                each.exception.message for each in elements if each.HasField("exception")
            ]
            seen = {other for other in range(students) if mark(other).encode() in sent}
            if seen != {number}:
                log.faults.append(f"{mark(number)} saw the data of {sorted(seen)}")
            await asyncio.sleep(chance.uniform(*LOOKING_SECONDS))
            if time.monotonic() > end:
                return
            slider = chance.choice([e.slider for e in elements if e.HasField("slider")][:2])
            states = request.rerun_script.widget_states
            states.Clear()
            steps = max(round((slider.max - slider.min) / slider.step / 5), 1)
            shift = slider.step * chance.choice([-1, 1]) * chance.randint(1, steps)
            start = positions.get(slider.id, slider.value or slider.default)
            moved = positions[slider.id] = np.clip(np.add(start, shift), slider.min, slider.max)
            if slider.options:
                states.widgets.add(id=slider.id).string_array_value.data[:] = [
                    slider.options[int(at)] for at in moved
                ]
            else:
                states.widgets.add(id=slider.id).double_array_value.data[:] = moved
            started = time.monotonic()
            elements, sent = await rerun(socket, request)
            log.waits.append(time.monotonic() - started)


async def lesson(url: str, pid: int, students: int, seconds: float) -> None:
    log, peak = Log(), 0
    desks = asyncio.gather(*(student(url, n, students, seconds, log) for n in range(students)))
    while not desks.done():
        peak = max(peak, psutil.Process(pid).memory_info().rss)
        await asyncio.sleep(0.2)
    await desks
    middle, late = np.quantile(log.waits, [0.5, 0.95])
    print(
        f"{students} students made {len(log.waits):,} moves; {len(log.faults)} faults. The wait: "
        f"median {middle:.2f} s, 95th percentile {late:.2f} s. Peak memory: {peak / 1e9:.2f} GB."
    )
    sys.exit("\n".join(log.faults) or None)


def main(students: str = "50", seconds: str = "60") -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["POPEST_HOME"] = home
        with dashboard_server() as server:
            asyncio.run(lesson(server.url, server.pid, int(students), float(seconds)))


if __name__ == "__main__":
    main(*sys.argv[1:])
