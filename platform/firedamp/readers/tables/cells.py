"""The steps that reshape a sheet's cells: keeping rows by --where, giving columns our names, --recode and --set."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from firedamp.readers.faults import Fault, FileRefused, damage_named
from firedamp.readers.options import Condition, comparable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.sheet import Sheet, as_text, is_filled
from firedamp.readers.tables.headers import Match, places_of
from firedamp.readers.tables.suggestions import headers_found

# In --recode, every value that no other rule names, and any one part of joined columns.
_ANY_OTHER, _ANY_PART = "*", "_"


@dataclass(frozen=True)
class Source:
    """The cells below a header, by their place."""

    sheet: Sheet
    header_place: int
    reading: Reading

    @cached_property
    def header(self) -> Sequence[str]:
        skipped = self.reading.options.skip_columns
        return ["" if place in skipped else name for place, name in enumerate(self.sheet.head[self.header_place])]

    @property
    def title(self) -> str:
        """All that stands above the header."""
        return " ".join(cell for row in self.sheet.head[: self.header_place] for cell in row if cell)

    @cached_property
    def conditions(self) -> list[tuple[Condition, int | None]]:
        """Those of --where, each with its column."""
        return [(it, next(iter(places_of(self.header, it.header)), None)) for it in self.reading.options.where]

    @property
    def condition_places(self) -> list[int]:
        return [place for _, place in self.conditions if place is not None]

    def check_conditions(self, *, may_lack_headers: bool) -> None:
        """One of a publisher's sheets `may_lack_headers` that --where names. Its cells there count as blank."""
        for condition, place in self.conditions:
            if place is not None:
                self.reading.used.add(("where", condition.header))
            elif not may_lack_headers:
                fault = Fault(None, None, f"{condition} fits none of its columns")
                raise FileRefused(self.reading.file_name, [fault], advice=[headers_found(self.header)])

    def chunks(self, places: Collection[int], reading: Reading) -> Iterator[pd.DataFrame]:
        """At least one, with these columns and those that --where needs."""
        places, is_empty = sorted({*places, *self.condition_places}), True
        with damage_named():
            for chunk in self.sheet.body(self.header_place, places, reading) if places else ():
                is_empty = False
                yield chunk
        if is_empty:
            yield pd.DataFrame(columns=places, dtype="str")

    def ahead(self, places: Collection[int]) -> Iterator[pd.DataFrame]:
        """For looking ahead, so nothing is reported."""
        return self.chunks(places, self.reading.unheard())

    def is_kept(self, chunk: pd.DataFrame) -> pd.Series:
        is_kept = pd.Series(True, chunk.index)
        for condition, place in self.conditions:
            is_kept &= condition.holds("") if place is None else _mapped(chunk[place], condition.holds).astype(bool)
        return is_kept

    def distinct(self, place: int) -> set[str]:
        """The values of one column in the rows that are kept."""
        cells = {cell for it in self.ahead([place]) for cell in as_text(it[place][self.is_kept(it)]).unique()}
        return cells - {"", self.header[place]}


def places_in(matches: Mapping[str, Match]) -> list[int]:
    return [place for match in matches.values() for place in match.places]


def selected(source: Source, places: Collection[int], *, may_lack_headers: bool) -> Iterator[pd.DataFrame]:
    """The rows that --where keeps, in the file's order."""
    reading, n_kept, n_left_out = source.reading, 0, 0
    unmet = {(it.header, value): at for it, at in source.conditions if at is not None for value in it.values}
    for chunk in source.chunks(places, source.reading):
        for (header, value), place in list(unmet.items()):
            if comparable(value) in map(comparable, as_text(chunk[place]).unique()):
                del unmet[header, value]
        if source.conditions:
            is_kept, has_cells = source.is_kept(chunk), (chunk.notna() & (chunk != "")).any(axis=1)
            n_kept, n_left_out = n_kept + (is_kept & has_cells).sum(), n_left_out + (~is_kept & has_cells).sum()
            reading.selected[source.sheet.name] = int(n_kept), int(n_left_out)
            chunk = chunk[is_kept]
        yield chunk
    for header, value in unmet if n_kept and not may_lack_headers else ():
        reading.note(f"Warning: no row has {value!r} under {header!r}, which --where names.")


