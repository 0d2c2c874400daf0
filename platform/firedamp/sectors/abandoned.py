"""Abandoned underground mines, by the IPCC's equations 4.1.10 to 4.1.13. docs/coal.md has the formulas."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.base import DENSITY
from firedamp.sectors.coal_categories import ABANDONED_MINES
from firedamp.sectors.history import History
from firedamp.sectors.rows import ALL_COUNTED, LEFT_OUT, Amount, Array, Figures, Finding, Problem, Rows, Scope, Source

FIRST_YEAR, LAST_YEAR = 1990, 2050

PARAMETERS = (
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
        "abandoned_count_relative_sigma",
        0.0255,
        "1",
        "Relative error of a count of closed mines: ±5%. The IPCC gives none.",
    ),
    Parameter(
        "abandoned_tier3_relative_sigma",
        0.255,
        "1",
        "Relative error of a closed mine's decline: ±50% at 95%, of which all share half.",
    ),
)

# This is Table 4.1.6 of the 2019 Refinement as printed, in million m³ for each mine. A key is the first year of a band
# of closure years. Its values run from 1990, or from that first year if it is later, to 2050.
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

# These are a and b of the decline curve (1 + aT)^b, from Table 4.1.9. The IPCC gives none for lignite.
DECLINE = {"anthracite": (1.72, -0.58), "bituminous": (3.72, -0.42), "subbituminous": (0.27, -1.0)}


def share_left(coal_rank: str | None, years: float) -> float:
    """Return the share of a mine's rate before closure that it still emits so many years later.

    >>> [round(share_left("anthracite", years), 4) for years in (1, 10, 30)]
    [0.5597, 0.1858, 0.1004]
    """
    a, b = DECLINE[coal_rank or "bituminous"]
    return float((1 + a * years) ** b)


def from_counts(region: History) -> Iterator[Rows | Amount]:
    """Estimate Tiers 1 and 2 from a region's counts of closed mines.

    The mines of a band are taken to close evenly over its years, and each counts from the year in which it closes.
    """
    for band in region.tables.get("abandoned", ()):
        first, last, tier = band["closed_from"], band["closed_to"], 1 if band["rate_m3_yr"] is None else 2
        years = region.years[None]
        is_counted = (years >= max(first, FIRST_YEAR)) & (years <= LAST_YEAR)
        n_mines = np.where(
            is_counted, band["n_mines"] * np.minimum((years - first + 1) / (last - first + 1), 1), np.nan
        )
        m3 = np.full(years.shape, np.nan)
        m3[is_counted] = [_m3_a_mine(band, year) for year in years[is_counted].tolist()]
        basis = f"{band['n_mines']:g} mines closed in {first} to {last}, {100 * band['gassy_fraction']:.4g}% gassy"
        yield Rows(
            "ipcc_tier1",
            ABANDONED_MINES,
            n_mines * band["gassy_fraction"] * m3 * region.parameters[DENSITY.name] / 1000,
            basis if tier == 1 else f"{basis}; {band['rate_m3_yr']:,.0f} m3 a mine; {_rank(band['coal_rank'])}",
            f"abandoned_{first}_{last}",
            errors={
                Source(f"abandoned:tier{tier}", Scope.RANGE): region.parameters[f"abandoned_tier{tier}_relative_sigma"],
                Source("activity:abandoned", Scope.ACTIVITY): region.parameters["abandoned_count_relative_sigma"],
            },
            tier=tier,
            origin="D" if tier == 1 else "CS",
            source_method="ipcc_tier1" if tier == 1 else "decline_curve",
            in_sector=False,
        )
        yield Amount(ABANDONED_MINES, "abandoned_mines", n_mines, "mines")
        yield Amount(ABANDONED_MINES, ALL_COUNTED, np.ones(years.shape))


def _rank(coal_rank: str | None) -> str:
    return coal_rank or "bituminous assumed"


def _m3_a_mine(band: Mapping[str, Any], year: int) -> float:
    if band["rate_m3_yr"] is None:
        start = max(first for first in BAND_STARTS if first <= band["closed_from"])
        return 1e6 * float(_TIER1_MILLION_M3[start].split()[year - max(start, FIRST_YEAR)])
    years = year - (band["closed_from"] + min(band["closed_to"], year)) / 2
    return float(band["rate_m3_yr"] * share_left(band["coal_rank"], years))


def closed_mines(mines: History, own: Figures) -> Iterator[Finding]:
    """Estimate each closed mine on record in the years without a report, by a decline from the gas it last set free."""
    is_due = mines.is_shut & (mines.years >= FIRST_YEAR) & (mines.years <= LAST_YEAR)
    is_due &= np.isnan(own.emission_t) | own.is_part
    part_t = np.where(is_due & own.is_part, own.emission_t, 0)
    is_flooded, recovered_t = mines.numbers("flooded") == 1, mines.recovered_t()
    # The gas set free is the emission plus the recovery. A mine's own evidence is net of all that it recovered, while a
    # default is net only of what was subtracted from it.
    has_evidence = ~np.isin(own.evidence, ["default", "basin"]) & (own.subtracted_t == 0)
    released_t = own.emission_t + np.where(has_evidence, recovered_t, own.subtracted_t)
    # For each tier and origin of the factor, three arrays hold the gas last set free, the share of it that is left, and
    # its relative error.
    declines: dict[tuple[int, str], Array] = defaultdict(lambda: np.full((3, *mines.shape), np.nan))
    is_left_out = is_due & ~is_flooded
    for mine in np.flatnonzero(is_left_out.any(axis=1)).tolist():
        for year, last, share in _decline(mines, mine, np.where(is_due[mine], np.nan, released_t[mine])):
            if is_left_out[mine, year]:
                share = max(share - part_t[mine, year] / (released_t[mine, last] or 1), 0)
                tier = 3 if own.evidence[mine, last] in ("reported", "measured") else 2
                relative_sigma = own.sigma_t[mine, last] / (released_t[mine, last] or 1)
                declines[tier, own.origin[mine, last]][:, mine, year] = released_t[mine, last], share, relative_sigma
                is_left_out[mine, year] = False

    is_left_out &= ~own.is_part

    labels: dict[str, Any] = {"category": ABANDONED_MINES, "component": "abandoned", "in_sector": False}
    closures = [f"closed in {year}" for year in mines.column("closed")]
    curve_sigma = mines.parameters["abandoned_tier3_relative_sigma"]
    for (tier, origin), (last_t, share, relative_sigma) in sorted(declines.items()):
        errors: dict[Source, Array | float] = {
            Source("abandoned:tier3"): curve_sigma / 2,
            Source("closure", Scope.FACILITY): np.hypot(relative_sigma, curve_sigma * math.sqrt(0.75)),
        }
        evidence = "spliced" if origin == "PS" else "default"
        bases = [f"{closure}; what is left of the gas that it last set free" for closure in closures]
        own_labels: dict[str, Any] = {"activity_t": last_t, "tier": tier, "origin": origin, "evidence": evidence}
        rows = mines.times("decline_curve", 1000 * share, bases, errors=errors, **own_labels, **labels)
        yield from mines.less_recovery(rows, recovered_t)
    nothing_t = np.where(is_due & is_flooded, 0.0, np.nan)
    yield Rows("decline_curve", emission_t=nothing_t, basis=[f"{it}; flooded" for it in closures], **labels)

    is_counted = mines.is_shut & (is_due | ~np.isnan(own.emission_t)) & ~is_left_out
    yield Amount(ABANDONED_MINES, "abandoned_mines", np.where(is_counted, ~is_flooded, np.nan), "mines")
    yield Amount(ABANDONED_MINES, LEFT_OUT, np.where(is_left_out, 1, np.nan))
    yield from mines.recovery_amounts(ABANDONED_MINES, mines.is_shut)
    for mine in np.flatnonzero(is_left_out.any(axis=1)).tolist():
        name, is_lignite = mines.facility_ids[mine], mines.column("coal_rank")[mine] == "lignite"
        cause = "the IPCC has no curve for lignite" if is_lignite else "it has no earlier emission on record"
        message = (
            f"{name} {closures[mine]}, and is left out of the abandoned mines since {cause}. "
            "Load its last production or report, or count it with `load abandoned`."
        )
        yield Problem("closed_mine_not_estimated", "facility", name, message, name)


def _decline(mines: History, mine: int, released_t: Array) -> Iterator[tuple[int, int, float]]:
    """Yield each closed year that has no figure but follows one.

    Each item is the year's index, the index of the year that it declines from, and the share of that year's gas that is
    left.
    """
    rank, stopped, last = mines.column("coal_rank")[mine], mines.column("closed")[mine], None
    years = mines.years.tolist()
    for place, year in enumerate(years if rank != "lignite" else ()):
        if not mines.is_shut[mine, place]:
            # The decline starts again whenever mining stops.
            stopped = max(stopped, year)
            # A final year with under half the gas of the year before was probably a part year, so the decline starts
            # from the year before.
            closed_early = year == stopped and last == place - 1 and released_t[place] < released_t[place - 1] / 2
            last = place if released_t[place] > 0 and not closed_early else last
        elif not math.isnan(released_t[place]):
            last = place
        elif last is not None:
            yield place, last, share_left(rank, year - stopped) / share_left(rank, max(years[last] - stopped, 0))
