"""Where Firedamp keeps its state, and where the files that ship with it are."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# Where root's cluster and programs go when the server's user cannot enter root's home.
REACHABLE_BY_ALL = Path("/var/lib/firedamp")


def home() -> Path:
    """The folder of the private cluster and of Dagster's state."""
    if named := os.environ.get("FIREDAMP_HOME"):
        return Path(named).expanduser().resolve()
    return default_home()


def default_home() -> Path:
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data).resolve() / "firedamp"


def shipped(name: str) -> Path:
    """`sql`, `migrations` or `dagster.yaml`: from the checkout if we run from one, else from the wheel."""
    checkout = PACKAGE.parents[1]
    if PACKAGE.parent.name == "platform" and (checkout / "pyproject.toml").exists():
        return checkout / name
    return PACKAGE / "_shipped" / name
