"""What a person waits for, against the release: python benchmarks/waiting.py [COMMIT]

Each program has its own copy of the demonstration's United States, and then of the simulated world. They take turns.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psycopg

from world import write_world

ROOT = Path(__file__).parents[1]
KINDS = ("regions", "factors", "facilities", "units", "activity", "statistics", "reported", "plumes", "overpasses")
EDIT = "UPDATE input.plume SET rate_kg_h = 1.01 * rate_kg_h WHERE fid % 10 = 5 AND fid < 60"
TOTAL = "SELECT sum(emission_t) FROM api.inventory_national WHERE method = 'best'"
ROUNDS = 5


class Program:
    def __init__(self, checkout: Path, home: Path, files: Path | None = None, *, builds: bool = True) -> None:
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("FIREDAMP_")}
        self.env |= {"FIREDAMP_HOME": str(home), "PYTHONPATH": f"{checkout / 'platform'}:{checkout / 'assets'}"}
        for kind in KINDS:
            if (file := (files or checkout / "platform/firedamp/demo/us_coal") / f"{kind}.csv").exists():
                self.run("load", kind, str(file))
        if builds:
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


def compare(what: str, programs: list[Program], step: Callable[[Program], object], rounds: int = ROUNDS) -> float:
    """Gives the release's seconds."""
    times = [[seconds(partial(step, program)) for program in programs] for _ in range(rounds)]
    release_s, ours_s = map(statistics.median, zip(*times, strict=True))
    print(f"{what}: {ours_s:.2f} s against {release_s:.2f} s, {release_s / ours_s:.1f} times as fast", flush=True)
    return release_s


@contextmanager
def both(folder: Path, name: str, files: Path | None = None) -> Iterator[list[Program]]:
    programs = []
    try:
        for checkout, whose in ((folder, "release"), (ROOT, "ours")):
            programs.append(Program(checkout, folder / f"{whose}-{name}", files))
        yield programs
    finally:
        for program in programs:
            program.run("db", "stop")


def watching_seconds(ours: Program) -> float:
    command, waits = [sys.executable, "-m", "firedamp", "build", "--watch"], []
    with subprocess.Popen(command, env=ours.env, stdout=subprocess.PIPE) as watcher:
        assert watcher.stdout
        watcher.stdout.readline()
        for _ in range(ROUNDS):
            waits.append(seconds(ours.edit_and_wait))
            time.sleep(3)
        watcher.terminate()
    return statistics.median(waits)


def main(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    with both(folder, "us") as programs:
        release_s = compare("build after one edit", programs, Program.edit_and_build)
        watch_s = watching_seconds(programs[1])
        print(f"--watch, until the total follows: {watch_s:.2f} s, {release_s / watch_s:.0f} times as fast")
        compare("status", programs, lambda it: it.run("status"))
    write_world(folder, 1)
    with both(folder, "world", folder) as programs:
        for program in programs:
            program.connection.execute("VACUUM ANALYZE")
        compare("The world: build after one edit", programs, Program.edit_and_build, 3)
        compare("The world: status", programs, lambda it: it.run("status"))
        compare("The world: build --full", programs, lambda it: it.run("build", "--full"), 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        main(sys.argv[1] if len(sys.argv) > 1 else "69b2d85", Path(scratch))
