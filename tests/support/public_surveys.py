"""Publishers' rides, parked logs and flights, each loaded untouched as a facility with one point."""

import numpy as np
import pandas as pd

from firedamp.demo.simulators.plant import to_degrees
from firedamp.readers.logs.survey import read_survey
from support.database import public_file

# The log, and the site's longitude and latitude.
RIDES = {
    "ashbridges-2019": ("ashbridges_sync_data_2019-07-29.csv", -79.317386, 43.658942),
    "ashbridges-2020": ("toronto/sync_data_2020-11-20.csv", -79.317386, 43.658942),
    "humber": ("toronto/sync_data_2018-06-07.csv", -79.479454, 43.633507),
    "keele": ("toronto/sync_data_2019-04-09_Truck.csv", -79.501375, 43.863803),
}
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


def _load(db, name, place, height_m, **columns):
    db.load("facilities", f"facility_id,name,sector\n{name},{name},other")
    db.load(
        "units",
        f"unit_id,kind,facility_id,height_m,longitude,latitude\n{name},point,{name},{height_m},{place[0]},{place[1]}",
    )
    db.load("transects", pd.DataFrame([{"transect_id": name, "facility_id": name, **columns}]).to_csv(index=False))
