"""One simulated wastewater plant, driven round in summer and in winter."""

from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.demo.part import Part
from firedamp.demo.simulators.plant import INLET_HEIGHT_M, SOURCE_HEIGHT_M, simulate_drive, to_degrees, write_drive
from firedamp.loading.files import load_file
from firedamp.sectors.wastewater import WASTEWATER

COUNTRY, PLANT = "simulated-riverland", "simulated-treatment-plant"
# The plant lies in the open sea, so that nobody takes it for a real one.
_ORIGIN = (-27.5, 36.2)
# Each tank has its metres east and north of the origin, and its kg/h in summer.
_TANKS = {
    "screen": (-130, -100, 18.0),
    "primary-clarifier": (-20, -95, 11.0),
    "aeration-tank": (-90, 5, 6.5),
    "sludge-store": (110, 0, 4.0),
    "secondary-clarifier": (40, 100, 1.5),
}
_CHANNEL_M, _CHANNEL_KG_H = np.array([(50.0, -110), (130, -90)]), 8.0
# The last tank is on record with its outline.
_BASIN_M = np.array([(-4.0, -4), (4, -4), (4, 4), (-4, 4), (-4, -4)])
_KINDS = {"inlet-channel": "line", "secondary-clarifier": "area"}
# Each survey has its start, its share of the summer's rates, its wind's speed and direction, and its stability class.
_SURVEYS = {
    "summer": ("2021-06-29 11:00Z", 1.0, 2.6, 200.0, "B"),
    "winter": ("2021-12-13 13:00Z", 0.7, 3.8, 340.0, "D"),
}
_TRUE_KG_H = sum(rate for *_, rate in _TANKS.values()) + _CHANNEL_KG_H


def load(connection: Connection, scratch: Path) -> None:
    longitude, latitude = _ORIGIN
    places_m = np.array([place for *place, _ in _TANKS.values()], dtype=np.float64)
    shapes = [f"POINT({x} {y})" for x, y in to_degrees(places_m, _ORIGIN)]
    basin = ", ".join(f"{x} {y}" for x, y in to_degrees(places_m[-1] + _BASIN_M, _ORIGIN))
    shapes[-1] = f"POLYGON(({basin}))"
    shapes.append(f"LINESTRING({', '.join(f'{x} {y}' for x, y in to_degrees(_CHANNEL_M, _ORIGIN))})")
    tables: dict[str, list[dict[str, object]]] = {
        "regions": [{"region_id": COUNTRY, "name": "Riverland (simulated)", "kind": "country", "simulated": True}],
        "factors": [{"region_id": COUNTRY, "factor": WASTEWATER.name, "value": 0.0046, "unit": "t/t"}],
        "facilities": [
            {
                "facility_id": PLANT,
                "name": "Treatment plant (simulated)",
                "sector": WASTEWATER.name,
                "region_id": COUNTRY,
            }
            | {"latitude": latitude, "longitude": longitude}
        ],
        "units": [
            {"unit_id": f"simulated-{name}", "kind": _KINDS.get(name, "point")}
            | {"facility_id": PLANT, "height_m": SOURCE_HEIGHT_M, "wkt": shape}
            for name, shape in zip([*_TANKS, "inlet-channel"], shapes, strict=True)
        ],
        "activity": [
            {"facility_id": PLANT, "period": "2021", "quantity": quantity, "value": kilotonnes, "unit": "kt"}
            for quantity, kilotonnes in (("cod_load", 40), ("dry_sludge", 6.25))
        ],
        "transects": [],
    }
    sources_m = np.r_[places_m, np.linspace(_CHANNEL_M[0], _CHANNEL_M[1], 20)]
    rates_kg_h = np.r_[[rate for *_, rate in _TANKS.values()], np.full(20, _CHANNEL_KG_H / 20)]
    for seed, (season, (start, share, speed, direction, stability)) in enumerate(_SURVEYS.items()):
        rng, name = np.random.default_rng(seed), f"simulated-{season}-drive"
        drive = simulate_drive(
            rng, sources_m, share * rates_kg_h, wind_speed_m_s=speed, wind_from_deg=direction, stability=stability
        )
        write_drive(drive, start, _ORIGIN, scratch / f"{name}.csv", scratch / f"{name}-weather.csv")
        tables["transects"].append(
            {"transect_id": name, "path": f"{name}.csv", "weather_path": f"{name}-weather.csv", "facility_id": PLANT}
            | {"stability": stability, "inlet_height_m": INLET_HEIGHT_M}
        )
    for kind, rows in tables.items():
        path = scratch / f"simulated-plant-{kind}.csv"
        pd.DataFrame(rows).to_csv(path, index=False)
        load_file(connection, kind, path)


def findings(connection: Connection) -> list[str]:
    query = "SELECT rate_kg_h, sigma_kg_h FROM api.transect WHERE transect_id = %s AND rate_kg_h IS NOT NULL"
    return [
        f"In {season} it gives {rate:.0f} ± {sigma:.0f} kg/h, where {share * _TRUE_KG_H:.0f} were simulated."
        for season, (_, share, *_) in _SURVEYS.items()
        for rate, sigma in connection.execute(query, (f"simulated-{season}-drive",))
    ]


PART = Part("A simulated wastewater plant: two drives past five tanks and a channel", 25, load, findings)
