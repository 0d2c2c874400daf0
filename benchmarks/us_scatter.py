"""Estimates the scatter that `best` assumes from real mines.

python benchmarks/us_scatter.py FOLDER_OF_EIA_AND_EPA_FILES

Reports of 2017 to 2021 give the scatter between basins, mines and years. The demonstration's aircraft surveys give that
between days and units. No national total enters.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.demo.parts import us_coal
from firedamp.solvers.hierarchical.baseline import lagged_default_t
from scratch import build, scratch_database
from support.us_mines import YEARS, load_us_mines

MINE_YEARS = """
SELECT facility_id, basin_id, year, max(emission_t) FILTER (WHERE method = 'gas_content'),
       max(emission_t) FILTER (WHERE method = 'reported' AND emission_t > 0)
FROM api.inventory_facility WHERE sector = 'coal_underground' AND basin_id IS NOT NULL GROUP BY 1, 2, 3"""
UNIT_DAYS = """
SELECT facility_id, kind, unit_id, date_part('year', observed_at), engine.quarter_of(observed_at::date),
       observed_at::date, avg(rate_kg_h), sum(sigma_kg_h ^ 2) / count(*) ^ 2
FROM api.estimate JOIN api.unit USING (unit_id) WHERE counted AND facility_id IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6"""


def table(connection: Connection, query: str, columns: str) -> pd.DataFrame:
    return pd.DataFrame(connection.execute(query).fetchall(), columns=columns.split())


def from_reports(rows: pd.DataFrame) -> None:
    default_t = rows.pivot(index="mine", columns="year", values="default").fillna(0).to_numpy(float)
    log_report = np.log(rows.pivot(index="mine", columns="year", values="report").to_numpy(float))
    log_report[default_t == 0] = np.nan

    def changes(lagging_share: float, years_apart: int) -> float:
        residual = log_report - np.log(lagged_default_t(default_t, np.array(YEARS, float), lagging_share))
        return float(np.nanmean((residual[:, years_apart:] - residual[:, :-years_apart]) ** 2))

    print(
        "lagging_share, by the mean square change in a year:",
        {share / 10: round(changes(share / 10, 1), 3) for share in range(10)},
    )
    slope, intercept = np.polyfit([1, 2, 3, 4], [changes(0.7, apart) for apart in (1, 2, 3, 4)], 1)
    both = rows[(rows["default"] > 0) & rows["report"].notna()]
    ratio = np.log(both["report"].astype(float) / both["default"])
    within = ratio - ratio.groupby(both["basin"]).transform("mean")
    n_mines = both["mine"].nunique()
    variance = (within**2).mean() * n_mines / (n_mines - both["basin"].nunique()) - intercept / 2
    print(
        f"year_sigma {np.sqrt(intercept / 2):.2f}, facility_sigma {np.sqrt(variance):.2f}, "
        f"facility_persistence {1 - slope / 2 / variance:.3f}"
    )

    basins = rows.groupby("basin")[["default", "report"]].sum().query("report > 0").astype(float)
    share = (
        rows.groupby(["basin", "mine"])["default"]
        .sum()
        .astype(float)
        .groupby("basin")
        .transform(lambda it: it / it.sum())
    )
    sampling = np.log1p(np.expm1(variance) * (share**2).groupby("basin").sum())[basins.index].mean()
    scatter = np.log(basins["report"] / basins["default"]).var()
    print(
        f"basins over their gas content scatter by {np.sqrt(scatter):.2f}, "
        f"of which their few mines alone would give {np.sqrt(sampling):.2f}"
    )

    change = np.diff(log_report - np.log(lagged_default_t(default_t, np.array(YEARS, float), 0.7)))
    size = (log_report[:, 1:] + log_report[:, :-1]) / 2
    known = np.isfinite(change)
    print(
        "the yearly change goes as the tonnes to the power "
        f"{np.polyfit(size[known], np.log(np.abs(change[known])), 1)[0]:.2f}"
    )


def from_surveys(days: pd.DataFrame) -> None:
    def relative_sigma(groups: pd.DataFrame) -> float:
        groups = groups[groups["count"] > 1]
        return float(np.sqrt(groups["var"].sum() / (groups["mean"] ** 2 - groups["var"] / groups["count"]).sum()))

    by_unit = days.groupby(["unit", "quarter"])
    scatter = by_unit["rate"].agg(["count", "mean", "var"])
    print(f"survey_day_sigma {relative_sigma(scatter.assign(var=scatter['var'] - by_unit['variance'].mean())):.2f}")
    quarters = days.groupby(["mine", "kind", "quarter", "unit"])["rate"].mean()
    by_mine = quarters.groupby(["mine", "kind", "quarter"]).agg(["count", "mean", "var"])
    print(f"survey_unit_sigma {relative_sigma(by_mine):.2f}")
    seen_on_others = (days["rate"] > 300).groupby([days["unit"], days["year"]]).transform("sum") - (days["rate"] > 300)
    print(f"survey_miss_probability {(days['rate'][seen_on_others > 0] == 0).mean():.2f}")
    mines = quarters.groupby(["mine", "kind", "unit"]).mean().groupby(["mine", "kind"]).sum().unstack().dropna()
    ratio = np.log(mines["gob_well"] / mines["ventilation_shaft"]).replace(-np.inf, np.nan).dropna()
    share = mines["gob_well"].sum() / mines.to_numpy().sum()
    print(f"gob_well_share {share:.2f} and component_sigma {ratio.std():.2f}, at {len(ratio)} mines")


def from_plumes(days: pd.DataFrame, plume_sigma: float = 0.45) -> None:
    """The share of units that are steady, once their plumes have the errors that Stanford's releases showed."""
    plumes = days[days["rate"] > 0]
    sigmas, likelihoods = np.array([[0.15], [0.5]]), []
    for _, own in plumes.groupby(["unit", "year"]):
        logs, stated = np.log(own["rate"].to_numpy()), np.log1p(own["variance"] / own["rate"] ** 2).to_numpy()
        weights = 1 / (sigmas**2 + np.maximum(stated, plume_sigma**2))
        residuals = logs - (weights @ logs / weights.sum(axis=1))[:, None]
        likelihoods.append(np.sqrt(np.prod(weights * np.exp(-weights * residuals**2), axis=1) / weights.sum(axis=1)))
    shares = np.linspace(0, 1, 101)
    steady = shares[np.log(np.array(likelihoods) @ [shares, 1 - shares]).sum(axis=0).argmax()]
    print(f"{steady:.0%} of the units scatter by 0.15 from day to day, and the rest by 0.5")
    shafts = days[days["kind"] == "ventilation_shaft"].groupby(["mine", "year", "unit"])["rate"].mean()
    mines = shafts.groupby(["mine", "year"])
    print(f"A mine's strongest shaft has {(mines.max() / mines.sum()).mean():.0%} of its ventilation")


