"""Time and memory to read a CSV of a million rows, a tenth of it, and a workbook with a stray cell.

`--workbook` measures only the workbook, and `--against FOLDER` the million rows beside the copy of
popest in that folder.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from popest_core.datasets.sources import open_source

ROWS = 1_000_000


def write_table(path: Path, rows: int) -> None:
    """Areas of 200 rows each: five years, two sexes and 20 age groups."""
    ages = [f"{age}-{age + 4}" for age in range(0, 95, 5)] + ["95+"]
    keys = [range(100_000, 100_000 + rows // 200), range(2000, 2025, 5), ["Female", "Male"], ages]
    table = pd.MultiIndex.from_product(keys, names=["code", "year", "sex", "age"]).to_frame(False)
    table.insert(1, "name", "Zone " + table["code"].astype(str))
    counts = np.random.default_rng(0).lognormal(8, 2, rows).round(1)
    table.assign(population=counts).to_csv(path, index=False)


def write_workbook(path: Path, stray_cell: str) -> None:
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.append(["year", "age", "female", "male"])
    for row in range(20):
        sheet.append([2020, 5 * row, 1000 - row, 1010 - row])
    sheet[stray_cell] = "x"
    workbook.save(path)


def measure(path: Path, rows: int, code: str = ".") -> tuple[float, float]:
    """In a process of its own, so that the peak memory is the reader's. Seconds are CPU time."""
    command, environment = [sys.executable, __file__, str(path)], os.environ | {"PYTHONPATH": code}
    seconds, gigabytes, read = subprocess.check_output(command, text=True, env=environment).split()
    assert int(read) == rows, "every row must be there"
    return float(seconds), float(gigabytes)


def read_once(path: str) -> None:
    start = time.process_time()
    table = open_source(path).tables["population"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        time.process_time() - start, peak / (1e9 if sys.platform == "darwin" else 1e6), len(table)
    )


def measure_workbooks() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for cell in ("AO1048576", "XFD1048576"):
            path = Path(folder) / "population.xlsx"
            write_workbook(path, cell)
            seconds, gigabytes = measure(path, 40)
            print(f"20 rows and a stray cell at {cell}: {seconds:.1f} s, {gigabytes:.2f} GB")


def measure_tables() -> None:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (ROWS // 10, ROWS):
            path = Path(folder) / "population.csv"
            write_table(path, rows)
            # The sum of the areas adds 200 rows.
            figures[rows] = seconds, gigabytes = measure(path, rows + 200)
            print(f"{rows:>9,} rows: {seconds:.1f} s, {gigabytes:.2f} GB")
    slower, larger = np.divide(figures[ROWS], figures[ROWS // 10])
    print(f"Ten times the rows: {slower:.1f} times the time, {larger:.1f} times the memory")


def measure_against(code: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "population.csv"
        write_table(path, ROWS)
        ours, theirs = (measure(path, ROWS + 200, each) for each in (".", code))
    for name, (seconds, gigabytes) in (("This copy", ours), (code, theirs)):
        print(f"{name}: {seconds:.1f} s, {gigabytes:.2f} GB")
    print(f"Ratio of the times: {ours[0] / theirs[0]:.2f}")


if __name__ == "__main__":
    if sys.argv[1:] in ([], ["--workbook"]):
        measure_workbooks()
        if not sys.argv[1:]:
            measure_tables()
    elif sys.argv[1] == "--against":
        measure_against(sys.argv[2])
    else:
        read_once(sys.argv[1])
