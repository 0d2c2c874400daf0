"""A small, crowded coal field, and every way to change it."""

from psycopg import IntegrityError

REGIONS = ["X", "Y", "B", "C", "D", "B1", "B2"]
FACILITIES = [f"f{number}" for number in range(12)]
UNITS = [f"u{number}" for number in range(20)]
PERIODS = ["2019", "2020", "2021", "2021", "2022", "2021Q1", "2021Q2", "2021Q3", "2021Q4"]
STATES = ["North", "South", "Middle", "Middle (East)", "Middle (West)"]
OTHER_QUANTITIES = ["cod_load", "bod_load", "dry_sludge", "recovered_methane", "flared_methane"]
CATEGORIES = ["1.B.1.a", "1.B.1.a.i.1", "1.B.1.a.i.2", "1.B.1.a.i.3", "5.D"]
INSTRUMENTS = ["EMIT - NASA", "EMIT", "ang", "Ours", "Other"]
SCHEMES = {"msha_id": "010000", "ghgrp_id": "100000", "gem_id": "M000"}


def _identifier(rng, scheme):
    return f"{SCHEMES[scheme]}{rng.randrange(10)}"


def _maybe(rng, value):
    return value if rng.random() < 0.7 else None


def _place(rng):
    """Beside one of 24 spots, so that plumes fall within reach of none, one or several units."""
    east, north = rng.randrange(6) / 100 + rng.gauss(0, 0.0006), rng.randrange(4) / 100 + rng.gauss(0, 0.0004)
    return f"SRID=4326;POINT({10 + east} {50 + north})"


def _box(rng):
    west = 9.99 + rng.random() * 0.04
    east = west + rng.uniform(0.01, 0.06)
    return f"SRID=4326;MULTIPOLYGON((({west} 49, {east} 49, {east} 51, {west} 51, {west} 49)))"


def _time(rng):
    return f"{rng.choice([2020, 2021, 2021])}-{rng.choice([3, 4])}-{rng.choice([1, 2])} 12:0{rng.randrange(6)}Z"


