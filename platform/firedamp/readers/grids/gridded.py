"""A gridded inventory in netCDF or GeoTIFF, as each year's tonnes in each cell, south to north and west to east."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from firedamp.readers import limits
from firedamp.readers.archives import unpacked
from firedamp.readers.faults import Faults, Unusable, damage_named, refusing
from firedamp.readers.gases import names_methane, names_several_gases, other_gas, says_co2e
from firedamp.readers.grids.geotiff import geotiff_grid
from firedamp.readers.grids.raw import RawGrid, Step, Values, added
from firedamp.readers.grids.units import GridUnit, parse_grid_unit
from firedamp.readers.netcdf import open_netcdf
from firedamp.readers.reading import Reading
from firedamp.readers.signatures import format_of

_GRIDS = (".nc", ".nc4", ".tif", ".tiff")
_YEAR = re.compile(r"(?<![0-9A-Za-z.])((?:19|20)[0-9]{2})(?![0-9])")


@dataclass(frozen=True)
class GridYear:
    # None where the file names no year.
    year: int | None
    variable: str
    units: str
    latitude_edges: Values
    longitude_edges: Values
    # Tonnes in the year: in each square metre where `per_area`, and else in each cell. NaN where missing.
    tonnes: Values
    per_area: bool
    # The part of the year that the file's steps cover. Their mean rate stands for all of it.
    share_of_year: float


@dataclass(frozen=True)
class _File:
    name: str
    raw: RawGrid
    units: str
    unit: GridUnit
    # Of the steps that have no date.
    year: int | None


# A step, and the file that it is in.
_Part = tuple[Step, _File]


def read_grid(
    path: Path,
    variable: str | None = None,
    year: int | None = None,
    others: Sequence[Path] = (),
    reading: Reading | None = None,
) -> Iterator[GridYear]:
    """The steps of all the files make up the years. `year` picks one, or dates a single file that has none."""
    reading, by_year = reading or Reading(Faults(path.name)), defaultdict(list)
    with refusing(reading.file_name), ExitStack() as stack:
        for given in (path, *others):
            with refusing(given.name):
                members = stack.enter_context(unpacked(given, _GRIDS, limits.ANY_FILE_BYTES))
            for member in members:
                file = _opened(member, given.stem, variable, reading, stack)
                # Among several files, `year` picks one and must not date the others.
                undated = (file.year or year) if others or member != given else (year or file.year)
                for step in file.raw.steps:
                    by_year[step.start.year if step.start else undated].append((step, file))
        with damage_named():
            for own in _chosen_years(list(by_year), year):
                yield _year_of(_in_sequence(by_year[own], own), own)


def _opened(path: Path, archive: str, variable: str | None, reading: Reading, stack: ExitStack) -> _File:
    with refusing(path.name), damage_named():
        if format_of(path) == "tiff":
            raw = geotiff_grid(path, variable)
        else:
            from firedamp.readers.grids.netcdf import netcdf_grid

            raw = netcdf_grid(stack.enter_context(open_netcdf(path))["/"], variable, reading)
        _check_gas(raw, path, archive, reading)
        return _File(path.name, raw, *_unit_of(raw, reading), _named_year(raw, path, archive))


def _unit_of(raw: RawGrid, reading: Reading) -> tuple[str, GridUnit]:
    """--unit is for a file whose own is missing or unclear, and never overrules one that can be read."""
    own = str(raw.attributes.get("units") or raw.attributes.get("unit") or "").strip()
    key = next((key for key in ("value", "") if key in reading.options.units), None)
    given = None if key is None else reading.options.units[key]
    try:
        unit = parse_grid_unit(own)
    except Unusable as error:
        if not given:
            cause = f"the units of {raw.variable} cannot be used: {error}" if own else f"{raw.variable} has no units"
            raise Unusable(f"{cause}; give them as --unit t/yr, --unit 'kg m-2 s-1' or the like") from None
        own, unit = given, parse_grid_unit(given, is_given=True)
    if given and parse_grid_unit(given, is_given=True) != unit:
        raise Unusable(f"{raw.variable} is in {own}, but --unit says {given}")
    reading.used.add(("units", key or ""))
    return own, unit


def _chosen_years(years: Sequence[int | None], wanted: int | None) -> Sequence[int | None]:
    if not years:
        raise Unusable("it holds no netCDF or GeoTIFF file")
    if wanted and wanted in years:
        return [wanted]
    if odd := [own for own in years if own and not 1900 <= own < 2200]:
        remedy = "choose a year with --year" if len(odd) < len(years) else "correct the units of its time"
        raise Unusable(f"its time axis lies in the year {odd[0]}, outside 1900 to 2199; {remedy}")
    if wanted:
        raise Unusable(f"it holds no grid of {wanted}, only of {', '.join(map(str, years))}")
    return years


def _in_sequence(parts: list[_Part], year: int | None) -> list[_Part]:
    """The steps of one year. Several files must follow one another in time, on the same cells and in one unit."""
    if len({id(file) for _, file in parts}) == 1:
        return parts
    parts = sorted(parts, key=lambda part: str(part[0].start))
    months = [step.start.month for step, _ in parts if step.start and not step.days]
    # A lone step without bounds is a year, unless the other files show it to be a month.
    if len(months) == len(parts) and months == list(range(months[0], months[-1] + 1)):
        days = (calendar.monthrange(year or 1, month)[1] for month in months)
        parts = [(replace(step, days=own), file) for (step, file), own in zip(parts, days, strict=True)]
    for (step, file), (later, other) in pairwise(parts):
        both = f"{file.name} and {other.name} are both for {year or 'no year'}"
        # Months that are stamped in their middle are not quite their length apart.
        apart_days = (later.start - step.start).days if step.start and later.start else 0
        if not (step.days and later.days and apart_days > 0.9 * step.days):
            raise Unusable(f"{both}, and only months or days are added up; load each under a name of its own")
        edges = ((it.raw.latitude_edges.tolist(), it.raw.longitude_edges.tolist(), it.unit) for it in (file, other))
        if next(edges) != next(edges):
            raise Unusable(f"{both}, but differ in their cells or units")
    return parts


def _year_of(parts: Sequence[_Part], year: int | None) -> GridYear:
    year_days, file = 365 + (year is not None and calendar.isleap(year)), parts[0][1]
    raw, unit = file.raw, file.unit
    north, east = (1 if edges[-1] > edges[0] else -1 for edges in (raw.latitude_edges, raw.longitude_edges))
    latitudes, longitudes = _on_earth(raw.latitude_edges[::north], raw.longitude_edges[::east])
    tonnes, covered_days = np.full((len(latitudes) - 1, len(longitudes) - 1), np.nan), 0.0
    for step, _ in parts:
        days = step.days or year_days
        is_a_month = step.start is not None and 28 <= days <= 31
        periods = {
            None: 1,
            "second": 86400 * days,
            "month": 1 if is_a_month else 12 * days / year_days,
            "year": days / year_days,
        }
        with np.errstate(over="ignore", invalid="ignore"):
            added(tonnes, own := step.read()[::north, ::east] * (unit.tonnes * periods[unit.per]))
        covered_days += 0 if np.isnan(own).all() else days
        del own  # Or it would be held while the next step is read.
    if np.isnan(tonnes).all():
        raise Unusable("every cell is missing" + (f" in {year}" if year else ""))
    if max(np.nanmax(tonnes), -np.nanmin(tonnes)) > 1e30:
        raise Unusable("it holds a value too large for an emission, perhaps a fill value that is not declared")
    if unit.per is None and covered_days >= 365:
        covered_days = year_days
    tonnes *= year_days / covered_days
    share = covered_days / year_days
    return GridYear(year, raw.variable, file.units, latitudes, longitudes, tonnes, unit.per_area, share)


def _on_earth(latitudes: Values, longitudes: Values) -> tuple[Values, Values]:
    """Outer cells stop at the poles, and where they would overlap each other round the globe."""
    latitudes = latitudes.clip(-90, 90)
    longitudes = longitudes - 360 * np.floor((longitudes[0] + 180) / 360)
    if (overlap := longitudes[-1] - longitudes[0] - 360) > -1e-4:
        longitudes[0] += overlap / 2
        longitudes[-1] = longitudes[0] + 360
    if not (np.all(np.diff(latitudes) > 0) and np.all(np.diff(longitudes) > 0)):
        raise Unusable("its coordinates are not latitudes and longitudes in order, within one turn of the globe")
    return latitudes, longitudes


def _check_gas(raw: RawGrid, path: Path, archive: str, reading: Reading) -> None:
    """It must be known to be methane. What is said of the variable goes before what is said of the file."""
    said = {name: str(value) for name, value in raw.attributes.items()}
    substance = next(filter(None, map(said.get, ("substance", "species", "gas", "pollutant"))), "")
    own = [raw.variable, *(said.get(name, "") for name in ("standard_name", "long_name", "units"))]
    if mark := next(filter(says_co2e, (substance, *own)), None):
        raise Unusable(f"{raw.variable} is a grid of CO2 equivalents ({mark}), not of methane")
    if substance and (not names_methane(substance) or names_several_gases(substance)):
        raise Unusable(f"{raw.variable} is a grid of {substance}, not of methane")
    if vouched := names_methane(reading.options.constants.get("gas", "")):
        reading.used.add(("constants", "gas"))
    for text in (substance, *own, *(() if vouched else (raw.title, path.stem))):
        if gas := "CO2 equivalents" if says_co2e(text) else other_gas(text, names_a_gas=text in own and not vouched):
            raise Unusable(f"{raw.variable} is a grid of {gas} ({text}), not of methane")
        if names_methane(text):
            break
    else:
        if not vouched:
            raise Unusable(f"nothing in it says that {raw.variable} is methane; if it is, give --set gas=CH4")
    # EDGAR marks some equivalents in the file's name or title alone.
    if not vouched and (
        mark := next(filter(says_co2e, (raw.title, path.stem, archive, said.get("comment", ""))), None)
    ):
        raise Unusable(f"{mark!r} says that it is in CO2 equivalents, not tonnes of methane")


def _named_year(raw: RawGrid, path: Path, archive: str) -> int | None:
    """From a `year` attribute, or else from the file's or its archive's name if that holds one year."""
    for text in (str(raw.attributes.get("year", "")), path.stem, archive):
        if len(years := set(_YEAR.findall(text))) == 1:
            return int(years.pop())
    return None
