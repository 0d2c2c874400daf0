"""Studies, one TOML file each. The file is the whole study: a key left out returns to its default."""

import tomllib
from typing import TYPE_CHECKING, Any

from psycopg import sql

from firedamp.db.connection import scalar
from firedamp.db.copy import names
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.discovery import declared_in
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.staging import PROVENANCE
from firedamp.readers.faults import Unusable
from firedamp.readers.limits import SETTINGS_BYTES

if TYPE_CHECKING:
    from firedamp.loading.study import StudyFile

_SQL = Queries("loading/studies")

_COLUMNS = [it.name for it in satellites.study.c if it.name not in PROVENANCE]


def store(load: Load) -> Counts:
    from firedamp.loading.study import StudyMethod  # Here, so that other kinds do not pay for pydantic.

    methods = {method.name: method for method in declared_in("firedamp.loading.study_methods", StudyMethod)}
    keys = _read(load)
    if not isinstance(keys.get("method"), str) or keys["method"] not in methods:
        given = f"method is {keys['method']!r}" if "method" in keys else "method is missing"
        raise Unusable(f"{given}; it must be one of {', '.join(sorted(methods))}")
    method = methods[keys["method"]]
    study = _checked(load, method.file, keys)
    _check_region(load, getattr(study, "region_id", None))
    added, changed, relisted = _write(load, study)
    withdrawn, unlisted = _withdraw_others(load, study.study_id) if load.options.replace else (0, 0)
    own = method.store(load, study) if method.store else Counts()
    changed = int(not added and any((changed, own.added, own.changed, own.withdrawn)))
    return Counts(added, changed, 1 - added - changed, withdrawn, relisted + unlisted + own.relisted, own.notes)


def _read(load: Load) -> dict[str, Any]:
    try:
        return tomllib.loads(load.path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise Unusable("it is not UTF-8 text, which TOML must be") from error
    except tomllib.TOMLDecodeError as error:
        raise Unusable(f"it is not TOML: {error}") from error


def _checked(load: Load, model: "type[StudyFile]", keys: dict[str, Any]) -> "StudyFile":
    from pydantic import ValidationError

    try:
        return model.model_validate(keys)
    except ValidationError as error:
        known = ", ".join(field.alias or name for name, field in model.model_fields.items())
        for fault in error.errors():
            key, given = ".".join(map(str, fault["loc"])), fault["input"]
            reason = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "string_pattern_mismatch" and key.endswith("level"):
                reason = "it must be a level such as 10m or 975hPa"
            elif fault["type"] == "string_pattern_mismatch" and key in model.model_fields:
                reason = f"it must be {model.model_fields[key].description or fault['ctx']['pattern']}"
            causes = {
                "missing": f"{key} is missing",
                "extra_forbidden": f"{keys['method']} takes no {key}; its keys are {known}",
            }
            load.faults.add(None, None, causes.get(fault["type"], f"{key} is {given!r}: {reason}" if key else reason))
        load.faults.refuse_if_any()
        raise


def _check_region(load: Load, region_id: str | None) -> None:
    if region_id is None:
        return
    drawn = scalar(load.connection, "SELECT geom IS NOT NULL FROM input.region WHERE region_id = %s", region_id)
    if not drawn:
        cause = "unknown region {!r}; load it first" if drawn is None else "region {!r} has no polygon"
        raise Unusable(cause.format(region_id))


def _write(load: Load, study: "StudyFile") -> tuple[int, int, int]:
    values = {name: getattr(study, name, None) for name in _COLUMNS}
    values |= {"file_id": load.file_id, "earlier": load.earlier_file_ids}

    def execute(statement: str) -> int:
        given = sql.SQL(", ").join(map(sql.Placeholder, _COLUMNS))
        return load.connection.execute(sql.SQL(statement).format(names(_COLUMNS), given), values).rowcount

    changed, relisted, added = (execute(_SQL[name]) for name in ("update", "relisted", "insert"))
    return added, changed, relisted


def _withdraw_others(load: Load, study_id: str) -> tuple[int, int]:
    """A study that this file used to name goes, unless a file of another name lists it too."""
    values = {"study_id": study_id, "earlier": load.earlier_file_ids}
    withdrawn = load.connection.execute(_SQL["withdraw"], values).rowcount
    return withdrawn, load.connection.execute(_SQL["unlist"], values).rowcount


STUDIES = Loader("studies", store, rank=200, largest_bytes=SETTINGS_BYTES)
