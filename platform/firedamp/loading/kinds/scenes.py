"""Plume images: a table that lists them, or an EMIT product or a TROPOMI orbit by itself."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.queries import Queries
from firedamp.db.tables import scenes
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of
from firedamp.readers.faults import Unusable
from firedamp.readers.images.image import SceneImage, is_image, read_image
from firedamp.readers.images.masks import read_mask
from firedamp.readers.images.packed import pack
from firedamp.readers.images.tropomi import is_orbit, read_orbit
from firedamp.readers.limits import ANY_FILE_BYTES
from firedamp.readers.tables.fields import squashed
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.table import whole
from firedamp.solvers.arrays import Mask
from firedamp.solvers.plumes.image import column_kg_m2

_SQL = Queries("loading/scenes")

# A hundred times the whole atmosphere's methane.
_IMPOSSIBLE_KG_M2 = 1.0
# A fiftieth of one ppb, in which no instrument resolves a plume.
_IMPERCEPTIBLE_KG_M2 = 1e-7
_DECLARED = {squashed(units): units for units in (*scenes.UNITS, "g/m2")} | {"ppbv": "ppb", "1e9": "ppb"}
_MASKS = ("mask_path", "exclude_path")


def store(load: Load) -> Counts:
    load.connection.execute(_SQL["store"])
    rows = _own_rows(load) if is_image(load.path) else _listed_rows(load)
    counts = Merge(load, scenes.scene, [rows]).apply()
    load.connection.execute(_SQL["keep_masks"])
    n_stored = load.connection.execute(_SQL["store_images"]).rowcount
    load.connection.execute("DROP TABLE incoming_image")
    # A row that is the same may still have lost its pixels to an edit.
    restored = min(counts.unchanged, max(0, n_stored - counts.added - counts.changed))
    return replace(counts, changed=counts.changed + restored, unchanged=counts.unchanged - restored)


def _own_rows(load: Load) -> pd.DataFrame:
    """Of a file that states its own time and units."""
    rows = []
    images = read_orbit(load.path, load) if is_orbit(load.path) else {"": read_image(load.path)}
    for suffix, image in images.items():
        units, scene_id = _DECLARED.get(squashed(image.units or "")), load.path.stem + suffix
        if image.observed_at is None or units not in scenes.UNITS:
            raise Unusable(
                "only an EMIT product or a TROPOMI orbit states its own time and units; list this image in a "
                "table with scene_id, path, observed_at and units, and load that"
            )
        row = {"scene_id": scene_id, "path": load.path.name, "observed_at": image.observed_at, "units": units}
        rows.append(row | _stage(load, scene_id, image, str(units), {}))
    return pd.DataFrame(rows, index=range(1, len(rows) + 1))


def _listed_rows(load: Load) -> pd.DataFrame:
    frame = whole(read_table(load.path, [it for it in fields_of(scenes.scene) if it.name != "digest"], load))
    described = {}
    for number, row in frame.reindex(columns=["scene_id", "path", "units", "variable", *_MASKS]).iterrows():
        if row[["scene_id", "path", "units"]].isna().any():
            continue
        load.show_progress(f"reading {row['path']}")
        column, masks = "path", {}
        try:
            image = read_image(load.beside(row["path"]), None if pd.isna(row["variable"]) else row["variable"])
            for column in row[list(_MASKS)].dropna().index:
                masks[column] = _mask(load.beside(row[column]), image, is_plume=column == "mask_path")
            column = "path"
            described[number] = _stage(load, row["scene_id"], image, row["units"], masks)
        except (ValueError, OSError) as error:
            load.faults.add(number, column, "{}: {}", row[column], error)
    for name, values in pd.DataFrame.from_dict(described, orient="index").items():
        frame[name] = frame[name].fillna(values) if name in frame else values
    return frame


def _mask(path: Path, image: SceneImage, *, is_plume: bool) -> Mask:
    """One file of ground features may serve many scenes, and so may miss this one."""
    from firedamp.solvers.plumes.ground import Ground

    mask = read_mask(path, *Ground(image.lattice_deg, image.values.shape).centres_deg())
    if is_plume and not np.isfinite(image.values[mask]).any():
        raise Unusable("it covers no pixel of the image that has data")
    return mask


def _stage(load: Load, scene_id: str, image: SceneImage, units: str, masks: Mapping[str, Mask]) -> dict[str, object]:
    """Put the pixels in `incoming_image`, and return the columns of input.scene that the image itself gives."""
    from firedamp.solvers.plumes.ground import Ground
    from firedamp.solvers.plumes.masked import threshold_of, without_zero_fill

    _check_units(image, units)
    footprint = Ground(image.lattice_deg, image.values.shape).footprint(image.core)
    layers = [*(masks.get(name) for name in _MASKS), image.weather]
    packed = [None if layer is None else pack(layer) for layer in layers]
    row = scene_id, *image.values.shape, pack(image.values), pack(image.lattice_deg), footprint.wkb, *packed
    load.connection.execute(_SQL["stage"], row)
    arrays = [it for it in (image.values, image.lattice_deg, *layers) if it is not None]
    digest = hashlib.sha256(b"".join(it.tobytes() for it in arrays))
    kg_m2 = without_zero_fill(image.values.astype(float) * column_kg_m2(units))
    plume_only = image.plume_only or threshold_of(kg_m2) > 0
    stated = {"instrument": image.instrument, "surface_pressure_hpa": image.surface_pressure_hpa}
    return stated | {"digest": digest.hexdigest(), "plume_only": plume_only or None}


def _check_units(image: SceneImage, units: str) -> None:
    declared = _DECLARED.get(squashed(image.units or ""), units)
    if declared != units:
        raise Unusable(f"it says that its units are {declared}, not {units}")
    values = image.values[np.isfinite(image.values)]
    low, high = np.percentile(values[:: 1 + values.size // 100_000], [1, 99])
    to_kg_m2 = column_kg_m2(units)
    if (high - low) * to_kg_m2 > _IMPOSSIBLE_KG_M2 or 0 < np.ptp(values) * to_kg_m2 < _IMPERCEPTIBLE_KG_M2:
        raise Unusable(f"its values, mostly {low:.3g} to {high:.3g}, cannot be methane in {units}; check the units")


SCENES = Loader(store, largest_bytes=ANY_FILE_BYTES)
