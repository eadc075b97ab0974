"""Whether popest installs and works outside the checkout.

python -m benchmarks.installs                                 resolve for every platform and Python
python -m benchmarks.installs python3.11 python3.13           install by pip and uv, and run MCMC
python -m benchmarks.installs --whole --git python3.13        also commands and pages, from git
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from benchmarks.browser import Visitor, chromium, dashboard_server
from popest_core.core.catalogue import PAGES

CHECKOUT = Path(__file__).parent.parent
UV = [sys.executable, "-m", "uv"]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "Windows, ARM": "aarch64-pc-windows-msvc",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
}
# uv would assume macOS 13, for which some wheels are no longer built.
MACOS = "15.0"
COMMANDS = (
    ["fertility", "morocco"],
    ["evaluate", "italy"],
    ["reconcile", "morocco"],
    ["reconcile", "sweden", "--engine", "full"],
    ["project", "NGA"],
    ["forecast", "morocco"],
)


def run(*command: str | Path, folder: Path = CHECKOUT) -> str:
    # The checkout must not stand in for the installed package.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def mcmc_versions(requirements: str) -> str:
    return ", ".join(re.findall(r"^(?:numba|numpy|nutpie|pytensor)==\S+", requirements, re.M))


def resolve(python: str, platform: str) -> str:
    """What uv would install from wheels alone, or the packages that have none."""
    target = ["--python-version", python, "--python-platform", platform]
    command = [*UV, "pip", "compile", "--quiet", "--only-binary=:all:", *target, "pyproject.toml"]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": MACOS}
    done = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)
    if not done.returncode:
        return mcmc_versions(done.stdout)
    lacking = re.findall(r"Wheels are required for `(.+?)`", done.stderr)
    return f"no wheel of {', '.join(lacking)}" if lacking else done.stderr


def install(installer: str, python: str, source: str | Path, scripts: Path) -> str:
    if installer == "pip":
        run(python, "-m", "venv", "--clear", scripts.parent)
        run(scripts / "pip", "install", "--no-compile", source)
    else:
        run(*UV, "venv", "--clear", "--python", python, scripts.parent)
        run(*UV, "pip", "install", "--python", scripts / "python", source)
    return mcmc_versions(run(*UV, "pip", "freeze", "--python", scripts / "python"))


def main_job(popest: Path, folder: Path) -> None:
    for arguments in COMMANDS:
        rows = len(run(popest, *arguments, folder=folder).splitlines()) - 1
        print(f"  popest {' '.join(arguments)}: {rows} rows")
    run(popest, "report", "morocco", "--out", "report.html", folder=folder)
    print(f"  popest report morocco: {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
    with dashboard_server(command=[str(popest)], cwd=folder) as server, chromium() as browser:
        visitor = Visitor(browser, server.url)
        for page in PAGES:
            visitor.open(page.removeprefix("explore"))
            if problems := visitor.exceptions() + visitor.outside_requests:
                sys.exit(f"{page}: {problems}")
        visitor.open()
        print(f"  {len(PAGES)} pages open; the first draws {visitor.polygons().count()} polygons")


def check_installs(options: argparse.Namespace, folder: Path) -> None:
    source: str | Path = f"git+{CHECKOUT.as_uri()}"
    if not options.git:
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder)
        source = next(folder.glob("*.whl"))
    scripts, small_mcmc = folder / "environment" / "bin", CHECKOUT / "benchmarks" / "small_mcmc.py"
    for python, installer in product(options.pythons, options.installer or ["pip", "uv"]):
        versions = install(installer, python, source, scripts)
        print(f"{Path(python).name}, {installer}: {versions}", flush=True)
        if options.whole:
            main_job(scripts / "popest", folder)
        else:
            print(" ", run(scripts / "python", "-P", small_mcmc, "fertility"), end="", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("pythons", nargs="*")
    parser.add_argument("--installer", action="append", choices=["pip", "uv"])
    parser.add_argument("--git", action="store_true", help="install the last commit, not a wheel")
    parser.add_argument("--whole", action="store_true", help="run commands and open every page")
    options = parser.parse_args()
    if options.pythons:
        with tempfile.TemporaryDirectory() as folder:
            check_installs(options, Path(folder))
    else:
        for (name, platform), python in product(PLATFORMS.items(), PYTHONS):
            print(f"{name}, Python {python}: {resolve(python, platform)}", flush=True)


if __name__ == "__main__":
    main()
