"""Sources that no method has a factor for. Only their own reports count."""

from firedamp.sectors.base import Sector

OTHER = Sector("other", "other sources")
