"""From the gas that a facility emits to the gas that it sets free, which the model is of, and back."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence

# A facility that recovers all that it was expected to set free is gassier than that, and not free of emissions.
_LEAST_SHARE_EMITTED = 0.05


class Recovery:
    """`recovered_t` is by facility and year. `drawn_from` is the component that each facility recovers from."""

    def __init__(self, net: Evidence, recovered_t: Array, drawn_from: IntArray, years: Array) -> None:
        self._recovered_t, self._drawn_from, self._years = recovered_t, drawn_from, years
        self._is_raised = (net.component == TOTAL) | (net.component == drawn_from[net.facility])
        value_t = net.value_t + self._is_raised * recovered_t[net.facility, net.year]
        emitted = net.value_t / value_t
        sigma = np.where(emitted < 1, np.sqrt(np.log1p(np.expm1(net.sigma**2) * emitted**2)), net.sigma)
        self.gross = replace(net, value_t=value_t, sigma=sigma)

    def emitted_t(
        self, facility: int, year: int, all_t: Array, is_wanted: Mask, baseline_t: Array
    ) -> tuple[Array, bool]:
        """What the wanted components emit of `all_t`, the gas set free. And whether recovery exceeded what there was.

        The facility emits the same share as in its nearest evidence, less what it recovers beyond that year's. Plain
        subtraction would turn a slight error in the gas set free into a large one in the little that is left.
        """
        drawn, gross_t = self._drawn_from[facility], np.where(is_wanted, all_t, 0)
        if not (self._recovered_t[facility].any() and gross_t[drawn] > 0):
            return gross_t, False
        if not (own := self.gross.facility == facility).any():
            return gross_t, False
        is_raised = bool((own & self._is_raised).any())
        known = self.gross.where(own & self._is_raised if is_raised else own)
        known = known.where(np.unique(known.year, return_index=True)[1])
        then_t = self._recovered_t[facility, known.year]
        covered_t = np.where(known.component == TOTAL, all_t.sum(), all_t[drawn])
        same_share_t, expected_t = (
            np.interp(self._years[year], self._years[known.year], tonnes)
            for tonnes in (
                is_raised * then_t * covered_t / known.value_t,
                then_t * np.nan_to_num(baseline_t[year] / baseline_t[known.year], nan=1),
            )
        )
        unchanged_t = max(gross_t.sum() - same_share_t, 0)
        net_t = unchanged_t - (self._recovered_t[facility, year] - expected_t)
        total_t = max(net_t, _LEAST_SHARE_EMITTED * unchanged_t)
        # The other components give only what the one that is drawn from cannot.
        parts_t = gross_t.copy()
        parts_t[drawn] = max(gross_t[drawn] + total_t - gross_t.sum(), 0)
        return parts_t * total_t / (parts_t.sum() or 1), bool(net_t <= 0 < unchanged_t)
