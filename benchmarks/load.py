"""Loading plumes against geopandas' to_postgis: python benchmarks/load.py [PLUMES] [ROUNDS]

The plumes are simulated, scattered over the globe in no order. `firedamp load` starts from a CSV file, checks every
cell, and keeps two keys, a spatial index and the build queue. to_postgis starts from a frame that is already in
memory, and writes a new table with a spatial index. Each run has a process and a database of its own. CPU time
is the client's and the server's together, so the server must be on this machine.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil

from firedamp.db.connection import Connection, scalar
from firedamp.db.session import connect
from firedamp.loading.files import load_file
from firedamp.loading.kinds import loader_of
from scratch import scratch_database, url_of


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_plumes(path: Path, n_plumes: int) -> None:
    rng = np.random.default_rng(0)
    seconds = rng.integers(1_577_836_800, 1_704_067_200, n_plumes)
    rate_kg_h = rng.lognormal(6, 1, n_plumes)
    columns = {
        "plume_id": [f"simulated-{number:08}" for number in range(n_plumes)],
        "scene_id": [f"scene-{second // 600}" for second in seconds],
        "observed_at": np.datetime_as_string(seconds.astype("datetime64[s]"), timezone="UTC"),
        "latitude": rng.uniform(-60, 70, n_plumes).round(6),
        "longitude": rng.uniform(-180, 180, n_plumes).round(6),
        "rate_kg_h": rate_kg_h.round(1),
        "uncertainty_kg_h": (0.3 * rate_kg_h).round(1),
        "quality": "pass",
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def measured(connection: Connection, work: Callable[[], object]) -> Cost:
    server = psutil.Process(connection.info.backend_pid)

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time() + sum(server.cpu_times()[:2])])

    before = clocks()
    work()
    return Cost(*(clocks() - before), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def firedamp_load(url: str, path: Path) -> tuple[Cost, int]:
    loader_of("plumes")
    with connect(url) as connection:
        cost = measured(connection, lambda: load_file(connection, "plumes", path))
        return cost, scalar(connection, "SELECT count(*) FROM input.plume")


def to_postgis(url: str, path: Path) -> tuple[Cost, int]:
    import geopandas
    import psycopg
    import sqlalchemy

    table = pd.read_csv(path, parse_dates=["observed_at"])
    points = geopandas.points_from_xy(table.pop("longitude"), table.pop("latitude"))
    layer = geopandas.GeoDataFrame(table, geometry=points, crs=4326)
    with psycopg.connect(url) as connection:
        engine = sqlalchemy.create_engine("postgresql+psycopg://", creator=lambda: connection)
        cost = measured(connection, lambda: layer.to_postgis("plain_plume", engine))
        return cost, scalar(connection, "SELECT count(*) FROM plain_plume")


def apart(function: Callable[..., object], *arguments: object) -> object:
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def run(way: Callable[[str, Path], tuple[Cost, int]], path: Path, n_plumes: int) -> Cost:
    with scratch_database() as connection:
        cost, n_stored = apart(way, url_of(connection), path)
    assert n_stored == n_plumes
    print(
        f"{way.__name__:14} {n_plumes:>9,} plumes {cost.wall_s:6.1f} s {cost.cpu_s:6.1f} s CPU {cost.peak_mb:6.0f} MB"
    )
    return cost


def main(n_plumes: int = 1_000_000, n_rounds: int = 3) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tenth, whole = Path(folder) / "tenth.csv", Path(folder) / "whole.csv"
        apart(write_plumes, tenth, n_plumes // 10)
        apart(write_plumes, whole, n_plumes)
        small = run(firedamp_load, tenth, n_plumes // 10)
        rounds = [(run(firedamp_load, whole, n_plumes), run(to_postgis, whole, n_plumes)) for _ in range(n_rounds)]
    print(f"Time against to_postgis: {median(ours.wall_s / theirs.wall_s for ours, theirs in rounds):.2f}")
    print(f"CPU against to_postgis: {median(ours.cpu_s / theirs.cpu_s for ours, theirs in rounds):.2f}")
    print(f"Memory against a tenth of the plumes: {rounds[0][0].peak_mb / small.peak_mb:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
