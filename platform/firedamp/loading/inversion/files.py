"""Stores the files that a Bayesian study names: its state, its prior errors and its Jacobians."""

from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.tables.studies import inversion
from firedamp.loading.inversion.jacobians import Jacobians
from firedamp.loading.inversion.rows import set_rows
from firedamp.loading.inversion.state import (
    COLUMNS,
    PriorBlock,
    covariance_block,
    ensemble_block,
    oh_block,
    read_state,
    with_errors,
)
from firedamp.loading.loader import Load
from firedamp.loading.study import BayesianFile
from firedamp.readers.faults import Unusable
from firedamp.solvers.inversion.packing import pack


def store_files(load: Load, study: BayesianFile) -> int:
    """Gives the number of rows that changed."""
    path = _beside(load, study.state or "")
    state = read_state(path, load)
    blocks = _prior_blocks(load, study, state)
    state = with_errors(state, blocks, path.name)
    elements = state.astype(object).where(state.notna(), None).itertuples(index=False)
    changed = set_rows(load, inversion.state_element, study.study_id, COLUMNS, elements)
    correlations = []
    for block in blocks:
        sigma = np.sqrt(block.covariance.diagonal())
        packed = pack(block.covariance / np.outer(sigma, sigma))
        correlations.append((block.source, list(state.element_id[block.rows]), packed))
    columns = ["source", "element_ids", "correlations"]
    changed += set_rows(load, inversion.prior_correlation, study.study_id, columns, correlations)
    changed += Jacobians(load, study.study_id, state).update(study.observations)
    for block in blocks:
        load.note(f"{block.source} sets the prior errors of {len(block.rows):,} elements: {block.note}")
    return changed


def _prior_blocks(load: Load, study: BayesianFile, state: pd.DataFrame) -> list[PriorBlock]:
    blocks = []
    try:
        for block_of, names in ((ensemble_block, study.ensembles), (covariance_block, study.covariances)):
            for source in dict.fromkeys(names):
                blocks.append(block_of(_beside(load, source), source, state, load))
        if oh := study.oh:
            source, ensemble = "[oh]", _beside(load, oh.ensemble) if oh.ensemble else None
            blocks.append(oh_block(state, oh, ensemble, load))
    except ValueError as error:
        raise Unusable(f"{source}: {error}") from error
    return blocks


def _beside(load: Load, name: str) -> Path:
    if not (path := load.beside(name)).is_file():
        raise Unusable(f"there is no file {path}")
    return path
