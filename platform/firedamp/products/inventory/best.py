"""`best` for one sector of one basin: its reports as they stand, and the hierarchical model for all the rest.

The model is of the gas set free, as the defaults are. Recovery is added to the evidence and taken off the result.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.db.batch import Row
from firedamp.products.inventory.components import REPORT_SIGMA, ComponentRow, Subject, report_rows
from firedamp.products.inventory.records import Key, Records, Report
from firedamp.products.inventory.scatter import scatter_of, scatter_variances
from firedamp.products.inventory.surveys import Survey
from firedamp.sectors.base import RECOVERED, Sector
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind
from firedamp.solvers.hierarchical.prediction import predict_emissions
from firedamp.solvers.hierarchical.recovery import Recovery
from firedamp.solvers.intervals import relative_errors

# Evidence that decides less of a figure than this is not named as its basis.
_LEAST_WEIGHT = 0.1
# A survey this many times above the figure is listed.
_OVERRULED = 4
# A report of nothing from a working facility is taken as under this share of its default.
_ZERO_REPORT_SHARE = 0.02
_SCATTER_SOURCES = ("basin:", "facility:", "year:")


@dataclass(frozen=True)
class Given:
    """All that bears on the sector in the basin, by facility and year."""

    records: Records
    subjects: Mapping[Key, Subject]
    priors: Mapping[Key, Sequence[ComponentRow]]
    surveys: Mapping[Key, Sequence[Survey]]
    thresholds_t: Mapping[Key, float]
    parameters: Mapping[str, float]
    # Those whose activity is unknown, and so is part of a remainder.
    in_remainder: Collection[Key]


class Best:
    def __init__(self, sector: Sector, given: Given) -> None:
        self._sector, self._given = sector, given
        self._names = [component.name for component in sector.components]
        self._facility = {name: place for place, name in enumerate(sorted({name for name, _ in given.subjects}))}
        self._year = {year: place for place, year in enumerate(sorted({year for _, year in given.subjects}))}
        self._reported_years = given.records.reported_years()
        self._recovered_t = self._recovery_t()
        self._quarters = {key: survey for key in given.subjects if (survey := self._reported_quarters(key))}
        self._with_quarters = {name for name, _ in self._quarters}
        self._evidence = list(self._all_evidence())
        self._kinds_at: dict[int, set[int]] = defaultdict(set)
        for facility, _, _, kind, *_ in self._evidence:
            self._kinds_at[facility].add(kind)
        self._factor_variances = {key: _factor_variances(rows[0]) for key, rows in given.priors.items()}
        self._shares = self._component_shares()
        variance = np.mean([sum(each.values()) for each in self._factor_variances.values()] or [0])
        table = np.array(self._evidence, float).reshape(-1, 7).T
        years = np.array(list(self._year), float)
        # Gas is recovered from drainage, where a mine has any.
        drawn_from = (self._shares * [component.is_gob_gas for component in sector.components]).argmax(axis=1)
        self._recovery = Recovery(
            Evidence(*table[:4].astype(np.int64), *table[4:]), self._recovered_t, drawn_from, years
        )
        self._problems: list[Row] = []
        self._found = predict_emissions(
            self._default_t(),
            years,
            self._recovery.gross,
            default_sigma=math.sqrt(variance),
            shares=self._shares,
            scatter=scatter_of(given.parameters),
        )

    def rows(self) -> Iterator[ComponentRow]:
        given = self._given
        for key, subject in given.subjects.items():
            wanted = [number for number, share in enumerate(self._shares[self._facility[key[0]]]) if share]
            if report := self._report(key):
                basis = report.basis if report.is_whole else f"own report ({report.parts[0][0]} only)"
                reported = {self._number(component) for component, _, _ in report.parts}
                if report.is_whole or self._can_predict(key):
                    sigma = given.parameters[REPORT_SIGMA.name]
                    yield from report_rows(subject, "best", report.parts, basis, sigma, report.relative_sigmas)
                    wanted = [number for number in wanted if number not in reported]
                    # Inside a remainder, the components that it did not report are counted there.
                    if wanted and TOTAL not in reported and key not in given.in_remainder:
                        yield from self._predicted(subject, wanted)
            elif self._evidence and self._can_predict(key):
                yield from self._predicted(subject, wanted)
            else:
                yield from (replace(row, method="best", is_prior=False) for row in given.priors.get(key, ()))

    def basin_rows(self) -> Iterator[Row]:
        """For result.basin_ratio, after its region."""
        basin = self._found.basin
        for number in np.flatnonzero(self._shares.any(axis=0)) if self._found.basin.n_facilities else ():
            ratio = float(basin.ratio[number])
            sigma = ratio * math.sqrt(math.expm1(basin.variance[number]))
            yield self._sector.name, self._names[number], ratio, sigma, self._found.basin.n_facilities

    def problems(self) -> Iterator[Row]:
        """Call it after `rows`."""
        yield from self._problems
        for (facility_id, year), threshold_t in self._given.thresholds_t.items():
            if self._found.contradicted[self._facility[facility_id], self._year[year]]:
                message = (
                    f"{facility_id} has no report for {year}, so best keeps it under the threshold of "
                    f"{threshold_t:,.0f} t, but its own reports or surveys show far more. "
                    "Its report may be missing, or part of another's."
                )
                yield "threshold_contradicted", "facility", facility_id, message

    def _report(self, key: Key) -> Report | None:
        """One that makes a whole year, of the facility or of a component that its sector has."""
        report = self._given.records.reports.get(key)
        is_of_a_part = report and report.parts and self._number(report.parts[0][0]) != TOTAL
        return report if report and (report.is_whole or is_of_a_part) else None

    def _number(self, component: str) -> int:
        return self._names.index(component) if component in self._names and len(self._names) > 1 else TOTAL

    def _gross_t(self, key: Key) -> float:
        return sum(row.emission_t for row in self._given.priors.get(key, ()) if row.component != RECOVERED)

    def _recovery_t(self) -> np.ndarray:
        """By facility and year. None where the default takes none off, as for a digester, whose factor is net."""
        recovered_t, net_already = np.zeros((len(self._facility), len(self._year))), set()
        for key in self._given.subjects:
            activity = self._given.records.activity.get(key)
            if activity and (tonnes := activity.recovered_t):
                recovered_t[self._facility[key[0]], self._year[key[1]]] = tonnes
                if self._gross_t(key) and all(row.component != RECOVERED for row in self._given.priors[key]):
                    net_already.add(self._facility[key[0]])
        recovered_t[list(net_already)] = 0
        return recovered_t

    def _all_evidence(self) -> Iterator[tuple[int, int, int, int, float, float, float]]:
        given = self._given
        for key in given.subjects:
            cell = self._facility[key[0]], self._year[key[1]]
            reported_t: dict[int, float] = defaultdict(float)
            for component, _, tonnes in report.parts if (report := self._report(key)) else ():
                reported_t[self._number(component)] += tonnes
            for number, tonnes in reported_t.items():
                if tonnes > 0:
                    yield *cell, number, Kind.REPORT, tonnes, 0, 0
                elif self._gross_t(key):
                    yield *cell, number, Kind.UPPER_BOUND, _ZERO_REPORT_SHARE * self._gross_t(key), 0, 0
            if self._gross_t(key) and key in given.thresholds_t:
                yield *cell, TOTAL, Kind.UPPER_BOUND, given.thresholds_t[key], 0, 0
            for number, survey in self._surveys(key).items():
                yield *cell, number, *survey.as_evidence(key[1])
            if quarters := self._quarters.get(key):
                yield *cell, self._number(quarters.component), *quarters.as_evidence(key[1])

    def _surveys(self, key: Key) -> dict[int, Survey]:
        """By component. They are named for the facility's sector of today, which may not be that year's."""
        found: dict[int, Survey] = {}
        for survey in self._given.surveys.get(key, ()):
            number = max(self._number(survey.component), 0)
            found[number] = found[number].plus(survey) if number in found else survey
        return found

    def _reported_quarters(self, key: Key) -> Survey | None:
        """Those of a year in which the facility opened or closed may be all that there were."""
        report, member = self._given.records.reports.get(key), self._given.records.members[key[0]]
        if not (report and report.quarters_of and any(report.quarters_t)) or key[1] in (member.opened, member.closed):
            return None
        return Survey.of_quarters(report.quarters_of, report.quarters_t, self._given.parameters["survey_quarter_sigma"])

    def _component_shares(self) -> np.ndarray:
        """Also drops the evidence that a component is absent, at facilities that are not taken to have it."""
        given, has = self._given, np.zeros((len(self._facility), len(self._names)), bool)
        vents = [given.records.members[name].vents_gob_gas for name in self._facility]
        has[:, [component.is_gob_gas for component in self._sector.components]] = np.array(vents)[:, None]
        for facility, _, number, kind, *_ in self._evidence:
            has[facility, max(number, 0)] |= kind in (Kind.REPORT, Kind.SURVEY)
        shares = has * [given.parameters[it.share] if it.share else 0.0 for it in self._sector.components]
        shares[:, 0] = 1 - shares.sum(axis=1)
        self._evidence = [row for row in self._evidence if row[2] == TOTAL or shares[row[0], row[2]]]
        return np.asarray(shares)

    def _default_t(self) -> np.ndarray:
        default_t = np.full((len(self._facility), len(self._year)), np.nan)
        for key in self._given.subjects:
            cell, activity = (self._facility[key[0]], self._year[key[1]]), self._given.records.activity.get(key)
            if key in self._given.priors:
                default_t[cell] = self._gross_t(key)
            elif activity and activity.idle:
                default_t[cell] = 0
        return default_t

    def _can_predict(self, key: Key) -> bool:
        """A year without activity needs evidence that the facility still emitted, and no threshold against it."""
        if self._gross_t(key):
            return True
        if key in self._given.in_remainder:
            return False
        if key in self._given.thresholds_t or not self._given.records.members[key[0]].is_open(key[1]):
            return False
        # A default of nothing, as an industrial aerobic plant has, gives way to what the facility itself has shown.
        kinds = self._kinds_at.get(self._facility[key[0]], set())
        if key in self._given.priors and self._given.subjects[key].activity_t and kinds & {Kind.REPORT, Kind.SURVEY}:
            return True
        years = self._reported_years.get(key[0], ())
        before = max((year for year in years if year < key[1]), default=-math.inf)
        after = min((year for year in years if year > key[1]), default=math.inf)
        is_seen = key in self._given.priors and any(survey.detected for survey in self._given.surveys.get(key, ()))
        return is_seen or after - before - 1 <= self._given.parameters["longest_gap_years"]

    def _predicted(self, subject: Subject, wanted: Sequence[int]) -> Iterator[ComponentRow]:
        key, found = (subject.facility_id, subject.year), self._found
        facility, year = cell = self._facility[key[0]], self._year[key[1]]
        all_t = found.emission_t[facility, :, year]
        is_wanted = np.array([number in wanted for number in range(len(self._names))])
        if not np.isfinite(gross_t := np.where(is_wanted, all_t, 0)).all():
            return
        # With evidence of its own its components are net, as that is. Otherwise recovery is a row of its own.
        has_evidence, recovered_t = facility in self._kinds_at, float(self._recovered_t[cell])
        net_t, is_exceeded = self._recovery.emitted_t(facility, year, all_t, is_wanted, found.baseline_t[facility])
        tonnes, emitted = net_t.tolist(), float(net_t.sum() / gross_t.sum()) if gross_t.any() else 1.0
        self._problems += self._problems_of(key, tonnes, wanted, is_exceeded=is_exceeded)
        defaults = self._given.priors.get(key, ())
        prior = defaults[0] if defaults else None
        weight = float(found.default_weight[cell]) ** 2
        basin, own, yearly = (
            float(it[cell]) for it in (found.basin_variance, found.facility_variance, found.year_variance)
        )
        errors = relative_errors(
            {source: weight * variance for source, variance in self._factor_variances.get(key, {}).items()}
            | {"calibration": emitted**2 * float(found.calibration_variance[cell])}
            | scatter_variances(subject, basin, own, yearly, self._given.parameters)
        )
        evidence, source_method, basis = self._described(key, prior)
        if len(wanted) < np.count_nonzero(self._shares[facility]):
            basis = f"{' + '.join(self._names[number] for number in wanted)} added: {basis}"
        tier = prior.tier if prior and evidence == "default" else 3 if evidence in ("measured", "spliced") else 2
        interval_t = None
        if math.isfinite(upper_t := float(found.upper_t[cell])):
            interval_t = emitted * float(found.lower_t[cell]), max(emitted * upper_t, sum(tonnes))
        activity_t = prior.activity_t if prior else None
        for number in wanted:
            yield ComponentRow(
                subject,
                "best",
                self._names[number],
                tonnes[number],
                {
                    source: error * (tonnes[number] if interval_t else float(gross_t[number]))
                    for source, error in errors.items()
                },
                *(evidence, source_method, basis, activity_t),
                1000 * tonnes[number] / activity_t if activity_t else None,
                [*(prior.factor_ids if prior else ()), subject.basin],
                interval_t=interval_t,
                tier=tier,
            )
        if not has_evidence:
            for row in defaults[1:]:
                yield replace(row, method="best", is_prior=False, emission_t=-min(recovered_t, sum(tonnes)), tier=tier)

    def _problems_of(self, key: Key, tonnes: Sequence[float], wanted: Sequence[int], *, is_exceeded: bool) -> list[Row]:
        found = []
        if is_exceeded:
            message = (
                f"{key[0]} recovered more in {key[1]} than its other years show it to set free, so best keeps "
                f"only {sum(tonnes):,.0f} t. Check the recovery, or load that year's report."
            )
            found.append(("recovery_exceeds_emission", "facility", key[0], message))
        for number, survey in self._surveys(key).items() if key not in self._given.thresholds_t else ():
            surveyed_t = survey.as_evidence(key[1])[1]
            if number in wanted and survey.detected and surveyed_t > _OVERRULED * tonnes[number]:
                message = (
                    f"The surveys of {key[0]} in {key[1]} come to {surveyed_t:,.0f} t ({self._names[number]}), but "
                    f"its other evidence holds best to {tonnes[number]:,.0f} t. Check the surveys and its activity."
                )
                found.append(("survey_contradicted", "facility", key[0], message))
        return found

    def _described(self, key: Key, prior: ComponentRow | None) -> tuple[str, str, str]:
        """The evidence that decided most, the method that it amounts to, and the basis."""
        facility, year = self._facility[key[0]], self._year[key[1]]
        weight, given = float(self._found.own_weight[facility, year]), self._given
        method, basis = (prior.source_method, prior.basis) if prior else ("spliced", "no activity")
        if key in given.thresholds_t:
            return "threshold", method, f"{basis}; under the reporting threshold of {given.thresholds_t[key]:,.0f} t"
        if weight >= _LEAST_WEIGHT:
            if key in self._quarters:
                return "spliced", "spliced", "from its own reports of some quarters"
            if key in given.surveys:
                return "measured", "measured", "own surveys, weighed against its other years and its basin"
            if self._report(key):
                return "basin", method, "in the usual proportion to what it reported"
            kinds = self._kinds_at[facility]
            own = "reports" if Kind.REPORT in kinds else "bounds" if kinds == {Kind.UPPER_BOUND} else "surveys"
            if key[0] in self._with_quarters:
                own = "reports"
            return "spliced", "spliced", f"from its own {own} in other years"
        if self._found.basin.n_facilities:
            return "basin", method, f"{basis}; adjusted to the evidence of its basin"
        return "default", method, basis


def _factor_variances(prior: ComponentRow) -> dict[str, float]:
    """The inverse of relative_errors, for the sources that are the default factor's own."""
    variances, square = {}, 1.0
    for source, error_t in prior.errors_t.items():
        if prior.emission_t > 0 and not source.startswith(_SCATTER_SOURCES):
            added = (error_t / prior.emission_t) ** 2
            variances[source], square = math.log1p(added / square), square + added
    return variances
