"""Adds up component rows, to a facility's figure and on to any total. Nothing else sums an emission.

Errors add linearly among the rows that share their source, and in quadrature otherwise.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from firedamp.sectors.rows import RECOVERED, Array, Figures, Mask, Rows, Scope, Source, present_in

# This maps a row's evidence to the share of a total that the row adds to. The order is a ranking: a figure takes its
# labels from its row with the earliest kind of evidence here.
SHARES = {"reported": "reported", "measured": "measured", "spliced": "spliced"}
_DEFAULT_SHARE = "default"


@dataclass(frozen=True)
class Sum:
    """A sum of rows, by facility and year. `tonnes` is keyed by the fields of Total that hold tonnes of methane."""

    present: Mask
    tonnes: Mapping[str, Array]
    errors_t: Mapping[Source, Array]

    @property
    def sigma_t(self) -> Array:
        squares = (np.square(self.errors_t[source]) for source in sorted(self.errors_t))
        return np.asarray(np.sqrt(sum(squares, np.zeros(self.present.shape))))


def add_up(rows: Iterable[Rows], shape: tuple[int, ...]) -> Sum:
    present, taken_t = np.zeros(shape, bool), np.zeros(shape)
    tonnes: dict[str, Array] = defaultdict(lambda: np.zeros(shape))
    errors_t: dict[Source, Array] = defaultdict(lambda: np.zeros(shape))
    for it in rows:
        present |= (has_row := it.present)
        emission_t = np.where(has_row, it.emission_t, 0)
        tonnes["emission_t"] += emission_t
        taken_t -= np.minimum(emission_t, 0)
        tonnes[f"{SHARES.get(it.evidence, _DEFAULT_SHARE)}_t"] += emission_t
        tonnes["recovered_t"] -= emission_t * (it.component == RECOVERED)
        tonnes["interpolated_t"] += emission_t * it.interpolated
        # Without a stated ceiling, a negative row lowers the sum's ceiling by its own tonnes, and any other row removes
        # the limit.
        ceiling_t = np.where(emission_t < 0, emission_t, np.inf) if it.ceiling_t is None else it.ceiling_t
        tonnes["ceiling_t"] += np.where(has_row, np.where(np.isnan(ceiling_t), np.inf, ceiling_t), 0)
        for source, error_t in it.errors_t.items():
            errors_t[source] += error_t
    # Rounding may leave a trace where rows cancel, which is set to zero. A sum of negative rows alone stays negative.
    tonnes["emission_t"] = np.where(np.abs(tonnes["emission_t"]) < 1e-9 * taken_t, 0, tonnes["emission_t"])
    return Sum(present, tonnes, errors_t)


def leading(rows: Sequence[Rows], shape: tuple[int, ...]) -> np.ndarray:
    """Return for each cell the index of the row with the best evidence, which labels its figure, or else −1."""
    ranks, places = [*SHARES], np.full(shape, -1)
    order = sorted(
        range(len(rows)), key=lambda n: ranks.index(rows[n].evidence) if rows[n].evidence in ranks else len(ranks)
    )
    for place in reversed(order):
        if rows[place].component != RECOVERED:
            places[rows[place].present & ((places < 0) | (rows[place].tier is not None))] = place
    return places


def figures_of(rows: Sequence[Rows], shape: tuple[int, ...], further_components: Collection[str]) -> Figures:
    total, places = add_up(rows, shape), leading(rows, shape)
    evidence, origin = (np.array([*(getattr(it, name) for it in rows), ""], object) for name in ("evidence", "origin"))
    emission_t = np.where(total.present, total.tonnes["emission_t"], np.nan)
    is_part = total.present & ~present_in([it for it in rows if it.component not in further_components], shape)
    return Figures(emission_t, total.tonnes["recovered_t"], total.sigma_t, evidence[places], origin[places], is_part)


@dataclass(frozen=True)
class Total:
    """The sum of any set of component rows in one year."""

    emission_t: float = 0
    # This is the recovery that was subtracted from defaults. The errors are those of the gas before that subtraction.
    recovered_t: float = 0
    ceiling_t: float = 0
    reported_t: float = 0
    measured_t: float = 0
    spliced_t: float = 0
    default_t: float = 0
    interpolated_t: float = 0
    # These are the activity on record that the total covers, the number of its facilities on record, and the number of
    # those that operated.
    covered_t: float = 0
    n_facilities: int = 0
    n_operating: int = 0
    errors_t: Mapping[Source, float] = field(default_factory=dict)
    # For each source of error with the scope RANGE, these are the tonnes that its uncertain factor multiplies.
    exposed_t: Mapping[Source, float] = field(default_factory=dict)
    # Each label is the method, the tier, the factor's origin and the reason for the choice, of some rows in the total.
    labels: frozenset[tuple[str, str, str, str]] = frozenset()

    @property
    def sigma_t(self) -> float:
        return math.hypot(*self.errors_t.values())

    @property
    def yearly_sigma_t(self) -> float:
        return math.hypot(*(error_t for source, error_t in self.errors_t.items() if source.scope.is_yearly))

    def listed(self, label: int) -> list[str]:
        """List the distinct values of one part of the labels: METHOD, TIER, ORIGIN or REASON."""
        return sorted({labels[label] for labels in self.labels} - {""})


NUMBERS = [it.name for it in fields(Total)][:-3]
METHOD, TIER, ORIGIN, REASON = range(4)


def over_facilities(rows: Iterable[Rows], shape: tuple[int, ...]) -> Iterator[tuple[int, Total]]:
    """Sum rows over their facilities, and yield the index and the total of each year that has any."""
    has_rows: dict[tuple[str, str, str, str], Mask] = defaultdict(lambda: np.zeros((2, shape[1]), bool))
    exposed_t: dict[Source, Array] = defaultdict(lambda: np.zeros(shape[1]))

    def labelled() -> Iterator[Rows]:
        for it in rows:
            for source in (source for source in it.errors if source.scope is Scope.RANGE):
                exposed_t[source] += np.where(it.present & (it.errors[source] > 0), it.emission_t, 0).sum(axis=0)
            label = it.method, f"T{it.tier}" if it.tier else "", it.origin, it.reason or ""
            has_rows[label] |= np.array([it.present.any(axis=0), (it.emission_t > 0).any(axis=0)])
            yield it

    cells = add_up(labelled(), shape)
    tonnes = {name: values.sum(axis=0).tolist() for name, values in cells.tonnes.items()}
    errors_t = {
        source: (np.sqrt(np.square(values).sum(axis=0)) if source.scope.is_private else values.sum(axis=0)).tolist()
        for source, values in sorted(cells.errors_t.items())
    }
    for year in np.flatnonzero(cells.present.any(axis=0)).tolist():
        any_row, any_tonnes = (frozenset(it for it, has in has_rows.items() if has[kind, year]) for kind in range(2))
        own_errors_t = {source: values[year] for source, values in errors_t.items() if values[year]}
        numbers = {name: values[year] for name, values in tonnes.items()}
        own_exposed_t = {source: float(exposed_t[source][year]) for source in own_errors_t if source in exposed_t}
        yield year, Total(**numbers, errors_t=own_errors_t, exposed_t=own_exposed_t, labels=any_tonnes or any_row)


def total_of(parts: Sequence[Total]) -> Total:
    """Add totals that have no row in common."""
    if len(parts) == 1:
        return parts[0]
    terms = defaultdict(list)
    for part in parts:
        for source, error_t in part.errors_t.items():
            terms[source].append(error_t)
    errors_t = {source: math.hypot(*it) if source.scope.is_private else sum(it) for source, it in sorted(terms.items())}
    labelled = [part for part in parts if part.emission_t] or parts
    numbers = {name: sum(getattr(part, name) for part in parts) for name in NUMBERS}
    exposed_t = {it: sum(part.exposed_t.get(it, 0) for part in parts) for it in errors_t if it.scope is Scope.RANGE}
    labels = frozenset().union(*(part.labels for part in labelled))
    return Total(**numbers, errors_t=errors_t, exposed_t=exposed_t, labels=labels)


def stored_total(total: Total) -> tuple[Any, ...]:
    """Flatten a total into the last columns of result.subtotal. `read_total` is the inverse."""
    names, scopes = [it.name for it in total.errors_t], [it.scope.value for it in total.errors_t]
    labels = [text for labels in sorted(total.labels) for text in labels]
    exposed_t = [total.exposed_t.get(it, 0.0) for it in total.errors_t]
    return *(getattr(total, name) for name in NUMBERS), names, scopes, list(total.errors_t.values()), labels, exposed_t


def read_total(row: Sequence[Any]) -> Total:
    *numbers, names, scopes, errors_t, labels, exposed_t = row
    sources = [Source(name, Scope(scope)) for name, scope in zip(names, scopes, strict=True)]
    return Total(
        **dict(zip(NUMBERS, numbers, strict=True)),
        errors_t=dict(zip(sources, errors_t, strict=True)),
        exposed_t={source: tonnes for source, tonnes in zip(sources, exposed_t or (), strict=False) if tonnes},
        labels=frozenset(tuple(labels[start : start + 4]) for start in range(0, len(labels), 4)),
    )
