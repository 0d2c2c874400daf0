"""The files in a zip or gzip file."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from firedamp.readers import limits
from firedamp.readers.faults import refusal

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
# A workbook is a zip too.
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def first_bytes(path: Path) -> bytes:
    """They tell what a file is, where suffixes lie: EIA's .xls is XML, and ERA5's .nc may be a zip."""
    with path.open("rb") as file:
        return file.read(512)


@contextmanager
def unpacked(path: Path, suffixes: Collection[str], limit_bytes: int) -> Iterator[list[Path]]:
    """The members that have one of these suffixes, in the order of their names. Any other file is itself."""
    with tempfile.TemporaryDirectory(prefix="firedamp-") as scratch:
        try:
            members = _unpack(path, Path(scratch), suffixes, limit_bytes)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
            cause = "it cannot be read as a zip or gzip file; it may be cut short, or need a password"
            raise refusal(path.name, cause) from error
        yield members


def _unpack(path: Path, scratch: Path, suffixes: Collection[str], limit_bytes: int) -> list[Path]:
    if first_bytes(path).startswith(GZIP):
        with gzip.open(path) as packed, (scratch / path.stem).open("wb") as file:
            while file.write(packed.read(2**22)):
                limits.check_size(path.name, file.tell(), limit_bytes, unpacked=True)
        return [scratch / path.stem]
    if not first_bytes(path).startswith(ZIP):
        return [path]
    with zipfile.ZipFile(path) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return [path]
        wanted = [it for it in archive.infolist() if _is_wanted(PurePosixPath(it.filename), suffixes)]
        limits.check_count(path.name, len(wanted), limits.ARCHIVE_FILES, "files")
        # zipfile stops at a member's stated size, and keeps its path inside the folder.
        limits.check_size(path.name, sum(it.file_size for it in wanted), limit_bytes, unpacked=True)
        return sorted({Path(archive.extract(it, scratch)) for it in wanted if not it.is_dir()})


def _is_wanted(member: PurePosixPath, suffixes: Collection[str]) -> bool:
    """macOS and Excel leave hidden twins beside a file."""
    return member.suffix.lower() in suffixes and not member.name.startswith((".", "~$"))
