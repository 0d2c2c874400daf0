"""Runs a sector's own methods and picks the default, which is the first of them that gives a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.inventory.errors import activity_errors, with_scatter
from firedamp.inventory.place import Place
from firedamp.sectors.catalog import industry_of
from firedamp.sectors.rows import RECOVERED, Amount, Array, Problem, Rows, Scope, present_in, summed_t


@dataclass(frozen=True)
class Defaults:
    # These are the rows of every one of the sector's methods, whether or not it is the default.
    by_method: Sequence[Rows]
    # These are the default rows for the gas that a facility itself sets free. They carry only their factor's errors.
    factors: Sequence[Rows]
    # These are the same rows with the scatter around the factor and the activity's error added, and their sum.
    gross: Sequence[Rows]
    gross_t: Array
    # `recovered` holds the negative rows for recovery. `further` holds the defaults of categories such as post-mining.
    recovered: Sequence[Rows]
    further: Sequence[Rows]
    other_findings: Sequence[Amount | Problem]


def defaults_of(place: Place, *, always_scatters: bool = False) -> Defaults:
    """Run the sector's equations for one place, and sort their rows into the defaults.

    Where the team states a factor's error, the inventory uses that error alone. `best` sets `always_scatters`, which
    adds the scatter of basins, facilities and years there too.
    """
    found, shape = list(place.sector.equations(place.history)), place.history.shape
    rows = [kept for it in found if isinstance(it, Rows) and (kept := it.where(place.belongs)).present.any()]
    preferred = []
    for category, in_sector in dict.fromkeys((it.category, it.in_sector) for it in rows):
        is_taken = np.zeros(shape, bool)
        for method in place.sector.defaults:
            own = [it for it in rows if (it.category, it.in_sector, it.method) == (category, in_sector, method)]
            preferred += [it.where(~is_taken) for it in own if (it.present & ~is_taken).any()]
            is_taken |= present_in(own, shape)
    factors = [it for it in preferred if it.in_sector and it.component != RECOVERED]
    of_activity = activity_errors(place)
    # A factor's range is that of a whole country, so a country's own remainder has no scatter beside it.
    is_country = place.history.is_remainder and not place.is_basin

    def with_all_errors(rows: Rows) -> Rows:
        if not rows.errors or any(source.scope is Scope.ACTIVITY for source in rows.errors):
            return rows
        is_as_given = (rows.is_stated | is_country) & (not always_scatters)
        scatters = np.logical_not(is_as_given) & rows.scatters & rows.in_sector
        return replace(rows, errors={**with_scatter(place, rows.errors, scatters), **of_activity})

    return Defaults(
        [with_all_errors(it) for it in rows],
        factors,
        [with_all_errors(it) for it in factors],
        summed_t(factors, shape),
        [it for it in preferred if it.in_sector and it.component == RECOVERED],
        [with_all_errors(it) for it in preferred if not it.in_sector],
        [it for it in found if not isinstance(it, Rows)],
    )


def with_own_factors(place: Place) -> Place:
    """Keep only the loaded factors that hold for this place, in a sector with both domestic and industrial plants."""
    sector, history = place.sector, place.history
    if not (industry := industry_of(sector)):
        return place
    if history.category is industry.category:
        # The factor that is named after the sector is for any of its plants.
        own = [it for it in history.loaded_factors if industry.takes(it) or it.name == sector.name]
    else:
        own = [it for it in history.loaded_factors if sector.takes(it)]
    return replace(place, history=replace(history, loaded_factors=own))


def own_factor_rows(place: Place, defaults: Defaults) -> Iterator[Rows]:
    """Yield the method `own_factor`: the default on all the activity, where it uses a country-specific factor."""
    own = [*defaults.gross, *defaults.recovered, *defaults.further]
    for it in own:
        alike = [other for other in own if (other.category, other.in_sector) == (it.category, it.in_sector)]
        is_teams = present_in([other for other in alike if other.origin == "CS"], place.history.shape)
        yield it.where(is_teams).by("own_factor")


def lapsed_factors(place: Place) -> Iterator[Problem]:
    """List the team's factors that end while activity goes on, since falling back to a default breaks the series."""
    history = place.history
    for name, pathway in dict.fromkeys((it.name, it.pathway) for it in history.loaded_factors):
        loaded = [it for it in history.loaded_factors if (it.name, it.pathway) == (name, pathway)]
        lacking = history.lacks(name, pathway)
        for factor in loaded if name in place.sector.factor_units and lacking.any() else ():
            resumes = min((it.from_year for it in loaded if it.to_year > factor.to_year), default=np.inf)
            is_lapsed = lacking & (history.years > factor.to_year) & (history.years < resumes)
            message = (
                f"The factor {name} of {factor.region_id} ends in {factor.to_year}, and no factor of the team's own "
                f"follows for {factor.to_year + 1}. Later activity takes another. Extend it, or load the next."
            )
            for facility_id in history.facilities(is_lapsed & (history.activity_t > 0)):
                yield Problem("factor_lapsed", "region", factor.region_id, message, facility_id)
