"""The speed of loading soundings, and of a study as the table grows.

python benchmarks/soundings.py load [--rows 300000]       against geopandas' to_postgis and a bare COPY
python benchmarks/soundings.py index [--rows 500000]      what each index costs a load, and saves a study
python benchmarks/soundings.py scale [--rows 10000000]    memory, a study beside them, and one more day
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import sqlalchemy
from pyarrow import parquet

from firedamp.db.connection import Connection, open_connection
from firedamp.demo.simulators.basins import coal_field, load_basin
from firedamp.loading.files import load_file
from firedamp.readers.options import LoadOptions
from scratch import build, scratch_database, url_of
from support.tropomi_file import write_tropomi

START = pd.Timestamp("2018-01-01", tz="UTC")
OPTIONS = LoadOptions(dataset="basin")


def frame(n_rows: int, n_days: float, seed: int = 0) -> pd.DataFrame:
    """Soundings in the order of their times, anywhere but near the basin."""
    rng = np.random.default_rng(seed)
    columns = {
        "observed_at": START + pd.to_timedelta(np.sort(rng.uniform(0, n_days * 86400, n_rows)).round(), "s"),
        "latitude": rng.uniform(-60, 70, n_rows).round(5),
        "longitude": ((rng.uniform(25, 373, n_rows) + 180) % 360 - 180).round(5),
        "xch4_ppb": rng.normal(1850, 20, n_rows).round(2),
        "precision_ppb": rng.uniform(1, 4, n_rows).round(2),
        "surface_pressure_hpa": rng.uniform(900, 1020, n_rows).round(1),
        "qa": 1.0,
    }
    return pd.DataFrame(columns)


def timed(connection: Connection, work: Callable[[], object]) -> np.ndarray:
    """Wall seconds, and the CPU seconds of this process and of the server's."""
    server = psutil.Process(connection.info.backend_pid)

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time() + sum(server.cpu_times()[:2])])

    before = clocks()
    work()
    return clocks() - before


def report(seconds: dict[str, list[np.ndarray]], baseline: str) -> None:
    best = {name: np.min(runs, axis=0) for name, runs in seconds.items()}
    for name, (wall_s, cpu_s) in best.items():
        wall, cpu = best[baseline] / best[name]
        print(f"{name:24} {wall_s:7.2f} s wall {cpu_s:7.2f} s CPU    {wall:5.1f} and {cpu:5.1f} times as fast")


