"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import psycopg

from firedamp.errors import FiredampError

# A writer that fails may first take back what it could not finish, so much more room is asked for then.
_BLOCK_BYTES, _AFTER_FAILURE_BYTES = 1 << 12, 1 << 26


@contextmanager
def drafted(target: Path, suffixes: Sequence[str] = ()) -> Iterator[Path]:
    """Yields a path to write. It, and whatever is written beside it, moves into place if all goes well."""
    if suffixes and target.suffix.lower() not in suffixes:
        raise FiredampError(f"Cannot write {target.name}: end its name with {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FiredampError(f"Cannot write {target}: there is no folder {target.parent}.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".firedamp-") as name:
            folder = Path(name)
            try:
                yield folder / target.name
            except (FiredampError, psycopg.Error):
                raise
            except Exception:
                _require_room(folder / "probe", _AFTER_FAILURE_BYTES)
                raise
            for written in folder.iterdir():
                _require_room(written, _BLOCK_BYTES)
            for written in folder.iterdir():
                written.replace(target.parent / written.name)
    except (FiredampError, psycopg.Error):
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        raise FiredampError(f"Cannot write {target}: {cause}. Any earlier file of that name is kept.") from error


def _require_room(draft: Path, n_bytes: int) -> None:
    """Raises the system's own error if the draft cannot grow, and else puts it safely on the disk.

    GDAL and HDF5 report a failed write in words of their own, or not at all, so we ask the system ourselves.
    """
    with draft.open("ab") as file:
        size = file.tell()
        file.write(bytes(n_bytes))
        file.flush()
        file.truncate(size)
        os.fsync(file.fileno())
