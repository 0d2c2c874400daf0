"""A study's sums by day as the three methods read them, and the checks and cautions that they share."""

from dataclasses import dataclass
from datetime import date

from firedamp.db.batch import Batch
from firedamp.db.product import Watch
from firedamp.db.queries import Queries
from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Plan
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.methane import UNKNOWN_PRESSURE_SIGMA

_SQL = Queries("studies/stored_days")

DAY_PARAMETERS = (
    Parameter(
        "study_wind_coverage",
        0.9,
        "1",
        "A study or a year gives no number unless this share of its soundings has wind.",
        maximum=1,
    ),
    Parameter(
        "study_unsteady_share",
        0.5,
        "1",
        "Warn when the rate varies between overpasses by more than this share of the estimate, beyond noise.",
        maximum=100,
    ),
)

# Each has its flag, its term in the error, and that term's share of the estimate. The second is what one mine at a
# random place adds to the scatter of a mass balance (benchmarks/mass_balance_bias.py).
_ASSUMPTIONS = (("pressure_assumed", "surface_pressure", UNKNOWN_PRESSURE_SIGMA), ("even_source", "source_places", 0.3))
_LEAST_SHARE_OF_PERIOD = 0.75
# A few stray soundings do not move an estimate.
_MOST_SHARE_MISTIMED = 0.01


@dataclass(frozen=True)
class StoredDay:
    day: date
    n_soundings: int
    n_with_wind: int
    n_with_short_wind: int
    n_with_pressure: int
    n_at_night: int
    n_at_midnight_utc: int
    cells: bytes
    sums: bytes


def watch_days(method: str) -> Watch:
    counts = "n_soundings, n_with_wind, n_with_short_wind, n_with_pressure, n_at_night, n_at_midnight_utc"
    key = f"CASE WHEN method = '{method}' THEN study_id END"
    return Watch("result.study_day", key, f"day, {counts}, md5(cells), md5(sums)")


def days_of(batch: Batch, plan: Plan) -> list[StoredDay]:
    return [StoredDay(*row) for row in batch.fetch(_SQL["days"], study_id=plan.study_id, method=plan.method)]


def usable_days(batch: Batch, plan: Plan, days: list[StoredDay]) -> list[StoredDay]:
    """The days that have sums. Raises NoEstimate if there are no soundings, or too few of them have wind."""
    n_soundings, n_with_wind = sum(day.n_soundings for day in days), sum(day.n_with_wind for day in days)
    if not n_soundings:
        reason = f"the dataset {plan.soundings!r} has no sounding with qa of {plan.min_qa:g} or more"
        raise NoEstimate("too_few_soundings", f"{reason} near {plan.region_id} in its period")
    if n_with_wind < batch.parameters["study_wind_coverage"] * n_soundings:
        lacking = [day.day for day in days if day.n_with_wind < day.n_soundings]
        raise NoEstimate(
            "wind_does_not_cover",
            f"the wind at {plan.wind_level} over {plan.region_id} is loaded for {n_with_wind / n_soundings:.0%} of "
            f"its soundings, and is missing on {len(lacking)} days from {lacking[0]} to {lacking[-1]}",
        )
    return [day for day in days if day.sums is not None]


def data_flags(days: list[StoredDay]) -> dict[str, str]:
    """Describe what the soundings and the wind lack, by flag."""
    flags, n_soundings = {}, sum(day.n_soundings for day in days)
    if sum(day.n_with_pressure for day in days) < n_soundings / 2:
        flags["pressure_assumed"] = "most of its soundings have no surface pressure, so that of sea level stands in"
    if sum(day.n_with_short_wind for day in days) > n_soundings / 10:
        flags["short_wind_history"] = "over 10% of its soundings have under three hours of wind before them"
    return flags


def errors_of_assumptions(plan: Plan, days: list[StoredDay]) -> dict[str, float]:
    """Give the relative error of each thing that the study had to assume, by its term in the error."""
    flags = {*plan.flags, *data_flags(days)}
    return {term: sigma for flag, term, sigma in _ASSUMPTIONS if flag in flags}


def data_problems(plan: Plan, days: list[StoredDay]) -> dict[str, str]:
    """Describe the faults in the data that change what the estimate means, by flag."""
    problems, n_soundings = {}, sum(day.n_soundings for day in days)
    seen, n_days = [day.day for day in days if day.n_with_wind], (plan.end_date - plan.start_date).days + 1
    if (n_spanned := (seen[-1] - seen[0]).days + 1) < min(_LEAST_SHARE_OF_PERIOD * n_days, n_days - 60):
        spanned = f"{seen[0]} to {seen[-1]}, which is {n_spanned / n_days:.0%} of its period"
        problems["part_of_period"] = f"it rests on soundings from {spanned}"
    if (share := sum(day.n_at_night for day in days) / n_soundings) > _MOST_SHARE_MISTIMED:
        problems["soundings_at_night"] = (
            f"{share:.0%} of its soundings lie in the local night, when only a thermal instrument sees. "
            "If their times or time zone are wrong, they meet the wrong wind"
        )
    if (share := sum(day.n_at_midnight_utc for day in days) / n_soundings) > _MOST_SHARE_MISTIMED:
        problems["soundings_without_time"] = (
            f"{share:.0%} of its soundings lie at exactly 00:00 UTC. If they had dates alone, they meet the wrong "
            "wind: load them again with --overpass and --replace"
        )
    return problems


def unsteadiness(batch: Batch, emission_t_yr: float, sigma_t_yr: float, variability_t_yr: float) -> dict[str, str]:
    """Flag a rate that varies too much. An estimate within two sigmas of zero is judged against those two sigmas."""
    if variability_t_yr <= batch.parameters["study_unsteady_share"] * max(abs(emission_t_yr), 2 * sigma_t_yr):
        return {}
    return {
        "unsteady_source": f"its rate varies between overpasses by at least {variability_t_yr:,.0f} t/yr beyond their "
        "noise. The source is unsteady, or the wind is wrong. The error does not cover the days that were not seen"
    }
