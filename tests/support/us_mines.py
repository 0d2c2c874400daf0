"""The real United States mines of 2017 to 2021, and a trial of `best` on reports that are hidden from it."""

from dataclasses import dataclass

import numpy as np

from firedamp.db.copy import copy_rows
from firedamp.demo.parts.us_coal import FOLDER
from firedamp.demo.parts.us_series import OFFICIAL_KT
from firedamp.loading.files import load_file
from support.building import build_directly

# The United States' 2021 submission to the UNFCCC, by category.
OFFICIAL_BY_CATEGORY_KT = {
    "1.B.1.a.i.1": OFFICIAL_KT,
    "1.B.1.a.i.2": {2017: 212.52, 2018: 212.38, 2019: 206.14},
    "1.B.1.a.i.3": {2017: 257.41, 2018: 247.48, 2019: 236.88},
    "1.B.1.a.ii.1": {2017: 289.80, 2018: 280.34, 2019: 255.41},
    "1.B.1.a.ii.2": {2017: 62.79, 2018: 60.74, 2019: 55.34},
}
YEARS = range(2017, 2022)


def load_us_mines(connection, coal, report_years=YEARS):
    """`coal` is the folder of EIA's and EPA's files. The basins and gas contents are the demonstration's."""

    def yearly(pattern, years):
        return [next(coal.rglob(pattern.format(year))) for year in years]

    for kind, files in {
        "regions": [FOLDER / "regions.csv"],
        "factors": [FOLDER / "factors.csv"],
        "activity": yearly("coalpublic{}.csv", YEARS),
        "crosswalk": [coal / "ghgrp_to_msha.csv"],
        "reported": yearly("ghgp_data_{}.xlsx", report_years),
    }.items():
        for file in files:
            load_file(connection, kind, file)
    build_directly(connection)


def underground_kt(connection, method="best"):
    totals = """SELECT year, emission_t / 1000 FROM api.inventory_national
                WHERE (region_id, sector, method) = ('US', 'coal_underground', %s) ORDER BY year"""
    return dict(connection.execute(totals, [method]).fetchall())


def by_category_kt(connection):
    totals = "SELECT category, year, emission_t / 1000 FROM api.inventory_category WHERE region_id = 'US'"
    return {row[:2]: row[2] for row in connection.execute(totals)}


@dataclass
class Scores:
    n: int
    mean_log_error: float
    within_factor_two: float
    # The same two for the plain method: the mine's own tonnes per tonne, interpolated, or else its default.
    plain_mean_log_error: float
    plain_within_factor_two: float
    in_interval: float
    median_upper_over_lower: float
    sum_over_reported: float


class HiddenReports:
    """Turns the reports into plain rows, without a threshold: a hidden report must not pass for a small one."""

    def __init__(self, connection):
        self._connection = connection
        self._reports = connection.execute(
            """SELECT facility_id, year, r.emission_t, coalesce(d.activity_t, 0), coalesce(d.emission_t, 0)
               FROM api.inventory_facility r
               LEFT JOIN (SELECT DISTINCT ON (facility_id, year) * FROM api.inventory_facility
                          WHERE method IN ('gas_content', 'ipcc_tier1') ORDER BY facility_id, year, method) d
                   USING (facility_id, year)
               WHERE r.method = 'reported' AND r.emission_t > 0 ORDER BY 1, 2"""
        ).fetchall()
        connection.execute("DELETE FROM input.ghgrp_report; DELETE FROM input.factor WHERE factor <> 'gas_content'")

    def score(self, *, whole_mines, rounds, seed):
        """Each round hides a quarter of the reports, or all those of a quarter of the mines."""
        rng, found = np.random.default_rng(seed), []
        names, years, reported_t, activity_t, default_t = map(np.array, zip(*self._reports, strict=True))
        mine = np.unique(names, return_inverse=True)[1]
        for _ in range(rounds):
            hidden = rng.random(len(mine))[mine if whole_mines else slice(None)] < 0.25
            best = self._best([row[:3] for row, is_hidden in zip(self._reports, hidden, strict=True) if not is_hidden])
            for row in np.flatnonzero(hidden & (activity_t > 0)):
                own = (mine == mine[row]) & ~hidden & (activity_t > 0)
                if own.any():
                    plain_t = np.interp(years[row], years[own], reported_t[own] / activity_t[own]) * activity_t[row]
                    found.append((reported_t[row], plain_t, *best[names[row], years[row]]))
                elif whole_mines:
                    found.append((reported_t[row], default_t[row], *best[names[row], years[row]]))
        true_t, plain_t, best_t, lower_t, upper_t = np.array(found).T
        ours, plain = np.abs(np.log(best_t / true_t)), np.abs(np.log(plain_t / true_t))
        return Scores(
            len(found),
            *(figure for errors in (ours, plain) for figure in (errors.mean(), np.mean(errors < np.log(2)))),
            np.mean((lower_t <= true_t) & (true_t <= upper_t)),
            np.median(upper_t / lower_t),
            best_t.sum() / true_t.sum(),
        )

    def _best(self, reports):
        self._connection.execute("DELETE FROM input.reported")
        columns = ("facility_id", "period", "value", "component", "unit")
        copy_rows(self._connection, "input.reported", columns, [(*row, "total", "t") for row in reports])
        build_directly(self._connection)
        figures = (
            "SELECT facility_id, year, emission_t, lower_t, upper_t FROM api.inventory_facility WHERE method = 'best'"
        )
        return {row[:2]: row[2:] for row in self._connection.execute(figures)}
