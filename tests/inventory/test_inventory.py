"""The six methods, their errors and their totals, on cases worked on paper."""

from math import expm1, log, sqrt

from pytest import approx

KILOTONNE = {"2021": 1000}  # so that tonnes of methane read as kg/t


def test_tier1_depth_classes(db, field):
    underground = {199.9: 10, 200: 18, 400: 18, 400.1: 25, None: 18}
    surface = {24.9: 0.3, 25: 1.2, 50: 1.2, 50.1: 2.0, None: 1.2}
    cases = [("coal_underground", *case) for case in underground.items()] + [
        ("coal_surface", *case) for case in surface.items()
    ]
    for sector, depth, _ in cases:
        field.mine(f"{sector} {depth}", sector=sector, depth_m=depth, production=KILOTONNE)
    db.build()
    for sector, depth, m3_t in cases:
        figure = field.figure(f"{sector} {depth}", "ipcc_tier1")
        # The IPCC's range is a factor of two underground, and of three at the surface.
        log_variance = (log(2 if sector == "coal_underground" else 3) / 1.96) ** 2 + 0.45**2 + 1.08**2 + 0.21**2
        assert figure["emission_t"] == approx(0.67 * m3_t)
        assert figure["sigma_t"] == approx(0.67 * m3_t * sqrt(expm1(log_variance)), rel=1e-3)
        assert ("assumed" in figure["basis"]) == (depth is None)


def test_mc2m_by_rank(db, field):
    for rank in ("anthracite", "bituminous", "subbituminous", "lignite"):
        field.mine(rank, coal_rank=rank, depth_m=500, production=KILOTONNE)
    field.mine("unknown", production=KILOTONNE)
    db.build()
    # At 500 m the pressure is 4.903325 MPa, and at 373 m it is 3.65788.
    expected = {"anthracite": 30.8274, "bituminous": 17.6530, "subbituminous": 5.76903, "unknown": 15.5263}
    assert {mine: field.figure(mine, "mc2m")["emission_t"] for mine in expected} == approx(expected, rel=1e-5)
    assert field.figure("unknown", "mc2m")["basis"] == "depth 373 m assumed; rank bituminous assumed"
    assert field.figure("lignite", "mc2m") is None
    assert db.problems("no_mc2m") == ["lignite"]


def test_gas_content_comes_from_the_nearest_region_that_has_one(db, field):
    db.load("factors", "region_id,factor,value,unit\nB,gas_content,2,kg/t\nX,gas_content,10,m3/t")
    field.mine("in_subbasin", region_id="B1", production=KILOTONNE)
    field.mine("elsewhere", region_id="C", production=KILOTONNE)
    field.mine("pit", sector="coal_surface", production=KILOTONNE)
    db.build()
    assert field.figure("in_subbasin", "gas_content")["emission_t"] == approx(3.8)
    assert field.figure("elsewhere", "gas_content")["emission_t"] == approx(1.9 * 6.7)
    assert field.figure("pit", "gas_content") is None


def test_no_part_of_a_report_counts_twice(db, field):
    quarters = [f"2021Q{quarter}" for quarter in (1, 2, 3, 4)]
    reports = {
        "total_wins": [("2021", 100, "total"), ("2021", 70, "ventilation"), ("2021Q1", 5, "total")],
        "components": [("2021", 70, "ventilation"), ("2021", 30, "gob_well")],
        "quarters": [(quarter, 25, "total") for quarter in quarters],
        "mixed": [
            *((quarter, 25, "total") for quarter in quarters[:3]),
            ("2021Q4", 20, "ventilation"),
            ("2021Q4", 5, "gob_well"),
        ],
        "late_wells": [("2021", 90, "ventilation"), ("2021Q4", 10, "gob_well")],
        "one_quarter": [("2021Q1", 25, "total")],
        "wells_only": [("2021", 30, "gob_well")],
    }
    for mine, rows in reports.items():
        field.mine(mine)
        for row in rows:
            field.report(mine, *row)
    db.build()
    assert db.column("SELECT emission_t FROM api.inventory_facility WHERE method = 'reported'") == [100] * 5
    assert db.problems("incomplete_report") == ["one_quarter", "wells_only"]


