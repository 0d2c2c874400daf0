"""A wind-assigned study: its anomalies, their correlation, its years and its error."""

from matplotlib.figure import Figure

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.output.figures.study_panels import ACCENT, FAINT, study_figure

_SQL = Queries("output/figures_wind_assigned")


def figure(connection: Connection, study_id: str) -> Figure:
    from_deg, scale, r_squared = connection.execute(_SQL["figure"], (study_id,)).fetchone() or (0, 0, 0)
    regimes = f"wind from {from_deg:.0f}° less wind from {(from_deg + 180) % 360:.0f}°"
    drawn = study_figure(connection, study_id, "wind_assigned", regimes)
    drawn.own.scatter(drawn.modelled_ppb, drawn.observed_ppb, 8, ACCENT, alpha=0.6, linewidths=0)
    drawn.own.axline((0, 0), slope=1, color=FAINT)
    drawn.own.set(
        title=(f"{scale:.2f} × the prior, " if scale is not None else "") + f"R² = {r_squared:.2f}",
        xlabel="modelled, ppb",
        ylabel="observed, ppb",
    )
    return drawn.figure
