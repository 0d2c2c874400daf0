"""Loads one file, whole or not at all."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import psycopg

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.loading import outcome
from firedamp.loading.kinds import loader_of
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.options import overlaid
from firedamp.loading.recipe import Recipe, read_recipe, recipes_for
from firedamp.readers import limits
from firedamp.readers.faults import Fault, Faults, FileRefused, UnknownTable, refusal, refusing
from firedamp.readers.options import OPTIONS, SOME_KINDS, LoadOptions
from firedamp.readers.tables.suggestions import headers_found

_SQL = Queries("loading/files")

# In --set period, the year or fiscal year in the file's name.
_FROM_FILE_NAME = "{file}"


def with_recipe(kind: str, options: LoadOptions) -> LoadOptions:
    """The options with those of their recipe, once they are known to suit the kind."""
    takes = loader_of(kind).takes
    if options.recipe:
        options = overlaid(read_recipe(options.recipe, kind).options, options)
    for name in options.given():
        if OPTIONS[name].group == SOME_KINDS and name not in takes:
            raise FiredampError(f"{OPTIONS[name].flag} does not apply to {kind}.")
    return options


def load_file(
    connection: Connection,
    kind: str,
    path: Path,
    options: LoadOptions | None = None,
    show_progress: Callable[[str], None] = lambda _: None,
    *,
    others: Sequence[Path] = (),
    inbox: Path | None = None,
) -> Counts:
    """`others` are further files, for a kind that loads them together. Files outside an `inbox` are not read."""
    options = options or LoadOptions()
    with_recipe(kind, options)
    name = name_of_files([path, *others]).encode(errors="replace").decode()

    def load_by(recipe: Recipe | None) -> Counts:
        faults, own = Faults(name), _with_period_of(path, overlaid(recipe.options, options) if recipe else options)
        load = Load(faults, own, kind, show_progress, connection=connection, path=path, others=others, inbox=inbox)
        if recipe:
            load.note(f"Read by the recipe {recipe.name}{f', for {recipe.title}' if recipe.title else ''}.")
            load.notes.extend(recipe.notes)
        return _load(load, loader_of(kind))

    if options.recipe:
        return load_by(read_recipe(options.recipe, kind))
    try:
        return load_by(None)
    except UnknownTable as error:
        known = [] if options.columns else recipes_for(error.header)
        fitting = [recipe for its_kind, recipe in known if its_kind == kind]
        # Which rows to leave out is the user's to choose.
        if len(fitting) == 1 and fitting[0].takes_every_row:
            return load_by(fitting[0])
        if not known:
            raise
        advice = [
            f"For {recipe.title}: firedamp load {its_kind} FILE --recipe {recipe.name}" for its_kind, recipe in known
        ]
        missing = [fault for fault in error.faults if fault.row is None]
        raise FileRefused(path.name, missing, advice=[headers_found(error.header), *advice]) from error


def _load(load: Load, loader: Loader) -> Counts:
    connection, kind, name, options = load.connection, load.kind, load.file_name, load.options
    sha256 = _digest([load.path, *load.others], loader)
    # Each sheet of a workbook is a file of its own, or --replace of one would withdraw the rows of another.
    listed_as = f"{name} [{options.sheet}]" if options.sheet else name
    try:
        with refusing(name), connection.transaction():
            # Two loads of a kind take turns, or each could add the same key.
            connection.execute("SELECT pg_advisory_xact_lock(hashtext('firedamp load'), hashtext(%s))", (kind,))
            same_name = "SELECT ARRAY(SELECT file_id FROM ledger.file WHERE (kind, name) = (%s, %s))"
            earlier = scalar(connection, same_name, kind, listed_as)
            remarks = outcome.open_remarks(connection, kind, listed_as)
            selection = " ".join(map(str, options.where))
            file_id = scalar(connection, _SQL["register"], kind, listed_as, sha256, selection, options.replace)
            namesakes = connection.execute(_SQL["namesakes"], {"kind": kind, "name": name, "listed_as": listed_as})
            load = replace(load, file_id=file_id, earlier_file_ids=earlier, namesakes=dict(namesakes.fetchall()))
            before = _rows_written(connection)
            counts = loader.store(load)
            written = _rows_written(connection) - before
            connection.cursor().executemany(_SQL["announce"], [(file_id, *table) for table in written.items()])
            _check_whole(load, loader, counts)
            outcome.warn_of_unit_slips(load)
            outcome.record_remarks(load, selection)
            has_news = outcome.open_remarks(connection, kind, listed_as) != remarks
            has_news |= any((counts.added, counts.changed, counts.withdrawn, counts.relisted))
            if options.dry_run or not has_news:
                raise psycopg.Rollback
    except (psycopg.IntegrityError, psycopg.DataError, psycopg.errors.ProgramLimitExceeded) as error:
        raise refusal(name, outcome.in_plain_words(error)) from error
    return replace(counts, notes=tuple(load.notes))


def name_of_files(paths: Sequence[Path]) -> str:
    return paths[0].name + (f" and {len(paths) - 1:,} more" if len(paths) > 1 else "")


def _rows_written(connection: Connection) -> Counter[str]:
    return Counter(dict(connection.execute(_SQL["rows_written"]).fetchall()))


def _check_whole(load: Load, loader: Loader, counts: Counts) -> None:
    faults = load.faults
    faults.refuse_if_any()
    if faults.bad_rows:  # They were found after the rows were stored.
        raise FileRefused(faults.file_name, list(faults.bad_rows.values()))
    if load.options.skip_bad_rows and not faults.skips_rows:
        raise FiredampError(f"--skip-bad-rows does not apply to {load.kind}.")
    outcome.check_rows_left(load, counts)
    if unused := load.unused_options():
        raise FileRefused(faults.file_name, [Fault(None, None, f"{it} fits none of its columns") for it in unused])
    if counts == Counts() and not loader.may_be_empty:
        raise FileRefused(faults.file_name, [Fault(None, None, "it has no rows to take")], advice=load.notes)


def _with_period_of(path: Path, options: LoadOptions) -> LoadOptions:
    if options.constants.get("period") != _FROM_FILE_NAME:
        return options
    year = "(?:19|20|21)[0-9]{2}" + ("[-–_](?:[0-9]{2}){1,2}" if options.fiscal_start else "(?:Q[1-4])?")
    if len(found := set(re.findall(rf"(?<![0-9])({year})(?![-_.]?[0-9])", path.stem))) != 1:
        raise refusal(
            path.name, "its period is to come from its name, which does not hold one; give --set period=PERIOD"
        )
    return replace(options, constants={**options.constants, "period": found.pop().replace("_", "-")})


def _digest(paths: Sequence[Path], loader: Loader) -> str:
    """Of the files' bytes, one after another."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            if path.exists() and not path.is_file():
                raise FiredampError(f"Cannot read {path}: it is a {'folder' if path.is_dir() else 'device or a pipe'}.")
            limits.check_file_size(path, loader.largest_bytes)
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        except OSError as error:
            raise FiredampError(f"Cannot read {path}: {error.strerror}.") from error
    return digest.hexdigest()
