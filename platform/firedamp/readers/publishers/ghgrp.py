"""The underground coal mines in the yearly workbook of the US Greenhouse Gas Reporting Program."""

import re

import pandas as pd

from firedamp.readers.publishers.layouts import GHGRP
from firedamp.readers.publishers.mine_list import gathered
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.table import Table

# A mine reports from 36.5 million cubic feet of methane a year (40 CFR 98.321).
THRESHOLD_T = 700.0
# Methane over 100 years, by the IPCC report that the workbook's title names. EPA restates old years when it
# changes report, so the year of the data does not tell.
_WARMING_POTENTIALS = {"SAR": 21.0, "AR4": 25.0, "AR5": 28.0}
_FIELDS = [
    Field("ghgrp_id", required=True),
    Field("name"),
    Field("mine_co2e", "number", minimum=0),
    Field("methane_co2e", "number", minimum=0),
]


def read_ghgrp(table: Table, year: int | None, gwp: float | None) -> pd.DataFrame:
    """Rows of input.ghgrp_report. `year` and `gwp` are for a table that has lost its title."""
    reading = table.reading
    years = {int(found) for found in re.findall(r"Program for ((?:19|20|21)[0-9]{2})", table.title)}
    potentials = {value for report, value in _WARMING_POTENTIALS.items() if re.search(rf"\b{report}\b", table.title)}
    for what, option, stated, given in (
        ("year", "--year", years, year),
        ("warming potential", "--gwp", potentials, gwp),
    ):
        if given is None and len(stated) != 1:
            reading.faults.add(
                None, None, f"no title above its header states the {what}; give {option} as EPA's workbook states it"
            )
        elif given is not None and stated and given not in stated:
            reading.faults.add(
                None, None, f"its title states the {what} {{}}, and {option} says {{}}", min(stated), given
            )
    reading.used.add(("gwp", ""))
    rows = gathered(table.read(_FIELDS, None, GHGRP.names, thousands_commas=True), ["name"], reading.faults)
    rows = rows.dropna(subset="mine_co2e")
    # The mine's column holds the CO2 of its flares, and the methane column that of any power plant on the site.
    # Each is an upper bound of the mine's methane.
    co2e_t = rows.filter(like="_co2e").min(axis=1)
    year, gwp = year or years.pop(), gwp or potentials.pop()
    reading.note(
        f"Underground coal mines in {year}: {len(rows):,}, with {co2e_t.sum() / gwp:,.0f} t of methane "
        f"at a warming potential of {gwp:g}. Other industries were left out."
    )
    return rows[["ghgrp_id", "name"]].assign(year=year, co2e_t=co2e_t, gwp=gwp)
