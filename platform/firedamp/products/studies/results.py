"""What the products of both satellite methods share: their days, the checks on them, and their result rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import TypeVar

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Plan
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
    Parameter(
        "study_wind_coverage",
        0.9,
        "1",
        "A study or a year gives no number unless this share of its soundings has wind.",
        maximum=1,
    ),
)

_LEAST_SHARE_OF_PERIOD = 0.75


_CELL_COLUMNS = ("study_id", "cell", "n_soundings", "observed_ppb", "modelled_ppb", "longitude", "latitude")


@dataclass(frozen=True)
class StoredDay:
    day: date
    n_soundings: int
    n_with_wind: int
    n_with_short_wind: int
    n_with_pressure: int
    cells: bytes
    sums: bytes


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

    def days_of(self, plan: Plan) -> list[StoredDay]:
        return [StoredDay(*row) for row in self._batch.fetch(_SQL["days"], study_id=plan.study_id, method=plan.method)]

    def fit_period(self, plan: Plan, days: list[StoredDay], fit: Callable[[list[StoredDay]], Fit]) -> Fit | None:
        try:
            return fit(self._with_wind(plan, days))
        except NoEstimate as cause:
            self.note(plan, cause.kind, f"gives no number: {cause}")
            return None

    def fit_years(
        self, plan: Plan, days: list[StoredDay], fit: Callable[[list[StoredDay]], Fit]
    ) -> Iterator[tuple[int, Fit]]:
        for year, days_of_year in groupby(days, key=lambda day: day.day.year):
            try:
                yield year, fit(self._with_wind(plan, list(days_of_year)))
            except NoEstimate:
                continue

    def note(self, plan: Plan, kind: str, predicate: str) -> None:
        row = (plan.study_id, self._product, kind, f"Study {plan.study_id} {predicate}.")
        self._rows["study_finding", self._product].append(row)

    def cautions(self, plan: Plan, days: list[StoredDay]) -> list[str]:
        """Flags for what the data lack. One that changes what the number means is also a problem."""
        flags, n_soundings = list(plan.flags), sum(day.n_soundings for day in days)
        if sum(day.n_with_pressure for day in days) < n_soundings / 2:
            flags.append("pressure_assumed")
        if sum(day.n_with_short_wind for day in days) > n_soundings / 10:
            flags.append("short_wind_history")
        seen = [day.day for day in days if day.n_with_wind]
        n_days = (plan.end_date - plan.start_date).days + 1
        if (n_spanned := (seen[-1] - seen[0]).days + 1) < min(_LEAST_SHARE_OF_PERIOD * n_days, n_days - 60):
            flags.append("part_of_period")
            spanned = f"{seen[0]} to {seen[-1]}, which is {n_spanned / n_days:.0%} of its period"
            self.note(plan, "part_of_period", f"rests on soundings from {spanned}")
        return flags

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
                # As array literals, which psycopg would take ten times as long to write.
                numbers = {name: "{" + repr(self._cells[name])[1:-1] + "}" for name in _CELL_COLUMNS[1:]}
                self._batch.replace(
                    output, _SQL["cells"], method=self._product, cell_deg=CELL_DEG, **self._cells | numbers
                )
            else:
                self._batch.replace_rows(output, self._rows[name])

    def _with_wind(self, plan: Plan, days: list[StoredDay]) -> list[StoredDay]:
        n_soundings, n_with_wind = sum(day.n_soundings for day in days), sum(day.n_with_wind for day in days)
        if not n_soundings:
            reason = f"the dataset {plan.soundings!r} has no sounding with qa of {plan.min_qa:g} or more"
            raise NoEstimate("too_few_soundings", f"{reason} near {plan.region_id} in its period")
        if n_with_wind < self._batch.parameters["study_wind_coverage"] * n_soundings:
            lacking = [day.day for day in days if day.n_with_wind < day.n_soundings]
            raise NoEstimate(
                "wind_does_not_cover",
                f"the wind at {plan.wind_level} over {plan.region_id} is loaded for {n_with_wind / n_soundings:.0%} of "
                f"its soundings, and is missing on {len(lacking)} days from {lacking[0]} to {lacking[-1]}",
            )
        return [day for day in days if day.sums is not None]
