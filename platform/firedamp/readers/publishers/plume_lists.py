"""Plume lists, ours and the providers', as rows of input.plume."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from firedamp.readers.publishers.layouts import CARBON_MAPPER, EMIT, IMEO, Layout
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.table import Location, Table

PLACE = Location("point", required=True)
# Not stored: it tells methane from the carbon dioxide that some lists hold too.
GAS = Field("gas")

_PROVIDERS = {CARBON_MAPPER: "Carbon Mapper", IMEO: "UNEP IMEO MARS", EMIT: "NASA EMIT"}
_WIND_VECTOR = [Field("wind_u", "number"), Field("wind_v", "number")]


def read_plumes(table: Table, layout: Layout | None, fields: Sequence[Field]) -> Iterator[pd.DataFrame]:
    """`layout` is None for a list in our own columns."""
    if layout is None:
        yield from _methane_only(table, table.read([*fields, GAS], PLACE))
        return
    # A provider's own `provider` and `scene_id` mean other things than ours.
    published = [replace(it, forgiving="wind" in it.name) for it in fields if it.name in layout.names]
    extra = _WIND_VECTOR if layout is IMEO else []
    for plumes in _methane_only(table, table.read([*published, *extra, GAS], PLACE, layout.names, zone="UTC")):
        if layout is CARBON_MAPPER:  # A plume is named after its scene, with a letter.
            plumes["scene_id"] = plumes["plume_id"].str.replace(r"-[^-]+$", "", regex=True)
        if layout is EMIT:
            plumes["instrument"] = "EMIT"
            if "scene_id" in plumes:  # A long plume crosses several scenes, and is timed by the first.
                started = plumes["scene_id"].str.lower().str.extract("([0-9]{8}t[0-9]{6})", expand=False)
                plumes["scene_id"] = "emit" + started
        if {"wind_u", "wind_v"} <= set(plumes.columns):
            plumes["wind_from_deg"] = np.degrees(np.arctan2(-plumes["wind_u"], -plumes["wind_v"])) % 360
        yield plumes.drop(columns=["wind_u", "wind_v"], errors="ignore").assign(provider=_PROVIDERS[layout])


def _methane_only(table: Table, chunks: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    n_other = 0
    for plumes in chunks:
        if "gas" in plumes:
            gas = plumes.pop("gas").fillna("ch4").str.normalize("NFKC").str.lower()
            is_co2 = gas.isin(["co2", "carbon dioxide"])
            for row, name in gas[~is_co2 & ~gas.isin(["ch4", "methane"])].items():
                table.reading.faults.add(row, "gas", "{} is neither CH4 nor CO2", name)
            plumes, n_other = plumes[~is_co2], n_other + is_co2.sum()
        yield plumes
    if n_other:
        table.reading.note(f"CO2 plumes left out: {n_other:,}.")
