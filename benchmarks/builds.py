"""Full and incremental builds of a simulated world: python benchmarks/builds.py 0.1 1 10

Builds run through the real command, in a cluster of their own. Work is the products' own seconds in api.build_log,
summed over the processes. Stages are timed in CPU, ours and the server's together, without Dagster.
"""

import json
import os
import statistics
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

import plain_chain
from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products
from firedamp.db.cluster import Cluster
from firedamp.db.connection import Connection, scalar
from firedamp.db.queue import queue_everything
from firedamp.db.session import connect
from firedamp.loading.files import load_file
from scratch import command, scratch_cluster
from world import KINDS, write_world

# The geopandas chain has nothing like these.
OF_BEST = ("survey_year", "basin_evidence", "best")
LAST_BUILD = "SELECT product, seconds FROM api.build_log WHERE build_id = (SELECT max(build_id) FROM api.build_log)"


def timed(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def peak_memory_mb(action: Callable[[], object], server: psutil.Process) -> float:
    """Of the command and the whole server together, counting shared pages once."""
    peak, done = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.5):
            try:
                processes = {*psutil.Process().children(recursive=True), server, *server.children()}
                peak = max(peak, sum(process.memory_full_info().pss for process in processes))
            except psutil.Error:
                continue

    threading.Thread(target=watch).start()
    try:
        action()
    finally:
        done.set()
    return peak / 1e6


def correct_one_plume(connection: Connection, number: int) -> dict[str, float]:
    """One that is in a complete quarter, so that the change runs through to the national total."""
    connection.execute(
        """UPDATE input.plume SET rate_kg_h = rate_kg_h + 100 WHERE plume_id = (
               SELECT min(e.observation_id) FROM result.estimate e JOIN input.unit u USING (unit_id)
               JOIN result.factor_sample s USING (facility_id)
               WHERE s.region_id = %s AND s.period = engine.quarter_of(observed_at::date))""",
        (f"b{number}",),
    )
    command("build")
    seconds = dict(connection.execute(LAST_BUILD).fetchall())
    assert "inventory_total" in seconds
    return seconds


def plain_chain_seconds(connection: Connection, folder: Path) -> float:
    """Also checks that the two chains agree, on the five methods that both have."""
    world = plain_chain.read_world(folder)
    started = time.process_time()
    plain = plain_chain.national_totals(world)
    seconds = time.process_time() - started
    ours = connection.execute(
        "SELECT region_id, year, method, emission_t FROM api.inventory_national WHERE method NOT IN ('hybrid', 'best')"
    ).fetchall()
    assert len(ours) == len(plain.drop(index="best", level="method"))
    plain = plain.loc[[row[:3] for row in ours]]
    np.testing.assert_allclose([row[3] for row in ours], plain.emission_t, rtol=1e-9)
    return seconds


def lookup_ms(connection: Connection, view: str, region_id: str) -> float:
    query = f"SELECT emission_t FROM api.{view} WHERE (region_id, year, method) = (%s, 2021, 'best')"
    return 1000 * statistics.median(timed(lambda: scalar(connection, query, region_id)) for _ in range(50))


def cpu_s(server: psutil.Process) -> float:
    """Of this process, the commands that have ended, and the server with all its processes."""
    while True:
        # One that ends meanwhile passes its time on to the server, so the count begins again.
        with suppress(psutil.NoSuchProcess):
            return sum(sum(it.cpu_times()[:4]) for it in (psutil.Process(), server, *server.children()))


def stage_seconds(connection: Connection, server: psutil.Process) -> dict[str, float]:
    """CPU time of a full build in one process, by product."""
    os.environ["FIREDAMP_PROCESSES"] = "1"
    queue_everything(connection)
    seconds = {}
    for name, product in products().items():
        before_s = cpu_s(server)
        build_in_turn(connection, [replace(product, overtaken_by=())], "stages")
        seconds[name] = cpu_s(server) - before_s
    del os.environ["FIREDAMP_PROCESSES"]
    return seconds


def measure(scale: float, folder: Path) -> dict[str, object]:
    write_world(folder, scale)
    with connect() as connection:
        for kind in KINDS:
            load_file(connection, kind, folder / f"{kind}.csv")
        started = time.perf_counter()
        peak_mb = peak_memory_mb(lambda: command("build"), Cluster(folder / "home").server())
        first_s = time.perf_counter() - started
        connection.execute("VACUUM ANALYZE")  # Autovacuum would, in the middle of the next measurement.
        full_s = timed(lambda: command("build", "--full"))
        full = dict(connection.execute(LAST_BUILD).fetchall())
        # In turns, and the least of three, since a shared machine's speed varies by a third from minute to minute.
        server = Cluster(folder / "home").server()
        rounds = [(stage_seconds(connection, server), plain_chain_seconds(connection, folder)) for _ in range(3)]
        stages = {name: min(ours[name] for ours, _ in rounds) for name in products()}
        plain_s = min(theirs for _, theirs in rounds)
        shared_s = sum(
            seconds
            for name, seconds in stages.items()
            if products()[name].topic not in ("grids", "problems") and name not in OF_BEST
        )
        edits = [correct_one_plume(connection, number) for number in range(5)]
        edit = sorted(edits, key=lambda one: sum(one.values()))[2]
        return {
            "scale": scale,
            "first_build_s": first_s,
            "full_build_s": full_s,
            "full_build_work_s": sum(full.values()),
            "one_plume_work_s": sum(edit.values()),
            "full_over_one_plume": sum(full.values()) / sum(edit.values()),
            "geopandas_s": plain_s,
            "shared_stages_s": shared_s,
            "shared_stages_over_geopandas": shared_s / plain_s,
            "with_the_likelihoods_of_looks": (shared_s + stages["survey_year"]) / plain_s,
            "peak_mb": peak_mb,
            "basin_lookup_ms": lookup_ms(connection, "inventory_basin", "b3"),
            "national_lookup_ms": lookup_ms(connection, "inventory_national", "c0"),
            "fresh_build_s": timed(lambda: command("build")),
            "status_s": timed(lambda: command("status")),
            **{f"{name}_s (stage, one plume)": [seconds, edit.get(name)] for name, seconds in stages.items()},
        }


if __name__ == "__main__":
    for argument in sys.argv[1:] or ["0.1"]:
        with scratch_cluster() as folder:
            found = measure(float(argument), folder)
        for name, value in json.loads(json.dumps(found), parse_float=lambda text: float(f"{float(text):.3g}")).items():
            print(f"{name}: {value}", flush=True)
