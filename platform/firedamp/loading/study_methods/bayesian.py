"""Bayesian studies: from a transport model's Jacobians, or else from loaded soundings and wind."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from firedamp.db.queries import Queries
from firedamp.db.tables.studies import inversion
from firedamp.db.tables.studies.satellites import PRIOR_PATTERN
from firedamp.loading.inversion.rows import set_rows
from firedamp.loading.loader import Counts, Load
from firedamp.loading.study import Day, Level, Name, StudyFile, StudyMethod
from firedamp.readers.faults import refusal

if TYPE_CHECKING:
    import pandas as pd

    from firedamp.loading.inversion.state import PriorBlock

_SQL = Queries("loading/study_methods_bayesian")

Paths = Annotated[tuple[Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Gamma = float | Literal["auto"]


class OhPrior(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    correlations: Literal["full", "years", "none"]
    ensemble: Name | None = None
    systematic: float = Field(0.1, ge=0, le=10)
    interannual: float = Field(0.05, gt=0, le=10)
    balance: bool = True


class BayesianFile(StudyFile):
    state: Name | None = None
    observations: Paths = ()
    gamma: Gamma | dict[str, Gamma] = 1.0
    ensembles: Paths = ()
    covariances: Paths = ()
    oh: OhPrior | None = None
    region_id: Name | None = Field(None, alias="region")
    start_date: Day | None = Field(None, alias="start")
    end_date: Day | None = Field(None, alias="end")
    prior: str | None = Field(None, pattern=PRIOR_PATTERN, description="an inventory method, or grid:NAME")
    soundings: Name | None = None
    wind_level: Level | None = None
    min_qa: float | None = Field(None, ge=0, le=1)

    @field_validator("gamma", mode="before")
    @classmethod
    def _is_a_weight(cls, gamma: object) -> object:
        for value in gamma.values() if isinstance(gamma, dict) else [gamma]:
            if value != "auto" and not (
                isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= 1e6
            ):
                raise ValueError('it must be a number from 0 up, "auto", or a table of those by instrument')
        return gamma

    @model_validator(mode="before")
    @classmethod
    def _default_level(cls, keys: dict[str, object]) -> dict[str, object]:
        return {"wind_level": "975hPa", **keys} if "soundings" in keys else keys

    @model_validator(mode="after")
    def _is_of_one_form(self) -> Self:
        dates = {"start": self.start_date, "end": self.end_date}
        needed: dict[str, object] = {"state": self.state, "observations": self.observations}
        unused: dict[str, object] = {"wind_level": self.wind_level, "min_qa": self.min_qa}
        if self.soundings:
            unused = needed | {"ensembles": self.ensembles, "covariances": self.covariances, "oh": self.oh}
            needed = {"region": self.region_id, "prior": self.prior, **dates}
        elif any(dates.values()):
            needed |= dates
        form = "a bayesian study of soundings" if self.soundings else "a bayesian study without soundings"
        if missing := [key for key, value in needed.items() if not value]:
            raise ValueError(f"{form} needs {' and '.join(missing)}")
        if extra := [key for key, value in unused.items() if value]:
            raise ValueError(f"{form} takes no {' or '.join(extra)}")
        if self.start_date and self.end_date and self.end_date < self.start_date:
            raise ValueError(f"end, {self.end_date}, is before start, {self.start_date}")
        return self


def store(load: Load, study: BayesianFile) -> Counts:
    if study.soundings:
        counts, instruments = Counts(changed=clear(load, study.study_id)), [study.soundings.lower()]
    else:
        counts = _store_files(load, study)
        query = "SELECT DISTINCT instrument FROM input.jacobian WHERE study_id = %s ORDER BY 1"
        instruments = [name for (name,) in load.connection.execute(query, (study.study_id,))]
    written = study.gamma if isinstance(study.gamma, dict) else dict.fromkeys(instruments, study.gamma)
    given = {name.strip().lower(): None if gamma == "auto" else gamma for name, gamma in written.items()}
    if missing := [name for name in instruments if name not in given]:
        raise refusal(load.path.name, f"gamma has no entry for the instrument {', '.join(map(repr, missing))}")
    rows = [(name, given[name]) for name in instruments]
    changed = counts.changed + set_rows(load, inversion.instrument, study.study_id, ["instrument", "gamma"], rows)
    idle = [f"gamma names {name!r}, which has no observations" for name in given if name not in instruments]
    return replace(counts, changed=changed, notes=(*counts.notes, *idle))


def clear(load: Load, study_id: str) -> int:
    """Withdraw what the study's files brought, now that it names none."""
    return int(load.connection.execute(_SQL["cleared"], {"study_id": study_id}).fetchall()[0][0])


def _store_files(load: Load, study: BayesianFile) -> Counts:
    import numpy as np

    from firedamp.loading.inversion.jacobians import Jacobians
    from firedamp.loading.inversion.state import COLUMNS, read_state, with_errors
    from firedamp.solvers.inversion.packing import pack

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
    counts = Jacobians(load, study.study_id, state).update(study.observations)
    notes = [f"{block.source} sets the prior errors of {len(block.rows):,} elements: {block.note}" for block in blocks]
    return replace(counts, changed=changed, notes=(*counts.notes, *notes))


def _prior_blocks(load: Load, study: BayesianFile, state: "pd.DataFrame") -> "list[PriorBlock]":
    from firedamp.loading.inversion.state import covariance_block, ensemble_block, oh_block

    blocks = [ensemble_block(_beside(load, name), name, state, load) for name in dict.fromkeys(study.ensembles)]
    blocks += [covariance_block(_beside(load, name), name, state, load) for name in dict.fromkeys(study.covariances)]
    if oh := study.oh:
        ensemble = _beside(load, oh.ensemble) if oh.ensemble else None
        errors = {"systematic": oh.systematic, "interannual": oh.interannual}
        try:
            blocks.append(oh_block(state, oh.correlations, ensemble, load, balance=oh.balance, **errors))
        except ValueError as error:
            raise refusal(load.path.name, f"[oh]: {error}") from error
    return blocks


def _beside(load: Load, name: str) -> Path:
    if not (path := load.beside(name)).is_file():
        raise refusal(load.path.name, f"there is no file {path}")
    return path


METHOD = StudyMethod("bayesian", BayesianFile, store)
