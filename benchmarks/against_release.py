"""Loading against another checkout: python benchmarks/against_release.py CHECKOUT [ROUNDS] [KIND...]

The files are simulated. Each checkout loads them by its own command into a database of its own, by turns. CPU time is
the command's, from its start, and the server's together. The least of the rounds is shown.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from scratch import command, scratch_database

HERE = Path(__file__).resolve().parent
# Not in the order of their names, so that some go into the middle of the index.
SHAFTS = ("north", "south", "east", "west")
# In the order in which they are loaded.
KINDS = {
    **{f"{name}_shaft.csv": "readings" for name in SHAFTS},
    "plumes.csv": "plumes",
    "soundings.csv": "soundings",
    "soundings.parquet": "soundings",
}


def write_files(folder: Path) -> None:
    from load import write_plumes
    from readings import write_readings
    from soundings import frame

    units = (f"\n{name},ventilation_shaft,50,{number}" for number, name in enumerate(SHAFTS))
    (folder / "units.csv").write_text("unit_id,kind,lat,lon" + "".join(units))
    for name in SHAFTS:
        write_readings(folder / f"{name}_shaft.csv", name)
    write_plumes(folder / "plumes.csv", 150_000)
    frame(400_000, 20).to_csv(folder / "soundings.csv", index=False)
    frame(400_000, 20).to_parquet(folder / "soundings.parquet")


def load_files(folder: Path, names: list[str]) -> dict[str, float]:
    seconds = {}
    with scratch_database() as connection:
        connection.execute("ALTER SYSTEM SET autovacuum = off")
        connection.execute("SELECT pg_reload_conf()")
        parents = psutil.Process(), psutil.Process(connection.info.backend_pid).parent()

        def spent_s() -> float:
            time.sleep(0.5)  # For the server to end the command's session.
            ended_s = sum(it.cpu_times().children_user + it.cpu_times().children_system for it in parents)
            # The server's lasting processes write much of its log.
            return ended_s + sum(it.cpu_times().user + it.cpu_times().system for it in parents[1].children())

        command("load", "units", folder / "units.csv")
        for name in names:
            connection.execute("DROP TABLE IF EXISTS input.sounding__2018_01")
            before_s = spent_s()
            command("load", KINDS[name], folder / name, *(["--dataset", "simulated"] * (KINDS[name] == "soundings")))
            seconds[name] = spent_s() - before_s
    return seconds


def by_checkout(checkout: Path, folder: Path, names: list[str]) -> dict[str, float]:
    """With its own `scratch` too, which fits its package."""
    paths = os.pathsep.join(str(checkout / part) for part in ("platform", "assets", "benchmarks"))
    arguments = [sys.executable, "-P", __file__, "--load", str(folder), *names]
    return json.loads(subprocess.check_output(arguments, env=os.environ | {"PYTHONPATH": paths}))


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
