"""Which of a file's columns is which of ours, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.hints import Hints
from firedamp.readers.tables.labels import BRACKETED, has_multiplier, hemisphere_label, unit_label, zone_label
from firedamp.readers.tables.times import zone_named
from firedamp.readers.tables.units import parse_unit, split_unit

# Our column, and the headers that a publisher has used for it.
Names = Mapping[str, Sequence[str]]

_SYNONYMS: Names = {
    "latitude": ("lat",),
    "longitude": ("lon", "long", "lng"),
    "wkt": ("polygon", "geometry", "geom"),
    "period": ("year",),
    "unit": ("units",),
    "gem_id": ("GEM Mine ID",),
}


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


def match_header(
    header: Sequence[str], fields: Sequence[Field], hints: Hints, names: Names, longest: int | None = None
) -> dict[str, Match]:
    """First what the user mapped, then exact names, then names with a unit after them."""
    keys = [squashed(name) for name in header]
    matches: dict[str, Match] = {}

    def claim(field: Field, found: Sequence[Match]) -> None:
        taken = {match.place for match in matches.values()}
        found = [match for match in found if match.mapped or match.place not in taken]
        found = [match for match in found if parse_unit(match.label or "") != "percent"] or found
        if found and field.name not in matches:
            first, rivals = found[0], tuple(match.place for match in found[1:])
            matches[field.name] = Match(first.place, first.label, first.lacks_unit, first.mapped, rivals)

    for field in fields:
        if theirs := hints.columns.get(field.name):
            places = [at for at, name in enumerate(header) if name == theirs]
            places = places or [at for at, key in enumerate(keys) if key and key == squashed(theirs)]
            claim(field, [Match(at, _mapped_label(header[at], field, fields), mapped=True) for at in places])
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
        for name in () if field.name in names else (field.name, *_SYNONYMS.get(field.name, ())):
            for stem in dict.fromkeys(map(squashed, (name, split_unit(name)[0]))):
                starting = [at for at, key in enumerate(keys) if key.startswith(stem)]
                found = [_with_label(at, _after(header[at], stem), field, stem) for at in starting]
                claim(field, [match for match in found if match])
    return matches


def _spelt_unit(name: str, field: Field) -> str | None:
    """`Rate (kg/h)` states a unit, whereas `rate_kg_h` may only be our name for the column."""
    stem, ours = split_unit(field.name)
    rest = _after(name, squashed(stem)).strip(" _()[]") if field.type == "number" and re.search("[(/[%]", name) else ""
    return rest if parse_unit(rest) and (ours or "%" in rest) else None


def _after(name: str, stem: str) -> str:
    return next((name[end:] for end in range(min(len(name), 500) + 1) if squashed(name[:end]) == stem), "")


def _with_label(place: int, rest: str, field: Field, stem: str) -> Match | None:
    if not squashed(rest) and "°" not in rest and "%" not in rest:
        return Match(place, lacks_unit=stem == squashed(split_unit(field.name)[0]) != squashed(field.name))
    if bracketed := BRACKETED.fullmatch(rest.lstrip(" _\n")):
        return Match(place, bracketed[1].strip())
    is_label = zone_named(rest) if field.type == "time" else field.type == "number" and parse_unit(rest)
    return Match(place, rest.strip(" _")) if is_label and not rest[0].isalnum() else None


def _mapped_label(name: str, field: Field, fields: Sequence[Field]) -> str | None:
    """The unit or zone in any header: `Flux (t/h)`, `flux_t_h`, `Time UTC`."""
    stem, ours = split_unit(field.name)
    if field.name in ("latitude", "longitude") and (hemisphere := hemisphere_label(name)):
        return hemisphere
    if field.name == "value" and (units := next((it.options for it in fields if it.name == "unit"), None)) is not None:
        return unit_label(name, units or ("t", "kg/t", "m3/t"))
    if field.type in ("number", "integer"):
        if ours:
            return unit_label(name, [ours, "%"] if stem == "uncertainty" else [ours])
        if has_multiplier(name):
            return name
    if field.type == "time" and (zone := zone_label(name)):
        return zone
    return bracketed[1].strip() if (bracketed := BRACKETED.search(name)) else None
