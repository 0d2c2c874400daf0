"""Submissions, reasons, branches of industry, and a team's own wastewater method."""

from edits.coal import CATEGORIES, REGIONS, change, insert

ROWS = {
    "industry": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "branch": rng.choice(["beer", "meat"]),
        "period": rng.choice(["2019", "2021", "2021"]),
        "treatment": rng.choice(["aerobic", "deep_lagoon"]),
        "production_t": rng.uniform(0, 1e6),
        "wastewater_m3_t": rng.uniform(1, 9),
        "cod_kg_m3": rng.uniform(1, 9),
        "share": rng.choice([None, 0.5]),
    },
    "submission": lambda rng: {
        "name": rng.choice(["last", "earlier"]),
        "region_id": rng.choice(REGIONS[:2]),
        "year": rng.choice([2020, 2021]),
        "category": rng.choice(CATEGORIES),
        "cell": rng.choice(["emission", "emission", "activity"]),
        "value": rng.uniform(0, 1e5),
    },
    "reason": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "category": rng.choice(CATEGORIES),
        "previous": "last",
        "reason": "a reason",
    },
    "factor": lambda rng: {
        "region_id": rng.choice(REGIONS),
        "sector": rng.choice(["", "wastewater_industrial"]),
        "uncertainty_percent": rng.choice([None, 20]),
        **rng.choice(
            [
                {
                    "factor": "mcf",
                    "unit": "1",
                    "value": rng.random(),
                    "pathway": rng.choice(["aerobic", "septic_tank"]),
                },
                {"factor": "implied_factor", "unit": "kg/kg COD", "value": rng.random() / 4, "tier": "T1"},
                {"factor": "guidelines", "unit": "year", "value": rng.choice([2006, 2019])},
                {"factor": "activity_uncertainty", "unit": "%", "value": rng.uniform(0, 9)},
            ]
        ),
    },
}
TABLES = list(ROWS)


def populate(db, rng):
    for table, row in ROWS.items():
        for _ in range(5):
            insert(db, table, row(rng))


def edit(db, rng):
    table = rng.choice(TABLES)
    change(db, rng, table, ROWS[table](rng))
