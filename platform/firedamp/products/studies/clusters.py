"""The prior's sources in clusters, which are the elements of a study of soundings."""

import numpy as np

from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Sources
from firedamp.solvers.arrays import Mask
from firedamp.solvers.inversion.basin import cluster_sources

CLUSTER_RADIUS = Parameter(
    "inversion_cluster_radius_m", 15000, "m", "Sources this near a larger one join its cluster.", minimum=1000
)

_MOST_INSIDE, _MOST_OUTSIDE = 40, 12


def clusters_of(sources: Sources, radius_m: float) -> list[Mask]:
    """Group the sources. No cluster crosses the region's edge, so that those inside add up to the region."""
    members = []
    for side, most in ((sources.inside, _MOST_INSIDE), (~sources.inside, _MOST_OUTSIDE)):
        if side.any():
            cluster = np.full(len(side), -1)
            cluster[side] = cluster_sources(sources.place_m[side], sources.emission_t_yr[side], radius_m, most)
            members += [cluster == number for number in range(cluster.max() + 1)]
    return members
