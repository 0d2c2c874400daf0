"""The grids in a zip or gzip file, as EDGAR issues them."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from firedamp.readers import limits
from firedamp.readers.faults import refusal

_GRIDS = (".nc", ".nc4", ".tif", ".tiff")


def unpacked_grids(path: Path) -> Iterator[Path]:
    """One at a time, each under its own name until the next is asked for. A file that is not packed is itself."""
    with path.open("rb") as file:
        start = file.read(4)
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                yield from _unpacked(packed, path.stem, path.name)
        elif start == b"PK\x03\x04":
            with zipfile.ZipFile(path) as archive:
                names = [it for it in archive.namelist() if it.lower().endswith(_GRIDS) and "__MACOSX" not in it]
                if not names:
                    raise refusal(path.name, "it holds no netCDF or GeoTIFF file")
                for name in sorted(names):
                    with archive.open(name) as member:
                        yield from _unpacked(member, PurePosixPath(name).name, path.name)
        else:
            yield path
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise refusal(path.name, "it cannot be unpacked; it may be cut short, or need a password") from error


def _unpacked(source: IO[bytes] | BufferedIOBase, name: str, archive_name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="firedamp-") as scratch:
        with (target := Path(scratch) / name).open("wb") as file:
            while block := source.read(2**22):
                file.write(block)
                limits.check_size(archive_name, file.tell(), limits.ANY_FILE_BYTES, unpacked=True)
        yield target
