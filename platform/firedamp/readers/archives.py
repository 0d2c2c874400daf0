"""The files in a zip or gzip file."""

import gzip
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from firedamp.readers import limits
from firedamp.readers.faults import damage_named
from firedamp.readers.signatures import format_of

# A workbook is a zip too.
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


@contextmanager
def unpacked(path: Path, suffixes: Collection[str], limit_bytes: int) -> Iterator[list[Path]]:
    """The members that have one of these suffixes, in the order of their names. Any other file is itself."""
    with tempfile.TemporaryDirectory(prefix="firedamp-") as scratch:
        with damage_named("it cannot be read as a zip or gzip file, and may be cut short or need a password"):
            members = _unpack(path, Path(scratch), suffixes, limit_bytes)
        yield members


def _unpack(path: Path, scratch: Path, suffixes: Collection[str], limit_bytes: int) -> list[Path]:
    if format_of(path) == "gzip":
        with gzip.open(path) as packed, (scratch / path.stem).open("wb") as file:
            while file.write(packed.read(2**22)):
                limits.check_size(file.tell(), limit_bytes, unpacked=True)
        return [scratch / path.stem]
    if format_of(path) != "zip":
        return [path]
    with zipfile.ZipFile(path) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return [path]
        wanted = [it for it in archive.infolist() if _is_wanted(PurePosixPath(it.filename), suffixes)]
        limits.check_count(len(wanted), limits.ARCHIVE_FILES, "files")
        # zipfile stops at a member's stated size, and keeps its path inside the folder.
        limits.check_size(sum(it.file_size for it in wanted), limit_bytes, unpacked=True)
        return sorted({Path(archive.extract(it, scratch)) for it in wanted if not it.is_dir()})


def _is_wanted(member: PurePosixPath, suffixes: Collection[str]) -> bool:
    """macOS and Excel leave hidden twins beside a file."""
    return member.suffix.lower() in suffixes and not member.name.startswith((".", "~$"))
