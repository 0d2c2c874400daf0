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
    # This SQL expression on the changed row gives one of the product's keys, or else a value for `lookup`.
    key: str
    # An update matters only if it changes the key or these columns. By default, all count but a row's provenance.
    columns: str | None = None
    # This query takes the values of `key` in the text array $1, and gives the product's keys.
    lookup: str | None = None
    # Where several products write the table and only one's rows are read, this names that product.
    written_by: str | None = None


def watch_sectors(all_keys: str) -> Watch:
    """Make all of a product stale when the sectors change, for one whose SQL reads what they declare."""
    return Watch("engine.sector", "name", lookup=all_keys)


@dataclass(frozen=True)
class Product:
    """A set of result tables that a build computes, key by key."""

    name: str
    description: str
    # This query gives every key that the product has rows for, or should have.
    all_keys: str
    watches: Sequence[Watch]
    outputs: Sequence[Output]
    rebuild: Callable[[Batch], None]
    parameters: Sequence[Parameter] = ()
    # One transaction takes this many keys. With None it takes them all, and no other worker runs beside it.
    batch_size: int | None = 1000
    # This sums across keys into `summaries`, in the same transaction, after keys were rebuilt or withdrawn.
    summarise: Callable[[Batch], None] | None = None
    summaries: Sequence[Table] = ()
    # A slow product is built after those in `after`, although it does not read them. Those in `overtaken_by` do read
    # it, and are built both before and after it, so that the results which do not need it are not kept waiting.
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
        """The table that its Dagster asset is named after: that of its own name, or else its last."""
        return next((table for table in self.tables if table.name == self.name), self.tables[-1])

    @property
    def reads(self) -> list[str]:
        return sorted({watch.table for watch in self.watches})

    @property
    def tables(self) -> list[Table]:
        return [output.table for output in self.outputs] + list(self.summaries)
