"""Stores component rows, and each facility's sum of them. Nothing else writes those tables.

A stored row holds all the years of a facility that were made in the same way, which keeps a long series small.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.packed import packed_arrays, packed_texts
from firedamp.db.tables import inventory
from firedamp.inventory.place import Place
from firedamp.inventory.sums import add_up, leading
from firedamp.sectors.rows import Amount, Array, Finding, Mask, Problem, Rows


class Writer:
    """Writes one product's rows in the tables that the products `component` and `best` share."""

    def __init__(self, product: str, key_column: str) -> None:
        self._product, self._key_column, only = product, key_column, {"product": product}
        self._notes = Output(inventory.inventory_note, "key", only)
        self._amounts = Output(inventory.amount_series, key_column, only)
        self._figures = Output(inventory.figure_series, key_column, only)
        self._components = Output(inventory.component_series, key_column, only)
        self.outputs = [self._notes, self._amounts, self._figures, self._components]

    def write(self, batch: Batch, results: Iterable[tuple[Place, Sequence[Finding]]]) -> None:
        notes: set[Row] = set()
        amounts, figures, components = (batch.by_digest(output) for output in self.outputs[1:])
        for place, found in results:
            rows = [it for it in found if isinstance(it, Rows)]
            components.add(row for it in rows for row in self._component_series(place, it))
            figures.add(self._figure_series(place, rows))
            amounts.add(row for it in found if isinstance(it, Amount) for row in self._amount_series(place, it))
            notes.update(self._note(place, it) for it in found if isinstance(it, Problem))
        for table in (amounts, figures, components):
            table.finish()
        batch.replace_rows(self._notes, notes)

    def _note(self, place: Place, it: Problem) -> Row:
        key = place.pool if self._key_column == "pool" else it.raised_by or place.history.facility_ids[0]
        return self._product, key, it.kind, it.subject, it.subject_id, it.message

    def _series(self, place: Place, cells: Mask, *arrays: Array | None) -> Iterator[tuple[int, Row, Row]]:
        """Yield each facility with any of these cells: its index, the columns that all series have, and its arrays."""
        history, facilities = place.history, np.flatnonzero(cells.any(axis=1))
        years = np.broadcast_to(history.years.astype(np.int32), cells.shape)
        columns = [
            packed_arrays(None if it is None else it[cells], cells.sum(axis=1)[facilities]) for it in (years, *arrays)
        ]
        for facility, packed_years, *packed in zip(facilities.tolist(), *columns, strict=True):
            head = history.facility_ids[facility], self._product, place.pool, place.sector.name, packed_years
            yield facility, head, tuple(packed)

    def _component_series(self, place: Place, rows: Rows) -> Iterator[Row]:
        errors_t = rows.errors_t
        labels = (
            *(rows.method, rows.category and rows.category.code, rows.component, rows.in_sector, rows.chosen),
            *(rows.reason, rows.evidence, rows.source_method or rows.method, rows.tier, rows.origin, rows.interpolated),
            packed_texts(rows.factor_ids),
            packed_texts([source.name for source in errors_t]),
            packed_texts([source.scope for source in errors_t]),
        )
        terms_t = np.stack(list(errors_t.values()), axis=-1) if errors_t else None
        shape = rows.emission_t.shape
        others = (None if it is None else np.broadcast_to(it, shape) for it in (rows.activity_t, rows.ceiling_t))
        for facility, head, arrays in self._series(place, rows.present, rows.emission_t, *others, terms_t):
            yield *head, *labels, rows.basis if isinstance(rows.basis, str) else rows.basis[facility], *arrays

    def _figure_series(self, place: Place, rows: Sequence[Rows]) -> Iterator[Row]:
        history = place.history
        by_method: dict[str, list[Rows]] = defaultdict(list)
        for it in rows:
            by_method[it.method] += [it] * it.in_sector
        for method, own in by_method.items():
            total, leader = add_up(own, history.shape), leading(own, history.shape)
            # Each figure takes its labels, and the activity that its factor multiplied, from its row with the best
            # evidence.
            cells: dict[Row, Mask] = defaultdict(lambda: np.zeros(history.shape, bool))
            activity_t = np.full(history.shape, np.nan)
            for number, it in enumerate(own):
                labels = it.category and it.category.code, it.chosen, it.evidence, it.source_method or method
                cells[labels] |= leader == number
                if it.activity_t is not None:
                    activity_t = np.where(
                        leader == number, history.activity_t if history.is_remainder else it.activity_t, activity_t
                    )
            tonnes = [total.tonnes[name] for name in ("emission_t", "recovered_t", "ceiling_t")]
            arrays = *tonnes, total.sigma_t, activity_t, history.activity_t, place.is_operating.astype(np.int32)
            for labels, own_cells in cells.items():
                for _, head, packed in self._series(place, own_cells, *arrays):
                    yield *head, method, *labels, place.on_record, *packed

    def _amount_series(self, place: Place, amount: Amount) -> Iterator[Row]:
        values = np.broadcast_to(amount.value, place.history.shape).astype(float)
        for _, head, packed in self._series(place, ~np.isnan(values) & place.belongs, values):
            yield *head, amount.category.code, amount.quantity, amount.unit, *packed
