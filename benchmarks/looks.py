"""Looks and detection: python benchmarks/looks.py simulated | faint | aircraft | cost | real DATA | unep DATA"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from builds import cpu_s
from firedamp.db.cluster import Cluster
from firedamp.db.session import connect
from firedamp.demo.parts import us_coal
from firedamp.loading.files import load_file
from firedamp.readers.options import LoadOptions
from scratch import build, scratch_cluster, scratch_database
from support import real_looks
from support.simulated_looks import INSTRUMENTS, forget_units, score, store_trial
from world import KINDS, write_world


def simulated() -> None:
    with scratch_database() as connection:
        trial = store_trial(connection, range(40), [(it, flag) for it in INSTRUMENTS for flag in (True, False)])
        for title in ("With their shafts on record", "Without"):
            if title == "Without":
                forget_units(connection)
            build(connection)
            print(title)
            for (instrument, with_footprints), basins in trial.items():
                for method in ("best", "measured")[: 1 + (with_footprints and instrument != "aircraft")]:
                    found = score(connection, basins, method)
                    print(f"  {instrument}, {'recorded' if with_footprints else 'list alone'}, {method}: {found}")


def faint() -> None:
    """The same basins with mines a twentieth as large, which the instrument like Sentinel-2 hardly ever sees."""
    with scratch_database() as connection:
        (basins,) = store_trial(connection, range(40), [("Sentinel-2", True)], size=0.05).values()
        build(connection)
        print(f"{sum(it.is_listed.any() for it in basins.values())} basins have a plume: {score(connection, basins)}")


def real(folder: str) -> None:
    with scratch_database() as connection:
        print(real_looks.stanford(connection, Path(folder, "known_rates/stanford_looks.csv")))
        held = real_looks.polish_mines(connection, Path(folder, "mines_elsewhere/polish_mines.csv"))
        print(f"Hidden Polish mine-years in their interval: {held.sum()} of {len(held)}")
        for with_others in (False, True):
            path = Path(folder, "mines_elsewhere/chinese_provinces.csv")
            held = real_looks.chinese_provinces(connection, path, with_others=with_others)
            print(f"Chinese provinces, {'with' if with_others else 'without'} the others: {held.sum()} of {len(held)}")


def unep(folder: str) -> None:
    """The tracker, its vents and UNEP's list, all untouched."""
    totals = """SELECT r.name, emission_t / 1000 FROM api.inventory_national JOIN api.region r USING (region_id)
                WHERE (method, year, sector) = ('best', 2023, 'coal_underground')"""
    mines = """SELECT gem_id, emission_t / 1000 FROM api.inventory_facility JOIN api.facility USING (facility_id)
               WHERE (method, year) = ('best', 2023)"""
    tracker = Path(folder, "coal/Global-Coal-Mine-Tracker-April-2024.xlsx")
    with scratch_database() as connection:
        load_file(connection, "facilities", tracker)
        load_file(connection, "activity", tracker, LoadOptions(year=2023))
        load_file(connection, "units", Path(folder, "coal/coal-mine-boundaries-methane.geojson"))
        found_kt = []
        for step in ("without the list", "with it"):
            if found_kt:
                load_file(connection, "plumes", Path(folder, "plumes/unep_methanedata_detected_plumes_2024.csv"))
            build(connection)
            found_kt.append(pd.Series(dict(connection.execute(f"{totals} UNION ALL {mines}").fetchall()), name=step))
        reported_kt = pd.read_csv(Path(folder, "mines_elsewhere/australian_mines.csv"), index_col=0)
        shown = ["Australia", "Poland", "China", "United States", *reported_kt.index]
        print(pd.concat([*found_kt, reported_kt], axis=1).reindex(shown).round(1))
        counts = """SELECT count(*), count(unit_id), count(counts_for), (SELECT count(*) FROM api.proposed_unit)
                    FROM api.plume WHERE published_sector = 'Coal' AND instrument NOT LIKE '%TROPOMI%'"""
        print(
            "Coal plumes with fine pixels, at a unit, at a mine; units proposed:", connection.execute(counts).fetchone()
        )


