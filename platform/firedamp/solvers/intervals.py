"""Errors that multiply, as terms that add; and the 95% interval of a sum of them."""

import math
from collections.abc import Mapping

_Z_95 = 1.959963984540054


def relative_errors(log_variances: Mapping[str, float]) -> dict[str, float]:
    """Independent lognormal factors of mean one, as relative errors that add in quadrature to that of their product.

    Give the most widely shared first. Two emissions that share the first few then have their true covariance.

    >>> terms = relative_errors({"default": math.log(1.09), "mine": math.log(2)})
    >>> round(terms["default"], 3), round(math.hypot(*terms.values()) ** 2, 3)
    (0.3, 1.18)
    """
    errors, square = {}, 1.0
    for source, variance in log_variances.items():
        if variance > 0:
            added = square * math.expm1(variance)
            errors[source], square = math.sqrt(added), square + added
    return errors


def interval_t(emission_t: float, sigma_t: float, recovered_t: float = 0) -> tuple[float, float]:
    """That of a lognormal with this mean and error (IPCC 2006, volume 1, equations 3.5 to 3.7).

    The error belongs to the gas set free, before recovery. engine.lower_t and engine.upper_t are the same in SQL.

    >>> [round(limit) for limit in interval_t(100, 50)]
    [35, 226]
    """
    gross_t = emission_t + recovered_t
    if gross_t <= 0:
        return 0, _Z_95 * sigma_t
    sigma = math.sqrt(math.log1p((sigma_t / gross_t) ** 2))
    lower_t, upper_t = (gross_t * math.exp(-(sigma**2) / 2 + side * _Z_95 * sigma) for side in (-1, 1))
    # Far beyond its mean, a lognormal's error lies almost all outside the interval.
    return max(lower_t - recovered_t, 0), max(upper_t - recovered_t, emission_t, _Z_95 * sigma_t - recovered_t)
