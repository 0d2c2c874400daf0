"""A grid's further axes, such as its sectors: --where chooses along them, and sectors are otherwise added up."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from xarray import Dataset

from firedamp.readers.faults import Unusable
from firedamp.readers.grids.raw import Values, added
from firedamp.readers.netcdf import floats, texts
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import squashed

_MOST_PARTS = 1000
_SECTOR = re.compile(r"(?i).*(sector|categor|source|activit).*|cat|gnfr|snap")
_GAS = re.compile(r"(?i).*(gas|species|substance|pollutant).*")
# With its version. Two labels that differ only in this are estimates of the same thing.
_INVENTORY = re.compile(
    r"(?i)(?<![a-z])(edgar|gfei|ceds|gains|eclipse|htap|cams|unfccc|ghgi|a?priori?|a?posteriori?)"
    r"([ _-]?v?[0-9][0-9.]*)?(?![a-z])"
)
_TOTAL = re.compile(r"(?i)(.*[ _])?(totals?|sum)|all([ _]sectors)?")


@dataclass(frozen=True)
class Parts:
    """The places along one axis that are added up, and each one's last name."""

    places: list[int]
    names: list[str]
    is_gas: bool


def parts_of(file: Dataset, axis: str, reading: Reading) -> Parts:
    if file.sizes[axis] > _MOST_PARTS:
        raise Unusable(f"it has {file.sizes[axis]:,} parts along {axis}, over the limit of {_MOST_PARTS:,}")
    labels = _labels(file, axis)
    listed = ", ".join(": ".join(names) for names in labels[:40])
    conditions = [it for it in reading.options.where if squashed(it.header) == squashed(axis)]
    reading.used.update(("where", it.header) for it in conditions)
    places = [
        place
        for place, names in enumerate(labels)
        if all((all if it.negated else any)(map(it.holds, names)) for it in conditions)
    ]
    if not places:
        raise Unusable(f"--where keeps nothing along {axis}, which has {listed or 'no values'}")
    if len(places) > 1 and not _SECTOR.fullmatch(axis):
        raise Unusable(f"it also runs along {axis}; choose one with --where {axis}=VALUE, of {listed}")
    if len(places) > 1 and (totals := [place for place in places if any(map(_TOTAL.fullmatch, labels[place]))]):
        if len(totals) > 1 or conditions:
            raise Unusable(f"a total along {axis} would be added to its parts; choose with --where, of {listed}")
        places = totals
    names = [labels[place][-1] for place in places]
    is_listed = any(not it.negated for it in conditions)
    if not is_listed and (subtotal := _subtotal([labels[place] for place in places])):
        raise Unusable(f"{subtotal} along {axis} may hold others of {listed}; choose with --where {axis}=VALUE")
    if not is_listed and (rivals := _rivals(names)):
        cause = f"{' and '.join(rivals)} along {axis} look like estimates of the same emission"
        raise Unusable(f"{cause}; choose with --where {axis}=VALUE, of {listed}")
    if len(labels) > 1:
        reading.note(f"Along {axis}, it is the sum of {', '.join(names[:40])}. See --where {axis}=VALUE.")
    return Parts(places, names, bool(_GAS.fullmatch(axis)) and not names[0].isdigit())


def _rivals(names: Sequence[str]) -> list[str]:
    by_sector = defaultdict(list)
    for name in filter(_INVENTORY.search, names):
        by_sector[squashed(_INVENTORY.sub("", name))].append(name)
    return next((alike for alike in by_sector.values() if len(alike) > 1), [])


def _subtotal(labels: Sequence[Sequence[str]]) -> str | None:
    """A label that says so, or an IPCC code such as 1.B beside 1.B.1."""
    names = [name for own in labels for name in own] if len(labels) > 1 else []
    codes = [name for name in names if re.fullmatch(r"[1-7][._]?[A-Z][\w.]*", name)]
    for name in names:
        is_parent = re.compile(re.escape(name) + ("[._A-Za-z]" if name[-1:].isdigit() else "[._0-9]"))
        is_numbered = name.isdigit() and any(name in own[:-1] for own in labels)
        if re.search("(?i)(?<![a-z])(sub)?total(?![a-z])", name) or (
            not is_numbered and any(map(is_parent.match, codes))
        ):
            return name
    return None


def _labels(file: Dataset, axis: str) -> list[list[str]]:
    """Each place's coordinate, or else its number from 0, and then any name that the file has for it."""
    labels = [[str(place)] for place in range(file.sizes[axis])]
    for name, variable in sorted(file.variables.items(), key=lambda pair: pair[0] != axis):
        if variable.dims[:1] == (axis,) and variable.dtype.kind in "OSU":
            labels = [[*names, text] for names, text in zip(labels, texts(file[name]), strict=True)]
        elif variable.dims == (axis,) == (name,):
            labels = [[f"{number:.10g}"] for number in floats(file[name])]
    # As CEDS writes them: "0: Agriculture; 1: Energy".
    ids = str(file[axis].attrs.get("ids", ""))
    named = {number: name.strip() for number, name in re.findall(r"([0-9]+): *([^;]+)", ids)}
    return [[*names, named[names[0]]] if names[0] in named else names for names in labels]


def summed(parts: Sequence[Callable[[], Values]]) -> Values:
    """A cell is missing only if it is in every part. One part is held at a time."""
    total = parts[0]()
    if len(parts) == 1:
        return total
    sums = [np.nansum(total)]
    for read in parts[1:]:
        sums.append(np.nansum(values := read()))
        total = added(total, values)
    # With two parts, one that equals the other says nothing.
    halves = [read for read, own in zip(parts, sums, strict=True) if np.isclose(2 * own, sum(sums), 1e-3, 0)]
    if np.count_nonzero(sums) > 2 and any(
        np.allclose(2 * np.nan_to_num(read()), np.nan_to_num(total), rtol=1e-4, atol=0) for read in halves
    ):
        raise Unusable("one of its sectors is the total of the others; choose with --where")
    return total
