"""The explorer's size, and the time that it takes to open: python benchmarks/explorer.py [TRACKER.xlsx [VENTS PLUMES]]

Without Global Energy Monitor's tracker, it takes a simulated basin of 3,000 mines over 35 years.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from corrections import write_inventory
from firedamp.loading.files import load_file
from firedamp.output.explorer.page import write_explorer
from firedamp.readers.options import LoadOptions
from scratch import build, scratch_database


def opening_s(file: Path) -> dict[str, float]:
    """Until the first page has its map, and then until its largest facility's page has a chart."""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page(offline=True)
        started = time.perf_counter()
        page.goto(file.as_uri())
        page.wait_for_selector(".map canvas")
        opened = time.perf_counter()
        page.locator("a[href^='#facility']").first.click()
        page.wait_for_selector("section:has-text('Over time') .chart svg")
        return {"It opens in": opened - started, "A facility's page follows in": time.perf_counter() - opened}


def main(folder: Path, public_files: list[Path]) -> None:
    with scratch_database() as connection:
        if public_files:
            load_file(connection, "facilities", public_files[0])
            load_file(connection, "activity", public_files[0], LoadOptions(year=2023))
            for kind, file in zip(("units", "plumes"), public_files[1:], strict=False):
                load_file(connection, kind, file)
        else:
            write_inventory(folder / "simulated", "coal_underground", 3000, range(1990, 2025))
            for kind in ("regions", "facilities", "activity", "reported"):
                load_file(connection, kind, folder / "simulated" / f"{kind}.csv")
        build(connection)
        write_explorer(connection, file := folder / "explorer.html")
    print(f"{file.stat().st_size / 1e6:.1f} MB")
    for what, seconds in opening_s(file).items():
        print(f"{what} {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), [Path(it) for it in sys.argv[1:]])
