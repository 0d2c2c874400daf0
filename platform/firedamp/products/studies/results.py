"""The result rows that the mass balance and the wind-assigned anomaly share."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TypeVar

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Plan
from firedamp.products.studies.stored_days import (
    DAY_PARAMETERS,
    StoredDay,
    data_flags,
    data_problems,
    unsteadiness,
    usable_days,
)
from firedamp.solvers.basin.estimate import Estimate, NoEstimate
from firedamp.solvers.basin.soundings import CELL_DEG, AnomalyMap, centre_of

_SQL = Queries("studies/results")

Fit = TypeVar("Fit")

STUDY_PARAMETERS = (
    Parameter("study_min_soundings", 200, "1", "A study or a year with fewer usable soundings gives no number."),
    Parameter(
        "study_min_days",
        5,
        "1",
        "A study or a year with fewer days of usable soundings gives no number.",
        maximum=10000,
    ),
    *DAY_PARAMETERS,
)

_CELL_COLUMNS = ("study_id", "cell", "n_soundings", "observed_ppb", "modelled_ppb", "longitude", "latitude")


def outputs_of(product: str, methods: Sequence[str]) -> dict[tuple[str, str], Output]:
    """A product's parts of the shared tables, by table and by the method or product that marks them."""
    outputs = [Output(satellites.study_finding, "study_id", only={"product": product})]
    outputs += [Output(satellites.study_cell, "study_id", only={"method": product})]
    for table in (satellites.study_error, satellites.regional_year, satellites.regional_estimate):
        outputs += [Output(table, "study_id", only={"method": method}) for method in methods]
    return {(output.table.name, *output.only.values()): output for output in outputs}  # type: ignore[misc]


class StudyResults:
    """Gathers a batch's rows, and writes them so that whatever a study no longer gives is withdrawn."""

    def __init__(self, batch: Batch, product: str, outputs: dict[tuple[str, str], Output]) -> None:
        self._batch, self._product, self._outputs = batch, product, outputs
        self._rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
        self._cells: dict[str, list[object]] = {name: [] for name in _CELL_COLUMNS}

    def fit_period(self, plan: Plan, days: list[StoredDay], fit: Callable[[list[StoredDay]], Fit]) -> Fit | None:
        try:
            return fit(usable_days(self._batch, plan, days))
        except NoEstimate as cause:
            self.note(plan, cause.kind, f"gives no number: {cause}")
            return None

    def fit_years(
        self, plan: Plan, days: list[StoredDay], fit: Callable[[list[StoredDay]], Fit]
    ) -> Iterator[tuple[int, Fit]]:
        for year, days_of_year in groupby(days, key=lambda day: day.day.year):
            try:
                yield year, fit(usable_days(self._batch, plan, list(days_of_year)))
            except NoEstimate:
                continue

    def note(self, plan: Plan, kind: str, predicate: str) -> None:
        self._add_finding(plan, kind, f"Study {plan.study_id} {predicate}.")

    def warn(self, plan: Plan, problems: dict[str, str]) -> list[str]:
        """List the problems, and return their flags."""
        for kind, cause in problems.items():
            self._add_finding(plan, kind, f"Study {plan.study_id}: {cause}.")
        return list(problems)

    def cautions(self, plan: Plan, days: list[StoredDay], estimate: Estimate) -> list[str]:
        """The flags that every method has. One that changes what the number means is also a problem."""
        unsteady = unsteadiness(self._batch, estimate.emission_t_yr, estimate.sigma_t_yr, estimate.variability_t_yr)
        return [*plan.flags, *data_flags(days), *self.warn(plan, data_problems(plan, days) | unsteady)]

    def add(
        self, plan: Plan, method: str, estimate: Estimate, flags: list[str], prior_t_yr: float | None = None
    ) -> None:
        study_id, errors = plan.study_id, estimate.errors_t_yr
        flags = sorted([*flags, *(["error_term_missing"] if None in errors.values() else [])])
        about = (plan.region_id, plan.start_date, plan.end_date, plan.prior, prior_t_yr, estimate.n_soundings, flags)
        self._rows["regional_estimate", method].append(
            (study_id, method, estimate.emission_t_yr, estimate.sigma_t_yr, *about)
        )
        self._rows["study_error", method] += [(study_id, method, term, sigma) for term, sigma in errors.items()]

    def add_year(self, plan: Plan, method: str, year: int, estimate: Estimate) -> None:
        figures = (estimate.emission_t_yr, estimate.sigma_t_yr, estimate.n_soundings, estimate.n_days)
        self._rows["regional_year", method].append((plan.study_id, method, year, *figures))

    def add_map(self, plan: Plan, anomalies: AnomalyMap) -> None:
        self._cells["study_id"] += [plan.study_id] * len(anomalies.cell)
        for name, values in zip(
            _CELL_COLUMNS[1:], (*vars(anomalies).values(), *centre_of(anomalies.cell)), strict=True
        ):
            self._cells[name] += values.tolist()

    def write(self) -> None:
        for name, output in self._outputs.items():
            if output.table is satellites.study_cell:
                # These go as array literals, since psycopg would take ten times as long to write the lists.
                numbers = {name: "{" + repr(self._cells[name])[1:-1] + "}" for name in _CELL_COLUMNS[1:]}
                self._batch.replace(
                    output, _SQL["cells"], method=self._product, cell_deg=CELL_DEG, **self._cells | numbers
                )
            else:
                self._batch.replace_rows(output, self._rows[name])

    def _add_finding(self, plan: Plan, kind: str, message: str) -> None:
        self._rows["study_finding", self._product].append((plan.study_id, self._product, kind, message))
