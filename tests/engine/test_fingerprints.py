"""A change to a product's code, its SQL or a solver that it calls makes it stale by itself, and no other product."""

from support.database import firedamp


def test_changed_code_queues_its_products_and_changed_comments_nothing(us, checkout):
    env = us.env | {"PYTHONPATH": f"{checkout / 'platform'}:{checkout / 'assets'}"}

    def queued_after(*edits):
        for file, old, new in edits:
            text = (checkout / file).read_text()
            assert old in text
            (checkout / file).write_text(text.replace(old, new, 1))
        assert "firedamp db upgrade" in firedamp(env, "build", fails=True).stderr
        firedamp(env, "db", "upgrade")
        return set(us.column("DELETE FROM engine.queue RETURNING product"))

    comments = queued_after(
        ("platform/firedamp/solvers/regression.py", '"""', '# A comment.\n"""More words. '),
        ("sql/measurements/attribution.sql", "BEGIN ATOMIC", "BEGIN  ATOMIC -- It's a comment."),
        ("sql/scenes/scenes.sql", "Identifier, as loaded.", "Identifier."),
    )
    assert comments == set()
    # A solver two imports down, behind an import inside a function.
    assert queued_after(("platform/firedamp/solvers/transect/rates.py", "= 0.95", "= 0.96")) == {"transect"}
    # A query, and a function that only another function calls.
    assert queued_after(
        ("sql/transects/queries/unit_line.sql", "0.5", "0.4"),
        ("sql/studies/soundings.sql", "WHERE first_deg <= last_deg", "WHERE last_deg >= first_deg"),
    ) >= {"unit_line", "study_day", "inversion"}
    assert us.value("SELECT array_agg(version ORDER BY name) FROM engine.product WHERE name ~ '^unit_'") == [1, 2]
