"""The manual's recipes for a product and a sector work as they are written."""

import math
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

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


def test_a_sector_with_a_history_and_a_method_of_its_own(db, country, checkout):
    shutil.copy(Path(__file__).parents[1] / "support" / "landfill.py", checkout / "platform" / "firedamp" / "sectors")
    env = db.env | {"PYTHONPATH": f"{checkout / 'platform'}:{checkout / 'assets'}"}
    subprocess.run([sys.executable, checkout / "scripts" / "new_migration.py", "Add landfills"], env=env, check=True)
    firedamp(env, "db", "upgrade")

    def total_after(edit, year=2021):
        db.execute(edit)
        firedamp(env, "build")
        return db.row("SELECT * FROM api.inventory_category WHERE (region_id, year, category) = ('X', %s, '5.A')", year)

    def decayed_t(age):
        return 50_000 * math.exp(-0.1 * (age - 1)) * (1 - math.exp(-0.1))

    first = total_after(
        """INSERT INTO input.facility (facility_id, name, sector, region_id) VALUES ('tip', 'Tip', 'landfill', 'B');
           INSERT INTO input.activity (facility_id, period, quantity, value, unit)
           VALUES ('tip', '2010', 'waste_deposited', 1, 'Mt'), ('tip', '2011', 'waste_deposited', 1, 'Mt')"""
    )
    assert (first["emission_t"], first["method"]) == (approx(decayed_t(11) + decayed_t(10)), "hybrid")
    corrected = total_after(
        """UPDATE input.activity SET value = 3 WHERE period = '2010';
           INSERT INTO input.reported (facility_id, period, component, value, unit)
           VALUES ('tip', '2021', 'total', 70, 't');
           INSERT INTO input.method (region_id, category, method) VALUES ('X', '5.A', 'first_order_decay')"""
    )
    assert (corrected["emission_t"], corrected["method"]) == (
        approx(3 * decayed_t(11) + decayed_t(10)),
        "first_order_decay",
    )
    assert total_after("DELETE FROM input.method")["emission_t"] == 70
