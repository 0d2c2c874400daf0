"""Surveys solved by the product's own step, from records that are made here and need no database."""

import numpy as np
import pandas as pd

from firedamp.db.tables import transects
from firedamp.demo.simulators import plant as simulator
from firedamp.products.transects.record import LOGGED, LOGS, Record, Unit
from firedamp.products.transects.survey import Survey, solve
from firedamp.products.transects.transect import PRODUCT
from support.plants import ORIGIN, SOUTH_WIND


def record_of(logs, units, parameters=None, **columns):
    """From the three logs as frames. The columns are those of input.transect."""
    settings = dict.fromkeys(transects.transect.columns.keys()) | {"transect_id": "t", "facility_id": "P"} | columns
    arrays = [dict(zip(LOGGED, log.reindex(columns=LOGGED).to_numpy(float).T, strict=True)) for log in logs]
    parameters = {it.name: it.default for it in PRODUCT.parameters} | (parameters or {})
    return Record(settings, dict(zip(LOGS, arrays, strict=True)), units, parameters, None, np.random.default_rng(0))


def table_of(drive, origin, *, logs_wind=False):
    """A simulated drive in the plain form."""
    longitude, latitude = simulator.to_degrees(drive.place_m, origin).T
    wind = {name: getattr(drive, name) for name in ("wind_speed_m_s", "wind_from_deg") if logs_wind}
    times = pd.Timestamp("2021-06-29 04:00Z") + pd.to_timedelta(drive.time_s, "s")
    return pd.DataFrame(
        {"observed_at": times, "longitude": longitude, "latitude": latitude, "ch4_ppm": drive.ch4_ppm, **wind}
    )


def logs_of(table):
    """The three logs of a table in the plain form."""
    table = table.assign(time_s=(table["observed_at"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds())
    return table, table, table if "wind_from_deg" in table else table[:0]


def solved(*records):
    """The first's row of result.transect, with its rows of result.transect_source by name under `sources`."""
    surveys = [Survey(record) for record in records]
    solve(surveys)
    rows = surveys[0].rows()

    def named(table):
        names = [column.name for column in table.columns if column.identity is None]
        return [dict(zip(names, row, strict=True)) for row in rows.get(table.name, ())]

    return named(transects.survey)[0] | {"sources": {it["source_id"]: it for it in named(transects.source)}}


def rates_of(survey):
    """Of the units on record that have one."""
    sources = survey["sources"].items()
    return {name: it["rate_kg_h"] for name, it in sources if it["on_record"] and it["rate_kg_h"] is not None}


class Site:
    """Units at places in metres from an origin, as `plants.Plant` has them in a database."""

    def __init__(self, units, *, kind="point", height_m=1, origin=ORIGIN):
        self.origin = origin
        self.units = [
            Unit(name, simulator.to_degrees(np.reshape(place_m, (-1, 2)).astype(float), origin), kind, height_m, None)
            for name, place_m in sorted(units.items())
        ]

    def survey(self, log, *, logs_wind=False, **columns):
        """Of a simulated drive, or of a table in the plain form."""
        if isinstance(log, simulator.Drive):
            log = table_of(log, self.origin, logs_wind=logs_wind)
        stated = {"stability": "C"} if "wind_from_deg" in log else SOUTH_WIND
        return solved(record_of(logs_of(log), self.units, **{**stated, "inlet_height_m": 2.5, **columns}))
