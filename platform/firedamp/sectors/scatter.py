"""How far a sector's basins, facilities and years lie from a factor. docs/best.md says where each was measured."""

from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.solvers.hierarchical import evidence

_US_COAL = evidence.Scatter()


@dataclass(frozen=True)
class Scatter:
    """The parameters of a sector's scatter.

    The defaults were measured on American coal mines, and a sector replaces those that it knows better.
    """

    basin_sigma: Parameter = Parameter(
        "basin_sigma",
        _US_COAL.basin_sigma,
        "1",
        "Scatter of the logarithm of a basin's mean over its default.",
        maximum=3,
    )
    facility_sigma: Parameter = Parameter(
        "facility_sigma",
        _US_COAL.facility_sigma,
        "1",
        "Scatter of the logarithm of a facility over its basin.",
        0.05,
        3,
    )
    year_sigma: Parameter = Parameter(
        "year_sigma", _US_COAL.year_sigma, "1", "Further scatter of the logarithm of a single year.", 0.02, 3
    )
    persistence: Parameter = Parameter(
        "facility_persistence",
        _US_COAL.persistence,
        "1",
        "Correlation of a facility's departure from its basin with that of the year before.",
        maximum=1,
    )
    component_sigma: Parameter = Parameter(
        "component_sigma",
        _US_COAL.component_sigma,
        "1",
        "Scatter of the logarithm of a further component, such as drainage, over a facility's first.",
        0.05,
        3,
    )
    lagging_share: Parameter = Parameter(
        "lagging_share",
        _US_COAL.lagging_share,
        "1",
        "Share of a mine's emission that follows its recent production, and not the year's own, in best.",
        maximum=1,
    )
