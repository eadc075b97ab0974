"""Screenshots of pages: python -m benchmarks.screenshots FOLDER [ADDRESS ...]."""

import argparse
import re
from pathlib import Path

from benchmarks.browser import LAPTOP, PROJECTOR, Visitor, chromium, dashboard_server
from popest_core.core.catalogue import PAGES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("addresses", nargs="*", help='such as "fertility?data=italy"; default: all')
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--projector", action="store_true")
    parser.add_argument("--height", type=int, help="pixels, to see a long page whole")
    options = parser.parse_intermixed_args()
    width, height = PROJECTOR if options.projector else LAPTOP
    theme = "dark" if options.dark else "light"
    options.folder.mkdir(parents=True, exist_ok=True)
    with dashboard_server() as server, chromium() as browser:
        for address in options.addresses or PAGES:
            # A new browser each time, since a page opens on the place that was last chosen.
            visitor = Visitor(browser, server.url, (width, options.height or height), theme)
            visitor.open(address.removeprefix("explore"))
            path = (
                options.folder
                / f"{re.sub(r'[^A-Za-z0-9]+', '-', address)[:80]}-{theme}-{width}.png"
            )
            visitor.page.screenshot(path=path)
            print(path, *visitor.exceptions(), *visitor.outside_requests)
            visitor.context.close()


if __name__ == "__main__":
    main()
