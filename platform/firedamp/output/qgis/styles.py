"""The project's layers, from top to bottom, and how each is drawn. Sizes are in millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_DARK, _NONE = "#303030", "#00000000"
_HEAT = ("#fee8c8", "#fdbb84", "#fc8d59", "#d7301f", "#7f0000")


@dataclass(frozen=True)
class Symbol:
    """With `rule`, a QGIS expression, it draws only the features that meet it."""

    colour: str
    size: float = 0.3
    shape: str = "circle"
    edge: str = _DARK
    label: str = ""
    rule: str = ""


@dataclass(frozen=True)
class Layer:
    group: str
    title: str
    table: str
    symbols: Sequence[Symbol]
    filter: str = ""
    label_field: str = ""
    # Drawn only when zoomed in past 1 to this.
    closer_than: int = 0
    visible: bool = True
    opacity: float = 1.0


def _classes(
    field: str, breaks: Sequence[float], colours: Sequence[str], sizes: Sequence[float], unit: str, edge: str = _DARK
) -> list[Symbol]:
    rules = [
        (f'"{field}" < {breaks[0]}', f"under {breaks[0]:,g}"),
        *((f'"{field}" >= {low} AND "{field}" < {high}', f"{low:,g} to {high:,g}") for low, high in pairwise(breaks)),
        (f'"{field}" >= {breaks[-1]}', f"{breaks[-1]:,g} or more"),
    ]
    return [
        Symbol(colour, size, edge=edge, label=f"{label} {unit}", rule=rule)
        for (rule, label), colour, size in zip(rules, colours, sizes, strict=True)
    ]


def _anomaly(field: str) -> list[Symbol]:
    colours = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
    return _classes(field, (-6, -2, 2, 6), colours, [0] * 5, "ppb", _NONE)


_TONNES = (100, 1000, 10_000, 50_000)
_UNITS = [
    Symbol("#1b9e77", 3, "triangle", label="Ventilation shaft", rule="\"kind\" = 'ventilation_shaft'"),
    Symbol("#7570b3", 2.4, "square", label="Gob well", rule="\"kind\" = 'gob_well'"),
    Symbol("#999999", 2.4, "diamond", label="Other source", rule="ELSE"),
]
_FACILITIES = [
    *_classes("emission_t", _TONNES, _HEAT, (2, 3, 4.5, 6.5, 9), "t a year"),
    Symbol("#ffffff", 1.6, label="No estimate", rule="ELSE"),
]
_HIDDEN = Symbol("#ffffff", 1.4, edge="#999999", label="Hidden", rule="\"quality\" = 'hide'")
_COUNTED_OR_HIDDEN = [Symbol("#e7298a", 1.4, edge="#ffffff", label="Counted", rule="ELSE"), _HIDDEN]
_PLUMES = [
    Symbol("#e7298a", 1.4, edge="#ffffff", label="At a unit", rule=f'"unit_id" IS NOT NULL AND NOT {_HIDDEN.rule}'),
    _HIDDEN,
    Symbol("#000000", 2.2, "cross2", label="Near no unit", rule="ELSE"),
]
_SAMPLES = _classes("enhancement_ppm", (0.05, 0.2, 1, 5), _HEAT, (0.8, 1.2, 1.6, 2, 2.4), "ppm", _NONE)
_POSTERIOR = _classes("averaging_kernel", (0.1, 0.3, 0.6, 0.9), _HEAT, [0.2] * 5, "from observations")
_GRID = _classes(
    "emission_t", _TONNES, ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#225ea8"), [0] * 5, "t a year", _NONE
)
_SURVEYS, _SATELLITES = "Scenes and mobile surveys", "Satellite studies"

EDITABLE = [
    Layer("Edit", "Shafts and wells (editable)", "input.unit", _UNITS, closer_than=1_500_000),
    Layer("Edit", "Plumes (editable)", "input.plume", _COUNTED_OR_HIDDEN, closer_than=1_500_000),
    Layer("Edit", "Facilities (editable)", "input.facility", [Symbol("#ffffff", 2)], visible=False),
]

LAYERS = [
    Layer("Inventory", "Shafts and wells", "api.unit", _UNITS, closer_than=1_500_000),
    Layer("Inventory", "Area sources", "api.unit_area", [Symbol("#999999")], closer_than=1_500_000),
    Layer("Inventory", "Line sources", "api.unit_line", [Symbol("#666666", 0.9)], closer_than=1_500_000),
    Layer("Inventory", "Plumes", "api.plume", _PLUMES, closer_than=1_500_000),
    Layer("Inventory", "Facilities by emission", "api.facility_map", _FACILITIES, label_field="name"),
    Layer("Inventory", "Facilities on record", "api.facility", [Symbol("#ffffff", 2)], visible=False),
    Layer(_SURVEYS, "Plumes at no known unit", "api.plume_candidate", [Symbol("#e6ab02", 4, "star")]),
    Layer(_SURVEYS, "Sources as fitted", "api.transect_source", [Symbol("#1f78b4", 2)], closer_than=100_000),
    Layer(_SURVEYS, "Samples", "api.transect_sample", _SAMPLES, closer_than=100_000),
    Layer(_SURVEYS, "Tracks", "api.transect", [Symbol("#1f78b4")]),
    Layer(_SURVEYS, "Plume outlines", "api.plume_outline", [Symbol("#22e7298a", edge="#e7298a")]),
    Layer(_SURVEYS, "Scene footprints", "api.scene", [Symbol(_NONE, edge="#1f78b4")]),
    Layer(_SURVEYS, "Footprints of plume lists", "api.footprint", [Symbol(_NONE, edge="#999999")], visible=False),
    Layer(_SATELLITES, "Observed anomaly", "api.study_anomaly", _anomaly("observed_ppb"), "{study}", opacity=0.8),
    Layer(_SATELLITES, "Modelled anomaly", "api.study_anomaly", _anomaly("modelled_ppb"), "{study}", visible=False),
    Layer(_SATELLITES, "Inversion elements", "api.posterior", _POSTERIOR, visible=False, opacity=0.7),
    Layer("Grid and regions", "Mining and plants by cell", "api.grid_cell", _GRID, "{year}", opacity=0.4),
    Layer("Grid and regions", "Categories by cell, all years", "api.grid_category", _GRID, visible=False, opacity=0.4),
    Layer("Grid and regions", "Regions", "api.region", [Symbol(_NONE, 0.4, edge="#666666")]),
]

BACKGROUND = Layer(
    "Background",
    "Borders (Natural Earth)",
    "outlines",
    [
        Symbol("#f3f1ea", 0.3, edge="#999999", label="Country", rule="\"kind\" = 'country'"),
        Symbol(_NONE, 0.15, edge="#bbbbbb", label="State", rule="ELSE"),
    ],
)
