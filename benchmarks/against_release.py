"""Loading against another checkout: python benchmarks/against_release.py CHECKOUT [ROUNDS] [KIND...]

The files are simulated. Each checkout loads them in a process and a database of its own, by turns. CPU time is the
client's and the server's together, and the least of the rounds is shown.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from firedamp.loading.files import load_file, loaders
from firedamp.loading.options import parse_options
from load import measured, write_plumes
from scratch import scratch_database

HERE = Path(__file__).resolve().parent
# In the order in which they are loaded.
KINDS = {
    "first_shaft.csv": "readings",
    "second_shaft.csv": "readings",
    "plumes.csv": "plumes",
    "soundings.csv": "soundings",
    "soundings.parquet": "soundings",
}


def write_files(folder: Path) -> None:
    from readings import write_readings
    from soundings import frame

    (folder / "units.csv").write_text("unit_id,kind,lat,lon\na,ventilation_shaft,50,1\nb,ventilation_shaft,50,2")
    write_readings(folder / "first_shaft.csv", "a")
    write_readings(folder / "second_shaft.csv", "b")
    write_plumes(folder / "plumes.csv", 150_000)
    frame(400_000, 20).to_csv(folder / "soundings.csv", index=False)
    frame(400_000, 20).to_parquet(folder / "soundings.parquet")


def load_files(folder: Path, names: list[str]) -> dict[str, float]:
    loaders()
    seconds = {}
    with scratch_database() as connection:
        load_file(connection, "units", folder / "units.csv")
        for name in names:
            is_soundings = KINDS[name] == "soundings"
            options = parse_options({"dataset": "simulated"} if is_soundings else {})
            with connection.transaction(force_rollback=is_soundings):
                load = partial(load_file, connection, KINDS[name], folder / name, options)
                seconds[name] = measured(connection, load).cpu_s
    return seconds


def by_checkout(checkout: Path, folder: Path, names: list[str]) -> dict[str, float]:
    """With its own `scratch` and `load` too, which fit its package."""
    paths = os.pathsep.join(str(checkout / part) for part in ("platform", "assets", "benchmarks"))
    command = [sys.executable, "-P", __file__, "--load", str(folder), *names]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}))


def main(other: str, n_rounds: str = "2", *kinds: str) -> None:
    names = [name for name, kind in KINDS.items() if kind in kinds or not kinds]
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        checkouts = (HERE.parent, Path(other).resolve())
        rounds = [[by_checkout(it, Path(folder), names) for it in checkouts] for _ in range(int(n_rounds))]
    for name in names:
        ours, theirs = (min(run[name] for run in runs) for runs in zip(*rounds, strict=True))
        print(f"{name:18} {ours:5.2f} s of CPU against {theirs:5.2f} s: {theirs / ours:.2f} times as fast")


if __name__ == "__main__":
    if sys.argv[1] == "--load":
        print(json.dumps(load_files(Path(sys.argv[2]), sys.argv[3:])))
    else:
        main(*sys.argv[1:])
