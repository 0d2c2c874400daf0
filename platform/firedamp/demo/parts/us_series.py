"""The years around 2021 in the United States, from EIA's production and EPA's reports. See us_coal/CREDITS.md."""

from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.demo.part import Part
from firedamp.demo.parts.us_coal import FOLDER
from firedamp.loading.files import load_file
from firedamp.sectors.coal import UNDERGROUND

# The United States gave these figures for underground mining (1.B.1.a.i.1) in its 2021 submission to the UNFCCC, which
# ends with 2019.
OFFICIAL_KT = {2017: 1626.23, 2018: 1555.80, 2019: 1378.60}


def load(connection: Connection, scratch: Path) -> None:
    for kind in ("activity", "statistics", "reported", "figures"):
        load_file(connection, kind, FOLDER / f"series_{kind}.csv")


def findings(connection: Connection) -> list[str]:
    series = connection.execute(
        """SELECT year, hybrid.emission_t / 1000, best.emission_t / 1000, best.lower_t / 1000, best.upper_t / 1000
           FROM api.inventory_national hybrid JOIN api.inventory_national best USING (region_id, sector, year)
           WHERE (region_id, sector, hybrid.method, best.method) = ('US', %s, 'hybrid', 'best')
           ORDER BY year""",
        (UNDERGROUND.name,),
    )
    return [
        *(
            f"{year}: {hybrid_kt:,.0f} kt by hybrid, and {best_kt:,.0f} ({lower_kt:,.0f} to {upper_kt:,.0f}) by best."
            + (f" The official figure is {OFFICIAL_KT[year]:,.0f}." if year in OFFICIAL_KT else "")
            for year, hybrid_kt, best_kt, lower_kt, upper_kt in series
        ),
        "Production in 2022 is interpolated, and the demonstration has no reports after 2021.",
    ]


PART = Part(
    "United States underground coal, 2017 to 2023: production by region, and 18 mines' reports", 1, load, findings
)
