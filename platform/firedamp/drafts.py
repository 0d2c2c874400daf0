"""Files that appear whole or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from firedamp.errors import FiredampError


@contextmanager
def drafted(target: Path, suffixes: Sequence[str] = ()) -> Iterator[Path]:
    """Yields a path to write. It, and whatever is written beside it, moves into place if all goes well."""
    if suffixes and target.suffix.lower() not in suffixes:
        raise FiredampError(f"Cannot write {target.name}: end its name with {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FiredampError(f"Cannot write {target}: there is no folder {target.parent}.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".firedamp-") as folder:
        yield Path(folder) / target.name
        for written in Path(folder).iterdir():
            written.replace(target.parent / written.name)
