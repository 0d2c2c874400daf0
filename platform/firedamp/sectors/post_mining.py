"""What a working mine emits beyond mining: gas that leaves its coal afterwards, and what its flares fail to burn."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.base import DENSITY
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, Factor, History
from firedamp.sectors.rows import Amount, Errors, Rows, Scope, Source

PARAMETERS = (
    Parameter("post_mining_underground_m3_t", 2.5, "m3/t", "IPCC Tier 1 factor after underground mining."),
    Parameter("post_mining_surface_m3_t", 0.1, "m3/t", "IPCC Tier 1 factor after surface mining."),
    Parameter("post_mining_share", 0.3, "1", "Share of the gas content that leaves the coal after mining.", maximum=1),
    Parameter("post_mining_pre_drained_share", 0.1, "1", "The same at a mine that is pre_drained.", maximum=1),
    Parameter(
        "post_mining_tier1_relative_sigma",
        0.608,
        "1",
        "Relative error of Tier 1 after mining: a factor of three at 95%.",
    ),
    Parameter("post_mining_tier2_relative_sigma", 0.255, "1", "Relative error of Tier 2 after mining: ±50% at 95%."),
    Parameter("flare_unburnt_share", 0.02, "1", "Share of a mine's flared methane that is not burnt.", maximum=1),
    Parameter("flare_relative_sigma", 0.5, "1", "Relative error of that share. The IPCC gives none."),
)


def in_kg_t(mine: History, name: str) -> list[Factor]:
    """Return the loaded factors of this name in kg/t, converting those that were given in m³/t."""
    return mine.factors(name, {"m3/t": mine.parameters[DENSITY.name]})


def after_mining(mine: History, kind: str, category: Category) -> Iterator[Rows]:
    """Estimate post-mining gas by Tier 1, and by Tier 2 from the team's own factor or else from the gas content."""
    given, source = mine.parameters, f"post_mining:{kind}"
    labels: dict[str, Any] = {"category": category, "component": "post_mining", "in_sector": False}
    m3_t = given[f"post_mining_{kind}_m3_t"]
    tier1_errors: Errors = {Source(f"{source}:tier1", Scope.RANGE): given["post_mining_tier1_relative_sigma"]}
    factor_kg_t, factor_ids = m3_t * given[DENSITY.name], [f"ipcc_tier1:{source}"]
    yield mine.times(
        "ipcc_tier1", factor_kg_t, f"{m3_t:.15g} m3/t", factor_ids=factor_ids, errors=tier1_errors, **labels
    )

    errors = {Source(f"{source}:tier2", Scope.PLUS_MINUS): given["post_mining_tier2_relative_sigma"]}
    for own in in_kg_t(mine, "post_mining"):
        own_labels = labels | own.labels(tier1_errors if own.tier == 1 else errors)
        yield mine.times("gas_content", own.value, f"post_mining factor of {own.region_id}", **own_labels)
    labels |= {"tier": 2, "origin": "CS"}
    shares = [given[f"post_mining_{'pre_drained_' if it else ''}share"] for it in mine.column("pre_drained")]
    for content in in_kg_t(mine, "gas_content"):
        bases = [f"{100 * share:.4g}% of the gas content of {content.region_id}" for share in shares]
        labels |= {"factor_ids": [content.id], "errors": {**errors, **content.errors()}}
        rows = mine.times("gas_content", np.array(shares)[:, None] * content.value, bases, **labels)
        yield rows.where(mine.lacks("post_mining"))


def flaring(mine: History, category: Category) -> Iterator[Rows | Amount]:
    """Estimate the methane that flares leave unburnt, by the IPCC's equation 4.1.5."""
    flared_t, share = mine.quantity(FLARED), mine.parameters["flare_unburnt_share"]
    yield mine.times(
        "ipcc_tier1",
        1000 * share,
        f"{100 * share:.4g}% of what was flared",
        category=category,
        component="flaring",
        activity_t=flared_t,
        errors={Source("flare", Scope.PLUS_MINUS): mine.parameters["flare_relative_sigma"]},
        ceiling_t=flared_t,
        in_sector=False,
    )
    yield Amount(category, "flared_volume", 1000 * flared_t / mine.parameters[DENSITY.name], "m3")