ROWS = {
    "region": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "name": rng.choice(["a region", "Ruritania", "North"]),
        "kind": rng.choice(["country", "basin", "basin", "subbasin", "area"]),
        "parent_id": _maybe(rng, rng.choice(REGIONS)),
        "aliases": _maybe(rng, "|".join(rng.sample(STATES, 2))),
        "geom": _maybe(rng, _box(rng)),
    },
    "factor": lambda rng: {
        "region_id": rng.choice(REGIONS),
        **rng.choice(
            [
                {"factor": "gas_content", "unit": rng.choice(["kg/t", "m3/t"])},
                {"factor": "reporting_threshold", "unit": rng.choice(["t", "kt"])},
                {"factor": "wastewater", "unit": "kg/t"},
                {"factor": rng.choice(["mining", "post_mining"]), "unit": "m3/t"},
                {"factor": "washing_loss", "unit": "%"},
                {"factor": "bod_per_person", "unit": "g/day"},
            ]
        ),
        "value": rng.uniform(1, 9),
        "sector": rng.choice(["", "", "coal_underground"]),
        "from_year": rng.choice([1000, 1000, 2021]),
        "to_year": rng.choice([2199, 2199, 2021]),
        "relative_sigma": rng.choice([None, 0.2]),
    },
    "facility": lambda rng: {
        "facility_id": rng.choice(FACILITIES),
        "name": "a mine",
        "sector": rng.choice(["coal_underground"] * 6 + ["coal_surface", "wastewater", "other"]),
        "region_id": _maybe(rng, rng.choice(REGIONS)),
        "geom": _maybe(rng, _place(rng)),
        "depth_m": _maybe(rng, rng.uniform(10, 600)),
        "coal_rank": _maybe(rng, rng.choice(["anthracite", "bituminous", "lignite"])),
        "longwall_width_m": _maybe(rng, rng.uniform(200, 600)),
        "shaft_count": rng.choice([None, None, 1, 3]),
        "gob_well_count": rng.choice([None, None, 0, 2]),
        "vents_gob_gas": rng.choice([None, None, True, False]),
        "opened": rng.choice([None, None, 2019, 2021]),
        "closed": rng.choice([None, None, 2020, 2021]),
        **{flag: rng.choice([None, None, True]) for flag in ("flooded", "pre_drained", "industrial")},
        "treatment": rng.choice([None, "aerobic", "deep_lagoon"]),
        "country": _maybe(rng, rng.choice(["X", "Y", "Ruritania"])),
        "state": _maybe(rng, rng.choice(STATES)),
        **{scheme: _maybe(rng, _identifier(rng, scheme)) for scheme in SCHEMES},
    },
    "crosswalk": lambda rng: {scheme: _maybe(rng, _identifier(rng, scheme)) or "" for scheme in SCHEMES},
    "ghgrp_report": lambda rng: {
        "ghgrp_id": _identifier(rng, "ghgrp_id"),
        "year": rng.choice([2020, 2021, 2021]),
        "co2e_t": rng.uniform(1e3, 5e5),
        "gwp": rng.choice([25, 28]),
    },
    "unit": lambda rng: {
        "unit_id": rng.choice(UNITS),
        "kind": rng.choice(["ventilation_shaft"] * 3 + ["gob_well", "gob_well", "point"]),
        "facility_id": rng.choice([*FACILITIES, None]),
        "geom": _place(rng),
        "opened": rng.choice([None, None, None, 2021]),
        "closed": rng.choice([None, None, None, 2020, 2021]),
    },
    "activity": lambda rng: {
        "facility_id": rng.choice(FACILITIES),
        "period": rng.choice(PERIODS),
        "quantity": rng.choice(["coal_production"] * 6 + OTHER_QUANTITIES),
        "coal_basis": rng.choice([None, "saleable"]),
        "value": rng.choice([0, rng.uniform(1, 9), rng.uniform(1, 9), rng.uniform(1, 9)]),
        "unit": rng.choice(["kt", "Mt", "short_ton"]),
        "source": rng.choice(["own"] * 30 + ["eia"]),
        "sector_in_period": rng.choice([None] * 9 + ["coal_surface"]),
    },
    "reported": lambda rng: {
        "facility_id": rng.choice(FACILITIES),
        "period": rng.choice(PERIODS),
        "component": rng.choice(["total", "total", "ventilation", "gob_well", "modelled"]),
        "value": rng.uniform(1, 9),
        "unit": rng.choice(["t", "kt", "kt", "m3"]),
    },
    "statistic": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "period": rng.choice([*PERIODS, "2026"]),
        "value": rng.uniform(0, 30),
        **rng.choice(
            [
                *[{"sector": "coal_underground", "quantity": "coal_production", "unit": "Mt"}] * 3,
                {"sector": "coal_underground", "quantity": "flared_methane", "unit": "kt"},
                {"sector": "coal_underground", "quantity": "facility_count", "unit": "facilities"},
                {"sector": "coal_surface", "quantity": "coal_production", "unit": "Mt"},
                {"sector": "wastewater", "quantity": "bod_load", "unit": "kt"},
                {"sector": "wastewater", "quantity": "population", "unit": "people"},
            ]
        ),
        "coal_basis": rng.choice([None, "saleable"]),
    },
    "pathway": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "period": rng.choice(["2019", "2022"]),
        "pathway": rng.choice(["septic_tank", "aerobic"]),
        "share": rng.choice([1, 1, 0.5]),
    },
    "abandoned": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "closed_from": rng.choice([2018, 2019]),
        "closed_to": 2020,
        "n_mines": rng.randrange(9),
        "gassy_fraction": rng.random(),
        "rate_m3_yr": _maybe(rng, 1e6),
    },
    "notation": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "category": rng.choice(CATEGORIES),
        "key": rng.choice(["NO", "IE", "C"]),
        "explanation": "a reason",
        "to_year": rng.choice([2199, 2019, 2020]),
    },
    "method": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "category": rng.choice(CATEGORIES),
        "method": rng.choice(["best", "best", "hybrid", "own_factor", "ipcc_tier1", "measured", "reported"]),
        "from_year": rng.choice([1000, 2021]),
        "reason": _maybe(rng, "a reason"),
    },
    "figure": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "category": rng.choice(CATEGORIES),
        "period": rng.choice(["2015", "2020", "2021"]),
        "value": rng.uniform(0, 90),
        "unit": rng.choice(["kt", "m3"]),
        "uncertainty_percent": _maybe(rng, 30),
    },
    "reading": lambda rng: {
        "unit_id": rng.choice(UNITS[:8]),
        "observed_at": _time(rng),
        "flow_m3_s": rng.uniform(1, 99),
        "ch4_percent": rng.random(),
    },
    "plume": lambda rng: {
        "plume_id": f"p{rng.randrange(400)}",
        "scene_id": _maybe(rng, f"s{rng.randrange(9)}"),
        "observed_at": _time(rng),
        "rate_kg_h": rng.choice([None, *[rng.uniform(0, 3000)] * 9]),
        "uncertainty_kg_h": _maybe(rng, rng.uniform(10, 300)),
        "quality": rng.choice(["pass"] * 5 + ["hide"]),
        "provider": rng.choice([None, "A", "B"]),
        "instrument": rng.choice([None, None, *INSTRUMENTS]),
        "sector": rng.choice([None, None, "Coal", "Oil and Gas"]),
        "geom": _place(rng),
    },
    "overpass": lambda rng: {
        "unit_id": rng.choice(UNITS),
        "scene_id": f"s{rng.randrange(9)}",
        "observed_at": _time(rng),
        "outcome": rng.choice(["not_detected", "not_detected", "unusable"]),
        "uncertainty_kg_h": _maybe(rng, rng.uniform(10, 90)),
        "instrument": rng.choice([None, None, None, *INSTRUMENTS]),
    },
    "footprint": lambda rng: {
        "scene_id": f"s{rng.randrange(14)}",
        "observed_at": _time(rng),
        "instrument": rng.choice(INSTRUMENTS),
        "cloud_fraction": _maybe(rng, rng.random()),
        "geom": _box(rng),
    },
    "plume_instrument": lambda rng: {
        "instrument": rng.choice(["Ours", "emit"]),
        "half_detection_kg_h": rng.choice([10, 300, 900]),
        "aliases": _maybe(rng, "Other|ours 2"),
        "programme_sigma": rng.random(),
        "pointed_ratio": _maybe(rng, 1 + rng.random()),
        "position_m": _maybe(rng, rng.choice([80, 600, 5000])),
    },
}
TABLES = [*ROWS, "parameter"]


