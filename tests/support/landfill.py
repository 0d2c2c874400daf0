"""A sector that only the tests have: landfills by first-order decay (IPCC 2006, volume 5, equations 3.4 to 3.6)."""

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.base import Sector
from firedamp.sectors.categories import Category
from firedamp.sectors.history import USED
from firedamp.sectors.rows import Rows, Source
from firedamp.sectors.scatter import Scatter

SOLID_WASTE = Category("5.A", "Solid waste disposal")


def equations(sites):
    rate, age = sites.parameters["landfill_decay_rate"], sites.years[:, None] - sites.years
    decayed = np.where(age > 0, np.exp(-rate * (age - 1)) * (1 - np.exp(-rate)), 0)
    has_begun = np.cumsum(sites.activity_t > 0, axis=1) > 0
    generated_t = np.where(has_begun, 0.05 * np.nan_to_num(sites.activity_t) @ decayed.T, np.nan)
    rows = Rows("first_order_decay", SOLID_WASTE, generated_t, "first-order decay", errors={Source("decay"): 0.4})
    yield from sites.less_recovery(rows, sites.recovered_t())


LANDFILL = Sector(
    "landfill",
    "landfills",
    SOLID_WASTE,
    quantities=["waste_deposited", USED],
    parameters=[Parameter("landfill_decay_rate", 0.1, "1/year", "The share of the waste that decays, as a rate.")],
    equations=equations,
    defaults=["first_order_decay"],
    lingers_from=1990,
    scatter=Scatter(facility_sigma=Parameter("landfill_sigma", 0.3, "1", "Scatter between landfills.", 0.05, 3)),
)