def renamed(chunk: pd.DataFrame, matches: Mapping[str, Match], fields: Sequence[Field]) -> pd.DataFrame:
    """Under our names, and joined where --map joins them. Only a column of numbers or of times keeps its type."""
    by_name, columns = {it.name: it for it in fields}, {}
    for name, match in sorted(matches.items(), key=lambda pair: pair[1].place):
        field, cells = by_name[name], chunk[match.place]
        if match.joined:
            columns[name] = _joined([as_text(chunk[place]) for place in match.places], field)
        else:
            keeps_its_type = field.type == "time" if cells.dtype.kind == "M" else field.is_number
            columns[name] = cells if keeps_its_type else as_text(cells)
    return pd.DataFrame(columns, chunk.index)


def _joined(parts: Sequence[pd.Series], field: Field) -> pd.Series:
    first, *rest = parts
    if field.type not in ("time", "period") and not field.options:
        return first.str.cat(rest, sep=" ").str.strip().str.replace("  +", " ", regex=True)
    # A blank part keeps its place, and does not pass for midnight. A workbook's date may carry a midnight of its own.
    first, *rest = (part.replace("", "?") for part in (first.str.removesuffix("T00:00:00"), *rest))
    joined = first.str.cat(rest, sep=" to " if field.type == "period" else " ")
    return joined.where(pd.concat(parts, axis=1).ne("").any(axis=1), "")


def completed(cells: pd.DataFrame, constants: Mapping[str, str], reading: Reading) -> pd.DataFrame:
    """With values translated, and with what is said once for all rows."""
    cells = cells.assign(**{name: recoded(cells, name, reading) for name in reading.options.recodes if name in cells})
    for name, value in constants.items():
        given = cells.get(name, pd.Series("", cells.index, "str"))
        cells[name] = _replaced(given, ~is_filled(given), value)
    return cells


def recoded(cells: pd.DataFrame, name: str, reading: Reading) -> pd.Series:
    if not (rules := reading.options.recodes.get(name)):
        return cells[name]
    reading.used.add(("recodes", name))
    known = {comparable(theirs): ours for theirs, ours in rules.items()}
    patterns = {tuple(theirs.split()): ours for theirs, ours in known.items() if _ANY_PART in theirs.split()}

    def translate(cell: str) -> str | None:
        parts = comparable(cell).split()
        fitting = (
            ours
            for theirs, ours in patterns.items()
            if 1 < len(theirs) == len(parts) and all(a in (_ANY_PART, b) for a, b in zip(theirs, parts, strict=True))
        )
        return known.get(comparable(cell), next(fitting, known.get(_ANY_OTHER) if cell else None))

    ours = _mapped(cells[name], translate)
    return _replaced(cells[name], ours.notna(), ours)


def digests(chunk: pd.DataFrame) -> pd.Series:
    """A number for each row, which is the same for rows of the same cells."""
    texts = pd.DataFrame({place: as_text(cells) for place, cells in chunk.items()})
    return pd.util.hash_pandas_object(texts, index=False).astype("int64")


def _mapped(cells: pd.Series, change: Callable[[str], object]) -> pd.Series:
    texts = as_text(cells)
    return texts.map({cell: change(cell) for cell in texts.unique()})


def _replaced(cells: pd.Series, where: pd.Series, texts: str | pd.Series) -> pd.Series:
    if not where.any():
        return cells
    if cells.dtype == "str" or cells.dtype.kind == "M":
        return as_text(cells).mask(where, texts)
    return cells.astype(object).fillna("").mask(where, texts)
