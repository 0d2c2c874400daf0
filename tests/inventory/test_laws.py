"""The inventory's laws, on random countries and without a database. docs/methods.md states them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from firedamp.inventory import stages
from firedamp.inventory.decisions import Decision, Decisions
from firedamp.inventory.place import Place
from firedamp.inventory.statistics import Listed, SectorYear, Statistic, settle
from firedamp.inventory.sums import add_up
from firedamp.sectors.base import RegionYear
from firedamp.sectors.catalog import categories
from firedamp.sectors.history import USED, History, LoadedFactor
from firedamp.sectors.rows import Rows
from firedamp.sectors.wastewater import DOMESTIC, PATHWAYS, TREATMENTS, WASTEWATER
from support.paper import MINING, PARAMETERS, YEARS, Mine, Paper, by_mine_t, random_country, rows_of, tonnes, totals

seeded = pytest.mark.parametrize("seed", range(8))


@seeded
def test_listing_mines_that_bring_nothing_changes_no_total(seed):
    country = random_country(seed, with_evidence=False)
    unlisted = tonnes(country.with_mines([]))
    assert tonnes(country.with_mines(country.mines[:3])) == approx(unlisted)
    assert tonnes(country) == approx(unlisted)
    whole = replace(
        country, statistics=country.statistics | {"coal_production": sum(it.production_t for it in country.mines)}
    )
    assert tonnes(whole) == approx(tonnes(whole.with_mines([])))


def wastewater_rows(statistics, shares, plants, factors=()):
    """One year of a country's remainder, and of its plants, which are pairs of a treatment and a load."""
    listed = [Listed(("X",), kind, load_t, 1) for kind, load_t in plants]
    given = {name: {("X",): Statistic(value)} for name, value in statistics.items()}
    year = SectorYear(WASTEWATER, given, listed, lambda _: RegionYear({}, shares, PARAMETERS))
    settle([year])
    parts = {
        name: {kind: np.array([[t]]) for kind, t in it["X",].parts.items()} for name, it in year.statistics.items()
    }
    loads_t = parts.pop("cod_load")
    others_t = {kind: {name: it[kind] for name, it in parts.items() if kind in it} for kind in loads_t}
    allotments = {name: np.array([value]) for (_, name), value in year.allotments.items()}

    def place(name, loads_t, others_t, **given):
        history = History([name], YEARS[:1], ("X",), DOMESTIC, PARAMETERS, loads_t, others_t, loaded_factors=factors)
        return Place(WASTEWATER, replace(history, is_remainder=name == "rest"), "X", **given)

    places = [place("plant", {kind: np.array([[t]])}, {}, allotments=allotments) for kind, t in plants]
    found = (it for each in (*places, place("rest", loads_t, others_t)) for it in stages.without_neighbours(each))
    return [it for it in found if isinstance(it, Rows) and it.chosen]


def random_wastewater(seed):
    rng = np.random.default_rng(seed)
    names = [
        *rng.choice(list(TREATMENTS), 3, replace=False),
        *rng.choice(list(PATHWAYS)[len(TREATMENTS) :], 2, replace=False),
    ]
    shares, load_t = dict(zip(map(str, names), rng.dirichlet([2] * 5), strict=True)), rng.lognormal(12, 1)
    statistics = {"cod_load": load_t, "dry_sludge": 0.01 * load_t * rng.random(), USED: 0.002 * load_t * rng.random()}
    plants = [(name, load_t * shares[name] * rng.choice([0.5, rng.uniform(0, 0.5)])) for name in list(shares)[:3] * 2]
    return statistics, shares, plants


@seeded
def test_listing_plants_changes_no_total(seed):
    statistics, shares, plants = random_wastewater(seed)
    none, some, every = (add_up(wastewater_rows(statistics, shares, it), (1, 1)) for it in ([], plants[:2], plants))
    assert [it.tonnes["emission_t"].item() for it in (some, every)] == approx([none.tonnes["emission_t"].item()] * 2)


def split(mine, share):
    scaled = ("production_t", "reported_t", "recovered_t")
    return [
        replace(mine, name=f"{mine.name}-{part}", **{name: getattr(mine, name) * part for name in scaled})
        for part in (share, 1 - share)
    ]


@seeded
def test_the_form_of_the_inputs_changes_no_total(seed):
    country, rng = random_country(seed), np.random.default_rng(seed)
    mines, before = country.mines, tonnes(country)
    assert tonnes(country.with_mines(part for it in mines for part in split(it, rng.uniform(0.1, 0.4)))) == approx(
        before
    )
    assert tonnes(country.with_mines(replace(it, basin=rng.choice(["D", "E", None])) for it in mines)) == approx(before)
    assert tonnes(
        country.with_mines([*mines, Mine("idle", np.zeros(len(YEARS)), "B", np.zeros(len(YEARS)))])
    ) == approx(before)
    renamed = country.with_mines(
        replace(mines[place], name=f"n{rng.random()}") for place in rng.permutation(len(mines))
    )
    assert tonnes(renamed) == approx(before)
    assert tonnes(renamed, "best") == approx(tonnes(country, "best"))


