"""Takes a product's stale keys from the queue and rebuilds them. Every product shares this.

`plan` turns the queue into disjoint batches. `work` claims batches until none is left, and any number of
processes may run it at once. A batch's claim, its results and the keys that they queue downstream commit
together, so a crash at any moment leaves the batch queued.
"""

import os
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import astuple, dataclass, replace
from itertools import repeat

import psycopg
from psycopg import sql

from firedamp.db import processes
from firedamp.db.batch import Batch
from firedamp.db.connection import Connection, scalar
from firedamp.db.product import Product
from firedamp.db.queries import Queries
from firedamp.db.statistics import ANALYZE_AFTER_ROWS, analyze_if_outdated
from firedamp.garbage import few_collections

_SQL = Queries("engine/builder")


@dataclass(frozen=True)
class Outcome:
    keys_rebuilt: int
    keys_failed: int
    rows_changed: int
    seconds: float


class Builder:
    """One product's part in one build, which `run_id` names."""

    def __init__(self, connection: Connection, product: Product, run_id: str) -> None:
        self._connection = connection
        self._product = product
        self._run_id = run_id
        self._signature = run_id, product.name, f"{socket.gethostname()}:{os.getpid()}"
        self._started = time.monotonic()

    def build(self) -> Outcome:
        """All three steps, for a build without workers."""
        if n_batches := self.plan():
            self.work(n_batches)
        return self.finish()

    def plan(self, *, retry_failed: bool = True) -> int:
        """Cut the stale keys into batches, and return how many batches there are."""
        values = *self._signature, self._product.batch_size or 2**30, retry_failed
        return int(scalar(self._connection, "SELECT engine.plan_batches(%s, %s, %s, %s, %s)", *values))

    def work(self, n_batches: int | None = None) -> None:
        """Build batches until none is left. Told how many there are, it lets the machine's other cores help."""
        with few_collections(), ExitStack() as stack:
            helping = False
            for n_more in reversed(range(n_batches)) if n_batches else repeat(0):
                # What has passed so far, in planning or in one batch, is a fair guess at each of the rest.
                if not helping and n_more and processes.are_worth_it(n_more * (time.monotonic() - self._started)):
                    stack.enter_context(processes.helping(self._connection, self._product.name, self._run_id))
                    helping = True
                with self._lock(shared=True):
                    if not self._transaction(self._build_one_batch):
                        return

    def finish(self) -> Outcome:
        """Build what workers left behind or edits added meanwhile, and sum up the product's part in the build."""
        is_queued, outcome = self._standing()
        if is_queued:
            if self.plan(retry_failed=False):
                self.work()  # Alone, so that no process can die and leave a batch behind again.
            # Wait for batches that another build has claimed, so that products downstream see them.
            with self._lock(shared=False):
                _, outcome = self._standing()
        if outcome.rows_changed > ANALYZE_AFTER_ROWS:
            self._transaction(lambda: self._analyze(outcome.rows_changed))
        return outcome

    def _standing(self) -> tuple[bool, Outcome]:
        """Whether any key is queued, as a claimed batch is until it commits, and what this build has logged."""
        values = {"product": self._product.name, "run_id": self._run_id}
        is_queued, *logged = self._connection.execute(_SQL["standing"], values).fetchall()[0]
        return is_queued, Outcome(*logged)

    def _build_one_batch(self) -> Outcome | None:
        claimed = self._connection.execute(_SQL["claim"], {"product": self._product.name}).fetchone()
        if claimed is None:
            return None
        keys, failed, names, values = claimed
        batch = Batch(self._connection, keys, dict(zip(names or (), values or (), strict=True)))
        if failed and (retried := list(set(failed).intersection(keys))):
            self._connection.execute(_SQL["forget_failures"], (self._product.name, retried))
        n_failed = self._rebuild(batch, keys)
        if self._product.summarise:
            self._product.summarise(batch)
        return Outcome(len(keys) - n_failed, n_failed, batch.rows_changed, 0)

    def _rebuild(self, batch: Batch, keys: list[str]) -> int:
        """Rebuild the keys, halving them until each failure is pinned on one. Returns how many failed."""
        part = replace(batch, keys=keys, rows_changed=0)
        n_failed = 0
        try:
            with self._connection.transaction():
                self._product.rebuild(part)
        except (psycopg.OperationalError, psycopg.InterfaceError, psycopg.ProgrammingError):
            raise  # The server's trouble or our own bug, and no fault of a key.
        except Exception as error:
            if len(keys) > 1:
                middle = len(keys) // 2
                return self._rebuild(batch, keys[:middle]) + self._rebuild(batch, keys[middle:])
            n_failed = 1
            for output in self._product.outputs:
                part.withdraw(output)
            message = (str(error).strip().splitlines() or [type(error).__name__])[0]
            self._connection.execute(
                "INSERT INTO engine.failure VALUES (%s, %s, %s)", (self._product.name, keys[0], message)
            )
        batch.rows_changed += part.rows_changed
        return n_failed

    def _analyze(self, rows_changed: int) -> Outcome:
        for table in self._product.tables:
            analyze_if_outdated(self._connection, table.fullname, rows_changed)
        return Outcome(0, 0, 0, 0)

    def _transaction(self, step: Callable[[], Outcome | None]) -> bool:
        """Run a step on one snapshot, again if it lost a race, and log it. False if it found nothing to do."""
        while True:
            started = time.perf_counter()
            try:
                with self._connection.transaction():
                    # A commit lost in a crash takes its claim with it, so it need not wait for the disk.
                    self._connection.execute(
                        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL synchronous_commit = off"
                    )
                    outcome = step()
                    if outcome is not None:
                        self._log(replace(outcome, seconds=time.perf_counter() - started))
                    return outcome is not None
            except (psycopg.errors.SerializationFailure, psycopg.errors.DeadlockDetected):
                continue

    def _log(self, outcome: Outcome) -> None:
        self._connection.execute(
            "SELECT engine.log_step(%s, %s, %s, %s, %s, %s, %s)", (*self._signature, *astuple(outcome))
        )

    @contextmanager
    def _lock(self, *, shared: bool) -> Iterator[None]:
        """Workers share a product, and planning has it alone. Taken before the snapshot, which must follow it."""
        suffix = sql.SQL("_shared" if shared else "")
        call = sql.SQL("SELECT pg_advisory_{}{}(hashtext('firedamp product'), hashtext(%s))")
        self._connection.execute(call.format(sql.SQL("lock"), suffix), (self._product.name,))
        try:
            yield
        finally:
            if not self._connection.closed:
                self._connection.execute(call.format(sql.SQL("unlock"), suffix), (self._product.name,))


def building_in_turn(
    connection: Connection, products: Iterable[Product], run_id: str
) -> Iterator[tuple[Product, Outcome]]:
    """Builds each product that has stale keys, in this process. Gives each that this run has worked on."""
    busy = scalar(connection, _SQL["busy"], run_id)
    for product in products:
        if product.name in busy:
            try:
                outcome = Builder(connection, product, run_id).build()
            except Exception as error:
                error.add_note(f"It was building {product.name}.")
                raise
            if outcome.keys_rebuilt or outcome.keys_failed:
                yield product, outcome
            busy = scalar(connection, _SQL["busy"], run_id)


def build_in_turn(connection: Connection, products: Iterable[Product], run_id: str) -> dict[str, Outcome]:
    return {product.name: outcome for product, outcome in building_in_turn(connection, products, run_id)}
