"""One odd row is refused, or costs its own key. It never stops a build or removes a country's totals."""

import random

import psycopg
import pytest

from firedamp.errors import FiredampError
from firedamp.output.editions import publish
from firedamp.output.layers import export_layers

TIER_1 = "SELECT emission_t FROM api.inventory_national WHERE method = 'ipcc_tier1'"


def test_identifiers_too_long_for_an_index_cost_only_their_own_key(db, field):
    rng = random.Random(0)
    unit, plume = ("".join(chr(rng.randrange(0x4E00, 0x9FFF)) for _ in range(490)) for _ in range(2))
    field.mine("m", production={"2021": 3e6})
    db.execute("INSERT INTO input.unit (unit_id, kind, geom) VALUES (%s, 'point', ST_Point(1, 1, 4326))", unit)
    db.execute(
        "INSERT INTO input.plume (plume_id, observed_at, rate_kg_h, geom) VALUES (%s, now(), 9, ST_Point(1, 1, 4326))",
        plume,
    )
    db.build()
    assert (db.problems("build_failed"), db.value(TIER_1)) == ([unit], pytest.approx(3 * 12_060))


def test_a_number_that_would_underflow_is_refused_in_any_column(db, field):
    field.mine("m", production={"2021": 1e6})
    for statement in ("UPDATE input.activity SET value = 1e-170", "UPDATE input.facility SET depth_m = 1e-300"):
        with pytest.raises(psycopg.errors.CheckViolation):
            db.execute(statement)
    with pytest.raises(FiredampError, match="value is next to 0"):
        db.load("reported", "facility_id,period,component,value,unit\nm,2021,total,1e-180,t")


@pytest.mark.parametrize("value", [1e-30, 9e13])
def test_the_smallest_and_the_largest_numbers_allowed_leave_the_totals_readable(db, field, value):
    field.mine("m", production={"2020": value, "2021": 1e6})
    field.mine("n", production={"2020": 1e6, "2021": 1e6})
    reports = f"facility_id,period,component,value,unit\nm,2021,total,{value},kg\nn,2020,total,5,kt"
    db.load("reported", reports, confirm=True)
    db.build()
    assert db.problems("build_failed") == []
    assert db.views()["inventory_category"]
    assert db.rows("SELECT * FROM api.trend('X', 2020, 2021)")


def test_assumed_production_outside_any_country(db, field):
    field.mine("m", production={"2021": 1e6})
    db.execute("UPDATE input.region SET parent_id = NULL; UPDATE input.activity SET source = 'tracker_assumed'")
    db.build()
    assert (db.problems("build_failed"), db.problems("facility_without_country")) == ([], ["m"])
    publish(db.connection, "first")


def test_every_map_layer_numbers_its_rows_apart(db, field, tmp_path):
    field.mine("m", production={"2018": 2e6, "2019": 0})
    db.execute("UPDATE input.facility SET closed = 2018, flooded = true, geom = ST_Point(3, 4, 4326)")
    db.execute("UPDATE input.activity SET sector_in_period = 'coal_surface'")
    db.load("activity", "facility_id,period,quantity,value,unit\nm,2019,flared_methane,40,t", file_name="flare.csv")
    db.build()
    assert export_layers(db.connection, tmp_path / "l.gpkg")["grid_category"] > 2
