"""Writes the .qgz: the project's XML, and the background map as an attachment."""

import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pyproj
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.tables import all_tables
from firedamp.drafts import drafted
from firedamp.output.outlines import outlines
from firedamp.output.qgis import forms, styles

_SQL = Queries("output/qgis_project")

_SYMBOL_KINDS = {"POINT": "marker", "LINESTRING": "line", "POLYGON": "fill"}


@dataclass(frozen=True)
class _Placed:
    id: str
    style: styles.Layer
    provider: str
    source: str
    symbol_kind: str
    # The fields of its form, each with the values that it may be set to. Without any, QGIS lays the form out itself.
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def tabs(self) -> list[forms.Tab]:
        return forms.TABS if self.style.table in forms.FACILITIES else []


def write_project(connection: Connection, target: Path, url: str, *, editable: bool) -> None:
    """`url` names the server and the role. Its password is left out."""
    shapes: dict[str, str] = dict(connection.execute(_SQL["spatial"]).fetchall())
    filters = _filters(connection)
    layers = [
        _Placed(
            f"firedamp_layer_{number}",  # QGIS discards an identifier of ten characters or fewer.
            style,
            "postgres",
            _layer_source(url, style.table, shapes[style.table], style.filter.format(**filters)),
            _SYMBOL_KINDS[shapes[style.table].removeprefix("MULTI")],
            _fields(connection, style.table),
        )
        for number, style in enumerate([*(styles.EDITABLE if editable else ()), *styles.LAYERS])
    ]
    layers.append(_Placed("natural_earth_borders", styles.BACKGROUND, "ogr", "attachment:borders.gpkg", "fill"))
    west, south, east, north = connection.execute(_SQL["extent"]).fetchone() or (-180, -60, 180, 75)
    to_map = pyproj.Transformer.from_crs(4326, 3857, always_xy=True)
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    project = templates.get_template("project.xml").render(
        layers=layers,
        tables={tab: _tab_source(url, tab) for tab in forms.TABS},
        extent=to_map.transform_bounds(max(west, -180), max(south, -84), min(east, 180), min(north, 84)),
        crs={code: pyproj.CRS(code) for code in (4326, 3857)},
        new_key=uuid.uuid4,
    )
    with drafted(target, (".qgz",)) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("firedamp.qgs", project)
        borders = draft.with_name(draft.name + ".gpkg")
        outlines().cx[:, -84:].to_file(borders, layer="borders", VERSION="1.2")
        archive.write(borders, "borders.gpkg")
        borders.unlink()


def _filters(connection: Connection) -> dict[str, str]:
    """The grid has a row for every year and method, and the anomaly maps for every study. Show one of each."""
    chosen = [
        sql.SQL("(sector = {} AND year = {} AND method = {})").format(*row).as_string()
        for row in connection.execute(_SQL["reference_years"])
    ]
    return {
        "year": " OR ".join(chosen) or "method = 'hybrid'",
        "study": "method = 'wind_assigned'",
    }


def _fields(connection: Connection, table: str) -> dict[str, dict[str, str]]:
    editable = all_tables().tables.get(table)
    if editable is None and table not in forms.FACILITIES:
        return {}
    choices = {it.name: forms.choices_of(it) for it in editable.columns} if editable is not None else {}
    names = [name for (name,) in connection.execute(_SQL["fields"], (table,))]
    return {name: choices.get(name, {}) for name in names if name not in forms.HIDDEN_FIELDS}


def _layer_source(url: str, table: str, shape: str, where: str) -> str:
    schema, name = table.split(".")
    layer = f"key='fid' srid=4326 type={shape} checkPrimaryKeyUnicity='0' table=\"{schema}\".\"{name}\" (geom)"
    return " ".join([_server(url), layer, *([f"sql={where}"] if where else [])])


def _tab_source(url: str, tab: forms.Tab) -> str:
    query = " ".join(_SQL[tab.name].split())
    return f"{_server(url)} key='facility_id,{tab.key}' checkPrimaryKeyUnicity='0' table=\"({query})\""


def _server(url: str) -> str:
    def quoted(value: object) -> str:
        return "'" + str(value).replace("\\", "\\\\").replace("'", "\\'") + "'"

    given = conninfo_to_dict(url)
    server = [f"{key}={quoted(given[key])}" for key in ("service", "dbname", "host", "port", "user") if key in given]
    return " ".join(server + ([f"sslmode={given['sslmode']}"] if "sslmode" in given else []))
