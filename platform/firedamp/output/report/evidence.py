"""The sections on what stands behind and beside the inventory: satellites, scenes, surveys and studies."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from matplotlib.figure import Figure

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.output.figures import scene as scene_figure
from firedamp.output.figures import study as study_figure
from firedamp.output.figures import transect as transect_figure
from firedamp.output.report import charts
from firedamp.output.report.blocks import Heading, Picture, Row, Scope, Section, Table, number, picture, with_error

_SQL = Queries("output/report_evidence")

# Of each sort, the latest. `firedamp draw` draws any other.
_LISTED, _DRAWN = 50, 3


def top_down(scope: Scope) -> Section:
    title = "Top-down against bottom-up"
    pairs = scope.rows(_SQL["pairs"])
    blocks: list[str | Heading | Table | Picture] = []
    for region_id, found in groupby(
        (pair for pair in pairs if scope.holds(pair.region_id)), key=lambda pair: pair.region_id
    ):
        own = list(found)
        simulated = any(pair.simulated for pair in own)
        rows = [
            Row(
                [
                    str(pair.year or ""),
                    _label(pair.estimate),
                    _verdict(pair.differs, pair.began_from_inventory, pair.partial),
                    with_error(pair.emission_t, pair.sigma_t, 1e-3),
                    with_error(pair.other_emission_t, pair.other_sigma_t, 1e-3),
                ]
            )
            for pair in own
        ]
        header = ("Year", "Study or grid", "Against the inventory", "Methane, kt", "Best estimate, kt")
        blocks += [Heading(scope.regions[region_id].name, simulated), Table("", header, rows, n_words=3)]
        latest = [pair for pair in own if pair.year == own[0].year]
        if own[0].other and len(blocks) < 20:
            estimates = [("inventory", own[0].other_emission_t, own[0].other_sigma_t)]
            estimates += [(_label(pair.estimate).partition(" (")[0], pair.emission_t, pair.sigma_t) for pair in latest]
            bars = [
                (label, t / 1000, ((t - (sigma or 0)) / 1000, (t + (sigma or 0)) / 1000), False)
                for label, t, sigma in estimates
            ]
            blocks.append(
                picture(
                    charts.bars(bars, "inventory", "Methane, kt"), str(own[0].year), simulated=simulated, small=True
                )
            )
    if not blocks:
        return Section(title, ["No study or loaded grid has a total to set beside the inventory."])
    caution = (
        "A satellite sees all sectors, and a grid may hold others too. The inventory holds only what is on record."
    )
    return Section(title, [caution, *blocks])


def _label(estimate: str) -> str:
    kind, _, name = estimate.partition(":")
    study, _, method = name.rpartition(":")
    return f"grid {name}" if kind == "grid" else f"{method} ({study})"


def _verdict(differs: bool | None, used_as_prior: bool | None, partial: bool) -> str:
    verdict = (
        "no comparison"
        if differs is None
        else "differs by more than the errors"
        if differs
        else "agrees within the errors"
    )
    return verdict + ("; used it as its prior" if used_as_prior else "") + ("; one is partial" if partial else "")


def scenes(scope: Scope) -> Section:
    found = scope.rows(_SQL["scenes"])
    header = ("Scene", "Observed, UTC", "Wind, m/s", "Units in view", "Detected", "Unknown sources")
    rows = [
        Row(
            [
                row.scene_id,
                f"{row.observed_at:%Y-%m-%d %H:%M}",
                number(row.wind_speed_m_s, 2),
                *(number(count, 1) for count in (row.n_units, row.n_detected, row.n_candidates)),
            ],
            row.simulated,
        )
        for row in found
    ]
    return _listed(
        "Scenes", header, rows, _drawn(scope, scene_figure.figure, [(row.scene_id, row.simulated) for row in found])
    )


def surveys(scope: Scope) -> Section:
    found = scope.rows(_SQL["surveys"])
    header = ("Survey", "Facility", "Day", "Methane, kg/h", "Units constrained", "R²")
    rows = [
        Row(
            [
                row.transect_id,
                row.name,
                f"{row.observed_at:%Y-%m-%d}" if row.observed_at else "–",
                f"at least {number(row.lower_kg_h, 2)}"
                if "lower_bound" in row.flags
                else with_error(row.rate_kg_h, row.sigma_kg_h),
                f"{row.n_constrained or 0} of {row.n_units}"
                if row.counted_under in (None, row.transect_id)
                else f"with {row.counted_under}",
                number(row.r_squared, 2),
            ],
            row.simulated,
        )
        for row in found
    ]
    drawn = _drawn(scope, transect_figure.figure, [(row.transect_id, row.simulated) for row in found])
    return _listed("Mobile surveys", header, rows, drawn, n_words=3)


def studies(scope: Scope) -> Section:
    found = scope.rows(_SQL["studies"])
    found = [row for row in found if scope.holds(row.region_id)]
    header = ("Study", "Method", "Period", "Prior", "Methane, kt a year", "Soundings")
    rows = [
        Row(
            [
                row.study_id,
                row.method,
                f"{row.start_date} to {row.end_date}" if row.start_date else "–",
                row.prior or "–",
                with_error(row.emission_t_yr, row.sigma_t_yr, 1e-3),
                number(row.n_soundings, 1),
            ],
            row.simulated,
        )
        for row in found
    ]
    subjects = list(dict.fromkeys((row.study_id, row.simulated) for row in found))
    return _listed("Satellite studies", header, rows, _drawn(scope, study_figure.figure, subjects), n_words=4)


def _listed(
    title: str, header: Sequence[str], rows: list[Row], figures: Iterator[Picture | str], n_words: int = 2
) -> Section:
    if not rows:
        return Section(title, ["None."])
    caption = f"The latest {_LISTED} of {len(rows):,}." if len(rows) > _LISTED else ""
    return Section(title, [Table(caption, header, rows[:_LISTED], n_words), *figures])


def _drawn(
    scope: Scope, draw: Callable[[Connection, str], Figure], subjects: Sequence[tuple[str, bool]]
) -> Iterator[Picture | str]:
    for name, simulated in subjects[:_DRAWN]:
        try:
            yield picture(draw(scope.connection, name), name, simulated=simulated, raster=True)
        except FiredampError as reason:
            yield str(reason)
