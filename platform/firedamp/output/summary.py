"""What the commands print about the database, as plain tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from psycopg import sql

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.db.queue import stale_products

_SQL = Queries("output/summary")

METHODS = ("ipcc_tier1", "mc2m", "gas_content", "measured", "reported", "hybrid", "best")
N_PRESSING = 5

# Past this, a table's size is the planner's estimate, so that `status` stays quick.
_COUNTED_ROWS = 50_000


@dataclass(frozen=True)
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""


def loaded(connection: Connection) -> Listing:
    rows = []
    for name, estimate in connection.execute(_SQL["tables"]).fetchall():
        count = sql.SQL("SELECT count(*) FROM (SELECT FROM {} LIMIT {}) few")
        n_rows = scalar(connection, count.format(sql.Identifier("input", name), _COUNTED_ROWS))
        if n_rows:
            rows.append((name, f"{n_rows:,}" if n_rows < _COUNTED_ROWS else f"about {max(estimate, n_rows):,.0f}"))
    return Listing(
        "Loaded", ("table", "rows"), rows, "" if rows else "Nothing. Try `firedamp demo` or `firedamp load`."
    )


def stale(connection: Connection) -> Listing:
    rows = [(product, f"{n_keys:,}") for product, n_keys in stale_products(connection).items()]
    return Listing("Stale", ("product", "keys"), rows, "Run `firedamp build`." if rows else "Nothing: all is fresh.")


def problems(connection: Connection) -> tuple[Listing, Listing]:
    """The largest of each of the few kinds that matter most, and the number of every kind."""
    largest = connection.execute(_SQL["largest_problems"], {"countries": None}).fetchall()
    pressing = [
        (severity, "" if tonnes is None else f"{tonnes:,.0f}", f"{n_rows:,}", message)
        for severity, tonnes, n_rows, message, *_ in largest[:N_PRESSING]
        if severity != "note"
    ]
    counts = sorted((severity == "note", severity, kind, n_rows) for severity, _, n_rows, *_, kind in largest)
    kinds = [(kind, severity, f"{n_rows:,}") for _, severity, kind, n_rows in counts]
    header = ("severity", "t at stake", "of its kind", "the largest")
    return (
        Listing("Problems that could change a national total", header, pressing, "" if pressing else "None."),
        Listing("Problems", ("kind", "severity", "rows"), kinds, "All are in api.problem." if kinds else "None."),
    )


def national_totals(connection: Connection) -> Listing:
    """The inventory of each country's best-covered year."""
    found = connection.execute(_SQL["inventory"]).fetchall()
    rows = [
        (
            name,
            sector,
            str(year),
            method,
            f"{tonnes:,.0f}",
            f"{lower:,.0f} to {upper:,.0f}",
            f"{counted:,}",
            f"{missing:,}",
        )
        for name, sector, year, method, tonnes, lower, upper, counted, missing in found[:10]
    ]
    header = ("country", "sector", "year", "method", "tonnes of methane", "95% interval", "facilities", "left out")
    note = "The ten largest. All are in api.inventory_national." if len(found) > 10 else ""
    return Listing("Mining and plants, in the best-covered year", header, rows, note if rows else "None yet.")


def basins_by_method(connection: Connection, country_id: str, sector: str, year: int) -> list[Sequence[str]]:
    """Rows of a country's basins and its total in kt, then the total's error and what it covers."""
    values = {"country": country_id, "sector": sector, "year": year}
    basins: dict[str, dict[str, str]] = {}
    for name, method, tonnes, share in connection.execute(
        _SQL["basins_by_method"],
        values,
    ):
        basins.setdefault(name, {})[method] = _kilotonnes(tonnes, share)
    for name, method, tonnes, lower, upper, counted, missing, share in connection.execute(
        _SQL["country_by_method"],
        values,
    ):
        cells = {
            name: _kilotonnes(tonnes, share),
            "  95% interval, from": f"{lower / 1000:,.0f} ",
            "  95% interval, to": f"{upper / 1000:,.0f} ",
            "  mines counted": f"{counted} ",
            "  mines left out": f"{missing} ",
            "  production covered": "" if share is None else f"{share:.0%}",
        }
        for label, cell in cells.items():
            basins.setdefault(label, {})[method] = cell
    return [(label, *(cells.get(method, "- ") for method in METHODS)) for label, cells in basins.items()]


def _kilotonnes(tonnes: float, share: float | None) -> str:
    return f"{tonnes / 1000:,.0f}{' ' if share is not None and share > 1 - 1e-9 else '*'}"
