"""api.problem is always up to date, and after a build it reads no table that grows with the facilities."""

from firedamp.db.queue import products_to_build
from firedamp.output import summary

READ = "SELECT relname FROM pg_stat_xact_user_tables WHERE seq_tup_read + coalesce(idx_tup_fetch, 0) > 0"
ONE_ROW_A_FACILITY = {
    "facility",
    "unit",
    "activity",
    "activity_year",
    "facility_profile",
    "facility_emission",
    "overpass",
}
SLIP = "UPDATE input.activity SET value = value * %s WHERE (facility_id, period) = ('bailey', '2021')"


def tables_read(db, reading):
    db.execute("SELECT pg_stat_force_next_flush()")
    with db.connection.transaction():
        # A small table is cheaper to read whole than by its index.
        db.execute("SET LOCAL enable_seqscan = off")
        reading(db.connection)
        return set(db.column(READ))


def test_a_problem_comes_and_goes_with_its_cause_before_any_build(us):
    us.execute(SLIP, 1000)
    assert us.problems("implausible_value") == ["bailey"]
    us.build()
    assert us.problems("implausible_value") == ["bailey"]
    us.execute(SLIP, 0.001)
    assert us.problems("implausible_value") == []


def test_status_reads_no_facility_once_all_is_built(us):
    assert tables_read(us, summary.problems) & ONE_ROW_A_FACILITY == set()
    us.execute(SLIP, 1000)
    assert "activity" in tables_read(us, summary.problems)


def test_an_edit_is_checked_for_its_own_facility_and_waits_for_a_build_with_other_work(us):
    us.execute("UPDATE input.facility SET name = 'Total', geom = geom WHERE facility_id = 'bailey'")
    assert sorted(us.value("SELECT engine.unchecked_keys()")) == ["duplicates:", "facility:bailey"]
    assert (us.stale(), products_to_build(us.connection)) == ({}, [])
    us.execute("UPDATE input.plume SET rate_kg_h = 2 * rate_kg_h")
    us.cli("build")
    assert us.value("SELECT engine.unchecked_keys()") == []


def test_many_unchecked_keys_get_a_build_of_their_own(db):
    db.execute(
        "INSERT INTO input.facility (facility_id, name, sector) SELECT n, n, 'other' FROM generate_series(1, 1001) n"
    )
    db.build()
    db.execute("UPDATE input.parameter SET value = 400 WHERE name = 'same_plume_m'")
    assert (db.stale(), products_to_build(db.connection)) == ({}, ["problem"])


def test_stored_duplicates_follow_their_parameter_and_their_plumes(db, field):
    field.unit("u", 10, 50)
    for provider, away_m in (("A", 0), ("B", 100)):
        field.plume("u", 100, away_m=away_m)
        db.execute("UPDATE input.plume SET provider = %s WHERE provider IS NULL", provider)
    for edit, n_duplicates in (
        ("UPDATE input.plume SET observed_at = '2021-05-01'", 1),
        ("UPDATE input.parameter SET value = 50 WHERE name = 'same_plume_m'", 0),
        ("UPDATE input.plume SET geom = ST_Point(10, 50, 4326)", 1),
        ("DELETE FROM input.plume WHERE provider = 'A'", 0),
    ):
        db.execute(edit)
        db.build()
        assert len(db.problems("duplicate_plume")) == n_duplicates, edit
        db.assert_equals_build_from_nothing()
