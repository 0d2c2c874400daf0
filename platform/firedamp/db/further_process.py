"""What a process that db/processes.py has started does: it builds batches of each product that it is told of.

Any error ends it. The builder then meets the same one in the batch that was left, and reports it.
"""

import json
import sys

from firedamp.db.builder import Builder
from firedamp.db.catalog import products
from firedamp.db.connection import open_connection
from firedamp.db.processes import end_with_parent
from firedamp.db.schema import State, state

if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]))
    answers, sys.stdout = sys.stdout, sys.stderr
    for url, product, run_id in map(json.loads, sys.stdin):
        with open_connection(url) as connection:
            # The program on disk may be newer than the one that started this process.
            if state(connection) is State.CURRENT:
                Builder(connection, products()[product], run_id).work()
        print(file=answers, flush=True)
