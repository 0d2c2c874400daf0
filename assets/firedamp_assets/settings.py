"""The environment variables that shape scheduled and distributed builds. docs/operations.md lists them."""

import os
from pathlib import Path

from firedamp import paths
from firedamp.errors import FiredampError


def broker_url() -> str | None:
    return os.environ.get("FIREDAMP_BROKER_URL") or None


def inbox() -> Path:
    return Path(os.environ.get("FIREDAMP_INBOX") or paths.home() / "inbox").resolve()


def exports() -> Path | None:
    return Path(named).resolve() if (named := os.environ.get("FIREDAMP_EXPORTS")) else None


def inbox_quiet_s() -> float:
    return _number("FIREDAMP_INBOX_QUIET_S", 20)


def redelivery_s() -> float:
    return _number("FIREDAMP_REDELIVERY_S", 120)


def lanes() -> int:
    """How many workers may share a build."""
    return max(1, int(_number("FIREDAMP_LANES", 8)))


def _number(name: str, default: float) -> float:
    try:
        return float(os.environ.get(name) or default)
    except ValueError:
        raise FiredampError(f"{name} must be a number, not {os.environ[name]!r}.") from None
