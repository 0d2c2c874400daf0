"""Small images over the coal field, and every way to change them."""

import numpy as np

from edits import coal
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.demo.simulators.scene_file import write_scene
from firedamp.readers.images.packed import pack
from firedamp.solvers.plumes.gaussian import unit_plumes
from firedamp.solvers.plumes.image import Image

TABLES = ["scene", "scene_image"]
ROUNDS = 8

# The coal field's plumes and overpasses name these too.
SCENES = ["s0", "s1", "s2"]
_MARCH_2021_S = 1614600000


def _load_scene(db, rng, scene_id, wind):
    """A plume from one of the coal field's spots, where there may be no unit, or several."""
    blank = Image.north_up(np.zeros((24, 24)), 50)
    plume = unit_plumes(blank.east_m, blank.north_m, np.zeros((1, 2)), rng.uniform(-0.3, 0.3), 0.1, 25)[0]
    values = rng.uniform(0.1, 0.3) * plume + np.random.default_rng(rng.randrange(999)).normal(0, 1e-4, plume.shape)
    middle_deg = 10 + rng.randrange(6) / 100, 50 + rng.randrange(4) / 100
    write_scene(db.folder / f"{scene_id}.tif", values, middle_deg, 50)
    write_scene(db.folder / "mask.tif", 1.0 * (plume > 0.2 * plume.max()), middle_deg, 50)
    masks = rng.choice([",", ",", "mask.tif,", ",mask.tif"])
    db.load(
        "scenes",
        "scene_id,path,observed_at,units,wind_speed_m_s,wind_from_deg,mask_path,exclude_path\n"
        f"{scene_id},{scene_id}.tif,2021-03-01T12:00Z,kg/m2,{wind},{masks}",
        replace=rng.random() < 0.1,
    )


def _load_wind(db, rng):
    times_s = [_MARCH_2021_S, _MARCH_2021_S + 3600]
    db.load("wind", write_era5(db.folder / "wind.nc", times_s, [51, 49], [9, 11], {"10m": (rng.uniform(2, 5), 0.3)}))


def populate(db, rng):
    for scene_id, wind in zip(SCENES, ["3,270", ",", "4,"], strict=True):
        _load_scene(db, rng, scene_id, wind)


def edit(db, rng):
    cells = {
        "scene_id": rng.choice([*SCENES, "s3"]),
        "observed_at": rng.choice(["2021-03-01 12:01Z", "2021-04-01 12:00Z", "2021-03-01 00:00Z"]),
        "units": rng.choice(["kg/m2", "ppb"]),
        "instrument": rng.choice([None, "EMIT"]),
        "wind_speed_m_s": rng.choice([None, rng.uniform(0, 6)]),
        "wind_from_deg": rng.choice([None, rng.uniform(200, 340)]),
        "wind_sigma_m_s": rng.uniform(0, 1),
        "surface_pressure_hpa": rng.uniform(800, 1000),
        "plume_only": rng.random() < 0.5,
        "mask_path": rng.choice([None, "mask.tif"]),
        "exclude_path": rng.choice([None, "mask.tif"]),
    }
    scene_id, action = rng.choice(SCENES), rng.random()
    if action < 0.4:
        column = rng.choice(list(cells))
        coal.attempt(db, f"UPDATE input.scene SET {column} = %s WHERE scene_id = %s", cells[column], scene_id)
    elif action < 0.6:
        move = """UPDATE input.unit SET geom = ST_Translate(ST_Centroid(i.geom), %s, 0) FROM input.scene_image i
                  WHERE i.scene_id = %s AND unit_id = %s"""
        db.execute(move, rng.choice([0, 0.003, 0.009, 0.02]), scene_id, rng.choice(coal.UNITS))
    elif action < 0.8:
        _load_scene(db, rng, scene_id, rng.choice(["3,270", ","]))
    elif action < 0.88:
        _load_wind(db, rng)
    elif action < 0.93:
        weather = pack(np.multiply.outer([900, rng.uniform(1, 5), 0.5], np.ones((24, 24))))
        column, layer = rng.choice([("weather", weather), ("plume_mask", None), ("ground_mask", None)])
        db.execute(f"UPDATE input.scene_image SET {column} = %s WHERE scene_id = %s", layer, scene_id)
    else:
        db.execute(f"DELETE FROM input.{rng.choice(TABLES)} WHERE scene_id = %s", scene_id)
