"""A facility's reported emission for each whole year, with no part counted twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.products.facilities.periods import quarters_of, share_of_year
from firedamp.sectors.post_mining import DENSITY

_SQL = Queries("facilities/report_year")

_YEARS = Output(facilities.report_year, "facility_id")
_SHARES = Output(facilities.ghgrp_share, "facility_id")


Part = tuple[str, str]  # component, period


def rebuild(batch: Batch) -> None:
    covered = batch.fetch(_SQL["ghgrp"])
    ids = [*batch.keys, *(row[3] for row in covered)]
    years = _own_years(batch.fetch(_SQL["rows"], facilities=ids), batch.fetch(_SQL["readings"], facilities=ids))
    own_t = {key: emission_t for key, (emission_t, *_) in years.items() if emission_t is not None}
    keys = set(batch.keys)
    shares = [share for share in _shares(covered, own_t) if share[0] in keys]
    by_year = defaultdict(list)
    for facility_id, year, ghgrp_id, emission_t, basis in shares:
        by_year[facility_id, year].append((f"ghgrp:{ghgrp_id}:{year}", emission_t, basis))
    for key, parts in by_year.items():
        reports, tonnes, bases = map(list, zip(*parts, strict=True))
        years[key] = (sum(tonnes), " + ".join(bases), [], ["total"] * len(parts), reports, tonnes, None, None, None)
    batch.replace_rows(_YEARS, [(*key, *figure) for key, figure in years.items() if key[0] in keys])
    batch.replace_rows(_SHARES, [share[:4] for share in shares])


def _shares(covered: Sequence[Row], own_t: Mapping[tuple[str, int], float]) -> Iterator[Row]:
    """Facility, year, reporter, tonnes and basis. A report's shares and its mines' own figures sum to it.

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
    """By facility and year: tonnes, basis, the rows of input.reported behind them, and their parts by component."""
    years: dict[tuple[str, int], Row] = {}
    loaded: dict[tuple[str, int], dict[Part, tuple[float, int | None]]] = defaultdict(dict)
    for facility_id, year, component, period, reported_t, fid in rows:
        loaded[facility_id, year][component, period] = reported_t, fid
    read: dict[tuple[str, int], dict[str, Row]] = defaultdict(dict)
    for facility_id, year, component, read_t, *about in readings:
        if not _whole(loaded[facility_id, year], component, year):
            loaded[facility_id, year][component, str(year)] = read_t, None
            read[facility_id, year][component] = tuple(about)
    for (facility_id, year), given in loaded.items():
        parts = _parts_of_year(given, year)
        emission_t = sum(given[part][0] * share for part, share in parts.items()) if parts else None
        # Wells alone make no report of the mine, but `best` can add the rest.
        tonnes: dict[str, float] = defaultdict(float)
        for part, share in (parts or dict.fromkeys(_whole(given, "gob_well", year), 1.0)).items():
            tonnes["total" if any(of == "total" for of, _ in parts) else part[0]] += given[part][0] * share
        own, name = read[facility_id, year], f"report:{facility_id}:{year}"
        basis = _basis(parts, given) + "".join(
            f"; {component} from readings on {own[component][1]} days or more"
            for component in tonnes
            if component in own
        )
        years[facility_id, year] = (
            *(emission_t, basis, [given[part][1] for part in parts if given[part][1]], list(tonnes)),
            [f"{name}:{component}" if component in own else name for component in tonnes],
            list(tonnes.values()),
            [own[component][0] if component in own else None for component in tonnes] if own else None,
            *((None, None) if parts else _some_quarters(given)),
        )
    return years


def _some_quarters(given: Mapping[Part, tuple[float, int | None]]) -> tuple[str | None, list[float] | None]:
    by_component = [
        (of, [given[part][0] for part in sorted(given) if part[0] == of]) for of in ("total", "ventilation")
    ]
    component, quarters_t = max(by_component, key=lambda pair: len(pair[1]))
    return (component, quarters_t) if quarters_t else (None, None)


def _whole(given: Mapping[Part, object], component: str, year: int) -> list[Part]:
    if (component, str(year)) in given:
        return [(component, str(year))]
    quarters = [(component, quarter) for quarter in quarters_of(year)]
    return quarters if all(part in given for part in quarters) else []


def _parts_of_year(given: Mapping[Part, object], year: int) -> dict[Part, float]:
    """The rows that make up the year, and the share of each that counts.

    A total is preferred to its components, and a year to its quarters.
    """
    if total := _whole(given, "total", year):
        return dict.fromkeys(total, 1.0)
    if ventilation := _whole(given, "ventilation", year):
        # Wells are drilled and plugged within a year, so the quarters that they have are all there is.
        wells = _whole(given, "gob_well", year) or sorted(part for part in given if part[0] == "gob_well")
        return dict.fromkeys(ventilation + wells, 1.0)
    parts: dict[Part, float] = {}
    yearly_wells = ("gob_well", str(year))
    for quarter in quarters_of(year):
        if ("total", quarter) in given:
            parts["total", quarter] = 1.0
        elif ("ventilation", quarter) in given:
            parts["ventilation", quarter] = 1.0
            # A quarter with a total already holds its share of the year's wells.
            if yearly_wells in given:
                parts[yearly_wells] = parts.get(yearly_wells, 0.0) + share_of_year(quarter)
            elif ("gob_well", quarter) in given:
                parts["gob_well", quarter] = 1.0
        else:
            return {}
    return parts


def _basis(parts: Mapping[Part, float], given: Mapping[Part, object]) -> str:
    if not parts:
        return "there is only " + ", ".join(f"{component} for {period}" for component, period in sorted(given))
    components = " + ".join(sorted({component for component, _ in parts}, reverse=True))
    quarterly = ", by quarter" if any("Q" in period for _, period in parts) else ""
    if (share := min(parts.values())) < 1:
        quarterly += f", with {share:.1%} of the year's gob_well, by days"
    return f"own report ({'ventilation only' if components == 'ventilation' else components}{quarterly})"


PRODUCT = Product(
    "report_year",
    "Each facility's own report for a whole year, from its total, its components or its share of a GHGRP report.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.reported", "facility_id", "fid, period, component, value, unit", lookup=_SQL["on_reported"]),
        Watch("result.activity_year", "facility_id", "quantity, year, value_t", lookup=_SQL["on_activity_year"]),
        Watch("input.ghgrp_report", "ghgrp_id", "year, co2e_t, gwp", lookup=_SQL["on_ghgrp_report"]),
        Watch("result.reading_year", "unit_id", lookup=_SQL["on_reading"]),
        Watch("input.unit", "facility_id", "unit_id, kind", _SQL["on_reported"]),
        Watch("input.crosswalk", "msha_id", lookup=_SQL["on_crosswalk"]),
        Watch("input.facility", "facility_id", "msha_id, ghgrp_id, gem_id, shaft_count", _SQL["on_facility"]),
    ],
    parameters=[DENSITY],
    outputs=[_YEARS, _SHARES],
    rebuild=rebuild,
    batch_size=2500,
)
