"""Write the next migration from the table definitions: python scripts/new_migration.py "Add scenes"

It compares them with a scratch database on the private cluster. Read what it writes: Alembic takes a renamed column
for a dropped one.
"""

import re
import secrets
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from alembic import command
from psycopg import sql
from psycopg.conninfo import make_conninfo
from sqlalchemy import CheckConstraint

from firedamp.db import schema
from firedamp.db.connection import Connection, database_url, open_connection
from firedamp.db.session import connect_as_is
from firedamp.db.tables import all_tables
from firedamp.db.upgrade import alembic_transaction, prepare_server

_CHECKS = "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'c'"
_REQUIRED_IN_A_RESULT = r"op\.add_column\(\'(\w+)\', .*nullable=False\), schema=\'result\'\)"


def write_migration(url: str, message: str) -> None:
    number = f"{len(schema.revisions()) + 1:04}"
    with open_connection(url) as connection:
        prepare_server(connection, print)
        with alembic_transaction(connection) as config:
            connection.execute("CREATE SCHEMA engine")
            command.upgrade(config, "head")
            path = Path(command.revision(config, message, autogenerate=True, rev_id=number).path)
            command.upgrade(config, "head")
            checks = [f'    op.execute("""{statement}""")\n' for statement in changed_checks(connection)]
    text = "".join(line for line in path.read_text().splitlines(True) if "# ###" not in line).rstrip() + "\n"
    if emptied := sorted(set(re.findall(_REQUIRED_IN_A_RESULT, text))):
        first = "    # These gain columns that only a build can fill.\n"
        first += f'    op.execute("TRUNCATE {", ".join(f"result.{name}" for name in emptied)}")\n'
        text = text.replace("def upgrade() -> None:\n", f"def upgrade() -> None:\n{first}")
    path.write_text((text.removesuffix("    pass\n") if checks else text) + "".join(checks))
    for step in (["check", "--fix", "--quiet", "--ignore", "E501"], ["format", "--quiet"]):
        subprocess.run([sys.executable, "-m", "ruff", *step, path], check=False)


def changed_checks(connection: Connection) -> Iterator[str]:
    """The statements that bring the CHECK constraints to their definitions, which Alembic does not compare."""
    for table in all_tables().tables.values():
        rules = {check.name: check.sqltext for check in table.constraints if isinstance(check, CheckConstraint)}
        connection.execute(f"CREATE TEMP TABLE declared (LIKE {table.fullname})")
        for name, rule in rules.items():
            connection.execute(f"ALTER TABLE declared ADD CONSTRAINT {name} CHECK ({rule})")
        stored, declared = (dict(connection.execute(_CHECKS, (of,)).fetchall()) for of in (table.fullname, "declared"))
        connection.execute("DROP TABLE declared")
        for name in sorted(stored.keys() | declared.keys()):
            if stored.get(name) != declared.get(name):
                steps = [f"DROP CONSTRAINT {name}"] * (name in stored)
                steps += [f"ADD CONSTRAINT {name} CHECK ({rules[name]})"] if name in declared else []
                yield f"ALTER TABLE {table.fullname} {', '.join(steps)}"


if __name__ == "__main__":
    name = f"scratch_{secrets.token_hex(4)}"
    with connect_as_is() as server:
        server.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
        try:
            write_migration(make_conninfo(database_url(), dbname=name), sys.argv[1])
        finally:
            server.execute(sql.SQL("DROP DATABASE {} WITH (FORCE)").format(sql.Identifier(name)))
