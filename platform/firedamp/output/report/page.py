"""Gathers the sections from one snapshot, and writes the page."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import jinja2
import matplotlib

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.confidential import NOTICE
from firedamp.output.report import charts, evidence, inventory, series, upkeep
from firedamp.output.report.blocks import Scope
from firedamp.output.snapshot import snapshot

_SQL = Queries("output/report_page")

_SECTIONS = (
    series.national_series,
    upkeep.pressing,
    inventory.totals,
    inventory.facility_map,
    inventory.factors,
    inventory.against_reports,
    evidence.top_down,
    evidence.scenes,
    evidence.surveys,
    evidence.studies,
    upkeep.next_surveys,
    upkeep.changes,
    upkeep.problems,
)


def write_report(
    connection: Connection,
    target: Path,
    *,
    year: int | None = None,
    countries: Sequence[str] = (),
    confidential: bool = False,
) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    with (
        drafted(target, (".html", ".htm")) as draft,
        snapshot(connection, confidential=confidential) as is_withheld,
        matplotlib.rc_context(charts.STYLE),
    ):
        scope = _scope(connection, year, countries)
        page = templates.get_template("page.html").render(
            sections=[section(scope) for section in _SECTIONS],
            withheld=is_withheld and NOTICE,
            stale=stale_products(connection),
            written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
            version=version("firedamp"),
        )
        draft.write_text(page, encoding="utf-8")


def _scope(connection: Connection, year: int | None, countries: Sequence[str]) -> Scope:
    asking = Scope(connection, (), countries, {})
    regions = {region.region_id: region for region in asking.rows(_SQL["regions"])}
    for country in countries:
        if country not in regions or regions[country].country_id != country:
            raise FiredampError(f"There is no country {country!r}. api.region lists them.")
    totals = asking.rows(_SQL["totals"], year=year)
    if year is not None and not totals and not asking.rows("TABLE result.withheld"):
        raise FiredampError(f"There is no national total for {year}. api.inventory_national has the years.")
    return Scope(connection, totals, countries, regions)
