"""Publishers' rides, parked logs and flights, each loaded untouched as a facility with one point."""

import numpy as np
import pandas as pd

from firedamp.demo.simulators.plant import to_degrees
from firedamp.readers.logs.survey import read_survey
from support.database import public_file
from support.sites import Site, logs_of, record_of, solved

# The log, and the site's longitude and latitude.
RIDES = {
    "ashbridges-2019": ("ashbridges_sync_data_2019-07-29.csv", -79.317386, 43.658942),
    "ashbridges-2020": ("toronto/sync_data_2020-11-20.csv", -79.317386, 43.658942),
    "humber": ("toronto/sync_data_2018-06-07.csv", -79.479454, 43.633507),
    "keele": ("toronto/sync_data_2019-04-09_Truck.csv", -79.501375, 43.863803),
    # A west wind took the plume out over the lake.
    "ashbridges-lake": ("toronto/sync_data_2020-09-23.csv", -79.317386, 43.658942),
}
TOWER_KG_H = 0.348
# The distance in metres, and what EPA's own method gives in g/s.
EPA_RELEASES = {
    "01": (40.45, 0.455),
    "03": (59.83, 0.554),
    "05": (35.18, 0.736),
    "06": (97.44, 0.381),
    "07": (56.99, 0.382),
}
EPA_KG_H = 0.6 * 3.6
FLIGHTS = {"laser": "EMP_QCLAS_312_03.csv", "aircore": "RUG_ACORE_312_03.csv"}


def load_ride(db, name):
    path, *place = RIDES[name]
    _load(db, name, place, 2, path=public_file(f"transects/{path}"), inlet_height_m=1.6)


def solved_ride(name, place_m=(0, 0), **columns):
    path, *place = RIDES[name]
    logs = read_survey(public_file(f"transects/{path}"), None, None)
    units = Site({name: place_m}, height_m=2, origin=place).units
    return solved(record_of(vars(logs).values(), units, inlet_height_m=1.6, **columns))


def load_parked(db, name):
    """The source's bearing is not on record, so it is put where the methane came from on average."""
    path = public_file(f"transects/otm33a/STR_4042011_{name}.xls")
    logs = read_survey(path, None, None)
    ppm = logs.analyser["ch4_ppm"] - logs.analyser["ch4_ppm"].quantile(0.1)
    bearing = np.angle(np.sum(ppm * np.exp(1j * np.radians(logs.weather["wind_from_deg"]))))
    offset_m = EPA_RELEASES[name][0] * np.array([[np.sin(bearing), np.cos(bearing)]])
    place = to_degrees(offset_m, tuple(logs.position[["longitude", "latitude"]].median()))[0]
    _load(db, name, place, 3.1, path=path, inlet_height_m=2.69)


def load_flight(db, name):
    paths = {"path": FLIGHTS[name], "weather_path": "agg_20200312.csv"}
    _load(
        db, name, (8.603447, 47.390561), 1.5, **{key: public_file(f"transects/drone/{it}") for key, it in paths.items()}
    )


def load_towers(db):
    """Ginninderra's g4 and g8, each as a facility of its own."""
    for kind in ("facilities", "units", "transects"):
        db.load(kind, public_file(f"known_rates/ginninderra/{kind}.csv"))


def tower_halves():
    """The records of the earlier and the later half of each of Ginninderra's logs."""
    units = Site({"release": (0, 0)}, height_m=0.3, origin=(149.08, -35.2)).units
    for columns in pd.read_csv(public_file("known_rates/ginninderra/transects.csv")).to_dict("records"):
        log = pd.read_csv(public_file(f"known_rates/ginninderra/{columns['path']}"), parse_dates=["observed_at"])
        for half in (log[: len(log) // 2], log[len(log) // 2 :]):
            yield record_of(logs_of(half), units, **columns)


def metec_releases():
    return list(pd.read_csv(public_file("known_rates/metec/releases.csv"), parse_dates=["start", "end"]).itertuples())


def _metec(release):
    """Its part of the log, the sensors and the units."""
    log, sensors, units = (
        pd.read_csv(public_file(f"known_rates/metec/{it}.csv")) for it in ("log", "sensors", "sources")
    )
    log["observed_at"] = pd.to_datetime(log["observed_at"])
    return log[log["observed_at"].between(release.start, release.end)], sensors, units


def metec_sensors_alone(release, minutes=1):
    """Each sensor's record as a lone tower that logs such means, with the point of the release as the only unit."""
    log, sensors, _ = _metec(release)
    wind = log["wind_speed_m_s"] * np.exp(1j * np.radians(log["wind_from_deg"]))
    log = log.assign(north=np.real(wind), east=np.imag(wind)).resample(f"{minutes}min", on="observed_at").mean()
    log = log.assign(wind_from_deg=np.degrees(np.arctan2(log["east"], log["north"])) % 360).reset_index()
    units = Site({"release": (0, 0)}, height_m=release.height, origin=(release.lon, release.lat)).units
    for it in sensors.itertuples():
        columns = {"longitude": it.lon, "latitude": it.lat, "inlet_height_m": it.height, "pressure_hpa": 840}
        yield record_of(logs_of(log.rename(columns={it.name: "ch4_ppm"})), units, **columns)


def load_metec(db, release):
    """A release as a facility with the site's five units, and a transect for each of the eight sensors."""
    (log, sensors, units), name = _metec(release), release.release
    for sensor in sensors["name"]:
        own = log[["observed_at", sensor, "wind_speed_m_s", "wind_from_deg"]].rename(columns={sensor: "ch4_ppm"})
        own.to_csv(db.folder / f"{name}-{sensor}.csv", index=False)
    db.load("facilities", f"facility_id,name,sector\n{name},{name},other")
    units, sensors = (
        pd.DataFrame(
            {key: f"{name}-" + it["name"], height: it["height"], "longitude": it["lon"], "latitude": it["lat"]}
        )
        for it, key, height in ((units, "unit_id", "height_m"), (sensors, "transect_id", "inlet_height_m"))
    )
    db.load("units", units.assign(kind="point", facility_id=name).to_csv(index=False))
    sensors = sensors.assign(path=sensors["transect_id"] + ".csv", facility_id=name, pressure_hpa=840)
    db.load("transects", sensors.to_csv(index=False))


def _load(db, name, place, height_m, **columns):
    db.load("facilities", f"facility_id,name,sector\n{name},{name},other")
    db.load(
        "units",
        f"unit_id,kind,facility_id,height_m,longitude,latitude\n{name},point,{name},{height_m},{place[0]},{place[1]}",
    )
    db.load("transects", pd.DataFrame([{"transect_id": name, "facility_id": name, **columns}]).to_csv(index=False))
