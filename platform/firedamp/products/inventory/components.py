"""Component rows, of which every total is a sum, and their sums by facility."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.copy import array_text
from firedamp.db.tables import inventory
from firedamp.parameters import Parameter
from firedamp.sectors.base import RECOVERED, Amount, Category, Estimate
from firedamp.sectors.catalog import sectors
from firedamp.solvers.intervals import interval_t

REPORT_SIGMA = Parameter("reported_relative_sigma", 0.3, "1", "Relative error of a facility's own report.")

# A row's evidence, and which of a total's four shares it adds to.
_SHARE_OF = {"reported": 0, "measured": 1, "spliced": 2, "threshold": 3, "basin": 3, "default": 3}
# No other facility has these sources of error, so a total needs only their sum of squares.
_PRIVATE = ("facility:", "year:", "report:")


@dataclass(frozen=True, slots=True)
class Subject:
    """A facility in one year, a region's remainder, or a report that counts for its country and matches no facility."""

    facility_id: str
    year: int
    sector: str
    basin_or_country_id: str | None
    on_record: bool
    # False in a year when it was closed, or absent from a census.
    operating: bool
    activity_t: float | None
    interpolated: bool
    category: Category | None
    remainder_of: str | None = None

    @property
    def basin(self) -> str:
        """The source of error that its neighbours share. One that lies in no region has none."""
        return f"basin:{self.basin_or_country_id or '/' + self.facility_id}:{self.sector}"


@dataclass(slots=True)
class ComponentRow:
    subject: Subject
    method: str
    component: str
    emission_t: float
    errors_t: Mapping[str, float]
    evidence: str
    source_method: str
    basis: str
    activity_t: float | None = None
    factor_kg_t: float | None = None
    factor_ids: Sequence[str] = ()
    # It is the default that `best` starts from.
    is_prior: bool = False
    # The 95% interval of the facility's whole figure, where a threshold cuts it off.
    interval_t: tuple[float, float] | None = None
    tier: int = 3
    # A further category. Such a row is no part of the facility's own figure.
    category: Category | None = None


def further_row(subject: Subject, estimate: Estimate, evidence: str = "default") -> ComponentRow:
    errors_t = {source: error * estimate.emission_t for source, error in estimate.errors.items()}
    return ComponentRow(
        *(
            subject,
            "best",
            estimate.component,
            estimate.emission_t,
            errors_t,
            evidence,
            estimate.method,
            estimate.basis,
        ),
        *(estimate.activity_t, estimate.factor_kg_t, [estimate.factor_id] if estimate.factor_id else []),
        tier=estimate.tier,
        category=estimate.category,
    )


def report_rows(
    subject: Subject,
    method: str,
    parts: Iterable[tuple[str, str, float]],
    basis: str,
    relative_sigma: float,
    own_sigmas: Mapping[str, float | None],
) -> list[ComponentRow]:
    """`parts` are component, report and tonnes. All that one report covers share its error."""
    tonnes: dict[str, dict[str, float]] = defaultdict(dict)
    for component, report, part_t in parts:
        tonnes[component][report] = part_t
    return [
        ComponentRow(
            subject,
            method,
            component,
            sum(by_report.values()),
            {report: (own_sigmas.get(report) or relative_sigma) * part_t for report, part_t in by_report.items()},
            "reported",
            "reported",
            basis,
        )
        for component, by_report in tonnes.items()
    ]


class Outputs:
    """One product's part of the tables: its own component rows, and the sums of its methods."""

    def __init__(self, product: str, key_column: str, methods: Sequence[str]) -> None:
        self._product = product
        self._components = Output(inventory.component, key_column, only={"product": product})
        self._notes = Output(inventory.inventory_note, "key", only={"product": product})
        self._amounts = Output(inventory.category_amount, key_column, only={"product": product})
        self._facilities = (
            [Output(inventory.inventory_facility, key_column, only={"method": methods})] if methods else []
        )
        self.all = [self._components, self._notes, self._amounts, *self._facilities]

    def write(
        self,
        batch: Batch,
        rows: Sequence[ComponentRow],
        notes: Iterable[Row],
        amounts: Iterable[tuple[Subject, Amount]] = (),
    ) -> None:
        """A note is its key, then its row of api.problem."""
        together = defaultdict(list)
        for row in rows:
            if row.category is None:
                together[row.subject.facility_id, row.subject.year, row.method].append(row)
        batch.replace_rows(self._components, ((*_stored(row), self._product) for row in rows))
        for facilities in self._facilities:
            batch.replace_rows(facilities, map(_summed, together.values()))
        batch.replace_rows(self._notes, [(self._product, *note) for note in dict.fromkeys(notes)])
        summed: dict[Row, float] = defaultdict(float)
        for subject, it in amounts:
            summed[subject.facility_id, subject.year, it.category.code, it.quantity, it.unit, pool_of(subject)] += (
                it.value
            )
        batch.replace_rows(self._amounts, [(*key[:4], self._product, value, *key[4:]) for key, value in summed.items()])


def pool_of(subject: Subject) -> str:
    """The key under which `best` is built."""
    return subject.basin_or_country_id or f"/{subject.facility_id}"


def _stored(row: ComponentRow) -> Row:
    subject, category = row.subject, row.category or row.subject.category
    return (
        *(subject.facility_id, subject.year, row.method, row.component, subject.sector, pool_of(subject)),
        *(category and category.code, row.emission_t, array_text(row.errors_t), array_text(row.errors_t.values())),
        *(row.evidence, row.source_method, row.activity_t, row.factor_kg_t, array_text(row.factor_ids)),
        *(row.is_prior, row.basis, row.tier, row.category is None),
    )


def _summed(rows: Sequence[ComponentRow]) -> Row:
    subject, method = rows[0].subject, rows[0].method
    emission_t = recovered_t = interpolated_t = 0.0
    shares_t = [0.0] * 4
    errors_t: dict[str, float] = defaultdict(float)
    for row in rows:
        emission_t += row.emission_t
        shares_t[_SHARE_OF[row.evidence]] += row.emission_t
        recovered_t -= row.emission_t if row.component == RECOVERED else 0
        interpolated_t += row.emission_t if subject.interpolated and row.evidence != "reported" else 0
        for source, error_t in row.errors_t.items():
            errors_t[source] += error_t
    emission_t, sigma_t = max(emission_t, 0), math.hypot(*errors_t.values())
    own_t = math.hypot(*(errors_t.pop(source) for source in list(errors_t) if source.startswith(_PRIVATE)))
    interval = rows[0].interval_t or interval_t(emission_t, sigma_t, recovered_t)

    # A facility with any report is a reporting one.
    leading = min(rows, key=lambda row: _SHARE_OF[row.evidence])
    factors_kg_t = [row.factor_kg_t for row in rows if row.factor_kg_t is not None]
    has_factor = bool(factors_kg_t) and leading.evidence != "reported"
    basis = "; ".join(dict.fromkeys(row.basis for row in rows))
    if subject.interpolated and interpolated_t:
        basis += f"; {'production' if sectors()[subject.sector].is_mine else 'activity'} interpolated"
    return (
        *(subject.facility_id, subject.year, method, leading.source_method, emission_t, sigma_t),
        *(array_text([None, *errors_t]), array_text([own_t, *errors_t.values()])),
        *((leading.activity_t, sum(factors_kg_t)) if has_factor else (None, None)),
        f"{leading.source_method}: {basis}" if method == "best" else basis,
        *(subject.sector, pool_of(subject), subject.on_record, subject.operating, subject.activity_t),
        *(*interval, recovered_t, *shares_t, interpolated_t),
    )
