"""A GPX track as fixes."""

import math
import re
from datetime import UTC
from pathlib import Path

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading


def read_gpx(path: Path, encoding: str, reading: Reading) -> pd.DataFrame:
    """time_s, latitude and longitude. A row without coordinates marks a lost fix, as does the end of a segment."""
    import gpxpy
    from gpxpy.gpx import GPXException

    limits.check_file_size(path, limits.TRACK_BYTES)
    text = path.read_text(encoding=encoding, errors="replace")
    if "<!ENTITY" in text:
        raise Unusable("it declares XML entities, which GPX has no use for")
    try:
        document = gpxpy.parse(re.sub(r"^\W*<\?xml[^>]*>", "", text))
    except (GPXException, ValueError) as error:
        raise Unusable(f"it is not whole, valid GPX: {error}") from error
    rows, n_network = [], 0
    for segment in (segment for track in document.tracks for segment in track.segments):
        for point in segment.points:
            # A phone mixes in the position of its cell tower, which can be hundreds of metres off.
            if point.source == "network":
                n_network += 1
            elif point.time:
                place = (math.nan, math.nan) if point.type_of_gpx_fix == "none" else (point.latitude, point.longitude)
                rows.append((point.time.replace(tzinfo=point.time.tzinfo or UTC).timestamp(), *place))
        if rows:
            rows.append((rows[-1][0] + 1e-3, math.nan, math.nan))
    if n_network:
        reading.note(f"{path.name}: {n_network:,} fixes from the phone network were left out.")
    return pd.DataFrame(rows[:-1], columns=["time_s", "latitude", "longitude"], dtype="float64")
