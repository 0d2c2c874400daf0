"""A country of underground mines as plain arrays, taken through the inventory's core without a database."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from firedamp.inventory import stages
from firedamp.inventory.decisions import Decisions
from firedamp.inventory.place import Place, Survey
from firedamp.inventory.statistics import Listed, SectorYear, Statistic, settle
from firedamp.inventory.sums import over_facilities, total_of
from firedamp.products.inventory.best import PRODUCT
from firedamp.sectors.base import RegionYear
from firedamp.sectors.coal import UNDERGROUND
from firedamp.sectors.history import USED, History, LoadedFactor, Report
from firedamp.sectors.rows import Rows, Scope, Source
from firedamp.solvers.hierarchical.looks import Days, blurred, source_likelihoods

PARAMETERS = {it.name: it.default for it in PRODUCT.parameters}
YEARS = np.arange(2005, 2021)
MINING = UNDERGROUND.category.code


def blank():
    return np.full(len(YEARS), np.nan)


@dataclass(frozen=True)
class Mine:
    name: str
    production_t: np.ndarray
    basin: str | None = None
    reported_t: np.ndarray = field(default_factory=blank)
    # By year, the quarters and the share of the shafts that its report covers.
    n_quarters: np.ndarray = field(default_factory=lambda: np.full(len(YEARS), 4))
    share_of_shafts: np.ndarray = field(default_factory=lambda: np.ones(len(YEARS)))
    recovered_t: np.ndarray = field(default_factory=blank)
    depth_m: float | None = None
    # Each is the place of a year and a rate in kg/h.
    surveys: tuple = ()

    @property
    def region_ids(self):
        return (self.basin, "X") if self.basin else ("X",)


@dataclass(frozen=True)
class Paper:
    mines: list
    # National statistics by quantity, each by year.
    statistics: dict = field(default_factory=dict)
    factors: tuple = ()
    decisions: Decisions = field(default_factory=Decisions)
    threshold_t: float = np.nan

    def with_mines(self, mines):
        return replace(self, mines=list(mines))


def random_country(seed, n_mines=8, *, with_evidence=True):
    rng = np.random.default_rng(seed)

    def some(values, share):
        return np.where(rng.random(len(YEARS)) < share, values, np.nan)

    mines = []
    for number in range(n_mines):
        production_t = rng.lognormal(13, 1) * rng.lognormal(0, 0.2, len(YEARS))
        mine = Mine(f"m{number}", production_t, rng.choice(["B", "C", None]))
        if with_evidence:
            mine = replace(
                mine,
                reported_t=some(production_t * 0.012 * rng.lognormal(0, 1), rng.choice([0, 0.2, 0.8])),
                n_quarters=rng.choice([4, 4, 4, 3, 1], len(YEARS)),
                share_of_shafts=rng.choice([1, 1, 1, 0.5], len(YEARS)),
                recovered_t=some(production_t * rng.uniform(0, 0.002), rng.choice([0, 1])),
                depth_m=rng.choice([None, 100, 700]),
            )
        mines.append(mine)
    whole_t = sum(it.production_t for it in mines) * rng.uniform(1, 3)
    own_t = sum(np.nan_to_num(it.recovered_t) for it in mines)
    statistics = {"coal_production": whole_t, USED: own_t + whole_t * rng.uniform(0, 0.001)}
    factors = [LoadedFactor("X", "mining", rng.uniform(3, 20), "kg/t", 0.1, 2012, 2199)] * int(rng.integers(2))
    return Paper(mines, statistics, tuple(factors))


def _settled(country):
    """The remainder's quantities, and what the statistics allot to mines."""
    rest, allotments = defaultdict(blank), defaultdict(blank)
    for year in range(len(YEARS)) if country.statistics else ():
        listed = [
            Listed(
                it.region_ids,
                "",
                it.production_t[year],
                1,
                {USED: it.recovered_t[year]} if it.recovered_t[year] >= 0 else {},
            )
            for it in country.mines
        ]
        given = {name: {("X",): Statistic(values[year])} for name, values in country.statistics.items()}
        settled = SectorYear(UNDERGROUND, given, listed, lambda _: RegionYear({}, {}, PARAMETERS))
        settle([settled])
        for name, by_region in settled.statistics.items():
            rest[name][year] = by_region["X",].parts.get("", np.nan)
        for (_, name), value in settled.allotments.items():
            allotments[name][year] = value
    return dict(rest), dict(allotments)


