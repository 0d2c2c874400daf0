"""Trials of looks and intervals on other people's figures: blind releases, and mines and provinces outside the US."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firedamp.db.copy import copy_rows
from support.building import build_directly

_T_PER_KG_H = 8.76


def _store(connection, **tables):
    for table, (columns, rows) in tables.items():
        copy_rows(connection, f"input.{table}", columns.split(), rows)
    connection.execute("ANALYZE")
    build_directly(connection)


def _best(connection, view, key, wanted):
    query = f"SELECT {key}, emission_t, lower_t, upper_t FROM api.{view} WHERE method = 'best'"
    found = pd.DataFrame(connection.execute(query).fetchall(), columns=["key", "emission_t", "lower_t", "upper_t"])
    return found.set_index("key").loc[wanted]


def _holds(found, true_t):
    return (found["lower_t"].to_numpy() <= true_t) & (true_t <= found["upper_t"].to_numpy())


@dataclass(frozen=True)
class Releases:
    n_campaigns: int
    within_two_sigma: float
    # The same for the plain mean, with empty looks as zero and the stated errors in quadrature.
    plain_within_two_sigma: float
    in_interval: float
    worst_factor: float


def stanford(connection, path):
    """Each campaign is a country of one mine with one shaft, whose default is 1,000 kg/h."""
    looks = pd.read_csv(path, parse_dates=["observed_at"]).rename_axis("look").reset_index()
    # A satellite's year counts as one quarter, since its passes may straddle two.
    is_satellite = looks["platform"] == "satellite"
    start = pd.to_datetime(looks["observed_at"].dt.year.astype(str) + "-10-01", utc=True)
    looks.loc[is_satellite, "observed_at"] = start + pd.to_timedelta(looks.groupby("campaign").cumcount(), unit="D")
    by_campaign = looks.groupby("campaign")
    names, years = list(by_campaign.groups), by_campaign["observed_at"].first().dt.year
    place = {name: f"SRID=4326;POINT({number} 0)" for number, name in enumerate(names)}
    looks["uncertainty_kg_h"] = looks["uncertainty_kg_h"].astype(object).where(looks["uncertainty_kg_h"] > 0, None)
    plumes, empty = (list(looks[(looks["rate_kg_h"] > 0) == flag].itertuples()) for flag in (True, False))
    _store(
        connection,
        region=("region_id name kind", [(it, it, "country") for it in names]),
        facility=("facility_id name sector region_id depth_m", [(it, it, "coal_underground", it, 300) for it in names]),
        unit=("unit_id facility_id kind geom", [(it, it, "ventilation_shaft", place[it]) for it in names]),
        activity=(
            "facility_id period quantity value unit",
            [(it, years[it], "coal_production", 1000 * _T_PER_KG_H / 12.06, "kt") for it in names],
        ),
        plume=(
            "plume_id scene_id observed_at rate_kg_h uncertainty_kg_h instrument geom",
            [
                (it.look, it.look, it.observed_at, it.rate_kg_h, it.uncertainty_kg_h, it.instrument, place[it.campaign])
                for it in plumes
            ],
        ),
        footprint=(
            "scene_id observed_at instrument geom",
            [(it.look, it.observed_at, it.instrument, _square(names.index(it.campaign))) for it in plumes],
        ),
        overpass=(
            "unit_id scene_id observed_at outcome instrument",
            [(it.campaign, it.look, it.observed_at, "not_detected", it.instrument) for it in empty],
        ),
    )
    true_kg_h = by_campaign["true_kg_h"].mean().to_numpy()
    means = dict(connection.execute("SELECT unit_id, ARRAY[rate_kg_h, sigma_kg_h] FROM api.unit_emission").fetchall())
    rate_kg_h, sigma_kg_h = np.array([means[it] for it in names]).T
    stated = looks["uncertainty_kg_h"].astype(float).fillna(looks["rate_kg_h"] / 2).replace(0, 50)
    plain_sigma_kg_h = np.sqrt((stated**2).groupby(looks["campaign"]).sum()) / by_campaign.size()
    found = _best(connection, "inventory_national", "region_id", names)
    return Releases(
        len(names),
        np.mean(np.abs(rate_kg_h - true_kg_h) <= 2 * sigma_kg_h),
        np.mean(np.abs(by_campaign["rate_kg_h"].mean() - true_kg_h) <= 2 * plain_sigma_kg_h),
        np.mean(_holds(found, true_kg_h * _T_PER_KG_H)),
        np.exp(np.abs(np.log(found["emission_t"] / (true_kg_h * _T_PER_KG_H))).max()),
    )


def _square(longitude):
    ring = ", ".join(f"{longitude + x / 10} {y / 10}" for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)))
    return f"SRID=4326;MULTIPOLYGON((({ring})))"


def polish_mines(connection, path):
    """Whether each mine's year lies in its interval, with that mine's reports hidden and the others' loaded.

    A zero is no report, so under 100 t. It holds if the interval reaches below that.
    """
    years = ["2017", "2018", "2019"]
    mines = pd.read_csv(path).groupby("mine").agg({"depth_m": "first", "mt": "first"} | dict.fromkeys(years, "sum"))
    copies = [(f"{hidden} {mine}", hidden, row) for hidden in mines.index for mine, row in mines.iterrows()]
    _store(
        connection,
        region=("region_id name kind", [(it, it, "country") for it in mines.index]),
        facility=(
            "facility_id name sector region_id depth_m",
            [(name, name, "coal_underground", hidden, row["depth_m"]) for name, hidden, row in copies],
        ),
        activity=(
            "facility_id period quantity value unit",
            [(name, year, "coal_production", row["mt"], "Mt") for name, _, row in copies for year in years],
        ),
        reported=(
            "facility_id period component value unit",
            [
                (name, year, "total", row[year], "t")
                for name, hidden, row in copies
                for year in years
                if row.name != hidden
            ],
        ),
    )
    wanted = [f"{mine} {mine} {year}" for mine in mines.index for year in years]
    found, true_t = (
        _best(connection, "inventory_facility", "facility_id || ' ' || year", wanted),
        mines[years].to_numpy().ravel(),
    )
    return np.where(true_t > 0, _holds(found, true_t), found["lower_t"] < 100)


def chinese_provinces(connection, path, *, with_others):
    """Whether each province's gas lies in its interval, as 30 mines of 1 Mt. The others may report a mine each."""
    kg_t = pd.read_csv(path).set_index("Province")["kg_t"]
    tag = "with" if with_others else "alone"
    basins = [
        (f"{tag} {hidden} {it}", f"{tag} {hidden}", it, it == hidden) for hidden in kg_t.index for it in kg_t.index
    ]
    basins = [it for it in basins if with_others or it[3]]
    mines = [
        (f"{name} {number}", name, province, is_hidden)
        for name, _, province, is_hidden in basins
        for number in range(30 if is_hidden else 1)
    ]
    regions = [(f"{tag} {it}", it, "country", None) for it in kg_t.index]
    _store(
        connection,
        region=(
            "region_id name kind parent_id",
            [*regions, *((name, name, "basin", country) for name, country, _, _ in basins)],
        ),
        facility=(
            "facility_id name sector region_id",
            [(name, name, "coal_underground", basin) for name, basin, _, _ in mines],
        ),
        activity=(
            "facility_id period quantity value unit",
            [(it[0], 2023, "coal_production", 1, "Mt") for it in mines],
        ),
        reported=(
            "facility_id period component value unit",
            [(name, 2023, "total", kg_t[province], "kt") for name, _, province, is_hidden in mines if not is_hidden],
        ),
    )
    found = _best(connection, "inventory_basin", "region_id", [name for name, _, _, is_hidden in basins if is_hidden])
    return _holds(found, 30_000 * kg_t.to_numpy())
