"""One module a topic. The Loader of a kind has the kind's name in capitals."""

from importlib import import_module

from firedamp.errors import FiredampError
from firedamp.loading.loader import Loader

# Each kind and its module. Files that wait together are loaded in this order, since rows refer to earlier kinds.
KINDS = {
    "regions": "sites",
    "submission": "submission",
    "factors": "sites",
    "facilities": "mines",
    "crosswalk": "mines",
    "units": "mines",
    "wind": "wind",
    "activity": "activity",
    "statistics": "national",
    "abandoned": "national",
    "pathways": "national",
    "notation": "national",
    "methods": "national",
    "reported": "activity",
    "figures": "national",
    "industries": "national",
    "reasons": "national",
    "duplicates": "mines",
    "readings": "readings",
    "instruments": "surveys",
    "grid": "grids",
    "plumes": "surveys",
    "footprints": "surveys",
    "overpasses": "surveys",
    "scenes": "scenes",
    "transects": "transects",
    "soundings": "soundings",
    "studies": "studies",
    "inputs": "inputs",
}


def loader_of(kind: str) -> Loader:
    """Only its own module is imported, since all of them would add a fifth to the time of a small load."""
    if kind not in KINDS:
        raise FiredampError(f"There is no kind {kind!r}. The kinds are {', '.join(KINDS)}.")
    loader: Loader = getattr(import_module(f"{__name__}.{KINDS[kind]}"), kind.upper())
    return loader
