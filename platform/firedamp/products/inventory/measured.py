"""`measured`: each facility's activity times the factors that were fitted to its basin's surveys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from firedamp.products.inventory.components import ComponentRow, Subject
from firedamp.products.inventory.scatter import REMAINDER, scatter_of
from firedamp.sectors.catalog import sectors


@dataclass(frozen=True)
class FittedFactor:
    ef_kg_t: float
    sigma_kg_t: float
    facility_relative_sigma: float
    n_facilities: int
    few_facilities: bool


def measured_rows(
    subject: Subject,
    vents_gob_gas: bool,
    fitted: Mapping[str, FittedFactor],
    default_t: float,
    parameters: Mapping[str, float],
) -> Iterator[ComponentRow]:
    """`fitted` is by component."""
    assert subject.activity_t is not None
    wanted = [
        it for it in sectors()[subject.sector].components if it.is_fitted and (vents_gob_gas or not it.is_gob_gas)
    ]
    if not (names := [component.name for component in wanted if component.name in fitted]):
        return
    basis = [f"{' + '.join(names)} factor of {subject.basin_or_country_id}"]
    basis += ["gob gas left out, for want of a factor"] if len(names) < len(wanted) else []
    basis += ["fitted to few facilities"] if any(fitted[name].few_facilities for name in names) else []
    tonnes = [subject.activity_t * fitted[name].ef_kg_t / 1000 for name in names]
    scatter, n_facilities = scatter_of(parameters), parameters[REMAINDER.name] if subject.remainder_of else 1
    lasting = scatter.facility_sigma**2 / (scatter.facility_sigma**2 + scatter.year_sigma**2)
    for name, emission_t, level_t in zip(names, tonnes, _levels_t(tonnes, default_t, fitted[names[0]]), strict=True):
        factor, source = fitted[name], f"measured:{subject.basin_or_country_id}:{subject.sector}:{name}"
        own_t = factor.facility_relative_sigma * level_t / math.sqrt(n_facilities)
        unseen_t = factor.facility_relative_sigma * (level_t - emission_t) / math.sqrt(factor.n_facilities)
        errors_t = {
            "calibration": scatter.calibration_sigma * emission_t,
            source: math.hypot(subject.activity_t * factor.sigma_kg_t / 1000, unseen_t),
            f"facility:{subject.facility_id}": own_t * math.sqrt(lasting),
            f"year:{subject.facility_id}:{subject.year}": own_t * math.sqrt(1 - lasting),
        }
        yield ComponentRow(
            *(subject, "measured", name, emission_t, errors_t, "measured", "measured", "; ".join(basis)),
            *(subject.activity_t, factor.ef_kg_t, [source]),
            tier=2,
        )


def _levels_t(tonnes: Sequence[float], default_t: float, first: FittedFactor) -> list[float]:
    """What the scatter is a share of. A few mines that showed little do not prove that all emit little."""
    return [tonnes[0] + max(default_t / (first.n_facilities + 1) - sum(tonnes), 0), *tonnes[1:]]
