"""From drives past a plant to its quarters and seasons."""

import numpy as np
import pytest

from support.plants import Plant, road_drive
from support.surveys import far_drive


def test_the_papers_seasons_follow_from_its_days(db):
    days = {
        **{"06-01": (61.85, 20.41), "06-29": (74.92, 35.21), "07-11": (69.58, 32.70), "12-13": (49.19, 21.15)},
        **{"12-14": (43.29, 27.28), "12-20": (49.99, 25.00), "12-21": (48.17, 17.34), "12-22": (48.15, 21.67)},
    }
    for day, (rate_kg_h, sigma_kg_h) in days.items():
        db.execute(
            """INSERT INTO result.transect (transect_id, facility_id, observed_at, rate_kg_h, sigma_kg_h, n_units,
                   n_constrained, geom)
               VALUES (%s, 'P', %s, %s, %s, 13, 13, 'SRID=4326;MULTILINESTRING((120 30, 121 30))')""",
            *(day, f"2023-{day} 04:00Z", rate_kg_h, sigma_kg_h),
        )
    # The paper takes the days' errors as independent.
    db.execute("UPDATE input.parameter SET value = 0 WHERE name = 'transect_wind_relative_sigma'")
    summer, winter = db.rows("SELECT * FROM api.transect_season ORDER BY season")
    assert (summer["rate_kg_h"], summer["sigma_kg_h"]) == pytest.approx((68.78, 17.40), abs=0.005)
    assert (winter["season"], winter["year"], winter["n_days"]) == ("winter", 2023, 5)
    assert winter["rate_kg_h"] == pytest.approx(47.76, abs=0.005)


def test_a_quarter_keeps_the_smaller_error_of_sources_in_line(db):
    places_m = {"a": (0, 0), "b": (1, -8)}
    site = Plant(db, places_m)
    first = site.survey("t1", road_drive(list(places_m.values()), [8, 8]))
    assert db.problems("units_inseparable") == ["a", "b"]
    quadrature = db.value("SELECT sqrt(sum(sigma_kg_h ^ 2)) FROM api.estimate WHERE 'inseparable' = ANY(flags)")
    assert db.value("SELECT sigma_kg_h FROM api.facility_emission") == pytest.approx(first["sigma_kg_h"])
    assert first["sigma_kg_h"] < 0.8 * quadrature

    same_day = site.survey("t2", road_drive(list(places_m.values()), [8, 8], seed=1), "2021-06-29 09:00Z")
    next_day = site.survey("t3", road_drive(list(places_m.values()), [8, 8], seed=2), "2021-06-30 04:00Z")
    # All drives share the doubt of where the sources are, and a tenth of each rate for the plume's speed.
    rates, sigmas, placed = (
        np.array([it[name] for it in (first, same_day, next_day)])
        for name in ("rate_kg_h", "sigma_kg_h", "position_sigma_kg_h")
    )
    weights, shared = np.array([0.25, 0.25, 0.5]), np.hypot(0.1 * rates, placed)
    expected = np.sqrt(weights**2 @ (sigmas**2 - shared**2) + (weights @ shared) ** 2)
    assert db.value("SELECT sigma_kg_h FROM api.transect_season") == pytest.approx(expected)
    own = weights**2 @ (sigmas**2 - shared**2)
    expected = np.sqrt(own + (0.1 * weights @ rates) ** 2 + (weights @ placed) ** 2)
    assert db.value("SELECT sigma_kg_h FROM api.facility_emission") == pytest.approx(expected)


def test_the_doubt_of_a_neighbour_does_not_average_out_over_the_drives_of_a_quarter(db):
    site, drive = (
        Plant(db, {"site": (0, 0)}),
        far_drive([(0, 0), (-380, -300)], [5, 80], half_length_m=900, reach_m=1600, seed=1),
    )
    first, *_ = (site.survey(f"t{day}", drive, f"2021-06-0{day} 04:00Z") for day in range(1, 5))
    rate_kg_h, lasting_kg_h = first["rate_kg_h"], np.hypot(first["position_sigma_kg_h"], 0.1 * first["rate_kg_h"])
    quarter_kg_h = db.value("SELECT sigma_kg_h FROM api.unit_emission")
    assert quarter_kg_h == pytest.approx(
        np.sqrt(lasting_kg_h**2 + (first["sigma_kg_h"] ** 2 - lasting_kg_h**2) / 4), rel=0.02
    )
    assert rate_kg_h - 2 * quarter_kg_h < 5 < rate_kg_h / 5
