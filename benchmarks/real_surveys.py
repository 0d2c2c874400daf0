"""Real rides, parked logs and flights beside the plain methods: python benchmarks/real_surveys.py PUBLIC_DATA [FIGURES]

The plain crosswind integral shares only the wind, the class and the background with Firedamp.
FIGURES is a folder to draw in.
"""

import os
import sys
from pathlib import Path

import numpy as np

from firedamp.db.cluster import Cluster
from firedamp.db.connection import provision
from firedamp.output.figures.transect import figure
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.transect.dispersion import briggs_widths
from firedamp.solvers.transect.signal import stretches
from scratch import scratch_cluster
from support import public_surveys as public
from support.database import Database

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


def main() -> None:
    os.environ["FIREDAMP_PUBLIC_DATA"] = str(Path(sys.argv[1]).resolve())
    with scratch_cluster() as folder:
        access = Cluster(folder / "home").start()
        provision(access)
        db = Database(access.url(), folder)
        kinds = (public.RIDES, public.load_ride), (public.EPA_RELEASES, public.load_parked)
        for names, load in (*kinds, (public.FLIGHTS, public.load_flight)):
            for name in names:
                load(db, name)
        db.build()
        for survey in db.rows("SELECT * FROM api.transect ORDER BY transect_id"):
            name = survey["transect_id"]
            if name in public.RIDES:
                plain = f"plain integrals {np.round(plain_integral_kg_h(db, survey)).tolist()}"
            elif name in public.EPA_RELEASES:
                plain = f"EPA's method {3.6 * public.EPA_RELEASES[name][1]:.2f}, true {public.EPA_KG_H:.2f}"
            else:
                plain = f"curtain {survey['curtain_kg_h']:.2f}"
            rate = survey["problem"] or f"{survey['rate_kg_h']:.2f} ± {survey['sigma_kg_h']:.2f} kg/h"
            print(f"{name}: {rate} by {survey['method']}, explains {survey['explained_share']:.0%}; {plain}")
            for figures in sys.argv[2:]:
                figure(db.connection, name).savefig(Path(figures) / f"{name}.png", dpi=70)
        db.connection.close()


if __name__ == "__main__":
    main()
