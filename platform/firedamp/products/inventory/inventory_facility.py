"""`measured` and `best`, for which a basin's facilities lend each other their evidence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.products.facilities.periods import LONGEST_GAP
from firedamp.products.inventory.best import Best, Given
from firedamp.products.inventory.components import REPORT_SIGMA, ComponentRow, Outputs, Subject, pool_of
from firedamp.products.inventory.measured import FittedFactor, measured_rows
from firedamp.products.inventory.records import Key, Records
from firedamp.products.inventory.scatter import MODEL_PARAMETERS
from firedamp.products.inventory.surveys import Survey
from firedamp.products.measurements.facility_emission import QUARTER_SIGMA
from firedamp.sectors.base import TOTAL, Category
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/inventory_facility")

_OUTPUTS = Outputs("inventory_facility", "pool", ("measured", "best"))
_RATIOS = Output(inventory.basin_ratio, "pool")
_SHARES = {component.share for sector in sectors().values() for component in sector.components}


def rebuild(batch: Batch) -> None:
    ids = [facility_id for (facility_id,) in batch.fetch(_SQL["facility_ids"])]
    records, surveys = Records(batch, ids), defaultdict(list)
    for facility_id, year, *survey in batch.fetch(_SQL["surveys"], ids=ids):
        surveys[facility_id, year].append(Survey(*survey))
    keys = sorted({*records.activity, *surveys, *_report_spans(records)})
    subjects = {key: records.subject(*key) for key in keys if key[0] in records.members}
    priors = _priors(batch, ids, subjects)
    rows = list(_measured(batch, records, subjects, priors))
    priors |= _standing_in(rows, priors)
    in_force_t, in_remainder = _thresholds_t(batch, records, subjects), _in_remainder(batch, records, subjects)
    thresholds_t = {key: tonnes for key, tonnes in in_force_t.items() if subjects[key].on_record}

    pools: dict[tuple[str, str, Category | None], dict[Key, Subject]] = defaultdict(dict)
    for key, subject in subjects.items():
        pools[pool_of(subject), subject.sector, subject.category][key] = subject
    ratios: list[Row] = []
    notes = list(_unbounded_remainders(records, subjects, in_force_t))
    for (pool, sector, category), own in pools.items():
        own_priors = {key: priors[key] for key in own if key in priors}
        own_thresholds_t = {key: thresholds_t[key] for key in own if key in thresholds_t}
        given = Given(records, own, own_priors, surveys, own_thresholds_t, batch.parameters, in_remainder)
        best = Best(sectors()[sector], given)
        found = list(best.rows())
        rows += found
        notes += [(pool, *problem) for problem in _take_off_reports(found, records)]
        ratios += [(pool, *row) for row in best.basin_rows() if category == sectors()[sector].category]
        notes += [(pool, *problem) for problem in best.problems()]
    # A facility that has come from another basin may still have rows there, whose key is in another batch.
    batch.connection.execute(_SQL["take_over"], {"ids": ids, "keys": batch.keys})
    _OUTPUTS.write(batch, rows, notes)
    batch.replace_rows(_RATIOS, ratios)


def _take_off_reports(rows: Sequence[ComponentRow], records: Records) -> Iterator[Row]:
    """A facility with a report and no activity lies inside a remainder, and must not count twice. Gives problems."""
    remainders: dict[Key, list[ComponentRow]] = defaultdict(list)
    for row in rows:
        if row.subject.remainder_of:
            remainders[row.subject.facility_id, row.subject.year].append(row)
    for key, own in remainders.items():
        set_free = [row for row in own if row.emission_t > 0]
        if not set_free or not (reported_t := records.activity[key].reported_t):
            continue
        net_t = sum(row.emission_t for row in own)
        kept = 1 - min(reported_t, net_t) / sum(row.emission_t for row in set_free)
        for row in set_free:
            row.emission_t, row.factor_kg_t = kept * row.emission_t, row.factor_kg_t and kept * row.factor_kg_t
            row.basis += f"; less {reported_t:,.0f} t that facilities without activity on record set free"
        if reported_t > net_t:
            region_id = records.members[key[0]].region_ids[0]
            message = (
                f"In {key[1]} facilities without activity on record set free {reported_t:,.0f} t, more than the "
                f"{net_t:,.0f} t of the remainder of {region_id}, which then counts 0 t. Load their activity."
            )
            yield "facilities_exceed_statistic", "region", region_id, message


def _unbounded_remainders(records: Records, subjects: Mapping[Key, Subject], in_force: Iterable[Key]) -> Iterator[Row]:
    for subject in (subjects[key] for key in in_force):
        if subject.remainder_of and subject.activity_t:
            region_id = records.members[subject.facility_id].region_ids[0]
            message = (
                f"The {subject.sector} remainder of {region_id} for {subject.year} is not kept under the reporting "
                "threshold, since the number of its facilities is unknown. It may be too high: load them."
            )
            yield pool_of(subject), "remainder_not_bounded", "region", region_id, message


def _report_spans(records: Records) -> Iterator[Key]:
    yield from records.reports
    for facility_id, years in records.reported_years().items():
        yield from ((facility_id, year) for year in range(min(years), max(years)))


def _priors(batch: Batch, ids: Sequence[str], subjects: Mapping[Key, Subject]) -> dict[Key, list[ComponentRow]]:
    priors = defaultdict(list)
    for facility_id, year, method, component, tonnes, sources, errors_t, *rest, tier in batch.fetch(
        _SQL["priors"], ids=ids
    ):
        if subject := subjects.get((facility_id, year)):
            errors = dict(zip(sources, errors_t, strict=True))
            row = ComponentRow(subject, method, component, tonnes, errors, "default", method, *rest)
            row.tier = tier
            priors[facility_id, year].append(row)
    return dict(priors)


def _measured(
    batch: Batch, records: Records, subjects: Mapping[Key, Subject], priors: Mapping[Key, Sequence[ComponentRow]]
) -> Iterator[ComponentRow]:
    fitted: dict[tuple[str | None, str], dict[str, FittedFactor]] = defaultdict(dict)
    for region_id, sector, component, *factor in batch.fetch(_SQL["fitted"]):
        fitted[region_id, sector][component] = FittedFactor(*factor)
    for key, subject in subjects.items():
        if records.members[key[0]].industrial:
            continue
        if subject.activity_t is not None and (own := fitted.get((subject.basin_or_country_id, subject.sector))):
            default_t = sum(row.emission_t for row in priors.get(key, ()))
            yield from measured_rows(subject, records.members[key[0]].vents_gob_gas, own, default_t, batch.parameters)


def _standing_in(measured: Sequence[ComponentRow], priors: Mapping[Key, object]) -> dict[Key, list[ComponentRow]]:
    """Where no equation gives a default, the measured factor takes its place."""
    found: dict[Key, list[ComponentRow]] = {}
    for row in measured:
        if (key := (row.subject.facility_id, row.subject.year)) not in priors and row.component == TOTAL:
            found[key] = [row]
    return found


def _in_remainder(batch: Batch, records: Records, subjects: Mapping[Key, Subject]) -> set[Key]:
    left = set(batch.fetch(_SQL["remainders"], regions=records.region_ids))
    return {
        key
        for key, subject in (subjects.items() if left else ())
        if subject.activity_t is None and subject.operating and not records.members[key[0]].industrial
        if any((region_id, subject.sector, subject.year) in left for region_id in records.members[key[0]].region_ids)
    }


def _thresholds_t(batch: Batch, records: Records, subjects: Mapping[Key, Subject]) -> dict[Key, float]:
    """The nearest region's, for each facility that did not report."""
    in_force = {tuple(row[:3]): row[3] for row in batch.fetch(_SQL["thresholds"], regions=records.region_ids)}
    return {
        key: in_force[region_id, subject.sector, subject.year]
        for key, subject in (subjects.items() if in_force else ())
        if key not in records.reports
        for region_id in reversed(records.members[key[0]].region_ids)
        if (region_id, subject.sector, subject.year) in in_force
    }


PRODUCT = Product(
    "inventory_facility",
    "Each facility's yearly emission by its basin's measured factors, and the best estimate from all the evidence.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", "opened, closed", _SQL["on_facility"]),
        Watch("result.facility_profile", "coalesce(basin_or_country_id, '/' || facility_id)"),
        Watch("result.activity_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.report_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.survey_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.unmatched_report", "country_id"),
        Watch("result.remainder", "basin_or_country_id"),
        Watch("result.remainder_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.remainder_year", "region_id", "sector, year, principal AND value > 0", _SQL["on_threshold"]),
        Watch("result.threshold", "region_id", lookup=_SQL["on_threshold"]),
        Watch("result.component", "CASE WHEN is_prior THEN pool END", written_by="inventory_default"),
        Watch("result.emission_factor", "region_id"),
    ],
    parameters=[
        *(*MODEL_PARAMETERS, REPORT_SIGMA, LONGEST_GAP, QUARTER_SIGMA),
        *dict.fromkeys(it for sector in sectors().values() for it in sector.parameters if it.name in _SHARES),
    ],
    outputs=[_RATIOS, *_OUTPUTS.all],
    rebuild=rebuild,
    batch_size=12,
)
