"""A facility's reported emission for each year, with no part counted twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.products.facilities.periods import quarters_of, share_of_year
from firedamp.sectors.base import DENSITY

_SQL = Queries("facilities/report_year")

_YEARS = Output(facilities.report_year, "facility_id")
_SHARES = Output(facilities.ghgrp_share, "facility_id")


Part = tuple[str, str]  # component, period
# A report's coverage is the share of the component's units in each quarter. This one covers them all in all four.
_ALL_YEAR = [1.0] * 4


def rebuild(batch: Batch) -> None:
    covered = batch.fetch(_SQL["ghgrp"])
    ids = [*batch.keys, *(row[3] for row in covered)]
    years = _own_years(batch.fetch(_SQL["rows"], facilities=ids), batch.fetch(_SQL["readings"], facilities=ids))
    own_t = {key: emission_t for key, (emission_t, *_) in years.items() if emission_t is not None}
    keys = set(batch.keys)
    shares = [share for share in _shares(covered, own_t) if share[0] in keys]
    by_year = defaultdict(list)
    for facility_id, year, ghgrp_id, emission_t, basis in shares:
        by_year[facility_id, year].append((f"ghgrp:{ghgrp_id}", emission_t, basis))
    for key, parts in by_year.items():
        reports, tonnes, bases = map(list, zip(*parts, strict=True))
        components, quarters = ["total"] * len(parts), _ALL_YEAR * len(parts)
        years[key] = (sum(tonnes), " + ".join(bases), [], components, reports, tonnes, None, quarters)
    batch.replace_rows(_YEARS, [(*key, *figure) for key, figure in years.items() if key[0] in keys])
    batch.replace_rows(_SHARES, [share[:4] for share in shares])


def _shares(covered: Sequence[Row], own_t: Mapping[tuple[str, int], float]) -> Iterator[Row]:
    """Share each GHGRP report among its mines, as rows of facility, year, reporter, tonnes and basis.

    A mine with a whole year in input.reported keeps that. The others share the rest by their production.
    """
    for (ghgrp_id, year, reported_t), rows in groupby(covered, key=lambda row: row[:3]):
        production_t = {facility_id: tonnes for *_, facility_id, tonnes in rows}
        rest_t = max(0.0, reported_t - sum(own_t.get((mine, year), 0.0) for mine in production_t))
        sharing = {mine: tonnes for mine, tonnes in production_t.items() if (mine, year) not in own_t}
        by_production = any(sharing.values())
        weights = (
            {mine: t for mine, t in sharing.items() if t is not None} if by_production else dict.fromkeys(sharing, 1)
        )
        for mine, weight in weights.items():
            emission_t = rest_t * (weight / sum(weights.values()))
            basis = f"GHGRP report {ghgrp_id}"
            if len(production_t) > 1:
                how = "by production" if by_production else "evenly"
                basis = f"share of {basis}, which covers {len(production_t)} mines, {how}"
            yield mine, year, ghgrp_id, emission_t, basis


def _own_years(rows: Sequence[Row], readings: Sequence[Row]) -> dict[tuple[str, int], Row]:
    """Combine each facility's reports and readings into one row of result.report_year for each year.

    A row holds the tonnes, the basis, the rows of input.reported behind them, and their parts by component.
    """
    years: dict[tuple[str, int], Row] = {}
    loaded: dict[tuple[str, int], dict[Part, tuple[float, int | None]]] = defaultdict(dict)
    for facility_id, year, component, period, reported_t, fid in rows:
        loaded[facility_id, year][component, period] = reported_t, fid
    read: dict[tuple[str, int], dict[str, Row]] = defaultdict(dict)
    for facility_id, year, component, read_t, *about in readings:
        given = loaded[facility_id, year]
        # Readings of only some shafts or quarters are dropped if the reported quarters hold more tonnes.
        is_less = about[2] != _ALL_YEAR and read_t < sum(
            tonnes for (of, _), (tonnes, _) in given.items() if of != "gob_well"
        )
        if not (_whole(given, component, year) or is_less):
            given[component, str(year)] = read_t, None
            read[facility_id, year][component] = tuple(about)
    for (facility_id, year), given in loaded.items():
        # A total for the whole year is by far the most common report, and no other row counts beside it.
        if total := given.get(("total", str(year))):
            years[facility_id, year] = (
                total[0],
                "own report (total)",
                [total[1]],
                ["total"],
                ["report"],
                [total[0]],
                None,
                _ALL_YEAR,
            )
            continue
        parts, own = _parts_of_year(given, year), read[facility_id, year]
        covered = _covered(parts, year) | {of: own[of][2] for of, _ in parts if of in own}
        is_whole = [
            sum(it) for it in zip(*(covered.get(of, [0] * 4) for of in ("total", "ventilation")), strict=True)
        ] == _ALL_YEAR
        tonnes: dict[str, float] = defaultdict(float)
        for part, share in parts.items():
            tonnes["total" if is_whole and "total" in covered else part[0]] += given[part][0] * share
        own = {of: own[of] for of in tonnes if of in own}
        basis = _basis(parts) + "".join(f"; {of} from readings on {it[1]} days or more" for of, it in own.items())
        years[facility_id, year] = (
            sum(tonnes.values()) if is_whole else None,
            basis if is_whole else f"{basis}, of a part of the year or of the mine",
            [given[part][1] for part in parts if given[part][1]],
            list(tonnes),
            [f"readings:{of}" if of in own else "report" for of in tonnes],
            list(tonnes.values()),
            [own[of][0] if of in own else None for of in tonnes] if own else None,
            [share for of in tonnes for share in (_ALL_YEAR if is_whole else covered[of])],
        )
    return years


def _covered(parts: Mapping[Part, float], year: int) -> dict[str, list[float]]:
    """Return which quarters each component covers.

    A quarter that reports ventilation is taken to report all its wells too, even if it has none.
    """

    def has(component: str, quarter: str) -> bool:
        if component != "total" and ("total", quarter) in parts:
            return False
        is_given = (component, quarter) in parts or (component, str(year)) in parts
        return is_given or (component == "gob_well" and (("ventilation", quarter) in parts))

    return {of: [float(has(of, quarter)) for quarter in quarters_of(year)] for of, _ in parts}


def _whole(given: Mapping[Part, object], component: str, year: int) -> list[Part]:
    """Return the rows that give a component's whole year: the year's own, or else all four quarters, or else none."""
    if (component, str(year)) in given:
        return [(component, str(year))]
    quarters = [(component, quarter) for quarter in quarters_of(year)]
    return quarters if all(part in given for part in quarters) else []


def _parts_of_year(given: Mapping[Part, object], year: int) -> dict[Part, float]:
    """Choose the rows that make up the year, and the share of each that counts.

    A total is preferred to its components, and a year to its quarters.
    """
    if total := _whole(given, "total", year):
        return dict.fromkeys(total, 1.0)
    if ventilation := _whole(given, "ventilation", year):
        # Wells are drilled and plugged within a year, so a quarter without a report of wells is taken to have had none.
        wells = _whole(given, "gob_well", year) or sorted(part for part in given if part[0] == "gob_well")
        return dict.fromkeys(ventilation + wells, 1.0)
    parts: dict[Part, float] = {}
    yearly_wells = ("gob_well", str(year))
    for quarter in quarters_of(year):
        if ("total", quarter) in given:
            parts["total", quarter] = 1.0
            continue
        if ("ventilation", quarter) in given:
            parts["ventilation", quarter] = 1.0
        # A quarter with a total already holds its share of the year's wells.
        if yearly_wells in given:
            parts[yearly_wells] = parts.get(yearly_wells, 0.0) + share_of_year(quarter)
        elif ("gob_well", quarter) in given:
            parts["gob_well", quarter] = 1.0
    return {part: 1.0 if share > 1 - 1e-9 else share for part, share in parts.items()}


def _basis(parts: Mapping[Part, float]) -> str:
    components = " + ".join(sorted({component for component, _ in parts}, reverse=True))
    quarterly = ", by quarter" if any("Q" in period for _, period in parts) else ""
    if (share := min(parts.values())) < 1:
        quarterly += f", with {share:.1%} of the year's gob_well, by days"
    return f"own report ({'ventilation only' if components == 'ventilation' else components}{quarterly})"


PRODUCT = Product(
    "report_year",
    "Each facility's own report for a year or a part of it: its total, its components or a share of a GHGRP report.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.reported", "facility_id", "fid, period, component, value, unit", lookup=_SQL["on_reported"]),
        Watch("result.activity_year", "facility_id", "quantity, year, value_t", lookup=_SQL["on_activity_year"]),
        Watch("input.ghgrp_report", "ghgrp_id", "year, co2e_t, gwp", lookup=_SQL["on_ghgrp_report"]),
        Watch("result.reading_year", "unit_id", lookup=_SQL["on_reading"]),
        Watch("input.unit", "facility_id", "unit_id, kind, opened, closed", _SQL["on_reported"]),
        Watch("input.crosswalk", "msha_id", lookup=_SQL["on_crosswalk"]),
        Watch(
            "input.facility",
            "facility_id",
            "msha_id, ghgrp_id, gem_id, shaft_count, opened, closed",
            _SQL["on_facility"],
        ),
    ],
    parameters=[DENSITY],
    outputs=[_YEARS, _SHARES],
    rebuild=rebuild,
    batch_size=2500,
)
