"""The manual's recipes for a product and a sector work as they are written."""

import re
import subprocess
import sys
import textwrap

from pytest import approx

from support.database import firedamp


def blocks(checkout, heading):
    section = (checkout / "docs" / "architecture.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    return [textwrap.dedent(block) for block in re.findall(r"```\w+\n(.*?) *```", section, re.DOTALL)]


def test_adding_a_product_and_a_sector(us, checkout):
    package = checkout / "platform" / "firedamp"
    table, queries, module = blocks(checkout, "Adding a product")
    with (package / "db" / "tables" / "measurements.py").open("a") as file:
        file.write(table)
    (checkout / "sql" / "measurements" / "queries" / "unit_peak.sql").write_text(queries)
    (package / "products" / "measurements" / "unit_peak.py").write_text(module)
    (package / "sectors" / "landfill.py").write_text(*blocks(checkout, "Adding a sector"))
    env = us.env | {"PYTHONPATH": f"{checkout / 'platform'}:{checkout / 'assets'}"}
    subprocess.run([sys.executable, checkout / "scripts" / "new_migration.py", "Add both"], env=env, check=True)
    firedamp(env, "db", "upgrade")

    us.execute(
        """INSERT INTO input.facility (facility_id, name, sector, region_id) VALUES ('tip', 'Tip', 'landfill', 'US');
           INSERT INTO input.factor (region_id, factor, value, unit) VALUES ('US', 'landfill', 2, 'kg/t')"""
    )
    waste = "facility_id,period,quantity,value,unit\ntip,2020,waste_in_place,4,Mt\ntip,2021,waste_in_place,5,Mt"
    firedamp(env, "load", "activity", us.write("waste.csv", waste))
    firedamp(env, "build")
    best = "SELECT emission_t FROM api.inventory_national WHERE (sector, year, method) = ('landfill', 2021, 'best')"
    assert us.value(best) == approx(10_000)
    assert us.value("SELECT change_percent FROM api.trend('US', 2020, 2021) WHERE category = '5.A'") == approx(25)
    assert us.value("SELECT max(rate_kg_h) FROM result.unit_peak") == us.value(
        "SELECT max(rate_kg_h) FROM api.estimate"
    )