def load(n_rows: int, folder: Path) -> None:
    table = frame(n_rows := n_rows // 200 * 200, 1)
    table.to_csv(folder / "s.csv", index=False)
    table.to_parquet(folder / "s.parquet")
    time_s = START.timestamp() + np.arange(n_rows // 200) * 0.84
    pixels = (table[name].to_numpy().reshape(-1, 200) for name in ("longitude", "latitude", "xch4_ppb"))
    files = {"TROPOMI netCDF": write_tropomi(folder, 1, time_s, *pixels), "Parquet": folder / "s.parquet"}
    files["CSV"] = folder / "s.csv"
    seconds: dict[str, list[np.ndarray]] = {}
    with scratch_database() as connection, open_connection(url_of(connection)) as other:
        other.autocommit = False
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://", creator=lambda: other, poolclass=sqlalchemy.StaticPool
        )

        def to_postgis() -> None:
            points = geopandas.points_from_xy(table["longitude"], table["latitude"], crs=4326)
            layer = geopandas.GeoDataFrame(table.drop(columns=["longitude", "latitude"]), geometry=points)
            layer.to_postgis("baseline", engine, if_exists="replace")

        for _ in range(3):
            seconds.setdefault("to_postgis", []).append(timed(other, to_postgis))
            for name, path in files.items():
                connection.execute("DROP TABLE IF EXISTS input.sounding__2018_01")
                run = timed(connection, partial(load_file, connection, "soundings", path, OPTIONS))
                seconds.setdefault(name, []).append(run)
            connection.execute("TRUNCATE input.sounding")
            run = timed(connection, partial(load_file, connection, "soundings", files["TROPOMI netCDF"], OPTIONS))
            seconds.setdefault("TROPOMI, month indexed", []).append(run)
            seconds.setdefault("bare binary COPY", []).append(timed(connection, copier(connection, None)))
    report(seconds, "to_postgis")


def copier(connection: Connection, index: str | None) -> Callable[[], None]:
    """Copies what input.sounding holds, already packed, into a new table without checks or triggers."""
    connection.execute("DROP TABLE IF EXISTS bare; CREATE TABLE bare (LIKE input.sounding)")
    if index:
        connection.execute(f"CREATE INDEX ON bare USING {index}")
    with connection.cursor().copy("COPY (TABLE input.sounding) TO STDOUT (FORMAT binary)") as copy:
        packed = b"".join(map(bytes, copy))

    def work() -> None:
        with connection.cursor().copy("COPY bare FROM STDIN (FORMAT binary)") as copy:
            copy.write(packed)

    return work


def index(n_rows: int, folder: Path) -> None:
    frame(n_rows, 30).to_parquet(folder / "s.parquet")
    midnight = f"'{START}'::timestamptz + d * interval '24 h'"
    day = f"observed_at >= {midnight} AND observed_at < {midnight} + interval '24 h'"
    box = "geom && ST_MakeEnvelope(40, 50.1, 43, 51.9, 4326)"
    patch = f"({(START.date() - date(1970, 1, 1)).days} + d) * 16384 + 70 * 181 + 110"
    patches = f"patch BETWEEN {patch} AND {patch} + 1"
    choices = {None: day, "brin (observed_at)": day, "gist (geom)": day, "btree (patch)": patches}
    with scratch_database() as connection:
        load_file(connection, "soundings", folder / "s.parquet", OPTIONS)
        for kind, narrowing in choices.items():
            _, load_s = timed(connection, copier(connection, kind))
            connection.execute("VACUUM ANALYZE bare")
            connection.execute("SET max_parallel_workers_per_gather = 0")
            query = f"""SELECT count(*) FROM generate_series(0, 29) d,
                        LATERAL (SELECT FROM bare WHERE {narrowing} AND {box} OFFSET 0) found"""
            started = time.perf_counter()
            ((n_found,),) = connection.execute(query)
            read_ms = 1000 * (time.perf_counter() - started)
            print(f"{kind or 'no index':20} load {load_s:6.2f} s CPU, read {n_found} soundings {read_ms:8.1f} ms")


def scale(n_rows: int, folder: Path) -> None:
    with scratch_database() as connection:
        simulation = load_basin(connection, folder, coal_field("basin", 19, 50, 500_000, seed=0))
        connection.execute("DELETE FROM input.study WHERE method = 'mass_balance'")
        build(connection)
        alone = rebuilt(connection)

        chunks = (pa.Table.from_pandas(frame(min(left, 10**6), 1096, left)) for left in range(n_rows, 0, -(10**6)))
        write_parquet(folder / "s.parquet", chunks)
        load_s, peak_mb = command_load(connection, folder / "s.parquet")
        print(f"{n_rows:,} soundings: {load_s:.0f} s, and at most {peak_mb:.0f} MB")
        print("Stale after that:", connection.execute("SELECT product, n_keys FROM api.stale").fetchall())
        build(connection)
        seconds = {"the study beside them": [rebuilt(connection)], "the study alone": [alone], "one more day": []}

        times = simulation.soundings["observed_at"]
        for at in times.unique()[[-1, 20, 200]]:
            connection.execute("DELETE FROM input.sounding WHERE observed_at = %s", (at,))
            build(connection)
            simulation.soundings[times == at].to_parquet(folder / "day.parquet")
            load_file(connection, "soundings", folder / "day.parquet", OPTIONS)
            seconds["one more day"].append(timed(connection, lambda: build(connection)))
        report(seconds, "the study alone")


def rebuilt(connection: Connection) -> np.ndarray:
    connection.execute("TRUNCATE result.study_day")
    connection.execute("SELECT engine.queue_all('study_day')")
    return timed(connection, lambda: build(connection))


def write_parquet(path: Path, chunks: Iterator[pa.Table]) -> None:
    first = next(chunks)
    with parquet.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(chunk)


def command_load(connection: Connection, path: Path) -> tuple[float, float]:
    """Seconds, and the peak memory in MB, of the real command."""
    command = [sys.executable, "-m", "firedamp", "load", "soundings", str(path), "--dataset", "basin"]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env={"FIREDAMP_DATABASE_URL": url_of(connection)}, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    assert process.returncode == 0
    return time.perf_counter() - started, peak / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    measures = {"load": (load, 300_000), "index": (index, 500_000), "scale": (scale, 10_000_000)}
    parser.add_argument("what", choices=measures)
    parser.add_argument("--rows", type=int)
    given = parser.parse_args()
    measure, usual_rows = measures[given.what]
    with tempfile.TemporaryDirectory() as scratch:
        measure(given.rows or usual_rows, Path(scratch))
