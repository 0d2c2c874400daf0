"""Turns the staged rows that are for months, fiscal years or other spans of days into calendar quarters."""

from psycopg import sql

from firedamp.db.copy import names
from firedamp.db.queries import Queries
from firedamp.loading.staging import Staged, for_each
from firedamp.readers.faults import Remark

_SQL = Queries("loading/adding_up")

_PARTS_OF_ONE = "if the rows are parts of one amount, give --sum-rows"


def add_up(rows: Staged) -> None:
    """A quarter is stored only if its rows cover every day of it. With --sum-rows they may cover a day twice."""
    faults, sum_rows = rows.load.faults, rows.load.options.sum_rows
    subject = [name for name in rows.key if name != "period"]
    others = [name for name in rows.values if name != "value"]
    parts = {
        "subject": names(subject),
        "same_subject": sql.SQL("({}) = ({})").format(names(subject, "i"), names(subject, "t")),
        "others": names(others),
        "first_of_others": for_each("min({0}) AS {0}", others),
    }

    def fetch(query: str, *values: object) -> list[tuple[int, str, str]]:
        return rows.query(_SQL[query], *values, **parts).fetchall()

    if sum_rows:
        rows.load.used.add(("sum_rows", ""))
        rows.execute(_SQL["days_of_periods"])
    else:
        warn_of_repeats(rows, [row for row, *_ in fetch("drop_repeats")])
    # A row that is left out takes with it the sums that it was part of, which may leave out more.
    while not faults.is_refused:
        while sum_rows and (siblings := fetch("parts_of_bad_rows", list(faults.bad_rows))):
            for row, bad_row, _ in siblings:
                faults.add(row, "value", f"it is part of one amount with row {bad_row}, which is left out")
        rows.drop_bad_rows()
        rows.execute(_SQL["sums"], **parts)
        for row, period, _ in () if sum_rows else fetch("overlapping"):
            faults.add(row, "period", "another row covers some of the same days of {}; " + _PARTS_OF_ONE, period)
        for row, period, _ in fetch("unlike"):
            faults.add(row, None, f"the rows that add up to {{}} differ in {' or '.join(others)}", period)
        if not faults.bad_rows:
            break
    if faults.is_refused:
        rows.execute("DELETE FROM incoming WHERE first_day IS NOT NULL")
        return
    incomplete = fetch("incomplete")
    if sum_rows and (totals := fetch("totals")):
        rows.load.note(
            f"Warning: sums in which one row equals all the others, as their total would: {len(totals):,}, "
            f"such as {totals[0][1]}. A total must be left out, with --where."
        )
    n_stored = rows.execute(_SQL["store_sums"], **parts)
    _tell(rows, incomplete, has_rest=bool(n_stored or rows.execute("SELECT FROM incoming LIMIT 1")))
    if n_summed := rows.execute("SELECT FROM summed WHERE is_whole AND cardinality(file_rows) > 1"):
        rows.load.note(f"Figures that are the sum of several rows: {n_summed:,}.")


def warn_of_repeats(rows: Staged, repeats: list[int]) -> None:
    """Round figures are often equal, so such rows may be two pits or two kinds of coal."""
    if repeats:
        rows.load.note(
            f"Warning: rows that repeat another's figure, and so count once: {len(repeats):,}, "
            f"such as row {min(repeats)}; {_PARTS_OF_ONE}."
        )


def _tell(rows: Staged, incomplete: list[tuple[int, str, str]], *, has_rest: bool) -> None:
    faults = rows.load.faults
    advice = "A quarter needs all its days in one file, as zero where nothing was produced or emitted"
    for row, figure, amount in incomplete:
        if has_rest:
            message = f"{figure} is only partly covered, so its {amount} were left out. {advice}."
            faults.remarks.append(Remark("incomplete_period", row, message))
        else:
            cause = "the rows cover only a part of {}. " + advice + "; for fiscal years see --fiscal-year-start"
            faults.add(row, "period", cause, figure)
    if incomplete:
        rows.load.note(
            f"Warning: quarters left out, being only partly covered: {len(incomplete):,}, such as {incomplete[0][1]}. "
            "See incomplete_period in api.problem."
        )
