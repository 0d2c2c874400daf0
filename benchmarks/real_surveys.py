"""Real surveys beside the plain methods: python benchmarks/real_surveys.py PUBLIC_DATA [FIGURES]

The plain methods share only the wind and the class with Firedamp, and for a ride the background.
FIGURES is a folder to draw in.
"""

import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.cluster import Cluster
from firedamp.db.connection import provision
from firedamp.output.figures.transect import figure
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.transect.dispersion import Gaussian, briggs_widths
from firedamp.solvers.transect.signal import stretches
from firedamp.solvers.transect.wind import direction_of, turn_deg
from scratch import scratch_cluster
from support import prairie_grass
from support import public_surveys as public
from support.database import Database
from support.sites import solved

SAMPLES = """SELECT longitude, latitude, enhancement_ppm FROM api.transect_sample WHERE transect_id = %s
             ORDER BY observed_at, fid"""


def plain_integral_kg_h(db: Database, survey: dict) -> list[float]:
    """√(π/2) u σz ∫ c dy with Briggs's σz, for each peak of 0.3 ppm and 10° that is 0.3 to 2 km downwind."""
    samples = np.array(db.execute(SAMPLES, survey["transect_id"]).fetchall())
    away = LocalPlane(*public.RIDES[survey["transect_id"]][1:]).metres(samples[:, :2]) @ (1j, 1)
    off_deg = np.angle(-away / np.exp(1j * np.radians(survey["wind_from_deg"])), deg=True)
    distance_m, ppm, rates_kg_h = np.abs(away), samples[:, 2], []
    for peak in stretches((ppm > 0.08) & (distance_m < 2000) & (np.abs(off_deg) < 90)):
        if ppm[peak].max() > 0.3 and np.ptp(off_deg[peak]) > 10 and np.median(distance_m[peak]) > 300:
            sigma_z_m = briggs_widths(distance_m[peak], survey["stability"][0])[1]
            ppm_m2 = abs(np.trapezoid(ppm[peak] * sigma_z_m * distance_m[peak], np.radians(off_deg[peak])))
            rates_kg_h.append(np.sqrt(np.pi / 2) * survey["wind_speed_m_s"] * ppm_m2 * 0.667 * 3.6e-3)
    return rates_kg_h


def binned_kg_h(
    log: pd.DataFrame, away: complex, stability: str, heights_m: tuple, pressure_hpa: float, *, over_clean: bool = False
) -> tuple:
    """The readings within 20° of downwind, and ∫ c u r dθ / D over bins of 10° within 45°, with Briggs's D.

    The background is the tenth percentile, or with `over_clean` the median of the other directions.
    """
    off_deg, ppm = turn_deg(log["wind_from_deg"].to_numpy(), direction_of(np.array(away))), log["ch4_ppm"]
    flow = (ppm - (ppm[np.abs(off_deg) > 45].median() if over_clean else ppm.quantile(0.1))) * log["wind_speed_m_s"]
    by_bin = flow.groupby(np.round(off_deg / 10)).mean().loc[-4:4]
    dilution = Gaussian(stability, "briggs").dilution_per_m(np.abs([away]), *heights_m)[0]
    kg_h = by_bin.sum() * np.radians(10) * abs(away) / dilution * 0.667 * pressure_hpa / 1013 * 3.6e-3
    return np.sum(np.abs(off_deg) < 20), kg_h


def plain_binning_kg_h(db: Database, unit_id: str) -> float:
    """For a given unit, at the sensor most downwind."""
    unit = db.row("SELECT *, ST_X(geom) AS lon, ST_Y(geom) AS lat FROM input.unit WHERE unit_id = %s", unit_id)
    sensors = """SELECT transect_id, r.stability, inlet_height_m, coalesce(pressure_hpa, 1013)
                 FROM api.transect r JOIN input.transect USING (transect_id, facility_id)
                 WHERE facility_id = %s AND r.stability IS NOT NULL"""
    found = []
    for name, stability, inlet_m, pressure_hpa in db.execute(sensors, unit["facility_id"]).fetchall():
        log = pd.DataFrame(db.rows("SELECT * FROM api.transect_sample WHERE transect_id = %s", name))
        away = LocalPlane(unit["lon"], unit["lat"]).metres(log[["longitude", "latitude"]].to_numpy()[:1])[0] @ (1, 1j)
        found.append(binned_kg_h(log, away, stability, (unit["height_m"], inlet_m), pressure_hpa))
    return max(found)[1]


def sensors_alone(title: str, releases: list, minutes: int) -> None:
    """METEC's sensors, each as a lone tower."""
    found = []
    for release in releases:
        for record in public.metec_sensors_alone(release, minutes):
            survey, sensor = solved(record), record.settings
            place_deg = np.array([[sensor["longitude"], sensor["latitude"]]])
            away = LocalPlane(release.lon, release.lat).metres(place_deg)[0] @ (1, 1j)
            log, heights_m = pd.DataFrame(record.logs["analyser"]), (release.height, sensor["inlet_height_m"])
            binned = partial(binned_kg_h, log, away, survey["stability"], heights_m, sensor["pressure_hpa"])
            plain = np.array([binned()[1], binned(over_clean=True)[1]]) / release.true_kg_h
            found.append(survey | {"true_kg_h": release.true_kg_h, "plain_holds": (plain > 0.5) & (plain < 2)})
    counted = [it for it in found if it["upper_kg_h"] is not None]
    bounds = [it for it in found if "lower_bound" in it["flags"]]
    score(f"METEC's sensors alone, {title}", counted, dict(enumerate(it["true_kg_h"] for it in counted)), {})
    n_plain, n_over_clean = sum(it["plain_holds"] for it in counted)
    print(
        f"  binning has {n_plain} of those within a factor of two, and {n_over_clean} over clean air. "
        f"{len(bounds)} more are lower bounds, and {sum(it['lower_kg_h'] < it['true_kg_h'] for it in bounds)} hold. "
        f"{len(found) - len(counted) - len(bounds)} give no rate"
    )


