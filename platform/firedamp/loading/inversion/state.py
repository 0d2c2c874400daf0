"""A study's state vector, and blocks of its prior errors. Making a block raises ValueError where it cannot be one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from firedamp.db.tables.studies.inversion import ELEMENT_KINDS, MOST_ELEMENTS
from firedamp.loading.study import OhPrior
from firedamp.readers.faults import Faults, refusal, refusing
from firedamp.readers.inversion.element_table import read_element_table
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.table import Location, whole
from firedamp.solvers.arrays import Array
from firedamp.solvers.inversion.priors import cholesky_of, oh_covariance, shrink_covariance

_FIELDS = [
    Field("element_id", required=True),
    Field("kind", required=True, options=ELEMENT_KINDS),
    Field("prior", "number", required=True),
    Field("prior_sigma", "number", minimum=0),
    Field("prior_t_yr", "number"),
    Field("group"),
    Field("year", "integer", minimum=1900, maximum=2199),
    Field("hemisphere", options=("north", "south")),
    Field("weight", "number", minimum=0),
    Field("modelled_at", "number"),
]
COLUMNS = [*(field.name for field in _FIELDS), "geom", "position"]


@dataclass(frozen=True)
class PriorBlock:
    """The prior error covariance of some elements, by their rows in the state's file."""

    source: str
    rows: list[int]
    covariance: Array
    note: str


def read_state(path: Path, reading: Reading) -> pd.DataFrame:
    """In the file's order, which is that of the Jacobians' columns."""
    reading = reading.of(path.name)
    faults = reading.faults
    with refusing(path.name):
        state = whole(read_table(path, _FIELDS, reading, Location("polygon", required=False)))
    faults.refuse_if_any()
    if not 1 <= len(state) <= MOST_ELEMENTS:
        raise refusal(path.name, f"it has {len(state):,} elements, and a state needs from 1 to {MOST_ELEMENTS:,}")
    state = state.reindex(columns=COLUMNS).assign(position=range(len(state)))
    for row, element_id in state.element_id[state.element_id.duplicated()].items():
        faults.add(row, "element_id", "{} is given twice", element_id)
    for row in state.index[(state.kind == "emission") & (state.prior == 0) & (state.prior_t_yr.fillna(0) != 0)]:
        faults.add(row, "prior_t_yr", "it is the emission at the prior value, so it cannot go with a prior of 0")
    faults.refuse_if_any()
    drawn = state[(state.kind == "oh") & state.hemisphere.isna() & state.geom.notna()]
    state["hemisphere"] = state.hemisphere.astype(object)
    for row, (_, south, _, north) in zip(drawn.index, shapely.bounds(shapely.from_wkb(list(drawn.geom))), strict=True):
        state.loc[row, "hemisphere"] = "north" if south >= 0 else "south" if north <= 0 else None
    return state


def with_errors(state: pd.DataFrame, blocks: list[PriorBlock], file_name: str) -> pd.DataFrame:
    """The state with the blocks' errors as its prior_sigma."""
    state, faults = state.copy(), Faults(file_name)
    source_of: dict[int, str] = {}
    for block in blocks:
        for row in block.rows:
            if source_of.setdefault(row, block.source) != block.source:
                faults.add(row, None, "both {} and {} give its error", source_of[row], block.source)
        state.loc[block.rows, "prior_sigma"] = np.sqrt(block.covariance.diagonal())
    for row in state.index[~(state.prior_sigma > 0)]:
        faults.add(row, "prior_sigma", "it must be above zero, or the prior covariance is not positive definite")
    faults.refuse_if_any()
    return state


def ensemble_block(path: Path, source: str, state: pd.DataFrame, reading: Reading) -> PriorBlock:
    rows, members = _read_matrix(path, state, reading)
    shrunk = shrink_covariance(members)
    cholesky_of(shrunk.covariance)
    note = f"{len(members)} members, with correlations shrunk by {shrunk.shrinkage:.0%}"
    return PriorBlock(source, rows, shrunk.covariance, note)


def covariance_block(path: Path, source: str, state: pd.DataFrame, reading: Reading) -> PriorBlock:
    rows, covariance = _read_matrix(path, state, reading, square=True)
    cholesky_of(covariance)
    return PriorBlock(source, rows, covariance, "a covariance as given")


def oh_block(state: pd.DataFrame, given: OhPrior, ensemble: Path | None, reading: Reading) -> PriorBlock:
    oh = state[state.kind == "oh"]
    if oh.empty or oh.year.isna().any():
        raise ValueError("the state needs elements of kind oh, each with a year")
    years = [elements for _, elements in oh.groupby("year")]
    weights = [elements.weight.fillna(1).to_numpy(float) for elements in years]
    if any(len(own) != len(weights[0]) or np.any(own != weights[0]) or not own.any() for own in weights):
        raise ValueError("every year needs the same OH elements, in the same order and with the same weights")
    members = None
    if ensemble:
        rows, members = _read_matrix(ensemble, state, reading)
        if not any(sorted(rows) == list(elements.index) for elements in years):
            raise ValueError(f"the columns of {ensemble.name} must be the OH elements of one year")
        members = members[:, np.argsort(rows)]
    ordered = pd.concat(years)
    errors = {"systematic": given.systematic, "interannual": given.interannual}
    covariance = oh_covariance(given.correlations, weights[0], len(years), members=members, **errors)
    # So that the few OH elements weigh as much in the cost as the many emission elements.
    ratio = max((state.kind == "emission").sum(), 1) / len(oh) if given.balance else 1
    covariance = covariance * np.outer(ordered.prior, ordered.prior) / ratio
    cholesky_of(covariance)
    note = f"correlations {given.correlations!r}" + f", with the covariance divided by {ratio:.4g}" * given.balance
    return PriorBlock("[oh]", list(ordered.index), covariance, note)


def _read_matrix(path: Path, state: pd.DataFrame, reading: Reading, *, square: bool = False) -> tuple[list[int], Array]:
    """The state's rows that the table's columns stand for, and its values."""
    row_of = dict(zip(state.element_id, state.index, strict=True))
    with refusing(path.name):
        table = read_element_table(path, row_of, reading.of(path.name))
    if square and (len(table.values) != len(table.element_ids) or table.row_labels not in (None, table.element_ids)):
        raise refusal(path.name, "a covariance needs a row for each column, in the same order")
    return [row_of[name] for name in table.element_ids], table.values