def test_a_shared_factor_shares_its_error_across_basins(db, field):
    for mine, basin, depth in (("a", "B", 300), ("b", "B", 300), ("c", "C", 300), ("d", "C", 500)):
        field.mine(mine, region_id=basin, depth_m=depth, production=KILOTONNE)
        field.report(mine, "2021", 10)
    db.load("factors", "region_id,factor,value,unit\nB,gas_content,2,kg/t\nC,gas_content,4,kg/t")
    db.build()
    middle, deep = 0.67 * 18, 0.67 * 25

    def sigma_t(shared, *basins):
        """Of lognormal factors: one for all, one for each basin, and one for each mine. Production has ±1.5%."""
        of_all, of_basin, of_mine = 1 + shared**2, expm1(0.45**2), expm1(1.08**2 + 0.21**2)
        return sqrt(
            (shared**2 + (1.5 / 196) ** 2) * sum(map(sum, basins)) ** 2
            + of_all * of_basin * sum(sum(basin) ** 2 for basin in basins)
            + of_all * (1 + of_basin) * of_mine * sum(mine**2 for basin in basins for mine in basin)
        )

    assert field.total("B", "ipcc_tier1")["sigma_t"] == approx(sigma_t(0.365, [middle, middle]))
    assert field.total("X", "ipcc_tier1")["sigma_t"] == approx(sigma_t(0.365, [middle, middle], [middle, deep]))
    assert field.total("X", "gas_content")["sigma_t"] == approx(sigma_t(0.3, [3.8, 3.8], [7.6, 7.6]))
    assert field.total("X", "reported")["sigma_t"] == field.total("X", "best")["sigma_t"] == approx(3 * sqrt(4))


def test_shafts_and_wells_are_separate_factors(db, field):
    field.mine("a", shafts=1, wells=1, production={"2021": 876_000})
    field.mine("b", production={"2021": 124_000})
    field.plume("a-s1", 1000, 100)  # 10 ± 1 kg/t
    field.plume("a-w1", 200, 50)  # 2 ± 0.5 kg/t
    db.build()
    total = field.total("X", "measured")
    assert (total["emission_t"], total["n_facilities"]) == approx((10_000 + 1752, 2))
    errors = """SELECT source, sum(error_t)
                FROM api.inventory_component, unnest(error_sources, errors_t) e (source, error_t)
                WHERE method = 'measured' AND source LIKE 'measured%' GROUP BY 1 ORDER BY 1"""
    wells, shafts = db.column("SELECT sigma_kg_t FROM api.emission_factor ORDER BY component")
    assert [error_t for _, error_t in db.execute(errors)] == approx([876 * wells, 1000 * shafts])


def test_totals_count_what_they_leave_out(db, field):
    field.mine("reports", production={"2021": 3000})
    field.mine("silent", production=KILOTONNE, region_id="C")
    field.mine("no_basin", production=KILOTONNE, region_id="X")
    field.mine("nowhere", production=KILOTONNE, region_id=None)
    field.report("reports", "2021", 7)
    db.build()
    reported, tier1 = field.total("X", "reported"), field.total("X", "ipcc_tier1")
    assert (reported["n_facilities"], reported["n_missing"], reported["share_of_recorded_activity"]) == (
        1,
        2,
        0.6,
    )
    assert (tier1["emission_t"], tier1["outside_basins_t"], tier1["partial"]) == (
        approx(5 * 12.06),
        approx(12.06),
        False,
    )
    assert db.problems("facility_without_country") == ["nowhere"]


def test_a_facility_without_a_region_takes_the_finest_polygon(db, field):
    for region, box in (("X", "0, 0, 9, 9"), ("B", "1, 1, 5, 5"), ("B1", "1, 1, 2, 2")):
        db.execute(
            f"UPDATE input.region SET geom = ST_Multi(ST_MakeEnvelope({box}, 4326)) WHERE region_id = %s",
            region,
        )
    for mine, place in (("a", 1.5), ("b", 3), ("c", 7), ("d", 20)):
        field.mine(mine, region_id=None, geom=f"SRID=4326;POINT({place} {place})")
    field.mine("e", region_id="C", geom="SRID=4326;POINT(3 3)")
    db.build()
    assert db.column("SELECT region_id FROM api.facility ORDER BY facility_id") == ["B1", "B", "X", None, "C"]


def test_methods_are_compared_on_the_facilities_that_have_both(db, field):
    db.load("factors", "region_id,factor,value,unit\nX,gas_content,10,kg/t")
    db.execute("UPDATE input.parameter SET value = 1 WHERE name = 'gas_content_coefficient'")
    for mine, basin, tonnes, reported in (
        ("a", "B", 200, 1),
        ("b", "B", 600, 2),
        ("c", "C", 400, 3),
        ("d", "C", 900, None),
    ):
        field.mine(mine, region_id=basin, production={"2021": tonnes})
        if reported:
            field.report(mine, "2021", reported)
    db.build()
    national = db.row("SELECT * FROM api.comparison WHERE (region_id, method) = ('X', 'gas_content')")
    assert [national[name] for name in ("n_facilities", "ratio_to_reported", "rma_slope", "r")] == approx(
        [3, 2, 2, 0.5]
    )
    basin = db.row("SELECT * FROM api.comparison WHERE (region_id, method) = ('B', 'gas_content')")
    assert (basin["ratio_to_reported"], basin["rma_slope"]) == (approx(8 / 3), None)
