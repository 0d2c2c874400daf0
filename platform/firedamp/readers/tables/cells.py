"""The text of a sheet's columns under our names: joined where --map joins them, and in the rows that --where keeps."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from firedamp.readers.faults import Fault, Faults, FileRefused
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.recognise import damage_refused
from firedamp.readers.tables.formats.sheet import STORED_NUMBER, TOTAL, Sheet
from firedamp.readers.tables.headers import Match, places_of
from firedamp.readers.tables.merged import filled_down
from firedamp.readers.tables.selection import Condition, comparable, meets
from firedamp.readers.tables.suggestions import headers_found


class Cells:
    def __init__(
        self, sheet: Sheet, header_place: int, faults: Faults, fields: Sequence[Field], *, may_lack_headers: bool
    ) -> None:
        """One of a publisher's sheets `may_lack_headers` that --where names. Its cells there count as blank."""
        self._sheet, self._header_place, self._faults = sheet, header_place, faults
        self._may_lack_headers = may_lack_headers
        self._types = {it.name: it.type for it in fields}
        self._conditions: list[tuple[Condition, int | None]] = []
        header = sheet.head[header_place]
        for condition in faults.conditions:
            if places := places_of(header, condition.header):
                faults.reading.used.add(("where", condition.header))
            elif not may_lack_headers:
                fault = Fault(None, None, f"{condition} fits none of its columns")
                raise FileRefused(faults.file_name, [fault], advice=[headers_found(header)])
            self._conditions.append((condition, places[0] if places else None))

    @property
    def condition_places(self) -> list[int]:
        return [place for _, place in self._conditions if place is not None]

    def of_kept_rows(self, matches: Mapping[str, Match]) -> Iterator[pd.DataFrame]:
        """At least one chunk, in the file's order. Faults of the text itself are reported."""
        n_kept = n_left_out = 0
        unmet = {(it.header, value): at for it, at in self._conditions if at is not None for value in it.values}
        for chunk in self._chunks(matches, self._faults):
            for (header, value), place in list(unmet.items()):
                if comparable(value) in map(comparable, chunk[place].unique()):
                    del unmet[header, value]
            if self._conditions:
                is_kept, is_filled = self._kept(chunk), (chunk != "").any(axis=1)
                n_kept, n_left_out = n_kept + (is_kept & is_filled).sum(), n_left_out + (~is_kept & is_filled).sum()
                self._faults.reading.selected[self._sheet.name] = int(n_kept), int(n_left_out)
                chunk = chunk[is_kept]
            yield self._named(chunk, matches)
        for header, value in unmet if n_kept and not self._may_lack_headers else ():
            self._faults.reading.note(f"Warning: no row has {value!r} under {header!r}, which --where names.")

    def of_every_row(self, matches: Mapping[str, Match]) -> Iterator[pd.DataFrame]:
        """For looking ahead, so nothing is reported."""
        return (self._named(chunk, matches) for chunk in self._chunks(matches, Faults("")))

    def distinct(self, place: int) -> set[str]:
        """The values of one column in the rows that are kept."""
        chunks = self._chunks({"cells": Match(place)}, Faults(""))
        cells = {cell for chunk in chunks for cell in chunk[place][self._kept(chunk)].unique()}
        return cells - {"", self._sheet.head[self._header_place][place]}

    def total_among(self, places: set[int]) -> tuple[str, str] | None:
        """The header and the cell, if one of these columns calls some of the rows that are kept a total."""
        for chunk in self._chunks({str(place): Match(place) for place in places}, Faults("")):
            for place in sorted(places & set(chunk.columns)):
                cells = chunk[place][self._kept(chunk)].drop_duplicates()
                if len(cells) > 1 and len(totals := cells[cells.str.fullmatch(TOTAL) & ~cells.str.contains(" ")]):
                    return self._sheet.head[self._header_place][place], totals.iloc[0]
        return None

    def _chunks(self, matches: Mapping[str, Match], faults: Faults) -> Iterator[pd.DataFrame]:
        places = sorted({*(place for match in matches.values() for place in match.places), *self.condition_places})
        is_empty = True
        with damage_refused(self._faults.file_name):
            for chunk in self._sheet.body(self._header_place, places, faults) if matches else ():
                is_empty = False
                yield chunk
        if is_empty:
            yield pd.DataFrame(columns=places, dtype="str")

    def _kept(self, chunk: pd.DataFrame) -> pd.Series:
        is_kept = pd.Series(True, chunk.index)
        for condition, place in self._conditions:
            if place is None:
                is_kept &= condition.holds("")
            else:
                is_kept &= meets(self._unmerged(chunk, place), condition)
        return is_kept

    def _unmerged(self, chunk: pd.DataFrame, place: int) -> pd.Series:
        merges = [it for it in self._sheet.merges() if it.place == place and it.first_row > self._header_place + 1]
        return filled_down(chunk[place], merges, Field("text"), self._faults) if merges else chunk[place]

    def _named(self, chunk: pd.DataFrame, matches: Mapping[str, Match]) -> pd.DataFrame:
        in_order = sorted(matches.items(), key=lambda pair: pair[1].place)
        return pd.DataFrame({name: self._joined(chunk, name, match) for name, match in in_order}, chunk.index)

    def _joined(self, chunk: pd.DataFrame, name: str, match: Match) -> pd.Series:
        if not match.joined:
            return chunk[match.place]
        first, *rest = parts = [self._unmerged(chunk, at).str.removesuffix(STORED_NUMBER) for at in match.places]
        kind = self._types.get(name)
        if kind not in ("time", "period"):
            return first.str.cat(rest, sep=" ").str.strip().str.replace("  +", " ", regex=True)
        # A blank part must be a fault, and not pass for midnight. A workbook's date may carry a midnight of its own.
        first, *rest = (part.replace("", "?") for part in (first.str.removesuffix("T00:00:00"), *rest))
        joined = first.str.cat(rest, sep=" to " if kind == "period" else " ")
        return joined.where(pd.concat(parts, axis=1).ne("").any(axis=1), "")
