"""Derivatives of NPV, as `gradient` returns them."""

from typing import Literal

from .base import Frozen


class Opportunity(Frozen):
    """The derivative of NPV for a rate in one column of the grid, from the decision date to the end.

    Attributes
    ----------
    i, j : int
        The column, counted from 1.
    x, y : float
        The easting and northing of its centre, in the deck's unit of length.
    injection : float
        The NPV gained by injecting water there, with the water's cost included, in currency per unit of
        rate, such as Sm³/day or STB/day.
    production : float
        The NPV gained by producing liquid there, with the gas that comes along, in the same unit.
    """

    i: int
    j: int
    x: float
    y: float
    injection: float
    production: float


class Gradient(Frozen):
    """The derivatives of the smooth NPV at the starting wells, as `gradient` returns them.

    Attributes
    ----------
    npv : float
        The NPV of the smooth well model, in the currency of the study's prices. It tends to be above that
        of the real wells.
    source : {"adjoint", "ensemble"}
        Whether the derivatives come from the adjoint or from runs with perturbed wells.
    wells : dict of str to dict of str to float
        By well and parameter, the derivative in currency per degree, or per the deck's unit of length, rate
        or pressure. The number of a control period follows its parameter, as in "rate[2]".
    opportunity : list of Opportunity
        The opportunity map, over the active columns of the first realization's grid. It is empty without
        the adjoint.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.gradient(path)  # doctest: +SKIP
    >>> found.source, sorted(found.wells["PROD"]), len(found.opportunity)  # doctest: +SKIP
    ('adjoint', ['bhp', 'rate', 'x', 'y'], 400)
    """

    npv: float
    source: Literal["adjoint", "ensemble"]
    wells: dict[str, dict[str, float]]
    opportunity: list[Opportunity]
