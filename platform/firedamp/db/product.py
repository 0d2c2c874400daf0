"""A product's one declaration. Its triggers, its Dagster asset and its place in a build all follow from this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import Table

from firedamp.db.batch import Batch, Output
from firedamp.parameters import Parameter


@dataclass(frozen=True)
class Watch:
    """A table that the product reads, and which of its keys go stale when a row changes."""

    table: str
    # An expression on the changed row: one of the product's keys, or else what `lookup` takes.
    key: str
    # The other columns that matter to an update. By default, all but a row's provenance.
    columns: str | None = None
    # A query from those values, in the text array $1, to the product's keys.
    lookup: str | None = None
    # Where several products write the table and only one's rows are read: that product.
    written_by: str | None = None


def watch_sectors(all_keys: str) -> Watch:
    """For a product whose SQL reads what the sectors declare."""
    return Watch("engine.sector", "name", lookup=all_keys)


@dataclass(frozen=True)
class Product:
    """Something computed, key by key."""

    name: str
    description: str
    # A query for every key that the product has rows for, or should have.
    all_keys: str
    watches: Sequence[Watch]
    outputs: Sequence[Output]
    rebuild: Callable[[Batch], None]
    parameters: Sequence[Parameter] = ()
    # Keys in one transaction. None keeps them all in one, which no other worker runs beside.
    batch_size: int | None = 1000
    # Sums across keys into `summaries`, in the same transaction, after keys were rebuilt or withdrawn.
    summarise: Callable[[Batch], None] | None = None
    summaries: Sequence[Table] = ()
    # For a slow product: those that it lets go first, and those that follow it but are also built before it, so that
    # what they can show already does not wait.
    after: Sequence[str] = ()
    overtaken_by: Sequence["Product"] = ()

    @property
    def module(self) -> str:
        return self.rebuild.__module__

    @property
    def topic(self) -> str:
        """The folder of its module, which is also its group in Dagster."""
        return self.module.split(".")[-2]

    @property
    def table(self) -> Table:
        """The one that its Dagster asset is named after: that of its own name, or else its last."""
        return next((table for table in self.tables if table.name == self.name), self.tables[-1])

    @property
    def reads(self) -> list[str]:
        return sorted({watch.table for watch in self.watches})

    @property
    def tables(self) -> list[Table]:
        return [output.table for output in self.outputs] + list(self.summaries)
