"""`best` on the real United States mines: python benchmarks/best_us.py FOLDER_OF_EIA_AND_EPA_FILES"""

import sys
from pathlib import Path

from scratch import scratch_database
from support.us_mines import (
    OFFICIAL_BY_CATEGORY_KT,
    OFFICIAL_KT,
    HiddenReports,
    by_category_kt,
    load_us_mines,
    underground_kt,
)

if __name__ == "__main__":
    coal = Path(sys.argv[1])
    for years in ((2017, 2019, 2021), (2018, 2020)):
        with scratch_database() as connection:
            load_us_mines(connection, coal, years)
            print(f"With the reports of {years}, kt:", [round(kt) for kt in underground_kt(connection).values()])
    with scratch_database() as connection:
        load_us_mines(connection, coal)
        for method in ("hybrid", "best"):
            for year, kt in underground_kt(connection, method).items():
                official = f", {kt / OFFICIAL_KT[year] - 1:+.2%} from the official one" if year in OFFICIAL_KT else ""
                print(f"{method} {year}: {kt:,.1f} kt{official}")
        found_kt = by_category_kt(connection)
        for code, official_kt in OFFICIAL_BY_CATEGORY_KT.items():
            print(
                code,
                [(year, found_kt[code, year] and round(found_kt[code, year]), kt) for year, kt in official_kt.items()],
            )
        trial = HiddenReports(connection)
        for whole_mines in (False, True):
            scores = vars(trial.score(whole_mines=whole_mines, rounds=12, seed=2026))
            print(
                "Mines" if whole_mines else "Years",
                "hidden:",
                {name: round(float(it), 3) for name, it in scores.items()},
            )
