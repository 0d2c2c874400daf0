"""After any series of edits, an incremental build equals a full build."""

import os
import random
import uuid

import pytest

from edits import coal
from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products
from firedamp.discovery import modules_of
from firedamp.output import audits

TOPICS = modules_of("edits")


def with_edits_between(db, rng, topic):
    """The products in turn, with now and then an edit that one has missed and the next will see."""
    for product in products().values():
        if rng.random() < 0.1:
            rng.choice([coal, topic]).edit(db, rng)
        yield product


@pytest.mark.parametrize(
    ("topic", "seed"),
    [
        (topic, seed)
        for topic in TOPICS
        for seed in range(int(os.environ.get("FIREDAMP_LAW_SEEDS", 3)) if topic is coal else 1)
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_incremental_equals_full(db, topic, seed):
    rng = random.Random(seed)
    for module in dict.fromkeys([coal, topic]):
        module.populate(db, rng)
    db.build()
    seen = set()
    for _ in range(getattr(topic, "ROUNDS", 20)):
        for _ in range(rng.randint(1, 2)):
            for _ in range(rng.randint(1, 4)):
                rng.choice([coal, topic, topic]).edit(db, rng)
            build_in_turn(db.connection, with_edits_between(db, rng, topic), str(uuid.uuid4()))
        db.build()
        assert audits.no_key_failed(db.connection) == []
        assert audits.national_total_is_sum_of_basins(db.connection) == []
        seen.add(str(db.contents()))
        db.assert_equals_build_from_nothing(views=True)
    assert len(seen) > getattr(topic, "ROUNDS", 20) / 2, "the edits changed too little to show anything"


def test_every_column_of_the_coal_tables_is_watched(db):
    """One edit at a time, since in a random series another edit can hide a missed one."""
    rng = random.Random(9)
    coal.populate(db, rng)
    db.build()
    for table, make_row in coal.ROWS.items():
        for column in make_row(rng):
            for fid in coal.some_rows(db, rng, table, 1) + coal.some_rows(db, rng, table, 4):
                coal.attempt(db, f"UPDATE input.{table} SET {column} = %s WHERE fid = %s", make_row(rng)[column], fid)
            db.build()
            db.execute("SELECT engine.queue_all(name) FROM engine.product")
            db.build()
            changed = (
                "SELECT sum(rows_changed) FROM api.build_log WHERE build_id = (SELECT max(build_id) FROM api.build_log)"
            )
            assert db.value(changed) == 0, (table, column)


def test_emptying_every_input_empties_every_result(us):
    inputs = us.column("SELECT 'input.' || tablename FROM pg_tables WHERE schemaname = 'input'")
    us.execute("TRUNCATE " + ", ".join(inputs))
    us.build()
    assert {table: rows for table, rows in us.contents().items() if rows} == {}


def test_the_edits_cover_every_input_table(db):
    tables = db.column(
        "SELECT relname FROM pg_class WHERE relnamespace = 'input'::regnamespace "
        "AND relkind IN ('r', 'p') AND NOT relispartition"
    )
    assert {table for topic in TOPICS for table in topic.TABLES} == set(tables)
