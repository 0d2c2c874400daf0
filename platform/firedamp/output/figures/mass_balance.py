"""A mass balance: the excess over the ring, the estimate against the background's size, its years and its error."""

import numpy as np
from matplotlib.figure import Figure

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.output.figures.study_panels import ACCENT, FAINT, INK, study_figure

_SQL = Queries("output/figures_mass_balance")


def figure(connection: Connection, study_id: str) -> Figure:
    drawn = study_figure(connection, study_id, "mass_balance", "excess over the ring")
    ratio, chosen, emission_kt, sigma_kt, buchwitz_kt = np.array(
        connection.execute(_SQL["by_ratio"], (study_id,)).fetchall()
    ).T
    axes = drawn.own
    axes.fill_between(ratio, emission_kt - sigma_kt, emission_kt + sigma_kt, color=ACCENT, alpha=0.15, linewidth=0)
    axes.plot(ratio, emission_kt, "o-", color=ACCENT, markersize=4, label="plume-corrected")
    axes.plot(ratio, buchwitz_kt, "s--", color=FAINT, markersize=4, label="Buchwitz")
    axes.plot(ratio[chosen > 0], emission_kt[chosen > 0], "o", color=INK, fillstyle="none", markersize=11)
    axes.axhline(0, color=INK, linewidth=0.5)
    axes.set(title="Against the background's size", xlabel="background ratio", ylabel="kt/yr")
    axes.legend(frameon=False)
    return drawn.figure
