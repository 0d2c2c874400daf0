"""Loading one-minute readings against a plain COPY into the same table: python benchmarks/readings.py [SHAFTS]

The readings are simulated: a year for each shaft, in a file of its own. COPY checks the table's constraints, but
names no faulty row and merges nothing. CPU time is the client's and the server's together.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.loading.files import load_file
from load import measured
from scratch import scratch_database

MINUTES = 525_600


def write_readings(path: Path, unit_id: str) -> None:
    rng = np.random.default_rng(0)
    columns = {
        "unit_id": unit_id,
        "observed_at": np.datetime_as_string(np.datetime64("2023-01-01T00:00") + np.arange(MINUTES), "s", "UTC"),
        "flow_m3_s": rng.normal(200, 5, MINUTES).round(1),
        "ch4_percent": rng.normal(0.3, 0.02, MINUTES).round(3),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def copied(connection: Connection, path: Path) -> None:
    statement = "COPY input.reading (unit_id, observed_at, flow_m3_s, ch4_percent) FROM STDIN (FORMAT csv, HEADER)"
    with connection.transaction(force_rollback=True):
        # Otherwise each row would be recorded as an edit.
        connection.execute("ALTER TABLE input.reading DISABLE TRIGGER record_edits_insert")
        with connection.cursor().copy(statement) as copy:
            copy.write(path.read_bytes())


def main(n_shafts: int = 2) -> None:
    with tempfile.TemporaryDirectory() as folder, scratch_database() as connection:
        units, log = Path(folder) / "units.csv", Path(folder) / "log.csv"
        units.write_text("unit_id,kind,lat,lon" + "".join(f"\ns{n},ventilation_shaft,50,{n}" for n in range(n_shafts)))
        load_file(connection, "units", units)
        for number in range(n_shafts):
            write_readings(log, f"s{number}")
            plain = measured(connection, partial(copied, connection, log)).cpu_s
            ours = measured(connection, partial(load_file, connection, "readings", log)).cpu_s
            print(f"Shaft {number + 1}: {ours:.1f} s of CPU, {ours / plain:.2f} times a plain COPY")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
