"""Takes a product's stale keys from the queue and rebuilds them. Every product shares this.

`plan` turns the queue into disjoint batches. Any number of processes may then claim and build
those at once. A batch's claim, its results and the keys that they queue downstream commit
together, so a crash at any moment leaves the batch queued.
"""

import os
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace

import psycopg
from psycopg import sql
from psycopg.pq import TransactionStatus

from firedamp.db.batch import Batch
from firedamp.db.connection import Connection, scalar
from firedamp.db.product import Product
from firedamp.db.queries import Queries
from firedamp.db.statistics import ANALYZE_AFTER_ROWS, analyze_if_outdated

_SQL = Queries("engine/builder")

# A row's values can cause these classes of SQLSTATE: data exceptions, broken constraints, and limits such as the size
# of an index row. Any other error is the server's trouble or our own bug.
_FAULTS_OF_A_KEY = ("21", "22", "23", "54", "P0", "XX000")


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

    def build(self, call_helpers: Callable[[float], None] = lambda _: None) -> Outcome:
        """Rebuild all of the product's stale keys.

        Whenever there is a batch to share, `call_helpers` is told how many seconds of work are left.
        """
        started = time.monotonic()
        n_batches = self._plan(retry_failed=True)
        for n_done in range(n_batches):
            if n_more := n_batches - n_done - 1:
                call_helpers(n_more * (time.monotonic() - started) / max(n_done, 1))
            if not self.build_one_batch():
                break
        is_queued, outcome = self._standing()
        if is_queued:
            # Helpers still have batches or have died with them, or edits have come meanwhile.
            self._plan(retry_failed=False)
            while self.build_one_batch():
                pass
            # Wait for batches that others have claimed, so that products downstream see them.
            with self._lock(shared=False):
                _, outcome = self._standing()
        if outcome.rows_changed > ANALYZE_AFTER_ROWS:
            self._transaction(lambda: self._analyze(outcome.rows_changed))
        return outcome

    def build_one_batch(self) -> bool:
        """Claim a batch and rebuild it. Returns False if there is none to claim."""
        with self._lock(shared=True):
            return self._transaction(self._claim_and_rebuild)

    def _plan(self, *, retry_failed: bool) -> int:
        """Cut the stale keys into batches, and return how many batches there are."""
        values = *self._signature, self._product.batch_size or 2**30, retry_failed
        return int(scalar(self._connection, "SELECT engine.plan_batches(%s, %s, %s, %s, %s)", *values))

    def _standing(self) -> tuple[bool, Outcome]:
        """Say whether any key is still queued or claimed, and what this build has logged so far."""
        values = {"product": self._product.name, "run_id": self._run_id}
        is_queued, *logged = self._connection.execute(_SQL["standing"], values).fetchall()[0]
        return is_queued, Outcome(*logged)

    def _claim_and_rebuild(self) -> Outcome | None:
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
        except Exception as error:
            if not _is_fault_of_a_key(error):
                raise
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
        """Run a step on one snapshot, again if it lost a race, and log it. Returns False if it had nothing to do."""
        if self._connection.info.transaction_status is not TransactionStatus.IDLE:
            # A rehearsal runs inside a transaction that it will roll back, and races with no other build.
            outcome = step()
            if outcome is not None:
                self._log(outcome)
            return outcome is not None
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
        """Lock the product, shared among workers or alone for planning.

        The lock is taken before the transaction, so that its snapshot shows what the last holder committed.
        """
        suffix = sql.SQL("_shared" if shared else "")
        call = sql.SQL("SELECT pg_advisory_{}{}(hashtext('firedamp product'), hashtext(%s))")
        self._connection.execute(call.format(sql.SQL("lock"), suffix), (self._product.name,))
        try:
            yield
        finally:
            if not self._connection.closed:
                self._connection.execute(call.format(sql.SQL("unlock"), suffix), (self._product.name,))


def _is_fault_of_a_key(error: Exception) -> bool:
    if isinstance(error, psycopg.Error):
        return isinstance(error, psycopg.DataError) or (error.sqlstate or "").startswith(_FAULTS_OF_A_KEY)
    return True


def build_in_turn(
    connection: Connection,
    products: Iterable[Product],
    run_id: str,
    call_helpers: Callable[[float], None] = lambda _: None,
) -> dict[str, Outcome]:
    """Builds each product that has stale keys. Returns this run's work on those, by name."""
    outcomes = {}
    busy = scalar(connection, _SQL["busy"])
    for due in products:
        for product in (*due.overtaken_by, due) if due.name in busy else ():
            if product.name not in busy:
                continue
            try:
                outcome = Builder(connection, product, run_id).build(call_helpers)
            except Exception as error:
                error.add_note(f"It was building {product.name}.")
                raise
            if outcome.keys_rebuilt or outcome.keys_failed:
                outcomes[product.name] = outcome
            busy = scalar(connection, _SQL["busy"])
    return outcomes
