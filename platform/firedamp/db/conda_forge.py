"""Fetches PostgreSQL and PostGIS from conda-forge, which needs no administrator."""

import asyncio
import os
import platform
import sys
from pathlib import Path

from filelock import FileLock

from firedamp import paths
from firedamp.errors import FiredampError

# A cluster runs only under the major version that made it, so this must not follow the channel's newest.
PINNED_MAJOR = 18
_BUILT_FOR = {("Linux", "x86_64"), ("Darwin", "x86_64"), ("Darwin", "arm64")}
# Programs hold their own folder's path, so a copy is made in place, and this file marks it as whole.
_WHOLE = "firedamp-fetched"


def has_builds() -> bool:
    return (platform.system(), platform.machine()) in _BUILT_FOR


def fetched() -> set[Path]:
    """The folders of the programs that were fetched. A copy in the default home serves every other home."""
    homes = (_folder(), paths.default_home())
    return {marker.with_name("bin") for home in homes for marker in home.glob(f"postgresql-*/{_WHOLE}")}


def fetch(major: int) -> Path:
    """Fetch this major version unless it is already here, and return the folder of its programs."""
    prefix = _folder() / f"postgresql-{major}"
    prefix.mkdir(parents=True, exist_ok=True)
    with FileLock(prefix / "fetch.lock"):
        if not (prefix / _WHOLE).exists():
            print(f"Fetching PostgreSQL {major} and PostGIS from conda-forge into {prefix}", file=sys.stderr)
            try:
                asyncio.run(_install(major, prefix))
            except Exception as error:
                raise FiredampError(
                    f"Could not fetch PostgreSQL {major} and PostGIS from conda-forge: {str(error).strip()}\n"
                    "Try again, install them with the system's packages, or set FIREDAMP_DATABASE_URL to a server."
                ) from error
            (prefix / _WHOLE).touch()
    return prefix / "bin"


async def _install(major: int, prefix: Path) -> None:
    from rattler import Gateway, VirtualPackage, install, solve

    cache = prefix / "cache"
    packages = await solve(
        ["conda-forge"],
        [f"postgresql={major}", "postgis>=3,<4"],
        gateway=Gateway(cache_dir=cache),
        virtual_packages=VirtualPackage.detect(),
    )
    await install(packages, prefix, cache_dir=cache, show_progress=True)


def _folder() -> Path:
    """The folder to fetch into. Under root the server runs as another user, who cannot enter root's home."""
    return paths.REACHABLE_BY_ALL if os.name == "posix" and os.geteuid() == 0 else paths.home()
