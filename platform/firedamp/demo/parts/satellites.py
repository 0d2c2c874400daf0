"""Two years of simulated soundings over an invented coal basin, whose mines report 40% too little."""

from datetime import date
from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.demo.part import Part
from firedamp.demo.simulators.basins import coal_field, load_basin
from firedamp.loading.files import load_file

_BASIN, _COUNTRY, _TRUE_T_YR = "simulated_basin", "simulated_land", 500_000


def load(connection: Connection, scratch: Path) -> None:
    country = scratch / f"{_COUNTRY}.csv"
    country.write_text(f"region_id,name,kind,simulated\n{_COUNTRY},Simulated Land,country,true\n")
    load_file(connection, "regions", country)
    # The basin lies in the open Atlantic, so that nobody takes it for a real one.
    basin = coal_field(_BASIN, -25, 50, _TRUE_T_YR, seed=0)
    load_basin(
        connection, scratch, basin, first_day=date(2020, 1, 1), n_days=731, n_soundings=14_000, parent_id=_COUNTRY
    )


def findings(connection: Connection) -> list[str]:
    found = connection.execute(
        """SELECT method, emission_t_yr / 1000, sigma_t_yr / 1000 FROM api.regional_estimate
           WHERE region_id = %s AND method <> 'bayesian' ORDER BY method DESC""",
        (_BASIN,),
    )
    return [
        *(
            f"{method}: {kt:,.0f} ± {sigma_kt:,.0f} kt/yr for a true {_TRUE_T_YR // 1000}"
            for method, kt, sigma_kt in found
        ),
        f"The mines report 300. See `firedamp draw study {_BASIN}_wind_assigned x.png`.",
    ]


PART = Part("Simulated satellite soundings: two years over an invented coal basin", 30, load, findings)
