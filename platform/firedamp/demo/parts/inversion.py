"""Two simulated inversions: the invented basin's soundings against its reports, and a box model of the globe."""

from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.demo.part import Part
from firedamp.demo.simulators import box_model
from firedamp.loading.files import load_file

_BASIN, _GLOBE = "simulated_basin_bayesian", "simulated_globe"
_SEED = 7

_BASIN_STUDY = f"""
id = "{_BASIN}"
method = "bayesian"
region = "simulated_basin"
soundings = "simulated_basin"
start = 2020-01-01
end = 2021-12-31
prior = "reported"
wind_level = "975hPa"
"""
_GLOBE_STUDY = f"""
id = "{_GLOBE}"
method = "bayesian"
simulated = true
state = "{_GLOBE}_state.csv"
observations = ["{_GLOBE}_*.nc"]

[oh]
correlations = "full"
ensemble = "{_GLOBE}_oh.csv"
"""


def load(connection: Connection, scratch: Path) -> None:
    rng, state = np.random.default_rng(_SEED), box_model.state()
    true_air, (prior_air, change) = box_model.run(box_model.draw_truth(rng)[None]), box_model.jacobian_runs()
    state.to_csv(scratch / f"{_GLOBE}_state.csv", index=False)
    first_year = state.element_id[(state.kind == "oh") & (state.year == box_model.YEARS[0])]
    pd.DataFrame(box_model.oh_patterns(11, rng), columns=first_year).to_csv(scratch / f"{_GLOBE}_oh.csv", index=False)
    for instrument in (box_model.SURFACE, box_model.ALOFT):
        observed, sigma = box_model.observe(instrument, true_air, rng)
        box_model.write_jacobian(
            scratch / f"{_GLOBE}_{instrument.name}.nc",
            f"simulated_{instrument.name}",
            box_model.seen_by(instrument, change).reshape(len(state), -1).T,
            observed=observed.ravel(),
            modelled=box_model.seen_by(instrument, prior_air).ravel(),
            sigma=np.full(observed.size, sigma),
        )
    for study_id, text in ((_BASIN, _BASIN_STUDY), (_GLOBE, _GLOBE_STUDY)):
        (path := scratch / f"{study_id}.toml").write_text(text)
        load_file(connection, "studies", path)


def findings(connection: Connection) -> list[str]:
    query = "SELECT posterior, sigma FROM api.posterior_sum WHERE (study_id, kind) = (%s, %s) AND year IS NULL"
    truth = box_model.draw_truth(np.random.default_rng(_SEED))[box_model.N_EMISSION :]
    true_oh = np.mean(truth.reshape(len(box_model.YEARS), -1) @ box_model.OH_WEIGHTS)
    return [
        *(
            f"The basin: {found / 1000:,.0f} ± {sigma / 1000:,.0f} kt/yr. api.reconciliation sets it beside the rest."
            for found, sigma in connection.execute(query, (_BASIN, "region"))
        ),
        *(
            f"The globe: OH is {found:.3f} ± {sigma:.3f} of its prior, for a true {true_oh:.3f}."
            for found, sigma in connection.execute(query, (_GLOBE, "oh_mean"))
        ),
    ]


PART = Part("Simulated Bayesian inversions: the same basin by cluster, and emissions with OH", 40, load, findings)
