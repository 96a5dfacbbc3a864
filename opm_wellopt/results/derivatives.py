"""Derivatives of NPV, as the `gradient` verb returns them."""

from typing import Literal

from .base import Frozen


class Opportunity(Frozen):
    """What one more unit of rate is worth in a column, from the decision date to the end."""

    i: int
    j: int
    x: float
    y: float
    injection: float
    production: float


class Gradient(Frozen):
    """Derivatives of the smooth NPV, per unit of length, degree, rate or pressure."""

    npv: float
    source: Literal["adjoint", "ensemble"]
    wells: dict[str, dict[str, float]]
    opportunity: list[Opportunity]
