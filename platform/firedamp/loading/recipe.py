"""A recipe is a TOML file that holds the options for a file that comes again. Ours are in recipes/."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from firedamp.errors import FiredampError
from firedamp.loading.kinds import KINDS
from firedamp.loading.options import overlaid, parse_options
from firedamp.readers import limits
from firedamp.readers.options import OPTIONS, LoadOptions
from firedamp.readers.tables.fields import squashed

SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "recipes").glob("*.toml"))}


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str | None
    options: LoadOptions
    notes: tuple[str, ...]

    @property
    def takes_every_row(self) -> bool:
        return not (self.options.where or self.options.skip_bad_rows)


def read_recipe(name: str, kind: str) -> Recipe:
    """`name` is a file or a shipped recipe. Options at its top are for every kind, and those under [KIND] for one."""
    document = _document(name)
    sections = [it for it in KINDS if isinstance(document.get(it), dict)]
    if sections and kind not in sections:
        raise FiredampError(f"The recipe {name} is for {' and '.join(sections)}, not {kind}.")
    shared = {key: value for key, value in document.items() if key not in sections}
    layers = [_validated(name, it) for it in (shared, document[kind] if sections else {})]
    options, notes = LoadOptions(), [it["note"] for it in layers if it["note"]]
    if base := layers[1]["recipe"] or layers[0]["recipe"]:
        if base not in SHIPPED:
            raise FiredampError(f"The recipe {name} adds to {base!r}, which is none of {', '.join(SHIPPED)}.")
        inherited = read_recipe(str(SHIPPED[base]), kind)
        options, notes = inherited.options, [*inherited.notes, *notes]
    try:
        for layer in layers:
            options = overlaid(options, parse_options(layer | {"recipe": None}))
    except FiredampError as error:
        raise FiredampError(f"In the recipe {name}: {error}") from error
    return Recipe(name, layers[0]["title"], options, tuple(notes))


def recipes_for(header: Sequence[str]) -> list[tuple[str, Recipe]]:
    """The shipped recipes for a table with this header, each with a kind that it loads."""
    found = set(map(squashed, header))
    return [
        (kind, read_recipe(name, kind))
        for name, document in ((name, _document(name)) for name in SHIPPED)
        if set(map(squashed, document["headers"])) <= found
        for kind in KINDS
        if kind in document
    ]


def _document(name: str) -> dict[str, Any]:
    path = Path(name) if Path(name).is_file() else SHIPPED.get(name.removesuffix(".toml"))
    if path is None:
        raise FiredampError(f"The recipe {name} is neither a file nor one of ours: {', '.join(SHIPPED)}.")
    limits.check_file_size(path, limits.SETTINGS_BYTES)
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise FiredampError(f"The recipe {name} cannot be read as TOML in UTF-8: {error}") from error


def _validated(name: str, table: Mapping[str, Any]) -> dict[str, Any]:
    from pydantic import ValidationError

    written = {key.lstrip("-").replace("-", "_"): value for key, value in table.items()}
    repeatable = {option.name for option in OPTIONS.values() if option.type == list[str]}
    try:
        return dict(_model()(**{key: _as_typed(it) if key in repeatable else it for key, it in written.items()}))
    except ValidationError as error:
        causes = [
            f"{it['loc'][0]}: {'there is no such option or kind' if it['type'] == 'extra_forbidden' else it['msg']}"
            for it in error.errors()
        ]
        raise FiredampError(f"The recipe {name} cannot be used. {'; '.join(causes)}.") from error


@cache
def _model() -> Any:
    """The options, and what else a recipe holds: what it is for, the headers that tell such a file, and a note."""
    from pydantic import Field, create_model

    keys: dict[str, Any] = {"title": (str, None), "headers": (list[str], []), "note": (str, None)}
    keys |= {it.name: (it.type, Field(None, ge=it.limits[0], le=it.limits[1])) for it in OPTIONS.values()}
    return create_model("Recipe", __config__={"extra": "forbid", "coerce_numbers_to_str": True}, **keys)


def _as_typed(value: object) -> object:
    """A repeatable option may be one text, a list of them, or a table such as { sector = { UG = "..." } }."""
    if not isinstance(value, dict):
        return [value] if isinstance(value, str) else value
    texts = []
    for name, given in value.items():
        if isinstance(given, dict):
            texts += [f"{name}:{theirs}={ours}" for theirs, ours in given.items()]
        else:
            texts += [f"{name}={it}" for it in (given if isinstance(given, list) else [given])]
    return texts
