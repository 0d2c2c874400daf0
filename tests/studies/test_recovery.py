"""Known emissions, from a simulator that shares nothing with the solvers and from the textbook square."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Proj

from firedamp.demo.simulators.basins import coal_field, load_basin
from firedamp.demo.simulators.era5_file import write_era5
from support.basins import even_square

ESTIMATES = "SELECT * FROM api.regional_estimate WHERE method = %s ORDER BY study_id"
SEEDS = (200, 201)


def test_forty_shafts_from_a_prior_that_is_too_low(db):
    for seed in SEEDS:
        load_basin(db.connection, db.folder, coal_field(f"b{seed}", 5 * (seed - 200), 50, 500_000, seed), seed=seed)
    db.execute("DELETE FROM input.study WHERE method = 'mass_balance'")
    db.build()
    found = pd.DataFrame(db.rows(ESTIMATES, "wind_assigned"))
    assert found["prior_t_yr"].tolist() == pytest.approx([300_000] * 2, rel=1e-4)
    assert found["emission_t_yr"].mean() == pytest.approx(500_000, rel=0.15)
    assert (abs(found["emission_t_yr"] - 500_000) < 2 * found["sigma_t_yr"]).all()
    assert (found["sigma_t_yr"] < 100_000).all()
    assert db.value("SELECT min(r_squared) FROM api.wind_assigned") > 0.4
    assert db.value("SELECT avg(published_t_yr) FROM api.wind_assigned") == pytest.approx(500_000, rel=0.3)
    # The simulated second level is 8% faster.
    assert db.value("SELECT avg(relative_sigma) FROM api.study_error WHERE term = 'wind_level'") == pytest.approx(
        0.08, abs=0.03
    )
    years = db.column("SELECT emission_t_yr FROM api.regional_year")
    assert (len(years), np.mean(years)) == (6, pytest.approx(500_000, rel=0.15))


def test_an_even_square_even_across_the_antimeridian(db):
    for seed, longitude in zip(SEEDS, (-103, 179.2), strict=True):
        basin = even_square(f"b{seed}", longitude, 32, 1_500_000)
        load_basin(db.connection, db.folder, basin, seed=seed, n_days=365, n_soundings=12_000)
    db.build()
    found = pd.DataFrame(db.rows(ESTIMATES, "mass_balance"))
    assert found["emission_t_yr"].tolist() == pytest.approx([1_500_000] * 2, rel=0.14)
    assert db.value("SELECT min(least(source_coverage, ring_coverage)) FROM api.mass_balance") > 0.95
    assert db.column("SELECT altitude_slope_ppb_km FROM api.mass_balance WHERE chosen") == pytest.approx(
        [-8] * 2, abs=2
    )


def test_a_high_basin_takes_its_wind_from_above_the_ground(db):
    """The ground is at 850 hPa. Below it the reanalysis gives a third of the wind that carries the methane."""
    speed_m_s, rate_kg_s, to_metres = 6, 40, Proj(proj="laea", lon_0=20, lat_0=0, ellps="WGS84")
    steps_m = ((np.arange(36) + 0.5) / 12 - 1.5) * 100_000
    x, y = (axis.ravel() for axis in np.meshgrid(steps_m, steps_m))
    leaving_ppb = rate_kg_s / (speed_m_s * 100_000) / (5.72e-6 * 850 / 1013)
    plume_ppb = leaving_ppb * np.clip(x / 100_000 + 0.5, 0, 1) * (abs(y) < 50_000)
    longitude, latitude = to_metres(x, y, inverse=True)
    day = pd.DataFrame({"latitude": latitude, "longitude": longitude, "surface_pressure_hpa": 850})
    days = [day.assign(observed_at=f"2021-05-0{n}T12:00:00Z", xch4_ppb=1800 + plume_ppb) for n in range(1, 7)]
    hours_s = pd.Timestamp("2021-04-28", tz="UTC").timestamp() + 3600 * np.arange(24 * 12)
    east, north = to_metres(50_000, 50_000, inverse=True)
    db.load("regions", f'region_id,name,kind,wkt\nR,r,area,"{shapely.box(40 - east, -north, east, north).wkt}"')
    keys = 'id = "s"\nmethod = "mass_balance"\nregion = "R"\nsoundings = "d"\nstart = 2021-05-01\nend = 2021-05-06'
    db.load("studies", db.write("s.toml", keys))
    db.load("wind", write_era5(db.folder / "low.nc", hours_s, [-2, 2], [18, 22], {"975hPa": (speed_m_s / 3, 0)}))
    db.build()

    db.load("soundings", pd.concat(days).to_csv(index=False), dataset="d")
    db.build()
    assert db.rows(ESTIMATES, "mass_balance") == []
    assert "825hPa" in db.value("SELECT message FROM api.problem WHERE kind = 'wind_does_not_cover'")

    levels = {"825hPa": (speed_m_s, 0), "775hPa": (2 * speed_m_s, 0)}
    db.load("wind", write_era5(db.folder / "high.nc", hours_s, [-2, 2], [18, 22], levels))
    db.build()
    assert db.value("SELECT wind_level FROM api.study") == "825hPa"
    assert db.row(ESTIMATES, "mass_balance")["emission_t_yr"] == pytest.approx(rate_kg_s * 31_536, rel=0.05)
    # The ground is known by now, so a further orbit leaves the plan alone.
    db.load("soundings", days[-1].assign(xch4_ppb=1801 + plume_ppb).to_csv(index=False), dataset="d")
    assert "study_plan" not in db.build()


def test_no_source_gives_zero_within_the_error(db):
    load_basin(db.connection, db.folder, coal_field("b", 19, 50, 0, 202), seed=202, n_days=365, n_soundings=8000)
    db.build()
    found = db.rows("SELECT * FROM api.regional_estimate WHERE method <> 'buchwitz'")
    assert len(found) == 2
    for row in found:
        assert abs(row["emission_t_yr"]) < 2 * row["sigma_t_yr"] < 150_000


@pytest.mark.parametrize(("pressure_hpa", "width_km", "ratio"), [(1013, 100, 3), (800, 100, 2), (1013, 50, 3)])
def test_the_textbook_rectangle(db, pressure_hpa, width_km, ratio):
    """A steady wind along a side of 100 km, and a column that grows in a straight line across the region."""
    to_metres, speed_m_s, rate_kg_s = Proj(proj="laea", lon_0=20, lat_0=0, ellps="WGS84"), 5, 40
    steps = (np.arange(12 * ratio) + 0.5) / 12 - ratio / 2
    x, y = (axis.ravel() for axis in np.meshgrid(steps * 100_000, steps * width_km * 1000))
    leaving_ppb = rate_kg_s / (speed_m_s * width_km * 1000) / (5.72e-6 * pressure_hpa / 1013)
    plume_ppb = leaving_ppb * np.clip(x / 100_000 + 0.5, 0, 1) * (abs(y) < width_km * 500)
    longitude, latitude = to_metres(x, y, inverse=True)
    day = pd.DataFrame({"latitude": latitude, "longitude": longitude, "surface_pressure_hpa": pressure_hpa})
    days = [day.assign(observed_at=f"2021-05-0{n}T12:00:00Z", xch4_ppb=1800 + 7 * n + plume_ppb) for n in range(1, 7)]
    db.load("soundings", pd.concat(days).to_csv(index=False), dataset="d")
    hours_s = pd.Timestamp("2021-04-28", tz="UTC").timestamp() + 3600 * np.arange(24 * 12)
    db.load("wind", write_era5(db.folder / "w.nc", hours_s, [-2, 2], [18, 22], {"10m": (speed_m_s, 0)}))
    east, north = to_metres(50_000, width_km * 500, inverse=True)
    db.load("regions", f'region_id,name,kind,wkt\nR,r,area,"{shapely.box(40 - east, -north, east, north).wkt}"')
    keys = 'id = "s"\nmethod = "mass_balance"\nregion = "R"\nsoundings = "d"\nwind_level = "10m"'
    db.load("studies", db.write("s.toml", f"{keys}\nstart = 2021-05-01\nend = 2021-05-06\nbackground_ratio = {ratio}"))
    db.build()

    corrected, buchwitz = (db.row(ESTIMATES, method) for method in ("mass_balance", "buchwitz"))
    assert corrected["emission_t_yr"] == pytest.approx(rate_kg_s * 31_536, rel=0.05)
    excess_ppb = leaving_ppb / 2 * ratio / (ratio + 1)
    published_t_yr = 1e6 * (100 * width_km) ** 0.5 * excess_ppb * 2 * 1.1 * 31_536 / 1.871e8
    assert buchwitz["emission_t_yr"] == pytest.approx(published_t_yr, rel=0.01)
    assert buchwitz["sigma_t_yr"] == pytest.approx(0.5 * buchwitz["emission_t_yr"] + 300_000)
    model_error = "SELECT sigma_t_yr FROM api.study_error WHERE term = 'plume_model'"
    assert db.value(model_error) == pytest.approx(0.164 * corrected["emission_t_yr"] + 2000)
