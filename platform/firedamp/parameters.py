"""A number that users may change in input.parameter. Each is declared beside the code that reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    # "1" for a pure number.
    unit: str
    description: str
    minimum: float = 0
    maximum: float = 1e6
