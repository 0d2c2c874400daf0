"""Spares Python's garbage collector searches that would find nothing. They take a fifth of an import."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def few_collections() -> Iterator[None]:
    """For work that makes many objects which all last until it ends, such as a batch's rows."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def importing() -> Iterator[None]:
    """What a large import makes lasts as long as the process, so no later search looks at it either."""
    with few_collections():
        yield
        gc.freeze()