def three_plumes(rate_kg_h):
    """The log likelihood of a year in which a shaft was seen at this rate on three days."""
    days = Days(np.zeros(3, int), *np.full((3, 5), [rate_kg_h, 0.04, 0, 0.35, 1]).T, np.zeros(3, bool))
    return np.log(blurred(source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0.18), np.array([0.25]))[0])


def _place(country, mines, allotments):
    def stacked(name):
        return np.array([getattr(it, name) for it in mines])

    reported_t = stacked("reported_t")
    covered = (np.arange(4) < stacked("n_quarters")[..., None]) * stacked("share_of_shafts")[..., None]
    covered = covered * ~np.isnan(reported_t)[..., None]
    history = History(
        [it.name for it in mines],
        YEARS,
        mines[0].region_ids,
        UNDERGROUND.category,
        PARAMETERS,
        {"": stacked("production_t")},
        {"": {USED: stacked("recovered_t")}},
        {"depth_m": [it.depth_m for it in mines]},
        reports=[Report("ventilation", reported_t, covered, "its report", Source("report", Scope.FACILITY_YEAR))],
        loaded_factors=country.factors,
    )
    surveys = [
        Survey(number, year, "ventilation", True, rate_kg_h, False, rate_kg_h, 0, three_plumes(rate_kg_h))
        for number, it in enumerate(mines)
        for year, rate_kg_h in it.surveys
    ]
    given = {"allotments": allotments, "decisions": country.decisions, "threshold_t": country.threshold_t}
    return Place(UNDERGROUND, history, mines[0].region_ids[0], bool(mines[0].basin), surveys=surveys, **given)


def places_of(country):
    rest, allotments = _settled(country)
    by_region = defaultdict(list)
    for it in country.mines:
        by_region[it.region_ids].append(it)
    places = [_place(country, mines, allotments) for mines in by_region.values()]
    if rest:
        activity_t, others_t = (
            {"": rest.pop("coal_production")[None]},
            {"": {name: it[None] for name, it in rest.items()}},
        )
        history = History(["rest"], YEARS, ("X",), UNDERGROUND.category, PARAMETERS, activity_t, others_t)
        history = replace(history, loaded_factors=country.factors, is_remainder=True)
        places.append(Place(UNDERGROUND, history, "X", on_record=False, decisions=country.decisions))
    return places


def rows_of(country):
    """Each place with its rows by every method."""
    pools = defaultdict(list)
    for place in places_of(country):
        pools[place.pool].append(place)
    return [
        (place, [it for it in (*stages.without_neighbours(place), *best) if isinstance(it, Rows)])
        for pool in pools.values()
        for place, best in zip(pool, stages.with_neighbours(pool)[0], strict=True)
    ]


def totals(country, method=None):
    """By category and year: the national Total by a method, or else of the rows that count."""
    parts = defaultdict(list)
    for place, rows in rows_of(country):
        own = [it for it in rows if (it.method == method if method else it.chosen)]
        for category in {it.category for it in own}:
            for year, total in over_facilities([it for it in own if it.category is category], place.history.shape):
                parts[category.code, int(YEARS[year])].append(total)
    return {key: total_of(own) for key, own in parts.items()}


def tonnes(country, method=None):
    return {key: it.emission_t for key, it in totals(country, method).items()}


def by_mine_t(country, method):
    """Each mine's own figure by year."""
    return {
        name: np.nansum([it.emission_t[number] for it in rows if it.method == method and it.in_sector], axis=0)
        for place, rows in rows_of(country)
        for number, name in enumerate(place.history.facility_ids)
    }
