"""The sections on what to do next: where to survey, what changed, and what is wrong."""

from firedamp.db.queries import Queries
from firedamp.output.report.blocks import Row, Scope, Section, Table, number
from firedamp.output.summary import N_PRESSING

_SQL = Queries("output/report_upkeep")

_MOST_CHANGES = 20
_PARTS = ("activity_t", "emission_factor_t", "reports_t", "sources_t")


def next_surveys(scope: Scope) -> Section:
    ranked = scope.rows(_SQL["ranked"])
    rows = [
        Row(
            [
                row.name,
                scope.regions[row.basin_id or row.country_id].name,
                row.reason,
                number(row.expected_reduction_t / 1000, 2),
                number(row.modelled_sigma_t / 1000),
            ],
            row.simulated,
        )
        for row in ranked
    ]
    header = ("Facility", "Region", "A survey", "Expected fall in the error, kt", "From, kt")
    caption = "Where one more complete survey is expected to shrink the national error most."
    return Section("Where to measure next", [Table(caption, header, rows, n_words=3)] if rows else [])


def changes(scope: Scope) -> Section:
    title = "Changes since the last edition"
    last = scope.rows("SELECT * FROM api.edition ORDER BY published_at DESC LIMIT 1")
    if not last:
        return Section(title, [])
    changed = scope.rows(
        _SQL["changed"],
        edition=last[0].edition,
    )
    changed = [row for row in changed if scope.holds(row.region_id)]
    since = f"since the edition “{last[0].edition}” of {last[0].published_at:%Y-%m-%d}"
    if not changed:
        return Section(title, [f"The inventory has not changed {since}."])
    rows = [
        Row(
            [
                row.name,
                f"{row.category} {row.title}",
                str(row.year),
                *(
                    number(round(getattr(row, name) or 0, 3) + 0.0, 1)
                    for name in ("old_t", "new_t", "difference_t", *_PARTS)
                ),
            ],
            row.simulated,
        )
        for row in changed[:_MOST_CHANGES]
    ]
    header = ("Region", "Category", "Year", "Then", "Now", "Change", "Activity", "Factor", "Reports", "Sources")
    caption = f"The inventory {since}, in tonnes. The last four columns sum to the change."
    more = (
        [f"These are the largest {_MOST_CHANGES} of {len(changed):,}. api.category_recalculation has all."]
        if len(changed) > _MOST_CHANGES
        else []
    )
    return Section(title, [Table(caption, header, rows, n_words=3), *more])


def pressing(scope: Scope) -> Section:
    invented = {row.id for row in scope.rows(_SQL["invented"])}
    rows = [
        Row([it.message, f"{it.severity}, {it.n_rows:,} of its kind", number(it.at_stake_t)], it.subject_id in invented)
        for it in scope.rows(Queries("output/summary")["largest_problems"])[:N_PRESSING]
        if it.severity != "note"
    ]
    table = Table(
        "The largest of each kind. api.problem and the explorer list them all.",
        ("Problem", "Severity", "t at stake"),
        rows,
        n_words=2,
    )
    return Section("What could change a total", [table if rows else "No open problem bears on the inventory."])
