"""Install popest outside the checkout, from a wheel and from a git URL, and run the main job.

python -m benchmarks.installs python3.11 python3.13
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.browser import Visitor, chromium, dashboard_server
from popest_core.core.catalogue import PAGES

CHECKOUT = Path(__file__).parent.parent
COMMANDS = (
    ["fertility", "morocco"],
    ["evaluate", "italy"],
    ["reconcile", "morocco"],
    ["reconcile", "sweden", "--engine", "full"],
    ["project", "NGA"],
)


def main_job(popest: Path, folder: Path) -> None:
    for arguments in COMMANDS:
        done = subprocess.run([popest, *arguments], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        print(f"  popest {' '.join(arguments)}: {len(done.stdout.splitlines()) - 1} rows")
    with dashboard_server(command=[str(popest)], cwd=folder) as server, chromium() as browser:
        visitor = Visitor(browser, server.url)
        for page in PAGES:
            visitor.open(page.removeprefix("explore"))
            if problems := visitor.exceptions() + visitor.outside_requests:
                sys.exit(f"{page}: {problems}")
        visitor.open()
        print(f"  {len(PAGES)} pages open; the first draws {visitor.polygons().count()} polygons")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build = [sys.executable, "-m", "build", "--wheel", "--outdir", folder, CHECKOUT]
        subprocess.run(build, check=True, capture_output=True)
        sources = {"wheel": next(folder.glob("*.whl")), "git URL": f"git+{CHECKOUT.as_uri()}"}
        for python in sys.argv[1:] or [sys.executable]:
            for kind, source in sources.items():
                print(f"{Path(python).name}, from the {kind}", flush=True)
                scripts = folder / "environment" / "bin"
                subprocess.run([python, "-m", "venv", "--clear", scripts.parent], check=True)
                install = [scripts / "pip", "install", "--quiet", "--no-compile", source]
                subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
                main_job(scripts / "popest", folder)


if __name__ == "__main__":
    main()
