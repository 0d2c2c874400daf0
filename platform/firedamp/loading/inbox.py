"""Loads the files that people drop into <inbox>/<kind>/."""

import os
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import psutil
import psycopg

from firedamp.db.connection import Connection
from firedamp.errors import FiredampError
from firedamp.loading.files import load_file
from firedamp.loading.kinds import KINDS, loader_of
from firedamp.loading.recipe import SHIPPED
from firedamp.readers.options import LoadOptions

# What browsers, editors and copy tools call a file that is not finished.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download", ".swp")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")
_SET_ASIDE = ("loaded", "refused")
_RECIPE = "recipe.toml"


@dataclass(frozen=True)
class Delivery:
    """A file as it was when it was judged whole."""

    kind: str
    path: Path
    stamp: tuple[tuple[int, int], ...]
    is_link_out: bool = False


def make_inbox(inbox: Path) -> None:
    for kind in KINDS:
        (inbox / kind).mkdir(parents=True, exist_ok=True)


def ready_files(inbox: Path, quiet_s: float) -> list[Delivery]:
    """Files that nobody has touched for `quiet_s` or holds open to write, in the order that they can be loaded.

    A file waits for any of an earlier kind that is still arriving, whose rows it may refer to.
    """
    found = list(_deliveries(inbox))
    writing = _open_for_writing() if found else set()
    ready: list[Delivery] = []
    arriving = None
    for delivery in found:
        if arriving not in (None, delivery.kind):
            break
        if delivery.is_link_out:
            ready.append(delivery)
            continue
        newest_ns = max((changed_ns for _, changed_ns in delivery.stamp), default=time.time_ns())
        if recipe := _recipe_file(delivery):
            newest_ns = max([newest_ns, *(changed_ns for _, changed_ns in _stamp(recipe))])
        if time.time_ns() - newest_ns < quiet_s * 1e9:
            arriving = delivery.kind
        elif not writing & {str(part.resolve()) for part in _parts(delivery.path)}:
            ready.append(delivery)
    return ready


def load_ready(connection: Connection, inbox: Path, quiet_s: float) -> Iterator[str]:
    """Load each ready file and move it to loaded/, or to refused/ beside its reason. Yields a line for each."""
    for delivery in ready_files(inbox, quiet_s):
        name = delivery.path.relative_to(inbox)
        try:
            if delivery.is_link_out:
                raise FiredampError(f"{name} is a link that leaves the inbox, so it was not read. Drop a copy.")
            if not delivery.kind:
                raise FiredampError(f"Put {name} in the folder of its kind: {', '.join(KINDS)}.")
            with connection.transaction() as whole:
                counts = load_file(connection, delivery.kind, delivery.path, _options(inbox, delivery), inbox=inbox)
                if grew := _stamp(delivery.path) != delivery.stamp:
                    raise psycopg.Rollback(whole)
        except psycopg.OperationalError:
            raise  # The server's trouble. The file stays for next time.
        except Exception as error:
            if _stamp(delivery.path) == delivery.stamp:
                moved = _set_aside(inbox, delivery, "refused")
                moved.with_name(moved.name + ".reason.txt").write_text(f"{error}\n", errors="replace")
                yield f"Refused {name}: {error}"
            continue
        if not grew:
            _set_aside(inbox, delivery, "loaded")
            yield " ".join([f"Loaded {name}: {counts}.", *counts.notes])


def _deliveries(inbox: Path) -> Iterator[Delivery]:
    # These come first, wherever they lie, so that they are gone before a reader could follow one to a companion file.
    links_out = [
        path
        for path in sorted(inbox.rglob("*"))
        if path.is_symlink() and path.relative_to(inbox).parts[0] not in _SET_ASIDE
        if not Path(os.path.realpath(path)).is_relative_to(inbox.resolve())
    ]
    yield from (Delivery("", link, _stamp(link), is_link_out=True) for link in links_out)
    places = [(kind, (inbox / kind).rglob("*")) for kind in KINDS]
    strays = [path for path in inbox.glob("*") if path.name not in (*KINDS, *_SET_ASIDE)]
    places.append(("", (file for path in strays for file in ([path] if path.is_file() else path.rglob("*")))))
    for kind, paths in places:
        for path in sorted(paths):
            inside = path.relative_to(inbox).parts
            passed_over = path.suffix.lower() in (*_UNFINISHED_SUFFIXES, *_SHAPEFILE_PARTS) or "files" in inside[1:-1]
            passed_over |= path.suffix.lower() == ".toml" and (kind not in ("studies", "") or path.name == _RECIPE)
            passed_over |= any(map(path.is_relative_to, links_out))
            if path.is_file() and not passed_over and not any(part.startswith((".", "~")) for part in inside):
                yield Delivery(kind, path, _stamp(path))


def _options(inbox: Path, delivery: Delivery) -> LoadOptions:
    """A kind that needs --dataset or --name takes it from a subfolder: soundings/tropomi/orbit.nc.

    A subfolder may also be named after a shipped recipe.
    """
    folders = delivery.path.relative_to(inbox / delivery.kind).parts[:-1]
    label, takes = folders[0] if folders else None, loader_of(delivery.kind).takes
    recipe = _recipe_file(delivery) or (label if label in SHIPPED else None)
    return LoadOptions(
        dataset=label if "dataset" in takes else None,
        name=label if "name" in takes else None,
        recipe=str(recipe) if recipe else None,
    )


def _recipe_file(delivery: Delivery) -> Path | None:
    """The one named after the file, or else its folder's. It stays there for the next file."""
    candidates = (delivery.path.with_suffix(".toml"), delivery.path.with_name(_RECIPE))
    return next((it for it in candidates if it != delivery.path and it.is_file()), None)


def _parts(path: Path) -> list[Path]:
    siblings = [path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS] if path.suffix.lower() == ".shp" else []
    return [part for part in (path, *siblings) if os.path.lexists(part)]


def _stamp(path: Path) -> tuple[tuple[int, int], ...]:
    """Each part's size and last change. An archive or a copy may date a file ahead, but never its inode."""
    try:
        return tuple((it.st_size, min(it.st_mtime_ns, it.st_ctime_ns)) for it in map(Path.stat, _parts(path)))
    except OSError:
        return ()


def _open_for_writing() -> set[str]:
    """As far as we may see: this machine's processes, and of other users only if we are root."""
    return {
        file.path
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if getattr(file, "mode", "w") != "r"
    }


def _set_aside(inbox: Path, delivery: Delivery, verdict: str) -> Path:
    folder = inbox / verdict / datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ") / delivery.kind
    folder.mkdir(parents=True, exist_ok=True)
    for part in _parts(delivery.path):
        shutil.move(part, folder / part.name)
    return folder / delivery.path.name