def aircraft() -> None:
    """The demonstration's real plumes against the reports of the same mines, which are not loaded."""
    reported_t = pd.read_csv(us_coal.FOLDER / "reported.csv", index_col="facility_id")["value"]
    best = """SELECT facility_id, emission_t, lower_t, upper_t FROM api.inventory_facility
              WHERE (method, year) = ('best', 2021)"""
    plain = """SELECT facility_id, 8.76 * sum(rate_kg_h), NULL::float8, NULL::float8
               FROM (SELECT unit_id, avg(rate_kg_h) AS rate_kg_h FROM api.estimate GROUP BY 1) means
               JOIN api.unit USING (unit_id) GROUP BY 1"""
    with scratch_database() as connection:

        def show(title: str, query: str = best) -> None:
            build(connection)
            found = pd.DataFrame(connection.execute(query).fetchall(), columns=["mine", "t", "lower_t", "upper_t"])
            both = found.set_index("mine").astype(float).join(reported_t, how="inner")
            total, error = (
                both["t"].sum() / both["value"].sum(),
                np.sqrt(np.mean(np.log(both["t"] / both["value"]) ** 2)),
            )
            n_held = both["value"].between(both["lower_t"], both["upper_t"]).sum()
            print(f"{title}: {total:.2f} of the reports, error {error:.2f}, {n_held} of {len(both)} in their interval")

        for kind in ("regions", "factors", "facilities", "units", "activity"):
            load_file(connection, kind, us_coal.FOLDER / f"{kind}.csv")
        show("Gas content alone")
        for kind in ("plumes", "overpasses"):
            load_file(connection, kind, us_coal.FOLDER / f"{kind}.csv")
        connection.execute("UPDATE input.plume SET instrument = 'GAO', sector = 'coal'")
        show("With the empty looks")
        connection.execute("DELETE FROM input.overpass")
        show("The list alone")
        show("The sum of each unit's mean plume, which has no interval", plain)
        connection.execute("DELETE FROM input.unit")
        show("The list, and no shaft on record")


def cost(scale: str = "0.2") -> None:
    """CPU time of a first build with a team's plumes, with a mere list of them, and with as many empty looks."""
    for kind, instrument in (("plumes", None), ("plumes", "GAO"), ("footprints", "GAO")):
        with scratch_cluster() as home, tempfile.TemporaryDirectory() as scratch, connect() as connection:
            write_world(folder := Path(scratch), float(scale))
            for name in KINDS[:-1]:
                load_file(connection, name, folder / f"{name}.csv")
            build(connection)
            pd.read_csv(folder / "plumes.csv").assign(instrument=instrument).to_csv(folder / "plumes.csv", index=False)
            _write_footprints(folder)
            load_file(connection, kind, folder / f"{kind}.csv")
            before_s = cpu_s(Cluster(home / "home").server())
            build(connection)
            seconds = cpu_s(Cluster(home / "home").server()) - before_s
            ((n_looks,),) = connection.execute("SELECT count(*) FROM api.look")
            print(f"{kind} of {instrument or 'the team'}: {n_looks:,} looks, {1e6 * seconds / n_looks:.0f} µs each")


def _write_footprints(folder: Path) -> None:
    """25 scenes over each basin, in four campaigns."""
    mines, rng, rows = pd.read_csv(folder / "facilities.csv"), np.random.default_rng(0), []
    for basin, own in mines.groupby("region_id"):
        west, south = own["longitude"].min() - 0.1, own["latitude"].min() - 0.1
        ring = ", ".join(f"{west + x} {south + y}" for x, y in ((0, 0), (1.2, 0), (1.2, 0.7), (0, 0.7), (0, 0)))
        days = np.datetime64("2020-01-01") + rng.choice(rng.integers(0, 1450, 4), 25) + rng.integers(0, 7, 25)
        rows += [(f"{basin}-{number}", day, "GAO", f"POLYGON(({ring}))") for number, day in enumerate(days)]
    columns = ["scene_id", "observed_at", "instrument", "wkt"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "footprints.csv", index=False)


if __name__ == "__main__":
    {it.__name__: it for it in (simulated, faint, real, unep, aircraft, cost)}[sys.argv[1]](*sys.argv[2:])
