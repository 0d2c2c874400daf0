"""Works out the likelihood of each facility's yearly rate from all the looks at it. A key is a pool."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory, measurements
from firedamp.inventory import surveys
from firedamp.inventory.attribution import RADIUS
from firedamp.inventory.looks import SAME_PLACE_M, Instrument, Looks, Outlet
from firedamp.parameters import Parameter
from firedamp.products.measurements.estimate import PARAMETERS
from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.neighbours import clusters

_SQL = Queries("measurements/survey_year")

_OUTPUTS = [
    Output(inventory.inventory_note, "key", only={"product": "survey_year"}),
    Output(measurements.plume_list, "pool"),
    Output(measurements.proposed_unit, "pool"),
    Output(measurements.satellite_year, "pool"),
    Output(measurements.survey_year, "pool"),
]
# The query packs each unit's looks into bytes, which numpy reads far faster than Python would rows.
_NUMBERS = ("rate_kg_h", "sigma_kg_h", "half_detection_kg_h", "detection_width", "clear_share")
_LOOK = np.dtype([("day", ">i4"), *((name, ">f8") for name in _NUMBERS), ("in_footprint", "?")])

_PROPOSED_UNIT_DAYS = Parameter(
    "proposed_unit_days", 3, "1", "A unit is proposed where plumes were seen on so many days.", 1
)


class _Pool:
    """Gathers the outlets, instruments and looks of one pool's facilities."""

    def __init__(self, name: str, instruments: dict[str | None, Instrument], n_facilities: int) -> None:
        self.name, self._instruments, self.n_facilities = name, instruments, n_facilities
        self.outlets: list[Outlet] = []
        self.proposed: list[Row] = []
        self._groups: list[tuple[int, str | None, bytes]] = []

    def add_unit(self, unit: Outlet, looks: Sequence[Row]) -> None:
        self._groups += [(len(self.outlets), instrument, packed) for instrument, packed in looks]
        self.outlets.append(unit)

    def add_strays(self, site: Outlet, looks: Sequence[Row], least_days: float) -> None:
        """Add the looks that are at no unit. They are clustered by place, and each place becomes an outlet."""
        places, by_place = np.array([row[:2] for row in looks]), defaultdict(list)
        for number, leader in enumerate(clusters(places, SAME_PLACE_M)):
            by_place[leader].append(number)
        for own in by_place.values():
            longitude, latitude = np.sort(places[own], axis=0)[len(own) // 2].tolist()
            self.add_unit(replace(site, longitude=longitude, latitude=latitude), [looks[it][2:] for it in own])
            cells = np.frombuffer(b"".join(looks[it][3] for it in own), _LOOK)
            if (n_days := len(set(cells["day"][cells["rate_kg_h"] != 0]))) >= least_days:
                unit_id = f"{site.facility_id}@{latitude:.4f},{longitude:.4f}"
                self.proposed.append((unit_id, self.name, site.facility_id, longitude, latitude, n_days))

    def looks(self) -> tuple[list[Instrument], Looks]:
        names = sorted({name for _, name, _ in self._groups}, key=lambda name: name or "")
        counts = [len(packed) // _LOOK.itemsize for _, _, packed in self._groups]
        owners = np.repeat([(outlet, names.index(name)) for outlet, name, _ in self._groups], counts, axis=0).T
        cells = np.frombuffer(b"".join(packed for _, _, packed in self._groups), _LOOK)
        numbers = {name: cells[name].astype(float) for name in _NUMBERS}
        looks = Looks(
            owners[0], owners[1], cells["day"].astype(np.int64), in_footprint=cells["in_footprint"], **numbers
        )
        return [self._instruments[name] for name in names], looks.in_order()


def rebuild(batch: Batch) -> None:
    rows: dict[str, list[Row]] = defaultdict(list)
    for pool in _pools(batch):
        instruments, looks = pool.looks()
        found, is_unrecorded = surveys.survey_years(
            pool.outlets, instruments, looks, batch.parameters, pool.n_facilities
        )
        rows["survey_year"] += [_row(pool.name, it) for it in found]
        by_satellite = looks.of(instruments, "by_satellite").astype(bool)
        if by_satellite.any():
            if not by_satellite.all():
                found, _ = surveys.survey_years(
                    pool.outlets, instruments, looks.where(by_satellite), batch.parameters, pool.n_facilities
                )
            rows["satellite_year"] += _satellite_rows(pool.name, found)
        rows["plume_list"] += _list_rows(pool, instruments, looks.where(is_unrecorded & ~by_satellite))
        rows["inventory_note"] += _lists_without_looks(pool.name, instruments, looks, is_unrecorded)
        rows["inventory_note"] += _looks_without_plumes(pool.name, instruments, looks)
        rows["proposed_unit"] += pool.proposed
    for output in _OUTPUTS:
        batch.replace_rows(output, rows[output.table.name])


def _pools(batch: Batch) -> Iterator[_Pool]:
    sites = batch.fetch(_SQL["sites"])
    facility_ids = [facility_id for _, facility_id, *_ in sites]
    units, at_units, strays = (grouped(batch.fetch(_SQL[it], ids=facility_ids)) for it in ("units", "looks", "strays"))
    names = {row[0] for rows in at_units.values() for row in rows} | {row[2] for it in strays.values() for row in it}
    instruments = {row[0]: Instrument(*row) for row in batch.fetch(_SQL["instruments"], names=list(names - {None}))}
    instruments[None] = Instrument(None, False, batch.parameters[RADIUS.name])
    for (name,), members in grouped(sites).items():
        # A pit has no shaft at which an overpass could be recorded.
        pool = _Pool(name, instruments, sum(not is_diffuse for _, _, is_diffuse in members))
        for facility_id, component, is_diffuse in members:
            if strays[facility_id,] or any(at_units[row[0],] for row in units[facility_id,]):
                for row in units[facility_id,]:
                    pool.add_unit(Outlet(facility_id, is_diffuse, *row), at_units[row[0],])
            if own := strays[facility_id,]:
                site = Outlet(facility_id, is_diffuse, None, None, component, 0, 0)
                pool.add_strays(site, own, batch.parameters[_PROPOSED_UNIT_DAYS.name])
        if pool.outlets:
            yield pool


def _row(pool: str, it: surveys.SurveyYear) -> Row:
    *numbers, likelihood = vars(it).values()
    return *numbers, _packed(likelihood), pool


def _packed(likelihood: Array) -> bytes:
    return np.log(likelihood).astype(measurements.LOG_LIKELIHOOD).tobytes()


def _satellite_rows(pool: str, found: Sequence[surveys.SurveyYear]) -> Iterator[Row]:
    """Yield the years that may enter a factor: those whose recorded looks saw most of a facility's units."""
    for it in found:
        if it.recorded and it.is_sample and 2 * it.n_units_seen > it.n_units:
            key = pool, it.facility_id, it.year, it.component
            seen_kg_h = it.seen_kg_h if it.rate_kg_h > 0 else None
            yield *key, seen_kg_h, it.shared_sigma, it.pointed_ratio, _packed(it.likelihood)


def _list_rows(pool: _Pool, instruments: Sequence[Instrument], listed: Looks) -> set[Row]:
    return {
        (pool.outlets[outlet].facility_id, instruments[instrument].name, year, pool.name)
        for outlet, instrument, year in np.unique(np.c_[listed.outlet, listed.instrument, listed.year], axis=0).tolist()
    }


def _lists_without_looks(
    pool: str, instruments: Sequence[Instrument], looks: Looks, is_unrecorded: Mask
) -> Iterator[Row]:
    for number, instrument in enumerate(instruments):
        if len(days := looks.day[is_unrecorded & (looks.instrument == number)].astype("datetime64[D]")):
            effect = "only move gas between facilities" if instrument.by_satellite else "fill no unseen shaft"
            message = (
                f"The {len(days):,} plumes of {instrument.name} in {pool} come without the looks that found nothing. "
                f"They fit no factor, and in best they {effect}. To count them in full, "
                f"load the footprints of all scenes of {instrument.name} over {pool} from {days.min()} to {days.max()}."
            )
            yield "survey_year", pool, "plumes_without_looks", "region", pool, message


def _looks_without_plumes(pool: str, instruments: Sequence[Instrument], looks: Looks) -> Iterator[Row]:
    years, is_empty = looks.year, looks.rate_kg_h == 0
    for number, instrument in enumerate(instruments):
        own = (looks.instrument == number) & bool(instrument.name)
        if missing := sorted(
            set(years[own & is_empty & looks.in_footprint].tolist()) - set(years[own & ~is_empty].tolist())
        ):
            message = (
                f"{instrument.name} has footprints but no plume in {pool} in {', '.join(map(str, missing))}, so those "
                "looks all count as empty. If its plumes of those years are not loaded, load them too."
            )
            yield "survey_year", pool, "footprints_without_plumes", "region", pool, message


def _on(table: str, key: str, columns: str | None, lookup: str) -> Watch:
    return Watch(table, key, columns, _SQL["pools_of"].format(facilities=_SQL[lookup]))


PRODUCT = Product(
    "survey_year",
    "What all the looks at each facility say of its rate in each year, and the places at which plumes keep returning.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.facility_profile", "coalesce(basin_or_country_id, '/' || facility_id)", "facility_id, sector"),
        _on("input.facility", "facility_id", "sector, shaft_count, gob_well_count, opened, closed, geom", "these"),
        _on("input.unit", "facility_id", "unit_id, kind, opened, closed, geom", "these"),
        _on("result.estimate", "unit_id", None, "on_unit"),
        _on("result.attribution", "facility_id", None, "these"),
        _on("result.attribution", "possible_ids", "plume_id", "on_possible"),
        _on("result.attribution", "unit_id", "plume_id", "on_unit"),
        _on("input.plume", "engine.tile_of(geom)", None, "on_tile"),
        _on("input.footprint", "geom", None, "on_footprint"),
        Watch("input.plume_instrument", "instrument", lookup=_SQL["all_keys"]),
        watch_sectors(_SQL["all_keys"]),
    ],
    parameters=[*surveys.PARAMETERS, *PARAMETERS, RADIUS, _PROPOSED_UNIT_DAYS],
    outputs=_OUTPUTS,
    rebuild=rebuild,
    batch_size=12,
)