@seeded
def test_splitting_a_mine_shrinks_no_shared_error(seed):
    country = random_country(seed, with_evidence=False)
    parts = country.with_mines(part for it in country.mines for part in split(it, 0.3))
    before, after = (totals(it)[MINING, 2015].errors_t for it in (country, parts))
    shared = [source for source in before if not source.scope.is_private]
    assert shared and [after[source] for source in shared] == approx([before[source] for source in shared])


@seeded
def test_a_report_changes_only_its_own_mine_within_the_longest_gap(seed):
    country, rng = random_country(seed), np.random.default_rng(seed)
    first, year = country.mines[0], rng.integers(len(YEARS))
    reported_t = np.where(np.arange(len(YEARS)) == year, 0.05 * first.production_t, first.reported_t)
    edited = replace(first, reported_t=reported_t, surveys=((year, 5000.0),))
    before, after = (by_mine_t(it, "hybrid") for it in (country, country.with_mines([edited, *country.mines[1:]])))
    changed = {(name, int(place)) for name in before for place in np.flatnonzero(before[name] != after[name])}
    assert {(first.name, year)} <= changed <= {(first.name, year + step) for step in range(-4, 5)}


@seeded
@pytest.mark.parametrize("method", ["hybrid", "best"])
def test_reported_tonnes_are_a_floor(seed, method):
    country = replace(random_country(seed), threshold_t=[np.nan, 700][seed % 2])
    found_t = by_mine_t(country, method)
    for mine in country.mines:
        assert not np.any(found_t[mine.name] < mine.reported_t * (1 - 1e-9))


@seeded
def test_no_mine_falls_below_zero_or_passes_its_ceiling(seed):
    country = replace(random_country(seed), threshold_t=700)
    country = country.with_mines(replace(it, recovered_t=it.recovered_t * 20) for it in country.mines)
    for _, rows in rows_of(country):
        for method in ("hybrid", "best"):
            own = [it for it in rows if it.method == method and it.in_sector]
            net_t = np.nansum([it.emission_t for it in own], axis=0)
            assert np.all((net_t > -1e-6) & (net_t <= add_up(own, net_t.shape).tonnes["ceiling_t"] + 1e-6))


@seeded
def test_wastewater_makes_no_more_than_its_load_can(seed):
    statistics, shares, plants = random_wastewater(seed)
    rows = wastewater_rows(statistics, shares, plants, [LoadedFactor("X", "wastewater", 9, "t/t")])
    assert all(not np.any(it.emission_t > it.ceiling_t + 1e-9) for it in rows if it.ceiling_t is not None)
    at_plants = add_up([it for it in rows if it.in_sector and it.component != "digester"], (1, 1))
    assert 0 < at_plants.tonnes["emission_t"].item() <= 0.25 * statistics["cod_load"]


@seeded
def test_one_method_counts_in_each_year_whatever_is_chosen(seed):
    country, rng = random_country(seed), np.random.default_rng(seed)
    method, first = str(rng.choice(["best", "ipcc_tier1", "mc2m"])), int(rng.choice(YEARS))
    chosen = Decision(["X"], categories()[MINING], first, 2199, method)
    found = tonnes(replace(country, decisions=Decisions(methods=[chosen])))
    by_method, hybrid = tonnes(country, method), tonnes(country, "hybrid")
    assert found == approx(
        {key: (by_method if key[0] == MINING and key[1] >= first else hybrid)[key] for key in hybrid}
    )


@pytest.mark.parametrize("chooses_the_gassiest", [False, True])
def test_surveys_make_the_best_estimate_no_worse_on_average(chooses_the_gassiest):
    """Simulated mines of a gamma distribution, which the model does not assume."""
    rng, errors, held = np.random.default_rng(3), [], []
    for _ in range(60):
        mines = [Mine(f"m{number}", np.full(len(YEARS), rng.lognormal(13, 0.7)), "B") for number in range(12)]
        true_t = (
            np.array([it.production_t[0] for it in mines])
            * 0.01206
            * rng.lognormal(-0.16, 0.57)
            * rng.gamma(1.5, 1 / 1.5, 12)
        )
        seen = np.argsort(-true_t)[:4] if chooses_the_gassiest else range(4)
        surveyed = [
            replace(it, surveys=((0, true_t[number] / 8.76 * rng.uniform(0.3, 1.7)),)) if number in seen else it
            for number, it in enumerate(mines)
        ]
        without, found = (totals(Paper(it), "best")[MINING, YEARS[0]] for it in (mines, surveyed))
        errors.append([abs(np.log(it.emission_t / true_t.sum())) for it in (without, found)])
        spread = np.sqrt(np.log1p((found.sigma_t / found.emission_t) ** 2))
        held.append(abs(np.log(true_t.sum() / found.emission_t) + spread**2 / 2) < 1.96 * spread)
    before, after = np.mean(errors, axis=0)
    assert after < before
    assert np.mean(held) >= 0.88
