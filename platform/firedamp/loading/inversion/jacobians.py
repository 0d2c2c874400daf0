"""Streams a study's new and changed files into their normal equations. The rest are not opened."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from firedamp.db.queries import Queries
from firedamp.loading.loader import Load
from firedamp.readers.faults import Unusable
from firedamp.readers.inversion.jacobian import JacobianFile, open_jacobian
from firedamp.solvers.arrays import Array
from firedamp.solvers.inversion.normal_equations import accumulate
from firedamp.solvers.inversion.packing import pack
from firedamp.solvers.inversion.residual_error import cell_months, residual_sigma

_SQL = Queries("loading/inversion_jacobians")


@dataclass
class Jacobians:
    load: Load
    study_id: str
    state: pd.DataFrame

    def update(self, patterns: Sequence[str]) -> int:
        """Counts the changes. A file that left the disk stays while a pattern names it, until --replace."""
        on_disk = self._find(patterns)
        query = "SELECT path, size_bytes, modified_ns, digest FROM input.jacobian WHERE study_id = %s"
        stored = {path: known for path, *known in self.load.connection.execute(query, (self.study_id,))}
        absent = [] if self.load.options.replace else [path for path in stored if path not in on_disk]
        absent = [path for path in absent if any(_matches(path, pattern) for pattern in patterns)]
        for pattern in patterns:
            if not any(_matches(path, pattern) for path in (*on_disk, *absent)):
                raise Unusable(f"no file matches {pattern!r} in {self.load.path.parent}")
        withdrawn = stored.keys() - {*on_disk, *absent}
        self._delete(*withdrawn)
        fresh = [path for path, file in on_disk.items() if self._take(path, file, stored.get(path))]
        moved = self._drop_repeats(absent)
        self._check_stored()
        self.load.note(f"{len(fresh):,} of {len(on_disk):,} Jacobian files were accumulated")
        if withdrawn:
            self.load.note(f"{len(withdrawn):,} files that the study no longer has were withdrawn")
        if n_kept := len(absent) - moved:
            self.load.note(f"{n_kept:,} files are no longer on disk, and still count; --replace withdraws them")
        self._note_moved_prior()
        return len(fresh) + len(withdrawn) + moved

    def _find(self, patterns: Sequence[str]) -> dict[str, Path]:
        folder = self.load.path.parent
        found = (glob.glob(pattern, root_dir=folder, recursive=True) for pattern in patterns)  # noqa: PTH207
        paths = sorted({PurePath(path).as_posix() for matches in found for path in matches})
        return {path: self.load.beside(path) for path in paths if (folder / path).is_file()}

    def _take(self, path: str, file: Path, known: Sequence[object] | None) -> bool:
        """Whether the file had to be accumulated."""
        status = file.stat()
        if known and [status.st_size, status.st_mtime_ns] == known[:2]:
            return False
        if known and status.st_size == known[0] and _digest_of(file) == known[2]:
            update = "UPDATE input.jacobian SET modified_ns = %s WHERE (study_id, path) = (%s, %s)"
            self.load.connection.execute(update, (status.st_mtime_ns, self.study_id, path))
            return False
        with open_jacobian(file) as source:
            self._check_columns(source.n_elements, source.element_ids)
            sigma = source.sigma if source.sigma is not None else _sigma_from_residuals(source)
            blocks = ((block, source.mismatch[rows], sigma[rows]) for rows, block in source.blocks())
            summed = accumulate(blocks, source.n_elements)
        prior = self.state.set_index("element_id").prior
        seen = np.flatnonzero(summed.information.diagonal())
        self._delete(path)
        file_facts = source.instrument.lower(), status.st_size, status.st_mtime_ns, source.digest, self.load.file_id
        layout = source.element_ids, prior[source.element_ids or prior.index].tolist(), seen.tolist()
        sums = pack(summed.information[np.ix_(seen, seen)]), summed.gradient[seen].tolist(), summed.misfit
        counted = summed.n_observations, source.sigma is None
        self.load.connection.execute(_SQL["insert"], (self.study_id, path, *file_facts, *counted, *layout, *sums))
        return True

    def _check_columns(self, width: int, element_ids: list[str] | None) -> None:
        if width != len(self.state):
            raise Unusable(
                f"the Jacobian has the wrong width: {width:,} columns, where the state has {len(self.state):,} elements"
            )
        if element_ids and (missing := sorted(set(self.state.element_id) - set(element_ids))):
            raise Unusable(f"the Jacobian names its columns, and has none for the element {missing[0]!r}")

    def _check_stored(self) -> None:
        for path, width, element_ids in self.load.connection.execute(_SQL["check_stored"], (self.study_id,)).fetchall():
            try:
                self._check_columns(width, element_ids)
            except ValueError as error:
                raise Unusable(f"{path}: {error}") from error

    def _drop_repeats(self, absent: list[str]) -> int:
        """The same numbers under two names would count twice. If one name has left the disk, the file was moved."""
        moved = []
        for (paths,) in self.load.connection.execute(_SQL["drop_repeats"], (self.study_id,)).fetchall():
            if len(present := [path for path in paths if path not in absent]) > 1:
                raise Unusable(f"{' and '.join(present)} hold the same observations")
            moved += [path for path in paths if path in absent]
        self._delete(*moved)
        return len(moved)

    def _note_moved_prior(self) -> None:
        query = "SELECT element_ids, modelled_at FROM input.jacobian WHERE study_id = %s"
        prior = self.state.set_index("element_id").prior.where(self.state.modelled_at.isna().to_numpy())
        n_moved = sum(
            bool(np.any(np.abs(prior[element_ids or prior.index].to_numpy() - modelled_at) > 0))
            for element_ids, modelled_at in self.load.connection.execute(query, (self.study_id,))
        )
        if n_moved:
            self.load.note(
                f"{n_moved:,} files came under another prior, so their `modelled` is moved to this one along the "
                "Jacobian; if that is not how the model was run, give modelled_at in the state"
            )

    def _delete(self, *paths: str) -> None:
        query = "DELETE FROM input.jacobian WHERE study_id = %s AND path = ANY(%s)"
        self.load.connection.execute(query, (self.study_id, list(paths)))


def _matches(path: str, pattern: str) -> bool:
    def match(parts: Sequence[str], patterns: Sequence[str]) -> bool:
        if not parts or not patterns:
            return not parts and not patterns
        if patterns[0] == "**":
            return match(parts, patterns[1:]) or match(parts[1:], patterns[1:]) or match(parts[1:], patterns)
        return fnmatchcase(parts[0], patterns[0]) and match(parts[1:], patterns[1:])

    return match(PurePath(path).parts, PurePath(pattern).parts)


def _digest_of(file: Path) -> str:
    with open_jacobian(file) as source:
        for _ in source.blocks():
            pass
        return source.digest


def _sigma_from_residuals(source: JacobianFile) -> Array:
    if source.places is None or len(source.mismatch) == 0:
        return np.empty(0)
    try:
        return residual_sigma(source.mismatch, cell_months(*source.places))
    except ValueError as error:
        raise Unusable(f"it has no sigma, and {error}") from error
