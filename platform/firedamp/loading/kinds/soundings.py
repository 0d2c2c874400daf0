"""Satellite soundings, into a named dataset."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import shapely
from psycopg import sql

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.soundings.spool import PATCHES_A_DAY, in_order
from firedamp.loading.soundings.store import SoundingStore
from firedamp.readers.limits import ANY_FILE_BYTES
from firedamp.readers.signatures import format_of
from firedamp.readers.soundings.earth_engine import read_earth_engine_image
from firedamp.readers.soundings.overpass import parse_overpass
from firedamp.readers.soundings.record import PRESSURE, Soundings
from firedamp.readers.soundings.satellites import EARTH, Box, Coverage, processing_of, read_satellite_file
from firedamp.readers.soundings.table import read_sounding_table
from firedamp.readers.tables.parsing import parse_field
from firedamp.solvers.basin.outline import Outline

_SQL = Queries("loading/soundings")

_LEAST_MARGIN_M = 100_000


def store(load: Load) -> Counts:
    dataset = (load.options.dataset or "").strip()
    if not 0 < len(dataset) <= 500 or not dataset.isprintable():
        raise FiredampError("Soundings need the name of their dataset, such as --dataset tropomi.")
    overpass_s = parse_overpass(load.options.overpass)
    near = _box_near(load, load.options.region) if load.options.region is not None else EARTH
    chunks: Iterable[Soundings] = read_sounding_table(load.path, load, overpass_s)
    orbits, replaces_orbits = [], False
    # A partition is often too new to have statistics.
    load.connection.execute("SET LOCAL enable_seqscan = off")
    if format_of(load.path) == "tiff":
        chunks = read_earth_engine_image(load.path, load, overpass_s)
    elif format_of(load.path) == "netcdf":
        soundings, coverage = read_satellite_file(load.path, load, overpass_s)
        chunks, orbits = [soundings], [_orbit_values(it, near) for it in coverage]
        query = sql.SQL(_SQL["files_of_orbit"]).format(sql.SQL(_SQL["of_orbit"]))
        stored = [name for it in orbits for (name,) in load.connection.execute(query, {**it, "dataset": dataset})]
        if (newer := _newer(load.path.name, stored)) and not load.options.replace:
            load.note(f"Passed over: {newer} is a later processing of this orbit. --replace overrides.")
            return Counts()
        replaces_orbits = bool(stored)
    # A table's reader takes --set by itself.
    if format_of(load.path) in ("tiff", "netcdf") and PRESSURE.name in load.options.constants:
        chunks = _with_pressure(chunks, load)

    may_be_retimed = bool(load.options.overpass or load.options.time_zone) or scalar(
        load.connection, _SQL["loaded_before"], load.file_id
    )
    table = SoundingStore(load.connection, dataset, load.file_id, may_be_retimed=may_be_retimed)
    counts = table.merge(in_order(chunks if near == EARTH else _within(chunks, near, load)))
    for orbit in orbits if replaces_orbits else ():
        counts += table.withdraw_others(_SQL["of_orbit"], **orbit)
    load.connection.execute("SET LOCAL enable_seqscan TO DEFAULT")
    if load.options.replace and load.earlier_file_ids:
        counts += table.withdraw_others("file_id = ANY(%(earlier)s)", earlier=load.earlier_file_ids)
    if may_be_retimed and counts.added and (moved := table.withdraw_at_other_times(counts.added)).withdrawn:
        counts += moved
        load.note(f"An earlier load put {moved.withdrawn:,} of these soundings at other times. Those are withdrawn.")
    if table.n_repeated:
        load.note(f"{table.n_repeated:,} rows repeat another exactly, and count once.")
    return counts


def _with_pressure(chunks: Iterable[Soundings], load: Load) -> Iterator[Soundings]:
    """Give the surface pressure of --set to the soundings that have none, as Earth Engine's do not."""
    load.used.add(("constants", PRESSURE.name))
    pressure_hpa = parse_field(PRESSURE, pd.Series([load.options.constants[PRESSURE.name]], dtype="str"), load)[0]
    load.faults.refuse_if_any()
    for chunk in chunks:
        chunk[PRESSURE.name][np.isnan(chunk[PRESSURE.name])] = pressure_hpa
        yield chunk


def _box_near(load: Load, region_id: str) -> Box:
    """Wide enough for the background of a mass balance, and for the margin of a wind-assigned study."""
    found = load.connection.execute("SELECT ST_AsBinary(geom) FROM input.region WHERE region_id = %s", (region_id,))
    if (row := found.fetchone()) is None:
        raise FiredampError(f"--region: there is no region {region_id!r}; load it first.")
    if row[0] is None:
        raise FiredampError(f"--region: region {region_id!r} has no polygon.")
    outline = Outline.of(shapely.from_wkb(row[0]))
    ratio = scalar(load.connection, _SQL["ratio"], region_id)
    west_m, south_m, east_m, north_m = outline.shape_m.bounds
    ring_m = (ratio - 1) * min(east_m - west_m, north_m - south_m) / 2
    return outline.box(ratio=ratio, margin_m=max(_LEAST_MARGIN_M - ring_m, 0))


def _within(chunks: Iterable[Soundings], box: Box, load: Load) -> Iterator[Soundings]:
    (west, south, east, north), n_far = box, 0
    for chunk in chunks:
        latitude = chunk["latitude"]
        near = ((chunk["longitude"] - west) % 360 <= east - west) & (south <= latitude) & (latitude <= north)
        n_far += len(chunk) - near.sum()
        yield chunk[near]
    if n_far:
        load.note(f"{n_far:,} soundings are not near {load.options.region}, and were left out.")


def _orbit_values(coverage: Coverage, near: Box) -> dict[str, object]:
    """With --region, a file speaks only for what is near it: the rest may have been loaded for another region."""
    first_day, last_day = math.floor(coverage.first_s / 86400), math.floor(coverage.last_s / 86400)
    return {
        **coverage._asdict(),
        "low": first_day * PATCHES_A_DAY,
        "high": (last_day + 1) * PATCHES_A_DAY - 1,
        **dict(zip(("west", "south", "east", "north"), coverage.box, strict=True)),
        **dict(zip(("near_w", "near_s", "near_e", "near_n"), near, strict=True)),
    }


def _newer(file_name: str, stored_names: list[str]) -> str | None:
    ours = processing_of(file_name)
    for name in stored_names:
        if ours and (theirs := processing_of(name)) and theirs[0] == ours[0] and theirs > ours:
            return name
    return None


SOUNDINGS = Loader(
    store,
    takes=frozenset({"dataset", "region", "overpass"}),
    may_be_empty=True,
    largest_bytes=ANY_FILE_BYTES,
)
