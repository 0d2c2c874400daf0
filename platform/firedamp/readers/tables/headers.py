"""Which of a file's columns is which of ours, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from firedamp.readers.gases import without_co2e
from firedamp.readers.options import OR, LoadOptions
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.labels import BRACKETED, has_multiplier, hemisphere_label, unit_label, zone_label
from firedamp.readers.tables.times import zone_named
from firedamp.readers.units import parse_unit

# Our column, and the headers that a publisher has used for it.
Names = Mapping[str, Sequence[str]]

_SYNONYMS: Names = {
    "latitude": ("lat",),
    "longitude": ("lon", "long", "lng"),
    "wkt": ("polygon", "geometry", "geom"),
    "period": ("year",),
    "unit": ("units",),
    "rate_kg_h": ("source_rate_kg_h", "source_rate"),
    "gem_id": ("GEM Mine ID",),
}
_PERCENT = re.compile("(?i)%|pct|per ?cent(age)?")


@dataclass(frozen=True)
class Match:
    place: int
    # What the header says of the unit or time zone, beyond our own name for the column.
    label: str | None = None
    # The header is our name without its unit, such as `depth`, or else a name that the user mapped.
    lacks_unit: bool = False
    mapped: bool = False
    # Other columns with an equal claim.
    rivals: tuple[int, ...] = ()
    # The columns that the user joined to this one, as a time of day to its date.
    joined: tuple[int, ...] = ()

    @property
    def places(self) -> tuple[int, ...]:
        return self.place, *self.joined

    @property
    def is_open(self) -> bool:
        """Whether its header leaves the unit open, as our own name for it would not."""
        return self.lacks_unit or self.mapped


def match_header(
    header: Sequence[str], fields: Sequence[Field], options: LoadOptions, names: Names, longest: int | None = None
) -> dict[str, Match]:
    """First what the user mapped, then exact names, then names with a unit after them."""
    keys = [squashed(name) for name in header]
    matches: dict[str, Match] = {}

    def claim(field: Field, found: Sequence[Match]) -> None:
        # A name or a coordinate that is part of an identifier is still itself.
        taken = {
            place
            for name, match in matches.items()
            if not (name.endswith("_id") and (match.joined or (match.mapped and field.name == "name")))
            for place in match.places
        }
        found = [match for match in found if match.mapped or match.place not in taken]
        found = [match for match in found if not _PERCENT.fullmatch(match.label or "")] or found
        if found and field.name not in matches:
            matches[field.name] = replace(found[0], rivals=tuple(match.place for match in found[1:]))

    for field in fields:
        if theirs := options.columns.get(field.name):
            claim(field, [match for one in theirs.split(OR) for match in _mapped(header, one, field, fields)])
    for field in fields:
        for name in names.get(field.name, [field.name]):
            wanted = {squashed(name), squashed(name[:longest])}
            claim(
                field,
                [
                    Match(at, None if field.name in names else _spelt_unit(header[at], field))
                    for at, key in enumerate(keys)
                    if key in wanted
                ],
            )
    for field in fields:
        for stem in dict.fromkeys(map(squashed, (field.name, field.stem, *_SYNONYMS.get(field.name, ())))):
            if field.name not in names and field.name not in matches:
                starting = [at for at, key in enumerate(keys) if key.startswith(stem)]
                found = [_with_label(at, _after(without_co2e(header[at]), stem), field, stem) for at in starting]
                claim(field, [match for match in found if match])
    return matches


def places_of(header: Sequence[str], name: str) -> list[int]:
    """The columns with this header, exactly or else but for case and punctuation."""
    exact = [at for at, it in enumerate(header) if it == name]
    return exact or [at for at, it in enumerate(header) if (key := squashed(it)) and key == squashed(name)]


def _mapped(header: Sequence[str], theirs: str, field: Field, fields: Sequence[Field]) -> list[Match]:
    if theirs not in header and field.name == "value" and "*" in theirs:  # A pattern of several columns.
        return []
    parts = [places_of(header, part.strip()) for part in theirs.split("+")] if theirs not in header else []
    if len(parts) > 1 and all(parts):
        first, *rest = (places[0] for places in parts)
        labels = [zone_label(header[at]) for at in (first, *rest)] if field.type == "time" else []
        return [Match(first, next(filter(None, labels), None), mapped=True, joined=tuple(rest))]
    return [Match(at, mapped_label(header[at], field, fields), mapped=True) for at in places_of(header, theirs)]


def _spelt_unit(name: str, field: Field) -> str | None:
    """`Rate (kg/h)` states a unit, whereas `rate_kg_h` may only be our name for the column."""
    rest = _after(name, squashed(field.stem)).strip(" _()[]") if re.search("[(/[%‰]", name) else ""
    return rest if field.type == "number" and rest and parse_unit(rest) else None


def _after(name: str, stem: str) -> str:
    return next((name[end:] for end in range(min(len(name), 500) + 1) if squashed(name[:end]) == stem), "")


def _with_label(place: int, rest: str, field: Field, stem: str) -> Match | None:
    if not squashed(rest) and "°" not in rest and "%" not in rest:
        return Match(place, lacks_unit=field.stem != field.name and stem.endswith(squashed(field.stem)))
    if bracketed := BRACKETED.fullmatch(rest.lstrip(" _\n")):
        return Match(place, bracketed[1].strip())
    is_label = zone_named(rest) if field.type == "time" else field.type == "number" and parse_unit(rest)
    return Match(place, rest.strip(" _")) if is_label and not rest[0].isalnum() else None


def mapped_label(name: str, field: Field, fields: Sequence[Field]) -> str | None:
    """The unit or zone in any header: `Flux (t/h)`, `flux_t_h`, `Time UTC`."""
    name = without_co2e(name)
    if field.name in ("latitude", "longitude") and (hemisphere := hemisphere_label(name)):
        return hemisphere
    if field.name == "value" and (units := next((it.options for it in fields if it.name == "unit"), None)) is not None:
        return unit_label(name, units or ("t", "kg/t", "m3/t"))
    if field.unit:
        return unit_label(name, [field.unit, "%"] if field.name == "uncertainty_kg_h" else [field.unit])
    if field.is_number and has_multiplier(name):
        return name
    if field.type == "time" and (zone := zone_label(name)):
        return zone
    return bracketed[1].strip() if (bracketed := BRACKETED.search(name)) else None
