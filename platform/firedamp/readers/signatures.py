"""What a file is, by its first bytes, since suffixes lie: EIA's .xls is XML, and ERA5's .nc may be a zip."""

from pathlib import Path

_SIGNATURES = {
    "zip": (b"PK\x03\x04",),
    "gzip": (b"\x1f\x8b",),
    "xls": (b"\xd0\xcf\x11\xe0",),
    "parquet": (b"PAR1",),
    # A GeoPackage or a shapefile.
    "layer": (b"SQLite format 3", b"\0\0\x27\x0a"),
    "netcdf": (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "grib": (b"GRIB",),
}
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def format_of(path: Path) -> str:
    """One of those above, or else json, xml or text."""
    start = first_bytes(path)
    of_text = {b"{": "json", b"<": "xml"}.get(start.lstrip(_BEFORE_TEXT)[:1], "text")
    return next((name for name, marks in _SIGNATURES.items() if start.startswith(marks)), of_text)
