"""How many true duplicates are found: python benchmarks/duplicates.py FOLDER_OF_PUBLIC_FILES

EIA's map of mines is loaded as a team's own list, without its MSHA IDs, beside the tracker. Those IDs are the truth.
The plain method takes two mines for one if their names are equal but for case.
"""

import sys
import tempfile
from pathlib import Path

import geopandas

from firedamp.loading.files import load_file
from scratch import scratch_database

_PAIRS = "SELECT a.facility_id, b.facility_id FROM input.facility a JOIN input.facility b ON "
_TRUE = _PAIRS + "a.facility_id = 'own' || b.msha_id"
_METHODS = {
    "api.possible_duplicate": "SELECT facility_id, other_id FROM api.possible_duplicate",
    "equal names": _PAIRS + "lower(a.name) = lower(b.name) AND a.gem_id IS NULL AND b.gem_id > '' AND b.country = 'US'",
}


def main(public: Path) -> None:
    mines = geopandas.read_file(public / "coal/CoalMines_US_EIA/CoalMines_US_EIA.shp").drop_duplicates("MSHA_ID")
    own = mines[["MINE_NAME", "Latitude", "Longitude"]].rename(columns={"MINE_NAME": "name"})
    own = own.assign(facility_id=[f"own{int(it):07}" for it in mines["MSHA_ID"]], sector="coal_surface", country="US")
    with tempfile.TemporaryDirectory() as folder, scratch_database() as connection:
        own.to_csv(Path(folder) / "own.csv", index=False)
        load_file(connection, "facilities", public / "coal/Global-Coal-Mine-Tracker-April-2024.xlsx")
        load_file(connection, "facilities", Path(folder) / "own.csv")
        true = set(connection.execute(_TRUE))
        for method, query in _METHODS.items():
            listed = set(connection.execute(query))
            print(f"{method}: {len(listed & true)} of {len(true)} true pairs, and {len(listed - true)} others")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
