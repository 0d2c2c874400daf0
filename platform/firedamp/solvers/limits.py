"""The 95% limits of a rate Q whose errors are partly factors, and partly add to it with a standard deviation a.

    upper = Q exp(+√(up² + ln²(1 + 1.96 a / Q)))
    lower = Q exp(−√(down² + ln²(1 − 1.96 a / Q))), or 0 if Q < 1.96 a

`up` and `down` are the logarithms of the factors at the ends of their 95% range.
"""

from math import exp, hypot, log1p

Z_95 = 1.96


def limits_kg_h(rate_kg_h: float, down: float, up: float, added_sigma_kg_h: float) -> tuple[float, float]:
    """
    >>> [round(limit, 1) for limit in (*limits_kg_h(10, 0.693, 0.693, 0), *limits_kg_h(0, 0, 0, 1))]
    [5.0, 20.0, 0.0, 2.0]
    """
    rate_kg_h = max(rate_kg_h, 1e-12)
    added = Z_95 * added_sigma_kg_h / rate_kg_h
    lower_kg_h = rate_kg_h * exp(-hypot(down, log1p(-added))) if added < 1 else 0.0
    return lower_kg_h, rate_kg_h * exp(hypot(up, log1p(added)))
