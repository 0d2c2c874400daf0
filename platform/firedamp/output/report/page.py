"""Gathers the sections from one snapshot, and writes the page. It keeps to what one would print."""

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
from firedamp.output.report import charts, inventory, series, upkeep, verification
from firedamp.output.report.blocks import Scope
from firedamp.output.snapshot import require_countries, snapshot

_SQL = Queries("output/report_page")

_SECTIONS = (
    series.national_series,
    upkeep.pressing,
    inventory.totals,
    inventory.factors,
    verification.against_reports,
    verification.top_down,
    upkeep.next_surveys,
    upkeep.changes,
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
        snapshot(connection, confidential=confidential, countries=countries) as is_withheld,
        matplotlib.rc_context(charts.STYLE),
    ):
        scope = _scope(connection, year, countries)
        page = templates.get_template("page.html").render(
            sections=[found for section in _SECTIONS if (found := section(scope)).blocks],
            withheld=is_withheld and NOTICE,
            stale=stale_products(connection),
            written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
            version=version("firedamp"),
        )
        draft.write_text(page, encoding="utf-8")


def _scope(connection: Connection, year: int | None, countries: Sequence[str]) -> Scope:
    require_countries(connection, countries)
    asking = Scope(connection, (), countries, {})
    regions = {region.region_id: region for region in asking.rows(_SQL["regions"])}
    totals = asking.rows(_SQL["totals"], year=year)
    if year is not None and not totals and not asking.rows("TABLE result.withheld"):
        raise FiredampError(f"There is no national total for {year}. api.inventory_national has the years.")
    return Scope(connection, totals, countries, regions)
