"""Abandoned underground mines, by the IPCC's equations 4.1.10 to 4.1.13. docs/coal.md has the formulas."""

from collections.abc import Mapping
from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.sectors.base import Estimate
from firedamp.sectors.coal_categories import ABANDONED_MINES
from firedamp.sectors.post_mining import DENSITY

FIRST_YEAR, LAST_YEAR = 1990, 2050

PARAMETERS = (
    DENSITY,
    Parameter(
        "abandoned_tier1_relative_sigma",
        0.608,
        "1",
        "Relative error of Tier 1 after closure: a factor of three at 95%.",
    ),
    Parameter(
        "abandoned_tier2_relative_sigma", 0.365, "1", "Relative error of Tier 2 after closure: a factor of two at 95%."
    ),
    Parameter(
        "abandoned_tier3_relative_sigma",
        0.255,
        "1",
        "Relative error of a closed mine's decline: ±50% at 95%, of which all share half.",
    ),
)

# Table 4.1.6 of the 2019 Refinement, as printed: million m³ a mine. By the first year of each band of closure years,
# and then for each inventory year from 1990, or from that first year, to 2050.
_TIER1_MILLION_M3 = {
    1900: """
        0.281 0.279 0.277 0.275 0.273 0.272 0.270 0.268 0.267 0.265 0.264 0.262 0.261 0.259 0.258 0.256
        0.255 0.253 0.252 0.251 0.249 0.248 0.247 0.246 0.244 0.243 0.242 0.241 0.239 0.238 0.237 0.236
        0.235 0.234 0.233 0.232 0.23 0.229 0.228 0.227 0.226 0.225 0.224 0.223 0.223 0.222 0.221 0.220
        0.219 0.218 0.217 0.216 0.215 0.214 0.214 0.213 0.212 0.211 0.210 0.210 0.209""",
    1926: """
        0.343 0.340 0.336 0.333 0.330 0.327 0.324 0.322 0.319 0.316 0.314 0.311 0.308 0.306 0.304 0.301
        0.299 0.297 0.295 0.293 0.290 0.288 0.286 0.284 0.283 0.281 0.279 0.277 0.275 0.273 0.272 0.270
        0.268 0.267 0.265 0.264 0.262 0.261 0.259 0.258 0.256 0.255 0.253 0.252 0.251 0.249 0.248 0.247
        0.246 0.244 0.243 0.242 0.241 0.239 0.238 0.237 0.236 0.235 0.234 0.233 0.232""",
    1951: """
        0.478 0.469 0.461 0.453 0.446 0.439 0.432 0.425 0.419 0.413 0.408 0.402 0.397 0.392 0.387 0.382
        0.378 0.373 0.369 0.365 0.361 0.357 0.353 0.350 0.346 0.343 0.340 0.336 0.333 0.330 0.327 0.324
        0.322 0.319 0.316 0.314 0.311 0.308 0.306 0.304 0.301 0.299 0.297 0.295 0.293 0.290 0.288 0.286
        0.284 0.283 0.281 0.279 0.277 0.275 0.273 0.272 0.270 0.268 0.267 0.265 0.264""",
    1976: """
        1.561 1.334 1.183 1.072 0.988 0.921 0.865 0.818 0.778 0.743 0.713 0.686 0.661 0.639 0.620 0.601
        0.585 0.569 0.555 0.542 0.529 0.518 0.507 0.496 0.487 0.478 0.469 0.439 0.432 0.425 0.419 0.413
        0.408 0.402 0.397 0.392 0.387 0.382 0.378 0.373 0.369 0.365 0.361 0.357 0.353 0.350 0.346 0.343
        0.340 0.336 0.333 0.330 0.327 0.324 0.322 0.319 0.316 0.314 0.311 0.308 0.306""",
    2001: """
        5.735 2.397 1.762 1.454 1.265 1.133 1.035 0.959 0.896 0.845 0.801 0.763 0.730 0.701 0.675 0.652
        0.625 0.604 0.586 0.569 0.555 0.542 0.529 0.518 0.507 0.496 0.487 0.478 0.469 0.439 0.432 0.425
        0.419 0.413 0.408 0.402 0.397 0.392 0.387 0.382 0.378 0.373 0.369 0.365 0.361 0.357 0.353 0.350
        0.346 0.343""",
    2026: """
        5.735 2.397 1.762 1.454 1.265 1.133 1.035 0.959 0.896 0.845 0.801 0.763 0.730 0.701 0.675 0.652
        0.625 0.604 0.586 0.569 0.555 0.542 0.529 0.518 0.507""",
}
BAND_STARTS = tuple(_TIER1_MILLION_M3)

# Table 4.1.9: a and b in (1 + aT)^b. There are none for lignite.
DECLINE = {"anthracite": (1.72, -0.58), "bituminous": (3.72, -0.42), "subbituminous": (0.27, -1.0)}


@dataclass(frozen=True)
class Closures:
    """A row of input.abandoned."""

    closed_from: int
    closed_to: int
    n_mines: float
    gassy_fraction: float
    rate_m3_yr: float | None
    coal_rank: str | None


def share_left(coal_rank: str | None, years: float) -> float:
    """Of the rate before closure.

    >>> [round(share_left("anthracite", years), 4) for years in (1, 10, 30)]
    [0.5597, 0.1858, 0.1004]
    """
    a, b = DECLINE[coal_rank or "bituminous"]
    return float((1 + a * years) ** b)


def from_counts(band: Closures, year: int, parameters: Mapping[str, float]) -> Estimate:
    basis = f"{band.n_mines:g} mines closed in {band.closed_from} to {band.closed_to}"
    basis += f", {100 * band.gassy_fraction:.4g}% gassy"
    if band.rate_m3_yr is None:
        start = max(first for first in BAND_STARTS if first <= band.closed_from)
        tier, m3 = 1, 1e6 * float(_TIER1_MILLION_M3[start].split()[year - max(start, FIRST_YEAR)])
    else:
        years = year - (band.closed_from + min(band.closed_to, year)) / 2
        tier, m3 = 2, band.rate_m3_yr * share_left(band.coal_rank, years)
        basis += f"; {band.coal_rank or 'bituminous assumed'}"
    return Estimate(
        "ipcc_tier1" if tier == 1 else "decline_curve",
        band.n_mines * band.gassy_fraction * m3 * parameters[DENSITY.name] / 1000,
        f"{basis}; {m3:,.0f} m3 a mine",
        f"abandoned_{band.closed_from}_{band.closed_to}",
        errors={f"abandoned:tier{tier}": parameters[f"abandoned_tier{tier}_relative_sigma"]},
        tier=tier,
        category=ABANDONED_MINES,
    )
