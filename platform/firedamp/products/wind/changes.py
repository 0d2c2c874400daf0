"""How a product goes stale when wind arrives, changes or goes."""

from firedamp.db.product import Watch


def watch_wind(lookup: str) -> Watch:
    """`lookup` reads the levels, places and times from engine.changed_wind($1)."""
    return Watch(
        "input.wind",
        "concat_ws(' ', level, valid_at::date, west, south, east, north)",
        "valid_at, n_columns, n_rows, step_s, md5(uv_m_s), file_id",
        lookup,
    )
