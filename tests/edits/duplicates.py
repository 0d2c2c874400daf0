"""The user's word on pairs of facilities, which joins them with all their rows."""

from contextlib import suppress

from edits import coal
from firedamp.readers.faults import FileRefused

TABLES = ["facility_pair"]
ROUNDS = 3


def populate(db, rng):
    """The coal field is all that it needs."""


def edit(db, rng):
    one, other = rng.sample(list(coal.FACILITIES), 2)
    with suppress(FileRefused):  # One of them may be gone.
        db.load("duplicates", f"facility_id,other_id,same\n{one},{other},{rng.random() < 0.6}")