def from_flights(connection: Connection) -> None:
    """Sets the mines that Carbon Mapper flew over against the others, by their reports or what best expects of them."""
    flown = pd.read_csv(us_coal.FOLDER / "facilities.csv", dtype=str)
    flown = flown[flown["facility_id"].isin(pd.read_csv(us_coal.FOLDER / "units.csv")["facility_id"])]
    ratios = """SELECT sum(b.emission_t) / sum(d.emission_t)
                FROM api.inventory_facility b JOIN api.inventory_facility d USING (facility_id, year, sector)
                JOIN api.facility USING (facility_id, sector)
                WHERE (b.method, d.method, year, sector) = ('best', 'gas_content', 2021, 'coal_underground')
                GROUP BY msha_id = ANY(%(flown)s) ORDER BY msha_id = ANY(%(flown)s)"""
    (passed_over,), (chosen,) = connection.execute(ratios, {"flown": list(flown["msha_id"].dropna().str.zfill(7))})
    print(f"pointed_ratio {chosen / passed_over:.1f}")


if __name__ == "__main__":
    with scratch_database() as connection:
        load_us_mines(connection, Path(sys.argv[1]))
        from_reports(table(connection, MINE_YEARS, "mine basin year default report"))
        from_flights(connection)
    with scratch_database() as connection:
        us_coal.load(connection, Path())
        build(connection)
        days = table(connection, UNIT_DAYS, "mine kind unit year quarter day rate variance")
        from_surveys(days)
        from_plumes(days)