def attempt(db, statement, *values):
    """An edit that a constraint refuses must leave no trace either."""
    try:
        db.execute(statement, *values)
    except IntegrityError:
        return


def insert(db, table, row):
    attempt(
        db,
        f"INSERT INTO input.{table} ({', '.join(row)}) VALUES ({', '.join(['%s'] * len(row))})",
        *row.values(),
    )


def some_rows(db, rng, table, most):
    fids = db.column(f"SELECT fid FROM input.{table} ORDER BY fid")
    return rng.sample(fids, min(len(fids), rng.randint(1, most)))


def change(db, rng, table, row):
    """Insert the row, copy one of its cells into other rows, or delete some."""
    action = rng.choice(["insert", "update", "update", "update", "delete"])
    if action == "insert":
        insert(db, table, row)
    elif action == "update":
        column = rng.choice(list(row))
        attempt(
            db,
            f"UPDATE input.{table} SET {column} = %s WHERE fid = ANY(%s)",
            row[column],
            some_rows(db, rng, table, 2),
        )
    else:
        attempt(db, f"DELETE FROM input.{table} WHERE fid = ANY(%s)", some_rows(db, rng, table, 2))


def populate(db, rng):
    tree = [
        ("X", "country", None),
        ("Y", "country", None),
        ("B", "basin", "X"),
        ("C", "basin", "X"),
        ("D", "basin", "Y"),
        ("B1", "subbasin", "B"),
    ]
    for region, kind, parent in tree:
        insert(
            db,
            "region",
            {"region_id": region, "name": region, "kind": kind, "parent_id": parent, "geom": _box(rng)},
        )
    for table, count in {
        "factor": 14,
        "facility": 30,
        "crosswalk": 5,
        "ghgrp_report": 8,
        "unit": 50,
        "activity": 90,
        "reported": 60,
        "statistic": 15,
        "pathway": 5,
        "abandoned": 3,
        "notation": 2,
        "method": 3,
        "footprint": 4,
        "plume_instrument": 1,
        "figure": 2,
        "reading": 50,
        "plume": 250,
        "overpass": 40,
    }.items():
        for _ in range(count):
            insert(db, table, ROWS[table](rng))
    insert(db, "factor", {"region_id": "B", "factor": "reporting_threshold", "value": 5, "unit": "kt"})


def edit(db, rng):
    table = rng.choice(TABLES)
    if rng.random() < 0.2:
        _move(db, rng)
    elif table == "parameter":
        _change_parameter(db, rng)
    elif table in ("factor", "reported", "overpass", "crosswalk", "ghgrp_report") and rng.random() < 0.03:
        db.execute(f"TRUNCATE input.{table}")
    elif table in ("facility", "unit") and rng.random() < 0.1:
        _remove_with_dependants(db, rng, table)
    else:
        change(db, rng, table, ROWS[table](rng))


def _move(db, rng):
    """A region to another parent or a facility to another region, which changes the keys that it counts under."""
    table, column, name = rng.choice([("region", "parent_id", REGIONS[2:]), ("facility", "region_id", FACILITIES)])
    moving = f"UPDATE input.{table} SET {column} = %s WHERE {table}_id = %s"
    attempt(db, moving, rng.choice([*REGIONS, "X", "Y", None]), rng.choice(name))


def _change_parameter(db, rng):
    """Any product's, so that a new parameter is covered as soon as it is declared."""
    product = rng.choice(db.column("SELECT DISTINCT unnest(products) FROM api.parameter ORDER BY 1"))
    name, default = rng.choice(
        db.execute(
            "SELECT name, default_value FROM api.parameter WHERE %s = ANY(products) ORDER BY 1", product
        ).fetchall()
    )
    if rng.random() < 0.2:
        db.execute("DELETE FROM input.parameter WHERE name = %s", name)
    else:
        upsert = """INSERT INTO input.parameter (name, value) VALUES (%s, %s)
                    ON CONFLICT (name) DO UPDATE SET value = excluded.value"""
        attempt(db, upsert, name, default * rng.uniform(0.6, 1.3))


def _remove_with_dependants(db, rng, table):
    key = rng.choice(FACILITIES if table == "facility" else UNITS)
    for dependant in ("activity", "reported") if table == "facility" else ("overpass", "reading"):
        db.execute(f"DELETE FROM input.{dependant} WHERE {table}_id = %s", key)
    if table == "facility":
        db.execute("UPDATE input.unit SET facility_id = NULL WHERE facility_id = %s", key)
    attempt(db, f"DELETE FROM input.{table} WHERE {table}_id = %s", key)
