"""A tasked satellite that sees only some mines: python benchmarks/pointing.py simulated | real FOLDER_OF_US_FILES"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.copy import copy_rows
from firedamp.demo.parts import us_coal
from scratch import build, scratch_database
from support.simulated_looks import YEAR, point_at_large_emitters, score, stated_rates_kg_h, store_trial
from support.us_mines import load_us_mines

# The probability of a choice by emission, before the looks are weighed. At 0, every sample is taken to be fair.
SETTINGS = {"as shipped": 0.5, "taken as pointed": 1, "taken as fair": 0}


def _build_with(connection, probability):
    connection.execute("UPDATE input.parameter SET value = %s WHERE name = 'survey_pointed_probability'", [probability])
    build(connection)


def simulated() -> None:
    for title, sigma in (("The largest emitters", 0.5), ("At random", 1e6)):
        for n_mines in (3, 8):
            with scratch_database() as connection:
                (basins,) = store_trial(connection, range(200), [("Tanager", True)]).values()
                point_at_large_emitters(connection, basins, n_mines, np.random.default_rng(0), sigma)
                for setting, probability in SETTINGS.items():
                    _build_with(connection, probability)
                    for method in ("best", "measured"):
                        print(f"{title}, {n_mines} mines, {setting}, {method}: {score(connection, basins, method)}")


def real(folder: str) -> None:
    """The mines and their emissions are the real ones of 2021. The looks are simulated, and no report is loaded."""
    flown = pd.read_csv(us_coal.FOLDER / "facilities.csv", dtype=str)["msha_id"].dropna().str.zfill(7)
    total = """SELECT emission_t, lower_t, upper_t FROM api.inventory_national
               WHERE (region_id, sector, method, year) = ('US', 'coal_underground', 'best', %s)"""
    with scratch_database() as connection:
        load_us_mines(connection, Path(folder), [YEAR])
        mines, rng = _mines_with_reports_hidden(connection), np.random.default_rng(0)
        is_flown, true_t = mines["msha_id"].isin(flown), mines["true_t"].sum()
        shares, gassiness = mines["activity_t"] / mines["activity_t"].sum(), mines["true_t"] / mines["activity_t"]
        print(f"Carbon Mapper chose {is_flown.sum()} of {len(mines)} mines")
        ways = {
            "Carbon Mapper's choice": lambda: mines[is_flown],
            "The largest producers": lambda: mines.nlargest(is_flown.sum(), "activity_t"),
            "At random": lambda: mines.sample(is_flown.sum(), random_state=rng),
            "In proportion to production": lambda: mines.loc[rng.choice(len(mines), is_flown.sum(), False, shares)],
            "The gassiest per tonne": lambda: mines.loc[gassiness.nlargest(is_flown.sum()).index],
        }
        for title, choose in ways.items():
            found = {name: [] for name in (*SETTINGS, "plain")}
            for _ in range(20):
                plain_t = _look_at(connection, chosen := choose(), rng)
                found["plain"].append((plain_t / chosen["activity_t"].sum() * mines["activity_t"].sum(), 0, 0))
                for setting, probability in SETTINGS.items():
                    _build_with(connection, probability)
                    found[setting].append(connection.execute(total, [YEAR]).fetchone())
            for name, rounds in found.items():
                ratio, lower, upper = np.transpose(rounds) / true_t
                error, held = np.sqrt(np.mean(np.log(ratio) ** 2)), np.mean((lower <= 1) & (upper >= 1))
                interval = f", {held:.0%} in the interval" if name in SETTINGS else ""
                print(f"{title}, {name}: {ratio.mean():.2f} of the truth, error {error:.2f}{interval}")


def _mines_with_reports_hidden(connection) -> pd.DataFrame:
    """Give each mine one shaft on a lattice. Its truth is its report, or what `best` allows under the threshold."""
    found = connection.execute(
        """SELECT facility_id, msha_id, d.activity_t, b.emission_t AS true_t
           FROM api.inventory_facility b JOIN api.facility USING (facility_id, sector)
           JOIN (SELECT facility_id, year, max(activity_t) AS activity_t FROM api.inventory_facility GROUP BY 1, 2) d
               USING (facility_id, year)
           WHERE (sector, method, year) = ('coal_underground', 'best', %s) AND d.activity_t > 0 ORDER BY 1""",
        [YEAR],
    )
    mines = pd.DataFrame(found.fetchall(), columns=[it.name for it in found.description])
    mines["x"], mines["y"] = mines.index % 20 / 5, mines.index // 20 / 5
    connection.execute("DELETE FROM input.ghgrp_report; DELETE FROM input.factor WHERE factor <> 'gas_content'")
    shafts = [(it.facility_id, it.facility_id, "ventilation_shaft", _point(it)) for it in mines.itertuples()]
    copy_rows(connection, "input.unit", ["unit_id", "facility_id", "kind", "geom"], shafts)
    return mines


def _point(mine) -> str:
    return f"SRID=4326;POINT({mine.x} {mine.y})"


def _look_at(connection, chosen: pd.DataFrame, rng) -> float:
    """Replace the looks by those at the chosen mines, and return the tonnes of their plain mean."""
    rates_kg_h, plumes, scenes = stated_rates_kg_h(chosen["true_t"].to_numpy(), "Tanager", rng), [], []
    for mine, own_kg_h in zip(chosen.itertuples(), rates_kg_h, strict=True):
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
        ring = ", ".join(f"{mine.x + east / 20} {mine.y + north / 20}" for east, north in corners)
        for number, rate_kg_h in enumerate(own_kg_h):
            scene = f"{mine.facility_id} {number}", f"{YEAR}-{2 * number + 1:02}-15", "Tanager"
            scenes.append((*scene, f"SRID=4326;MULTIPOLYGON((({ring})))"))
            if rate_kg_h:
                plumes.append((*scene, _point(mine), scene[0], rate_kg_h, rate_kg_h / 4))
    connection.execute("DELETE FROM input.plume; DELETE FROM input.footprint")
    columns = ["scene_id", "observed_at", "instrument", "geom"]
    copy_rows(connection, "input.footprint", columns, scenes)
    copy_rows(connection, "input.plume", [*columns, "plume_id", "rate_kg_h", "uncertainty_kg_h"], plumes)
    return 8.76 * rates_kg_h.mean(axis=1).sum()


if __name__ == "__main__":
    {it.__name__: it for it in (simulated, real)}[sys.argv[1]](*sys.argv[2:])