def rides_with_moved_points() -> None:
    """A large site's point on record may be anywhere on it."""
    for name in public.RIDES:
        places_m = np.random.default_rng(1).normal(0, 70, (8, 2))
        print(
            f"{name}, with its point moved:", *(described(public.solved_ride(name, it)) for it in places_m), sep="\n  "
        )


def described(survey: dict) -> str:
    if survey["rate_kg_h"] is None:
        return survey["problem"]
    upper = "any" if survey["upper_kg_h"] is None else f"{survey['upper_kg_h']:.3g}"
    return f"{survey['rate_kg_h']:.3g} ({survey['lower_kg_h']:.3g} to {upper}) by {survey['method']}"


def of_facilities(db: Database, names: Iterable[str]) -> list[dict]:
    total = "SELECT * FROM api.transect WHERE facility_id = %s ORDER BY rate_kg_h IS NULL LIMIT 1"
    return [db.row(total, name) for name in names]


def score(title: str, surveys: list[dict], truths_kg_h: dict[str, float], plain_kg_h: dict[str, float]) -> None:
    """Of metered releases."""
    true_kg_h = np.array([*truths_kg_h.values()])
    ratio, lower, upper = (
        np.array([it[f"{end}_kg_h"] for it in surveys], float) / true_kg_h for end in ("rate", "lower", "upper")
    )
    for name, survey in zip(plain_kg_h, surveys, strict=False):
        print(f"  {name}: true {truths_kg_h[name]:.3g}, {described(survey)}, plain {plain_kg_h[name]:.3g}")
    plain = np.array([kg_h / truths_kg_h[name] for name, kg_h in plain_kg_h.items()])
    print(
        f"{title}: {np.sum((ratio > 0.5) & (ratio < 2))} of {len(ratio)} within a factor of two "
        + f"({np.sum((plain > 0.5) & (plain < 2))} plain) " * bool(plain_kg_h)
        + f"at a median of {np.nanmedian(ratio):.2f}. Limits above the truth {np.sum(lower > 1)}, "
        f"below it {np.sum(upper < 1)}, open {np.isnan(upper).sum()}, "
        f"upper over rate {np.nanmedian(upper / ratio):.1f}"
    )


def main() -> None:
    os.environ["FIREDAMP_PUBLIC_DATA"] = str(Path(sys.argv[1]).resolve())
    with scratch_cluster() as folder:
        access = Cluster(folder / "home").start()
        provision(access)
        db, releases = Database(access.url(), folder), public.metec_releases()
        for names, load in (
            (public.RIDES, public.load_ride),
            (public.EPA_RELEASES, public.load_parked),
            (public.FLIGHTS, public.load_flight),
            (releases, public.load_metec),
        ):
            for name in names:
                load(db, name)
        public.load_towers(db)
        db.build()
        for name in (*public.RIDES, *public.FLIGHTS):
            survey = db.row("SELECT * FROM api.transect WHERE transect_id = %s", name)
            plain = np.round(plain_integral_kg_h(db, survey)) if name in public.RIDES else survey["curtain_kg_h"]
            print(f"{name}: {described(survey)}, explains {survey['explained_share']:.0%}, plain {plain}")
        by_epa_kg_h = {name: 3.6 * g_s for name, (_, g_s) in public.EPA_RELEASES.items()}
        score("EPA", of_facilities(db, by_epa_kg_h), dict.fromkeys(by_epa_kg_h, public.EPA_KG_H), by_epa_kg_h)
        towers = dict.fromkeys(("g4", "g8"), public.TOWER_KG_H)
        score("Ginninderra", of_facilities(db, towers), towers, {name: plain_binning_kg_h(db, name) for name in towers})
        units = {it.release: f"{it.release}-{it.source}" for it in releases}
        binned_kg_h = {name: plain_binning_kg_h(db, unit_id) for name, unit_id in units.items()}
        score("METEC", of_facilities(db, units), {it.release: it.true_kg_h for it in releases}, binned_kg_h)
        largest = "SELECT unit_id FROM api.estimate WHERE unit_id LIKE %s ORDER BY rate_kg_h DESC LIMIT 1"
        print("  at the right unit:", [name for name in units if db.column(largest, f"{name}-%") == [units[name]]])
        for figures in sys.argv[2:]:
            for name in db.column("SELECT DISTINCT coalesce(counted_under, transect_id) FROM api.transect"):
                figure(db.connection, name).savefig(Path(figures) / f"{name}.png", dpi=70)
        db.connection.close()

    rides_with_moved_points()
    sensors_alone("as logged", releases, 1)
    sensors_alone("in five-minute means", releases, 5)
    halves = [solved(it) for it in public.tower_halves()]
    print("Ginninderra's logs in halves:", *map(described, halves), sep="\n  ")
    for weather in (prairie_grass.with_surface_layer, prairie_grass.with_class):
        for title, half in (("even", 0), ("odd", 1)):
            runs = [it for it in prairie_grass.releases() if it.run % 2 == half]
            surveys, truths_kg_h = (
                [prairie_grass.solved(it, weather) for it in runs],
                {it.run: it.rate_kg_h for it in runs},
            )
            score(f"Prairie Grass {weather.__name__}, {title} runs", surveys, truths_kg_h, {})


if __name__ == "__main__":
    main()
