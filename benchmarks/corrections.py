"""A first build, and one after a corrected report, against the release: python benchmarks/corrections.py [COMMIT]

The simulated inventories are one basin of 3,000 mines over 35 years, and one country of 20,000 plants over ten.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from builds import cpu_s, peak_memory_mb
from waiting import ROOT, Program

CORRECTION = """INSERT INTO input.reported (facility_id, period, component, value, unit)
                VALUES ('F00100', '2020', 'total', 9, 't')
                ON CONFLICT (facility_id, period, component) DO UPDATE SET value = 1.1 * reported.value"""
HYBRID = "SELECT emission_t FROM api.inventory_national WHERE (method, year) = ('hybrid', 2020)"


def write_inventory(folder: Path, sector: str, n_facilities: int, years: range) -> None:
    rng, is_mine = np.random.default_rng(1), sector != "wastewater"
    ids = [f"F{number:05}" for number in range(n_facilities)]
    place = {"latitude": rng.uniform(34, 41, n_facilities), "longitude": rng.uniform(108, 116, n_facilities)}
    own = {"region_id": "B", "depth_m": rng.integers(100, 900, n_facilities)} if is_mine else {"region_id": "C"}
    yearly = pd.MultiIndex.from_product([ids, years], names=["facility_id", "period"]).to_frame().assign(unit="t")

    def scattered(between: float, within: float) -> np.ndarray:
        return rng.lognormal(0, between, n_facilities).repeat(len(years)) * rng.lognormal(0, within, len(yearly))

    activity_t = scattered(1, 0.15) * (5e5 if is_mine else 300)
    tables = {
        "regions": pd.DataFrame(
            {"region_id": ["C", "B"], "name": "Simulated", "kind": ["country", "basin"], "parent_id": [None, "C"]}
        ),
        "facilities": pd.DataFrame({"facility_id": ids, "name": ids, "sector": sector, **place, **own}),
        "activity": yearly.assign(quantity="coal_production" if is_mine else "bod_load", value=activity_t),
    }
    if is_mine:
        reports = yearly.assign(component="total", value=0.008 * activity_t * scattered(0.8, 0.2))
        tables["reported"] = reports.sample(frac=0.6, random_state=1)
    else:
        people = {"quantity": "population", "value": 40_000 * n_facilities, "unit": "people"}
        tables["statistics"] = pd.DataFrame({"region_id": "C", "sector": sector, "period": years, **people})
    folder.mkdir()
    for kind, table in tables.items():
        table.to_csv(folder / f"{kind}.csv", index=False)


def measured_build(program: Program) -> np.ndarray:
    """Elapsed seconds, seconds of CPU, and MB."""
    server = psutil.Process(program.connection.info.backend_pid).parent()
    started, before_s = time.perf_counter(), cpu_s(server) - time.process_time()
    peak_mb = peak_memory_mb(lambda: program.run("build"), server)
    return np.array([time.perf_counter() - started, cpu_s(server) - time.process_time() - before_s, peak_mb])


def watching_s(program: Program) -> float:
    command = [sys.executable, "-m", "firedamp", "build", "--watch"]
    with subprocess.Popen(command, env=program.env, stdout=subprocess.PIPE) as watcher:
        assert watcher.stdout
        watcher.stdout.readline()
        time.sleep(3)
        before, started = program.connection.execute(HYBRID).fetchall(), time.perf_counter()
        program.connection.execute(CORRECTION)
        while program.connection.execute(HYBRID).fetchall() == before:
            time.sleep(0.02)
        seconds = time.perf_counter() - started
        watcher.terminate()
    return seconds


def main(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for sector, n_facilities, years in (
        ("coal_underground", 3000, range(1990, 2025)),
        ("wastewater", 20_000, range(2015, 2025)),
    ):
        write_inventory(folder / sector, sector, n_facilities, years)
        found = []
        for checkout in (folder, ROOT):
            program = Program(checkout, folder / f"{sector}-{len(found)}", folder / sector, builds=False)
            try:
                first = measured_build(program)
                program.connection.execute("VACUUM ANALYZE")
                program.connection.execute(CORRECTION)
                found.append([first, measured_build(program)])
                if checkout == ROOT:
                    print(
                        f"{n_facilities:,} of {sector}. A watcher's hybrid total follows in {watching_s(program):.2f} s"
                    )
            finally:
                program.run("db", "stop")
        for what, release, ours in zip(("First build", "After one correction"), *found, strict=True):
            ratio = release / ours
            print(f"  {what}: {ours[0]:.1f} s, {ratio[0]:.1f} times as fast")
            print(f"    {ours[1]:.1f} s of CPU, {ratio[1]:.1f} times less")
            print(f"    {ours[2]:,.0f} MB with the server, against {release[2]:,.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        main(sys.argv[1] if len(sys.argv) > 1 else "69b2d85", Path(scratch))
