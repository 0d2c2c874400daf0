"""Writes the explorer: its data, its scripts and Leaflet, all in one file."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jinja2

from firedamp.db.connection import Connection
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.output.confidential import NOTICE
from firedamp.output.explorer.tables import packs
from firedamp.output.snapshot import require_countries, snapshot

# They are joined into one script, in this order.
_SCRIPTS = ("words", "data", "elements", "table", "chart", "map", "looks", "region", "facility", "routes")


def write_explorer(
    connection: Connection,
    target: Path,
    *,
    countries: Sequence[str] = (),
    edition: str | None = None,
    confidential: bool = False,
) -> None:
    own, leaflet = files(__package__), files("xstatic.pkg.leaflet") / "data"
    parts = [leaflet / "leaflet.js", *(own / "scripts" / f"{name}.js" for name in _SCRIPTS)]
    script = "\n".join(it.read_text(encoding="utf-8") for it in parts)
    template = jinja2.Environment(autoescape=True).from_string((own / "page.html").read_text(encoding="utf-8"))
    with (
        drafted(target, (".html", ".htm")) as draft,
        snapshot(connection, edition, confidential=confidential, countries=countries) as is_withheld,
    ):
        require_countries(connection, countries, edition)
        page = template.render(
            packs=packs(connection, countries, edition),
            script=script,
            # The page's policy lets this script run and nothing else, and lets nothing reach a network.
            script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            styles=[it.read_text(encoding="utf-8") for it in (leaflet / "leaflet.css", own / "page.css")],
            edition=edition,
            withheld=is_withheld and NOTICE,
            confidential=confidential,
            stale=edition is None and stale_products(connection),
            written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
            version=version("firedamp"),
        )
        draft.write_text(page, encoding="utf-8", newline="\n")
