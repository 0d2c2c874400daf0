"""Plume images: a table that lists them, or one of NASA's EMIT products by itself."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.queries import Queries
from firedamp.db.tables import scenes
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of
from firedamp.readers.faults import refusal
from firedamp.readers.images.image import SceneImage, is_image, read_image
from firedamp.readers.images.packed import pack
from firedamp.readers.tables.fields import squashed
from firedamp.readers.tables.table import read_table
from firedamp.solvers.plumes.image import column_kg_m2

_SQL = Queries("loading/scenes")

# A hundred times the whole atmosphere's methane.
_IMPOSSIBLE_KG_M2 = 1.0
# A fiftieth of one ppb, in which no instrument resolves a plume.
_IMPERCEPTIBLE_KG_M2 = 1e-7
_DECLARED = {squashed(units): units for units in (*scenes.UNITS, "g/m2", "mol/m2")} | {"ppbv": "ppb"}


def store(load: Load) -> Counts:
    load.connection.execute(_SQL["store"])
    frames = [_emit_row(load)] if is_image(load.path) else _listed_rows(load)
    counts = Merge(load, scenes.scene, frames).apply()
    n_stored = load.connection.execute(_SQL["store_images"]).rowcount
    load.connection.execute("DROP TABLE incoming_image")
    # A row that is the same may still have lost its pixels to an edit.
    restored = min(counts.unchanged, max(0, n_stored - counts.added - counts.changed))
    return replace(counts, changed=counts.changed + restored, unchanged=counts.unchanged - restored)


def _emit_row(load: Load) -> pd.DataFrame:
    try:
        image = read_image(load.path)
        units = _DECLARED.get(squashed(image.units or ""))
        if image.observed_at is None or units not in scenes.UNITS:
            raise ValueError(
                "only an EMIT product states its own time and units; list this image in a table with "
                "scene_id, path, observed_at and units, and load that"
            )
        described = _stage(load, load.path.stem, image, str(units))
    except ValueError as error:
        raise refusal(load.faults.file_name, str(error)) from error
    row = {"scene_id": load.path.stem, "path": load.path.name, "observed_at": image.observed_at, "units": units}
    return pd.DataFrame([row | described], index=[1])


def _listed_rows(load: Load) -> list[pd.DataFrame]:
    fields = [field for field in fields_of(scenes.scene) if field.name != "digest"]
    frames = list(read_table(load.path, fields, load.faults))
    for frame in frames:
        described = {}
        for number, row in frame.reindex(columns=["scene_id", "path", "units", "variable"]).iterrows():
            if row[["scene_id", "path", "units"]].isna().any():
                continue
            load.faults.reading.show_progress(f"reading {row['path']}")
            try:
                path = _find(load.path.parent, row["path"])
                image = read_image(path, None if pd.isna(row["variable"]) else row["variable"])
                described[number] = _stage(load, row["scene_id"], image, row["units"])
            except (ValueError, OSError) as error:
                cause = str(error).replace("{", "{{").replace("}", "}}")
                load.faults.add(number, "path", "{}: " + cause, row["path"])
        from_images = pd.DataFrame.from_dict(described, orient="index")
        for name in from_images:
            frame[name] = frame[name].fillna(from_images[name]) if name in frame else from_images[name]
    return frames


def _find(folder: Path, written: str) -> Path:
    """A list made on Windows has backslashes."""
    return folder / written if (folder / written).exists() else folder / written.replace("\\", "/")


def _stage(load: Load, scene_id: str, image: SceneImage, units: str) -> dict[str, object]:
    """Put the pixels in `incoming_image`, and return the columns of input.scene that the image itself gives."""
    from firedamp.solvers.plumes.ground import Ground

    _check_units(image, units)
    footprint = Ground(image.lattice_deg, image.values.shape).footprint()
    load.connection.execute(
        _SQL["stage"],
        (scene_id, *image.values.shape, pack(image.values), pack(image.lattice_deg), footprint.wkb),
    )
    digest = hashlib.sha256(image.values.tobytes() + image.lattice_deg.tobytes()).hexdigest()
    return {"digest": digest, "instrument": image.instrument, "plume_only": image.plume_only or None}


def _check_units(image: SceneImage, units: str) -> None:
    declared = _DECLARED.get(squashed(image.units or ""), units)
    if declared != units:
        raise ValueError(f"it says that its units are {declared}, not {units}")
    values = image.values[np.isfinite(image.values)]
    low, high = np.percentile(values[:: 1 + values.size // 100_000], [1, 99])
    to_kg_m2 = column_kg_m2(units)
    if (high - low) * to_kg_m2 > _IMPOSSIBLE_KG_M2 or 0 < np.ptp(values) * to_kg_m2 < _IMPERCEPTIBLE_KG_M2:
        raise ValueError(f"its values, mostly {low:.3g} to {high:.3g}, cannot be methane in {units}; check the units")


SCENES = Loader("scenes", store, rank=90)
