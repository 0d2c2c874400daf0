"""A recipe is a TOML file that holds the options for a file that comes again. Ours are in recipes/."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from firedamp.errors import FiredampError
from firedamp.loading.loader import LoadOptions
from firedamp.loading.options import overlaid, parse_options
from firedamp.readers.tables.fields import squashed

SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "recipes").glob("*.toml"))}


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


_Repeatable = Annotated[list[str] | None, BeforeValidator(_as_typed)]


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid")

    map: _Repeatable = None
    unit: _Repeatable = None
    set: _Repeatable = None
    where: _Repeatable = None
    recode: _Repeatable = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    time_zone: str | None = None
    crs: str | None = None
    fiscal_year_start: int | str | None = None
    sum_rows: bool | None = None
    skip_bad_rows: bool | None = None
    replace: bool | None = None
    dry_run: bool | None = None
    dataset: str | None = None
    region: str | None = None
    overpass: str | None = None
    name: str | None = None
    variable: str | None = None
    year: int | None = Field(None, ge=1900, le=2199)
    gwp: float | None = Field(None, ge=1, le=200)
    # Not options: what the recipe is for, the headers that tell such a file, and what to tell whoever uses it.
    title: str | None = None
    headers: list[str] = []
    note: str | None = None
    # A shipped recipe that this one adds to.
    recipe: str | None = None


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str | None
    headers: Sequence[str]
    options: LoadOptions
    notes: tuple[str, ...]

    @property
    def takes_every_row(self) -> bool:
        return not (self.options.hints.where or self.options.skip_bad_rows)


def read_recipe(name: str, kind: str, kinds: Collection[str]) -> Recipe:
    """`name` is a file or a shipped recipe. Options at its top are for every kind, and those under [KIND] for one."""
    document = _document(name)
    sections = [it for it in kinds if isinstance(document.get(it), dict)]
    if sections and kind not in sections:
        raise FiredampError(f"The recipe {name} is for {' and '.join(sections)}, not {kind}.")
    shared = {key: value for key, value in document.items() if key not in sections}
    layers = [_validated(name, it) for it in (shared, document[kind] if sections else {})]
    options, notes = LoadOptions(), [it.note for it in layers if it.note]
    if base := layers[1].recipe or layers[0].recipe:
        if base not in SHIPPED:
            raise FiredampError(f"The recipe {name} adds to {base!r}, which is none of {', '.join(SHIPPED)}.")
        inherited = read_recipe(str(SHIPPED[base]), kind, kinds)
        options, notes = inherited.options, [*inherited.notes, *notes]
    try:
        for layer in layers:
            options = overlaid(options, parse_options(layer.model_dump(exclude={"title", "headers", "note", "recipe"})))
    except FiredampError as error:
        raise FiredampError(f"In the recipe {name}: {error}") from error
    return Recipe(name, layers[0].title, layers[0].headers, options, tuple(notes))


def recipes_for(header: Sequence[str], kinds: Collection[str]) -> list[tuple[str, Recipe]]:
    """The shipped recipes for a table with this header, each with a kind that it loads."""
    found = set(map(squashed, header))
    return [
        (kind, read_recipe(name, kind, kinds))
        for name, document in ((name, _document(name)) for name in SHIPPED)
        if set(map(squashed, document["headers"])) <= found
        for kind in kinds
        if kind in document
    ]


def _document(name: str) -> dict[str, Any]:
    path = Path(name) if Path(name).is_file() else SHIPPED.get(name.removesuffix(".toml"))
    if path is None:
        raise FiredampError(f"The recipe {name} is neither a file nor one of ours: {', '.join(SHIPPED)}.")
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise FiredampError(f"The recipe {name} cannot be read as TOML in UTF-8: {error}") from error


def _validated(name: str, table: Mapping[str, Any]) -> _Options:
    try:
        return _Options(**{key.lstrip("-").replace("-", "_"): value for key, value in table.items()})
    except ValidationError as error:
        causes = [
            f"{it['loc'][0]}: {'there is no such option or kind' if it['type'] == 'extra_forbidden' else it['msg']}"
            for it in error.errors()
        ]
        raise FiredampError(f"The recipe {name} cannot be used. {'; '.join(causes)}.") from error
