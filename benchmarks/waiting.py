"""What a person waits for, against the release: python benchmarks/waiting.py [COMMIT]

Each program has its own copy of the demonstration's United States, and they take turns.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psycopg

ROOT = Path(__file__).parents[1]
KINDS = ("regions", "factors", "facilities", "units", "activity", "statistics", "reported", "plumes", "overpasses")
EDIT = "UPDATE input.plume SET rate_kg_h = 1.01 * rate_kg_h WHERE fid % 10 = 5 AND fid < 60"
TOTAL = "SELECT sum(emission_t) FROM api.inventory_national WHERE method = 'best'"
ROUNDS = 5


class Program:
    def __init__(self, checkout: Path, home: Path) -> None:
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("FIREDAMP_")}
        self.env |= {"FIREDAMP_HOME": str(home), "PYTHONPATH": f"{checkout / 'platform'}:{checkout / 'assets'}"}
        for kind in KINDS:
            if (file := checkout / "platform/firedamp/demo/us_coal" / f"{kind}.csv").exists():
                self.run("load", kind, str(file))
        self.run("build")
        self.connection = psycopg.connect(self.run("db", "url").strip(), autocommit=True)

    def run(self, *arguments: str) -> str:
        return subprocess.check_output([sys.executable, "-m", "firedamp", *arguments], env=self.env, text=True)

    def edit_and_build(self) -> None:
        self.connection.execute(EDIT)
        self.run("build")

    def edit_and_wait(self) -> None:
        before = self.connection.execute(TOTAL).fetchall()
        self.connection.execute(EDIT)
        while self.connection.execute(TOTAL).fetchall() == before:
            time.sleep(0.02)


def seconds(step: Callable[[], object]) -> float:
    started = time.perf_counter()
    step()
    return time.perf_counter() - started


def main(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    release, ours = Program(folder, folder / "release"), Program(ROOT, folder / "ours")
    try:
        rounds = [[seconds(it.edit_and_build) for it in (release, ours)] for _ in range(ROUNDS)]
        release_s, build_s = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"build after one edit: {build_s:.2f} s against {release_s:.2f} s, {release_s / build_s:.1f} times as fast"
        )
        command = [sys.executable, "-m", "firedamp", "build", "--watch"]
        with subprocess.Popen(command, env=ours.env, stdout=subprocess.PIPE) as watcher:
            assert watcher.stdout
            watcher.stdout.readline()
            waits = []
            for _ in range(ROUNDS):
                waits.append(seconds(ours.edit_and_wait))
                time.sleep(4)
            watcher.terminate()
        watch_s = statistics.median(waits)
        print(f"--watch, until the total follows: {watch_s:.2f} s, {release_s / watch_s:.0f} times as fast")
    finally:
        for program in (release, ours):
            program.run("db", "stop")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        main(sys.argv[1] if len(sys.argv) > 1 else "45492ae", Path(scratch))
