"""The headers by which each publisher's file is known, whatever its name, year or container."""

from collections.abc import Sequence
from dataclasses import dataclass

from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import squashed
from firedamp.readers.tables.finding import chosen_sheets, rows_as_headers
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.headers import Names
from firedamp.readers.tables.table import Table


@dataclass(frozen=True, eq=False)
class Layout:
    title: str
    # What it can be loaded as.
    kinds: tuple[str, ...]
    # The columns that together tell it from any other file.
    marks: Names
    others: Names

    @property
    def names(self) -> Names:
        return {**self.marks, **self.others}


CARBON_MAPPER = Layout(
    "Carbon Mapper's plume export",
    ("plumes",),
    {"plume_id": ["plume_id"], "rate_kg_h": ["emission_auto"]},
    {
        "observed_at": ["datetime", "scene_timestamp"],
        "latitude": ["plume_latitude", "latitude"],
        "longitude": ["plume_longitude", "longitude"],
        "uncertainty_kg_h": ["emission_uncertainty_auto"],
        "wind_speed_m_s": ["wind_speed_avg_auto"],
        "wind_from_deg": ["wind_direction_avg_auto"],
        "instrument": ["instrument"],
        "sector": ["ipcc_sector"],
    },
)
IMEO = Layout(
    "UNEP IMEO's MARS plume list",
    ("plumes",),
    {"plume_id": ["id_plume"], "observed_at": ["tile_date"]},
    {
        "latitude": ["lat"],
        "longitude": ["lon"],
        "scene_id": ["tile"],
        "rate_kg_h": ["ch4_fluxrate"],
        "uncertainty_kg_h": ["ch4_fluxrate_std"],
        "wind_speed_m_s": ["wind_speed"],
        "instrument": ["satellite"],
        "sector": ["sector"],
    },
)
EMIT = Layout(
    "NASA's EMIT plume metadata",
    ("plumes",),
    {"plume_id": ["Plume ID"], "observed_at": ["UTC Time Observed"]},
    {
        "latitude": ["Latitude of max concentration"],
        "longitude": ["Longitude of max concentration"],
        "scene_id": ["Scene FIDs", "DAAC Scene Names"],
        "rate_kg_h": ["Emissions Rate Estimate (kg/hr)"],
        "uncertainty_kg_h": ["Emissions Rate Estimate Uncertainty (kg/hr)"],
        "wind_speed_m_s": ["Wind Speed (m/s)"],
    },
)
EIA_PRODUCTION = Layout(
    "EIA's coal production file",
    ("facilities", "activity"),
    {"msha_id": ["MSHA ID"], "production": ["Production (short tons)"], "type": ["Mine Type"]},
    {
        "period": ["Year"],
        "name": ["Mine Name"],
        "state": ["Mine State"],
        "operation": ["Operation Type"],
    },
)
EIA_MAP = Layout(
    "EIA's map of coal mines",
    ("facilities", "activity"),
    {"msha_id": ["MSHA_ID"], "type": ["MINE_TYPE"], "production_unit": ["PHYSICAL_U", "PHYSICAL_UNIT"]},
    {"name": ["MINE_NAME"], "state": ["state"], "latitude": ["Latitude"], "longitude": ["Longitude"]},
)
MSHA = Layout(
    "MSHA's quarterly production file",
    ("facilities", "activity"),
    {"msha_id": ["MINE_ID"], "year": ["CAL_YR"], "quarter": ["CAL_QTR"], "production": ["COAL_PRODUCTION"]},
    {"name": ["CURR_MINE_NM", "MINE_NAME"], "subunit": ["SUBUNIT_CD"], "industry": ["COAL_METAL_IND"]},
)
TRACKER = Layout(
    "Global Energy Monitor's coal mine tracker",
    ("facilities", "activity", "reported"),
    {"gem_id": ["GEM Mine ID"], "production": ["Production (Mtpa)"]},
    {
        "name": ["Mine Name"],
        "country": ["Country", "Country / Area"],
        "state": ["State, Province"],
        "capacity": ["Capacity (Mtpa)"],
        "year": ["Year of Production"],
        "type": ["Mine Type"],
        "depth_m": ["Mine Depth (m)"],
        "rank": ["Coal Type"],
        "reported": [
            "Reported Coal Mine Methane Emissions (thousand tonnes CH4)",
            "Reported Coal Mine Methane Emissions (thousand tonnes per year)",
            "Reported Coal Mine Methane Emissions (thousand tonnes CO2e)",
            "Reported Coal Mine Methane Emissions (thousand tonnes CO2 equivalent)",
        ],
        "reported_in": ["Year of Reported Coal Mine Methane Emissions"],
        "estimate": ["GEM Coal Mine Methane Emissions Estimate (M tonnes/yr)"],
    },
)
GEM_FEATURES = Layout(
    "Global Energy Monitor's mine boundaries and methane sources",
    ("units",),
    {"gem_id": ["GEM Mine ID"], "category": ["mine feature category"], "subcategory": ["mine feature subcategory"]},
    {"unit_id": ["id"], "name": ["Mine Name"], "country": ["Country / Area", "Country"]},
)
GHGRP = Layout(
    "EPA's GHGRP workbook",
    ("reported",),
    {"ghgrp_id": ["Facility Id"], "mine_co2e": ["Underground Coal Mines"]},
    {"name": ["Facility Name"], "methane_co2e": ["Methane (CH4) emissions"]},
)
_LAYOUTS = (CARBON_MAPPER, IMEO, EMIT, EIA_PRODUCTION, EIA_MAP, MSHA, TRACKER, GEM_FEATURES, GHGRP)


def recognise(sheets: Sequence[Sheet], reading: Reading) -> tuple[Layout | None, list[Table]]:
    """The publisher's layout and the sheets that have it. A user who maps columns is taken at their word."""
    sheets = () if reading.options.columns else chosen_sheets(sheets, reading)
    rows = [(it, set(map(squashed, it.header))) for sheet in sheets for it in rows_as_headers(sheet, reading)]
    for layout in _LAYOUTS:
        marks = [set(map(squashed, names)) for names in layout.marks.values()]
        # The first such row of each sheet: a header may be repeated.
        tables = {id(table.sheet): table for table, cells in reversed(rows) if all(mark & cells for mark in marks)}
        if tables and reading.kind not in layout.kinds:
            raise Unusable(f"it is {layout.title}; load it as {' or '.join(layout.kinds)}")
        if tables:
            reading.note(f"Recognised as {layout.title}.")
            return layout, list(reversed(tables.values()))
    return None, []
