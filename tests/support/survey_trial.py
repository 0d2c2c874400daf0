"""Simulated countries with known emissions, on which ways of choosing the next survey can be tried.

Nothing here matches the ranking's model: mines scatter lognormally, by an amount that differs between basins, and
a survey is four noisy plumes of a quarter that is itself unusual.
"""

import numpy as np

from firedamp.db.connection import Connection
from firedamp.db.copy import copy_rows

_BASINS, _MINES, _YEAR = 5, 12, 2021


class SurveyTrial:
    def __init__(self, connection: Connection, n_countries: int, seed: int) -> None:
        self._connection = connection
        self._rng = rng = np.random.default_rng(seed)
        shape = (n_countries, _BASINS, _MINES)
        self.production_t = rng.lognormal(13.5, 0.6, shape) * rng.lognormal(0, 0.8, (*shape[:2], 1))
        basin_kg_t, scatter = rng.lognormal(2, 0.5, (*shape[:2], 1)), rng.uniform(0.2, 0.7, (*shape[:2], 1))
        self.emission_t = self.production_t * basin_kg_t * rng.lognormal(-(scatter**2) / 2, scatter, shape) / 1000
        self._n_surveys = np.zeros(shape, int)
        self._store()
        # Most basins start with a few surveys, and some with none.
        self.survey([(c, b, m) for c, b in np.ndindex(*shape[:2]) for m in range(rng.integers(0, 5))])

    def top_ranked(self) -> list[tuple[int, ...]]:
        first = self._connection.execute("SELECT facility_id FROM api.survey_priority WHERE rank = 1 ORDER BY 1")
        return [tuple(map(int, mine.split("-"))) for (mine,) in first]

    def at_random(self) -> list[tuple[int, ...]]:
        return [
            (c, int(self._rng.integers(_BASINS)), int(self._rng.integers(_MINES))) for c in range(len(self.emission_t))
        ]

    def survey(self, mines: list[tuple[int, ...]]) -> None:
        rows = []
        for mine in mines:
            number = self._n_surveys[mine] = self._n_surveys[mine] + 1
            quarter_kg_h = self.emission_t[mine] * 1000 / 8760 * self._rng.lognormal(-0.02, 0.2)
            for day in range(1, 5):
                rate_kg_h = quarter_kg_h * self._rng.lognormal(-0.08, 0.4)
                when = f"{_YEAR}-{3 * (number % 4) + 1}-{day + 4 * (number // 4)}"
                rows.append((f"{_name(mine)}:{number}:{day}", when, rate_kg_h, 0.4 * rate_kg_h, _place(mine)))
        copy_rows(
            self._connection, "input.plume", ("plume_id", "observed_at", "rate_kg_h", "uncertainty_kg_h", "geom"), rows
        )

    def relative_errors(self) -> tuple[float, float]:
        """Of the national totals, as root mean squares: the true error, and the one that the inventory states."""
        totals = (
            "SELECT emission_t, sigma_t FROM api.inventory_national WHERE method = 'best' ORDER BY region_id::integer"
        )
        found_t, sigma_t = np.array(self._connection.execute(totals).fetchall()).T
        true_t = self.emission_t.sum(axis=(1, 2))
        return float(np.sqrt(np.mean((found_t / true_t - 1) ** 2))), float(np.sqrt(np.mean((sigma_t / true_t) ** 2)))

    def _store(self) -> None:
        shape = self.emission_t.shape
        mines = list(np.ndindex(shape))
        regions: list[tuple[object, ...]] = [(str(c), "Simulated", "country", None, True) for c in range(shape[0])]
        regions += [(_name(basin), "Simulated", "basin", str(basin[0]), True) for basin in np.ndindex(*shape[:2])]
        tables: dict[str, tuple[str, list[tuple[object, ...]]]] = {
            "region": ("region_id name kind parent_id simulated", regions),
            "facility": (
                "facility_id name sector region_id",
                [(_name(m), "Simulated", "coal_underground", _name(m[:2])) for m in mines],
            ),
            "unit": (
                "unit_id facility_id kind geom",
                [(_name(m), _name(m), "ventilation_shaft", _place(m)) for m in mines],
            ),
            "activity": (
                "facility_id period quantity value unit",
                [(_name(m), _YEAR, "coal_production", self.production_t[m], "t") for m in mines],
            ),
        }
        for table, (columns, rows) in tables.items():
            copy_rows(self._connection, f"input.{table}", columns.split(), rows)
        self._connection.execute("ANALYZE")


def _name(place: tuple[int, ...]) -> str:
    return "-".join(map(str, place))


def _place(mine: tuple[int, ...]) -> str:
    return f"SRID=4326;POINT({mine[0] / 10} {(mine[1] * _MINES + mine[2]) / 10})"
