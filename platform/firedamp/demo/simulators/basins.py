"""A simulated basin with a known emission, as files for the real loaders."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.demo.simulators.puffs import Simulation, Sources, Weather, simulate
from firedamp.loading.files import load_file
from firedamp.readers.options import LoadOptions
from firedamp.sectors.coal import UNDERGROUND

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Basin:
    """`region` is the basin, and `view` what the satellite sees. Both are west, south, east and north."""

    name: str
    region: Box
    view: Box
    sources: Sources
    # Each source reports this emission. A basin without an inventory has None.
    reported_t_yr: np.ndarray | None = None


def coal_field(name: str, longitude: float, latitude: float, emission_t_yr: float, seed: int) -> Basin:
    """Forty shafts, spread as in Upper Silesia. They report 300 kt/yr in all, whatever they emit."""
    rng = np.random.default_rng(seed)
    east, north = rng.normal(-0.1, 0.22, 40).clip(-0.58, 0.38), rng.normal(0.05, 0.15, 40).clip(-0.28, 0.38)
    share = rng.lognormal(0, 0.8, 40)
    share /= share.sum()
    view = (longitude - 1, latitude - 0.75, longitude + 1, latitude + 0.75)
    region = (longitude - 0.6, latitude - 0.3, longitude + 0.4, latitude + 0.4)
    return Basin(
        name, region, view, Sources(longitude + east, latitude + north, share * emission_t_yr), share * 300_000
    )


def load_basin(
    connection: Connection,
    folder: Path,
    basin: Basin,
    *,
    first_day: date = date(2018, 1, 1),
    n_days: int = 1096,
    n_soundings: int = 16_000,
    seed: int = 0,
    weather: Weather | None = None,
    parent_id: str | None = None,
) -> Simulation:
    """Loads the basin, its soundings and wind, a study `<name>_mass_balance` and perhaps `<name>_wind_assigned`."""
    simulation = simulate(basin.sources, basin.view, first_day, n_days, n_soundings, seed, weather)
    load_simulation(connection, folder, basin, simulation, (first_day, first_day + timedelta(n_days - 1)), parent_id)
    return simulation


def load_simulation(
    connection: Connection,
    folder: Path,
    basin: Basin,
    simulation: Simulation,
    period: tuple[date, date],
    parent_id: str | None = None,
) -> None:
    first_day, last_day = period
    for kind, table in _tables(basin, range(first_day.year, last_day.year + 1), parent_id):
        table.to_csv(path := folder / f"{basin.name}_{kind}.csv", index=False)
        load_file(connection, kind, path)
    simulation.soundings.to_parquet(path := folder / f"{basin.name}_soundings.parquet")
    load_file(connection, "soundings", path, LoadOptions(dataset=basin.name))

    # The next level up is faster, and turned a little.
    wind = (simulation.u_m_s + 1j * simulation.v_m_s)[:, None, None]
    levels = {"975hPa": wind, "950hPa": wind * 1.08 * np.exp(-0.07j)}
    west, south, east, north = basin.view
    components = {level: (values.real, values.imag) for level, values in levels.items()}
    path = write_era5(folder / f"{basin.name}_wind.nc", simulation.time_s, [north, south], [west, east], components)
    load_file(connection, "wind", path)

    methods = {"mass_balance": ""} | ({} if basin.reported_t_yr is None else {"wind_assigned": 'prior = "reported"'})
    for method, more in methods.items():
        path = folder / f"{basin.name}_{method}.toml"
        path.write_text(
            f'id = "{basin.name}_{method}"\nmethod = "{method}"\nregion = "{basin.name}"\nsoundings = "{basin.name}"\n'
            f'start = {first_day}\nend = {last_day}\nwind_level = "975hPa"\n{more}\n'
        )
        load_file(connection, "studies", path)


def _tables(basin: Basin, years: range, parent_id: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    import shapely

    title = basin.name.replace("_", " ").capitalize()
    region = {"region_id": basin.name, "name": title, "kind": "basin", "parent_id": parent_id, "simulated": True}
    yield "regions", pd.DataFrame([{**region, "wkt": shapely.box(*basin.region).wkt}])
    if basin.reported_t_yr is None:
        return
    numbers = range(1, len(basin.reported_t_yr) + 1)
    mines = pd.DataFrame({"facility_id": [f"{basin.name}_mine_{number}" for number in numbers]})
    places = {"latitude": basin.sources.latitude.round(5), "longitude": basin.sources.longitude.round(5)}
    names = [f"{title}, mine {number}" for number in numbers]
    yield "facilities", mines.assign(name=names, sector=UNDERGROUND.name, region_id=basin.name, **places)
    yield "units", mines.assign(unit_id=mines["facility_id"] + "_shaft", kind="ventilation_shaft", **places)
    report = mines.assign(component="total", value=basin.reported_t_yr.round(), unit="t")
    yield "reported", pd.concat([report.assign(period=year) for year in years])
