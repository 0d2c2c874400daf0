"""Three simulated images of an invented mine, whose shafts' plumes overlap."""

from pathlib import Path

import numpy as np

from firedamp.db.connection import Connection, scalar
from firedamp.demo.part import Part
from firedamp.demo.simulators.scene_file import place_deg, write_scene
from firedamp.demo.simulators.turbulent_plumes import observe, simulate_plumes
from firedamp.loading.files import load_file
from firedamp.sectors.coal import UNDERGROUND
from firedamp.solvers.plumes.image import column_kg_m2

# The mine lies in the open Atlantic, so that nobody takes it for a real one.
_MIDDLE_DEG = (-33.0, 44.0)
_PIXEL_M = 30.0
# Each unit has its kind, its metres east and north of the middle, and its true rate in kg/h.
_UNITS = {
    "simulated-isle-shaft-1": ("ventilation_shaft", -1200, 0, 1800),
    "simulated-isle-shaft-2": ("ventilation_shaft", -850, 40, 1200),
    "simulated-isle-well-1": ("gob_well", -450, -30, 900),
    "simulated-isle-well-2": ("gob_well", -900, 1300, 0),
}
_UNLISTED = (-700, -1300, 1000)
# Each scene has its time, the wind's speed and bearing, and what else there is to see in it.
_SCENES = {
    "simulated-isle-overlap": ("2021-04-12T11:00Z", 3.0, 268, None),
    "simulated-isle-cloud": ("2021-05-20T11:10Z", 4.0, 285, "cloud"),
    "simulated-isle-unlisted": ("2021-08-03T10:50Z", 3.5, 255, "unlisted source"),
}


def load(connection: Connection, scratch: Path) -> None:
    places = {unit_id: place_deg(_MIDDLE_DEG, east, north) for unit_id, (_, east, north, _) in _UNITS.items()}
    tables = {
        "regions": [
            "region_id,name,kind,parent_id,simulated",
            "simulated-isle,Simulated Isle,country,,true",
            "simulated-isle-basin,Simulated Isle basin,basin,simulated-isle,true",
        ],
        "facilities": [
            "facility_id,name,sector,region_id,longitude,latitude,depth_m,vents_gob_gas",
            "simulated-isle-mine,Simulated Isle mine,{},simulated-isle-basin,{},{},450,true".format(
                UNDERGROUND.name, *places["simulated-isle-shaft-1"]
            ),
        ],
        "units": ["unit_id,kind,facility_id,longitude,latitude"]
        + [f"{unit},{_UNITS[unit][0]},simulated-isle-mine,{x:.7f},{y:.7f}" for unit, (x, y) in places.items()],
        "activity": ["facility_id,period,quantity,value,unit", "simulated-isle-mine,2021,coal_production,4,Mt"],
        "scenes": ["scene_id,path,observed_at,units,surface_pressure_hpa,wind_speed_m_s,wind_from_deg,simulated"]
        + [_simulate(scratch, scene_id, seed) for seed, scene_id in enumerate(_SCENES)],
        # This pass found nothing and could not have, since the mine's units emit less than this satellite sees.
        "footprints": [
            "scene_id,observed_at,instrument,provider,wkt",
            f'simulated-isle-pass,2021-06-15T10:30Z,Landsat,simulated,"POLYGON(({_ring()}))"',
        ],
    }
    for kind, lines in tables.items():
        path = scratch / f"simulated_isle_{kind}.csv"
        path.write_text("\n".join(lines) + "\n")
        load_file(connection, kind, path)


def _ring() -> str:
    corners = (place_deg(_MIDDLE_DEG, 9000 * x, 9000 * y) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)))
    return ", ".join(f"{longitude:.5f} {latitude:.5f}" for longitude, latitude in corners)


def _simulate(scratch: Path, scene_id: str, seed: int) -> str:
    observed_at, speed_m_s, from_deg, extra = _SCENES[scene_id]
    rng = np.random.default_rng(seed)
    sources = np.array([unit[1:] for unit in _UNITS.values()] + [_UNLISTED] * (extra == "unlisted source"), float)
    plumes = simulate_plumes(sources[:, :2], sources[:, 2], wind_m_s=speed_m_s, wind_from_deg=from_deg, rng=rng)
    image = observe(plumes, pixel_m=_PIXEL_M, noise=0.01, rng=rng)
    if extra == "cloud":
        image.kg_m2[image.distance_m(np.array([-800, 1400])) < 450] = np.nan
    write_scene(scratch / f"{scene_id}.tif", image.kg_m2 / column_kg_m2("ppm m"), _MIDDLE_DEG, _PIXEL_M)
    return f"{scene_id},{scene_id}.tif,{observed_at},ppm m,1013.25,{speed_m_s},{from_deg},true"


def findings(connection: Connection) -> list[str]:
    found = connection.execute(
        """SELECT unit_id, avg(rate_kg_h) FILTER (WHERE counted), avg(rate_kg_h) FILTER (WHERE method = 'ime')
           FROM api.estimate WHERE source = 'scene' AND observation_id = ANY(%s) GROUP BY 1 ORDER BY 1""",
        (list(_SCENES),),
    )
    lines = [
        f"{unit_id}: {rate_kg_h:,.0f} kg/h for a true {_UNITS[unit_id][3]:,}, and {whole_kg_h:,.0f} unseparated"
        for unit_id, rate_kg_h, whole_kg_h in found
        if unit_id in _UNITS and whole_kg_h is not None
    ]
    n_candidates = scalar(connection, "SELECT count(*) FROM api.plume_candidate WHERE scene_id = ANY(%s)", [*_SCENES])
    return [
        *lines,
        f"Plumes at no known unit: {n_candidates}. See `firedamp draw scene simulated-isle-unlisted x.png`.",
    ]


PART = Part("Simulated plume images: three scenes of an invented mine", 10, load, findings)
