"""Studies, one TOML file each. The file is the whole study: a key left out returns to its default."""

from typing import TYPE_CHECKING

import pandas as pd

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import inversion, satellites
from firedamp.loading.inversion.rows import set_rows
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.staging import own_columns
from firedamp.readers.faults import Unusable
from firedamp.readers.limits import SETTINGS_BYTES

if TYPE_CHECKING:
    from firedamp.loading.study import BayesianFile

_SQL = Queries("loading/studies")


def store(load: Load) -> Counts:
    from firedamp.loading.study import BayesianFile, read_study  # Here, so that other kinds do not pay for pydantic.

    study = read_study(load)
    if study.region_id and not (drawn := scalar(load.connection, _SQL["is_drawn"], study.region_id)):
        cause = "unknown region {!r}; load it first" if drawn is None else "region {!r} has no polygon"
        raise Unusable(cause.format(study.region_id))
    row = {name: getattr(study, name, None) for name in own_columns(satellites.study)}
    counts = Merge(load, satellites.study, [pd.DataFrame([row], [1])]).apply(is_whole=True)
    if isinstance(study, BayesianFile) and _store_bayesian(load, study) and counts.unchanged:
        return counts + Counts(changed=1, unchanged=-1)
    return counts


def _store_bayesian(load: Load, study: "BayesianFile") -> int:
    """What it has besides its row of input.study. Gives the number of rows that changed."""
    if study.soundings:
        n_changed = load.connection.execute(_SQL["clear_files"], {"study_id": study.study_id}).rowcount
        instruments = [study.soundings.lower()]
    else:
        from firedamp.loading.inversion.files import store_files

        n_changed = store_files(load, study)
        instruments = [name for (name,) in load.connection.execute(_SQL["instruments"], (study.study_id,))]
    written = study.gamma if isinstance(study.gamma, dict) else dict.fromkeys(instruments, study.gamma)
    given = {name.strip().lower(): None if gamma == "auto" else gamma for name, gamma in written.items()}
    if missing := [name for name in instruments if name not in given]:
        raise Unusable(f"gamma has no entry for the instrument {', '.join(map(repr, missing))}")
    load.notes.extend(f"gamma names {name!r}, which has no observations" for name in given if name not in instruments)
    rows = [(name, given[name]) for name in instruments]
    return n_changed + set_rows(load, inversion.instrument, study.study_id, ["instrument", "gamma"], rows)


STUDIES = Loader(store, largest_bytes=SETTINGS_BYTES)
