"""Finds, or installs, the machine's PostgreSQL programs and PostGIS."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from firedamp.db import conda_forge
from firedamp.errors import FiredampError

_OLDEST_MAJOR = 14
_USUAL_FOLDERS = (
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
    "Applications/Postgres.app/Contents/Versions/*/bin",
)


@dataclass(frozen=True)
class Installation:
    folder: Path
    major: int
    has_postgis: bool


def installations() -> list[Installation]:
    """The PostgreSQL installations on this machine, newest first."""
    if named := os.environ.get("FIREDAMP_POSTGRES_BIN"):
        folders = {Path(named)}
    else:
        folders = {folder for pattern in _USUAL_FOLDERS for folder in Path("/").glob(pattern)}
        folders |= conda_forge.fetched()
        if on_path := shutil.which("pg_ctl"):
            folders.add(Path(on_path).resolve().parent)
    found = [_inspect(folder) for folder in sorted(folders) if (folder / "pg_dump").exists()]
    return sorted((one for one in found if one.major >= _OLDEST_MAJOR), key=lambda one: -one.major)


def _inspect(folder: Path) -> Installation:
    version = re.search(r"\d+", _output(folder / "pg_dump", "--version"))
    share = _output(folder / "pg_config", "--sharedir").strip()
    has_postgis = (folder / "initdb").exists() and Path(share, "extension", "postgis.control").exists()
    return Installation(folder, int(version.group()) if version else 0, has_postgis)


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout
    except OSError:
        return ""


def server_programs(major: int | None = None) -> Path | None:
    """The folder of a server that has PostGIS. An existing cluster needs its own major version."""
    usable = [it.folder for it in installations() if it.has_postgis and major in (None, it.major)]
    # The system's own comes first, since the system keeps it patched.
    return min(usable, key=lambda folder: folder in conda_forge.fetched(), default=None)


def install_server(major: int | None = None) -> Path:
    """Find a server as `server_programs` does. If there is none, fetch one, or else install the system's packages."""
    if folder := server_programs(major):
        return folder
    wanted = f"PostgreSQL {major}" if major else "PostgreSQL"
    if named := os.environ.get("FIREDAMP_POSTGRES_BIN"):
        raise FiredampError(
            f"{wanted} with PostGIS is not installed in {named}, which FIREDAMP_POSTGRES_BIN names. "
            "Unset that, and Firedamp will find or install one."
        )
    if conda_forge.has_builds():
        return conda_forge.fetch(major or conda_forge.PINNED_MAJOR)
    command = _install_command(major)
    if shutil.which("apt-get") or shutil.which("brew"):
        print(f"{wanted} with PostGIS is missing. Installing it:\n    {command}", file=sys.stderr)
        subprocess.run(["/bin/sh", "-c", command], stdout=sys.stderr, check=False)
    if folder := server_programs(major):
        return folder
    raise FiredampError(
        f"{wanted} with PostGIS is not installed. Run this, or set FIREDAMP_DATABASE_URL to a server:\n    {command}"
    )


def client_program(name: str, least_major: int) -> Path:
    """`pg_dump` or `pg_restore`, in the oldest version that is new enough. It is fetched if there is none."""
    if usable := [found for found in installations() if found.major >= least_major]:
        return usable[-1].folder / name
    if conda_forge.has_builds():
        return conda_forge.fetch(max(least_major, conda_forge.PINNED_MAJOR)) / name
    raise FiredampError(f"{name} {least_major} or later is not installed. Install PostgreSQL's client.")


def _install_command(major: int | None) -> str:
    sudo = "" if os.geteuid() == 0 else "sudo "
    if shutil.which("apt-get"):
        major = major or next((found.major for found in installations()), None) or _debian_major()
        # Until the package lists are fetched, only the unversioned name can be known.
        packages = f"postgresql-{major} postgresql-{major}-postgis-3" if major else "postgresql postgresql-postgis"
        return f"{sudo}apt-get update && {sudo}env DEBIAN_FRONTEND=noninteractive apt-get install -y {packages}"
    if shutil.which("brew"):
        built_for = re.findall(r"postgresql@\d+", _output("brew", "deps", "--include-build", "postgis"))
        return f"brew install {max(built_for, default='postgresql')} postgis"
    return f"{sudo}dnf install postgresql-server postgresql-server-devel postgis  # or your system's equivalent"


def _debian_major() -> int | None:
    depends = re.search(r"Depends: postgresql-(\d+)", _output("apt-cache", "depends", "postgresql"))
    return int(depends.group(1)) if depends else None
