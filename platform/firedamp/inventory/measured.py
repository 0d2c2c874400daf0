"""Estimates the method `measured`: each facility's activity times the factors fitted to its basin's surveys."""

import math
from collections.abc import Iterator

import numpy as np

from firedamp.inventory.defaults import Defaults
from firedamp.inventory.errors import CALIBRATION, CALIBRATION_SIGMA, FACILITY, REMAINDER_FACILITIES, YEAR
from firedamp.inventory.place import Place
from firedamp.sectors.rows import Rows, Source, summed_t


def measured_rows(place: Place, defaults: Defaults) -> Iterator[Rows]:
    history, vents = place.history, place.history.numbers("vents_gob_gas") == 1
    wanted = [it for it in place.sector.components if it.is_fitted]
    fitted = [(it, place.fitted[it.name]) for it in wanted if it.name in place.fitted]
    if not fitted or history.category is not place.sector.category:
        return
    are_alike = place.sector.statistics.are_alike
    unlike_t = [it for kind, it in history.activity_by_kind_t.items() if not are_alike(fitted[0][1].kind, kind)]
    activity_t = np.where(place.is_abandoned | (np.nansum(unlike_t, axis=0) > 0), np.nan, history.activity_t)
    tonnes = [np.where(vents | (not it.is_gob_gas), activity_t * fit.ef_kg_t / 1000, np.nan) for it, fit in fitted]
    # A few surveyed mines that emit little do not prove that all do. The errors therefore apply to at least the mean
    # that the sample would have if it held one more mine, which emits its default.
    default_t = np.nan_to_num(summed_t([*defaults.gross, *defaults.recovered], history.shape))
    unseen_t = np.maximum(default_t / (fitted[0][1].n_facilities + 1) - np.nansum(tonnes, axis=0), 0)
    n_facilities = place.parameters[REMAINDER_FACILITIES.name] if history.is_remainder else 1
    lasting, yearly = (place.scatter(of) ** 2 for of in ("facility_sigma", "year_sigma"))
    bases = {flag: _basis(place, vents_gob_gas=flag) for flag in (False, True)}
    for (component, fit), emission_t in zip(fitted, tonnes, strict=True):
        source = f"measured:{place.pool}:{place.sector.name}:{component.name}"
        own_t = fit.facility_relative_sigma * (emission_t + unseen_t) / math.sqrt(n_facilities * (lasting + yearly))
        basin_t = fit.facility_relative_sigma * unseen_t / math.sqrt(fit.n_facilities)
        yield Rows(
            "measured",
            history.category,
            emission_t,
            [bases[flag] for flag in vents[:, 0].tolist()],
            component.name,
            activity_t,
            [source],
            errors={
                CALIBRATION: place.parameters[CALIBRATION_SIGMA.name] * emission_t,
                Source(source): np.hypot(activity_t * fit.sigma_kg_t / 1000, basin_t),
                FACILITY: own_t * math.sqrt(lasting),
                YEAR: own_t * math.sqrt(yearly),
            },
            errors_of_t=np.ones(history.shape),
            tier=2,
            origin="CS",
            evidence="measured",
        )
        unseen_t = np.zeros(history.shape)


def _basis(place: Place, *, vents_gob_gas: bool) -> str:
    wanted = [it.name for it in place.sector.components if it.is_fitted and (vents_gob_gas or not it.is_gob_gas)]
    names = [name for name in wanted if name in place.fitted]
    basis = [f"{' + '.join(names)} factor of {place.pool}"]
    basis += ["gob gas left out, for want of a factor"] if len(names) < len(wanted) else []
    basis += ["fitted to few facilities"] if any(place.fitted[name].few_facilities for name in names) else []
    return "; ".join(basis)
