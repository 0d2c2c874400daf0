"""The solvers' reasons for giving no rate reach api.problem. test_surveys.py has those of a log that is unusable."""

import numpy as np
import pandas as pd

from firedamp.demo.simulators.plant import to_degrees
from support.plants import ORIGIN, SOUTH_WIND, road_drive
from support.sites import table_of
from support.surveys import curtain, tower


def degrees(east_m, north_m):
    return dict(
        zip(("longitude", "latitude"), to_degrees(np.array([[east_m, north_m]], float), ORIGIN)[0], strict=True)
    )


def test_whatever_gives_no_rate_says_why(db):
    def at_tower(*sources, north_m=-150):
        return tower(np.random.default_rng(8), sources, days=7).assign(**degrees(0, north_m))

    point, shaft, logged = [("point", 0, 1)], [("ventilation_shaft", 0, 15)], {"stability": "D"}
    seen, road_m = at_tower((0, 150, 10)), np.array([(-400, 100), (400, 100), (-400, 100)])
    far_source = road_drive([(10, -700)], [100], lap_m=road_m, laps=2, reach_m=1700)
    stepped_over = curtain(np.random.default_rng(9), 8, [5.0, 20, 40, 55], source_height_m=30)
    # By words of the reason: the units as (kind, metres east, height), the logs, and their further columns.
    cases = {
        "no unit to take a bearing to": ([], [seen], logged),
        "have a logged wind that is no calm": (point, [seen[:20]], logged),
        "a parked vehicle shows no heading": (point, [seen], logged | {"wind_mount": "vehicle_ahead"}),
        "where no unit lies": (point, [at_tower((75, 150, 10))], logged),
        "met no plume of a unit": (point, [seen[seen["wind_from_deg"].between(90, 270)]], logged),
        "in line with a unit": (point, [at_tower((0, 500, 40)), at_tower((0, 250, 40), north_m=100)], logged),
        "as wide as a unit's": ([*point, ("point", -200, 1)], [table_of(far_source, ORIGIN)], SOUTH_WIND),
        "beside or above it": (shaft, [table_of(road_drive([], [], laps=1), ORIGIN)], SOUTH_WIND),
        "the fit explains only": (point, [stepped_over], SOUTH_WIND),
    }
    units, transects, reasons = [], [], {}
    for number, (words, (its_units, logs, columns)) in enumerate(cases.items()):
        for kind, east_m, height_m in its_units:
            unit = {"unit_id": f"u{len(units)}", "kind": kind, "height_m": height_m, **degrees(east_m, 0)}
            units.append(unit | {"facility_id": f"f{number}"})
        for log in logs:
            reasons[name := f"t{len(transects)}"] = words
            log.to_csv(db.folder / f"{name}.csv", index=False)
            transects.append({"transect_id": name, "path": f"{name}.csv", "facility_id": f"f{number}", **columns})
    db.load("facilities", "facility_id,name,sector\n" + "\n".join(f"f{it},f{it},other" for it in range(len(cases))))
    db.load("units", pd.DataFrame(units).to_csv(index=False))
    db.load("transects", pd.DataFrame(transects).to_csv(index=False))
    db.build()

    said = "SELECT subject_id, message FROM api.problem WHERE message LIKE 'Transect %%gives no rates%%'"
    messages = dict(db.execute(said).fetchall())
    assert {name: messages.get(name) for name, words in reasons.items() if words not in messages.get(name, "")} == {}
    assert db.rows("TABLE api.estimate") == []
