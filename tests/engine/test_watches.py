"""A product watches every column that it reads. The server itself says what each one read."""

import json
import random
import re
import uuid
from collections import defaultdict
from dataclasses import replace

from edits import coal
from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products
from firedamp.discovery import modules_of

# A parameter makes its products stale by a trigger of its own.
NOT_DATA = ("input.parameter", "engine.parameter")
COLUMNS = """
SELECT attrelid::regclass::text, array_agg(attname::text) FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
WHERE relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped AND (
    relnamespace::regnamespace::text IN ('input', 'result', 'ledger') OR relname IN ('sector', 'category'))
GROUP BY 1"""


def scans(node):
    if "Relation Name" in node and node["Node Type"] != "ModifyTable":
        yield node
    for child in node.get("Plans", ()):
        yield from scans(child)


def columns_read(plan, columns):
    for scan in scans(plan):
        table = f"{scan['Schema']}.{scan['Relation Name'].split('__')[0]}"
        text = re.sub("'[^']*'", "", " ".join(scan.get("Output", ()))) + " "
        text += " ".join(re.sub("'[^']*'", "", it) for name, it in scan.items() if name.endswith(("Cond", "Filter")))
        text += " " + scan.get("Order By", "")
        for alias, name in re.findall(r'(?:(\w+)\.)?"?(\w+|(?<=\.)\*)', text):
            if table in columns and alias in ("", scan["Alias"]):
                yield from ((table, it) for it in columns[table] if name in (it, "*"))


def reads_of(db, among):
    """Builds the products in full, and gives the columns that each one read."""
    columns = {table: names for table, names in db.execute(COLUMNS) if table not in NOT_DATA}
    for table in columns:
        if "__" not in table:
            # A scan lists all of a table's columns, needed or not, unless the table has a dropped one.
            db.execute(f"ALTER TABLE {table} ADD dropped integer; ALTER TABLE {table} DROP dropped")
    read, running = defaultdict(set), []

    def note(notice):
        if running and "plan:" in notice.message_primary:
            plan = json.loads(notice.message_primary.partition("plan:")[2])["Plan"]
            read[running[-1]].update(columns_read(plan, columns))

    def observed(product, step):
        def run(batch):
            running.append(product.name)
            step(batch)
            running.pop()

        return step and run

    db.connection.add_notice_handler(note)
    db.execute("LOAD 'auto_explain'")
    settings = {"min_duration": 0, "level": "notice", "verbose": "on", "format": "json", "nested_statements": "on"}
    for name, value in settings.items():
        db.execute(f"SET auto_explain.log_{name} = {value}")
    db.execute("SELECT engine.queue_all(name) FROM engine.product")
    wrapped = [replace(it, rebuild=observed(it, it.rebuild), summarise=observed(it, it.summarise)) for it in among]
    build_in_turn(db.connection, wrapped, str(uuid.uuid4()))
    db.execute("SET auto_explain.log_min_duration = -1")
    return read


def unwatched(db, among, read):
    columns, found = dict(db.execute(COLUMNS).fetchall()), {}
    for product in among:
        assert read[product.name], f"tests/edits gives {product.name} nothing to build"
        watched = {(table.fullname, name) for table in product.tables for name in table.columns.keys()}  # noqa: SIM118
        for watch in product.watches:
            names = re.findall(r"\w+", f"{watch.key} {watch.columns}") if watch.columns else columns[watch.table]
            watched |= {(watch.table, name) for name in names}
        if missed := sorted(".".join(column) for column in read[product.name] - watched):
            found[product.name] = missed
    return found


def test_every_product_watches_all_that_it_reads(db):
    among, read = list(products().values()), defaultdict(set)
    inputs = db.column("SELECT 'input.' || tablename FROM pg_tables WHERE schemaname = 'input'")
    for topic in modules_of("edits"):
        db.execute("TRUNCATE " + ", ".join(inputs))
        for module in dict.fromkeys([coal, topic]):
            module.populate(db, random.Random(1))
        for name, columns in reads_of(db, among).items():
            read[name] |= columns
    assert unwatched(db, among, read) == {}


def test_a_column_that_is_read_and_not_watched_is_found(us):
    product = products()["attribution"]
    kept = [replace(it, columns="fid") if it.table == "input.facility" else it for it in product.watches]
    forgetful = replace(product, watches=kept)
    missed = unwatched(us, [forgetful], reads_of(us, [forgetful]))
    assert missed == {"attribution": ["input.facility.sector"]}
